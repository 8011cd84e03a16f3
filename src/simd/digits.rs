//! Reading and writing up to 16 digits at once, among 32 bytes of other text.
#![allow(unsafe_code)]

use super::Engine;

/// Digits in a number. The first is the most significant.
pub(crate) const DIGITS: usize = 16;
/// The pick that takes nothing.
pub(crate) const NO_PICK: u8 = 0x80;

pub(crate) type Text = [u8; 32];
/// For each half of a [`Text`] and each digit: which byte of the half holds it, or [`NO_PICK`].
pub(crate) type Sources = [[u8; DIGITS]; 2];

/// The provided methods are the definition. Holding a value proves that the CPU has the others.
pub(crate) trait Digits: Copy {
    /// The bytes of `from` at `picks`, each of which is under 16 or is [`NO_PICK`], which gives 0.
    #[inline(always)]
    fn pick(self, from: [u8; 16], picks: [u8; 16]) -> [u8; 16] {
        picks.map(|pick| if pick == NO_PICK { 0 } else { from[usize::from(pick % 16)] })
    }

    /// Bit `i` says whether byte `i` is an ASCII digit.
    #[inline(always)]
    fn digit_bits(self, text: &Text) -> u32 {
        let words = text.as_chunks().0.iter().map(|&word| {
            let values = u64::from_le_bytes(word) ^ each(b'0');
            top_bits(!(((values & each(0x7f)) + each(0x80 - 10)) | values))
        });
        words.rev().fold(0, |bits, byte| bits << 8 | byte)
    }

    /// The number whose digits `sources` finds in `text`. A digit that has no source is 0.
    #[inline(always)]
    fn read(self, text: &Text, sources: &Sources) -> u64 {
        let [low, high]: [[u8; 16]; 2] = bytemuck::cast(*text);
        let digits = u128::from_le_bytes(self.pick(low, sources[0]))
            | u128::from_le_bytes(self.pick(high, sources[1]));
        let eight = |word: u64| {
            let twos = ((word & each(15)).wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
            let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
            fours.wrapping_mul(10_000 << 32 | 1) >> 32
        };
        eight(digits as u64) * 100_000_000 + eight((digits >> 64) as u64)
    }

    /// The digits of `number`, which is under 10^16, and a bit for each that is not 0.
    #[inline(always)]
    fn spell(self, number: u64) -> ([u8; DIGITS], u16) {
        let eight = |number: u64| {
            let fours = (number / 10_000) | ((number % 10_000) << 32);
            let tops = (fours * 5243) >> 19 & 0x0000_007f_0000_007f;
            let twos = tops | (fours - tops * 100) << 16;
            let tops = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
            tops | (twos - tops * 10) << 8
        };
        let [high, low] = [eight(number / 100_000_000), eight(number % 100_000_000)];
        let set = top_bits(high + each(0x7f)) | top_bits(low + each(0x7f)) << 8;
        ((u128::from(high) | u128::from(low) << 64).to_le_bytes(), set as u16)
    }

    /// Writes `text` with the bits of the `digits` at `picks` flipped in it.
    #[inline(always)]
    fn fill(self, digits: [u8; DIGITS], text: &Text, picks: &Text, out: &mut Text) {
        let halves = text.as_chunks().0.iter().zip(picks.as_chunks().0);
        for (out, (&text, &picks)) in out.as_chunks_mut().0.iter_mut().zip(halves) {
            let filled = u128::from_le_bytes(text) ^ u128::from_le_bytes(self.pick(digits, picks));
            *out = filled.to_le_bytes();
        }
    }
}

const fn each(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The top bit of each byte.
#[inline(always)]
fn top_bits(word: u64) -> u32 {
    ((word >> 7 & each(1)).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32
}

/// Digits that go on after 9 with this letter and the next five.
#[derive(Clone, Copy)]
pub(crate) struct Hex<D>(pub D, pub u8);

impl<D: Digits> Digits for Hex<D> {
    #[inline(always)]
    fn digit_bits(self, text: &Text) -> u32 {
        let words = text.as_chunks().0.iter().map(|&word| {
            let values = u64::from_le_bytes(word) ^ each(self.1 - 1);
            let from = |least: u8| (values & each(0x7f)) + each(0x80 - least);
            top_bits(from(1) & !from(7) & !values)
        });
        words.rev().fold(0, |bits, byte| bits << 8 | byte) | self.0.digit_bits(text)
    }

    #[inline(always)]
    fn read(self, text: &Text, sources: &Sources) -> u64 {
        let [low, high]: [[u8; 16]; 2] = bytemuck::cast(*text);
        let digits = self.0.pick(low, sources[0]).into_iter().zip(self.0.pick(high, sources[1]));
        let value = |byte: u8| u64::from((byte & 15) + 9 * (byte >> 6));
        digits.fold(0, |number, (low, high)| number << 4 | value(low | high))
    }

    /// Each digit is the bits in which it differs from `0`.
    #[inline(always)]
    fn spell(self, number: u64) -> ([u8; DIGITS], u16) {
        let eight = |number: u64| {
            let fours = (number >> 16 | number << 32) & 0x0000_ffff_0000_ffff;
            let twos = (fours >> 8 | fours << 16) & 0x00ff_00ff_00ff_00ff;
            let ones = (twos >> 4 | twos << 8) & each(15);
            let letters = ((ones + each(6)) >> 4 & each(1)) * u64::from(self.1 - b'0' - 10);
            ((ones + each(b'0') + letters) ^ each(b'0'), top_bits(ones + each(0x7f)))
        };
        let [high, low] = [eight(number >> 32), eight(number & 0xffff_ffff)];
        ((u128::from(high.0) | u128::from(low.0) << 64).to_le_bytes(), (high.1 | low.1 << 8) as u16)
    }

    #[inline(always)]
    fn fill(self, digits: [u8; DIGITS], text: &Text, picks: &Text, out: &mut Text) {
        self.0.fill(digits, text, picks, out);
    }
}

#[derive(Clone, Copy)]
struct Scalar;

impl Digits for Scalar {}

#[cfg(target_arch = "aarch64")]
impl Digits for super::neon::Neon {
    #[inline(always)]
    fn pick(self, from: [u8; 16], picks: [u8; 16]) -> [u8; 16] {
        use bytemuck::cast;
        // SAFETY: the token exists only where the CPU has NEON, and this touches no memory.
        cast(unsafe { std::arch::aarch64::vqtbl1q_u8(cast(from), cast(picks)) })
    }
}

#[cfg(target_feature = "simd128")]
impl Digits for super::simd128::Simd128 {
    #[inline(always)]
    fn pick(self, from: [u8; 16], picks: [u8; 16]) -> [u8; 16] {
        use bytemuck::cast;
        cast(std::arch::wasm32::u8x16_swizzle(cast(from), cast(picks)))
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{DIGITS, Digits, Sources, Text};

    impl Digits for crate::simd::avx2::Avx2 {
        #[inline(always)]
        fn pick(self, from: [u8; 16], picks: [u8; 16]) -> [u8; 16] {
            // SAFETY: the token exists only where the CPU has AVX2, and these touch no memory.
            cast(unsafe { _mm_shuffle_epi8(cast(from), cast(picks)) })
        }

        #[inline(always)]
        fn digit_bits(self, text: &Text) -> u32 {
            // SAFETY: as above.
            unsafe {
                let values = _mm256_sub_epi8(cast(*text), _mm256_set1_epi8(b'0' as i8));
                let capped = _mm256_min_epu8(values, _mm256_set1_epi8(9));
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(values, capped)) as u32
            }
        }

        #[inline(always)]
        fn read(self, text: &Text, sources: &Sources) -> u64 {
            // SAFETY: as above.
            let [high, low, ..]: [u32; 4] = unsafe {
                let [a, b]: [__m128i; 2] = cast(_mm256_shuffle_epi8(cast(*text), cast(*sources)));
                let digits = _mm_and_si128(_mm_or_si128(a, b), _mm_set1_epi8(15));
                let twos = _mm_maddubs_epi16(digits, _mm_set1_epi16(1 << 8 | 10));
                let fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
                let fours = _mm_packs_epi32(fours, fours);
                cast(_mm_madd_epi16(fours, _mm_set1_epi32(1 << 16 | 10_000)))
            };
            u64::from(high) * 100_000_000 + u64::from(low)
        }

        /// Each step divides by a product, and moves the remainder to the upper half of its lane.
        #[inline(always)]
        fn spell(self, number: u64) -> ([u8; DIGITS], u16) {
            // SAFETY: as above.
            unsafe {
                let eights: __m128i = cast([number / 100_000_000, number % 100_000_000]);
                let tops = _mm_mul_epu32(eights, _mm_set1_epi64x((1 << 45) / 10_000 + 1));
                let tops = _mm_srli_epi64::<45>(tops);
                let rest = _mm_sub_epi32(eights, _mm_madd_epi16(tops, _mm_set1_epi32(10_000)));
                let fours = _mm_or_si128(tops, _mm_slli_epi64::<32>(rest));
                let tops = _mm_srli_epi16::<3>(_mm_mulhi_epu16(fours, _mm_set1_epi16(5243)));
                let rest = _mm_sub_epi16(fours, _mm_mullo_epi16(tops, _mm_set1_epi16(100)));
                let twos = _mm_or_si128(tops, _mm_slli_epi32::<16>(rest));
                let tops = _mm_mulhi_epu16(twos, _mm_set1_epi16(6554));
                // 256 * (twos - 10 * tops) + tops
                let excess = _mm_mullo_epi16(tops, _mm_set1_epi16(2559));
                let digits = _mm_sub_epi16(_mm_slli_epi16::<8>(twos), excess);
                let set = _mm_movemask_epi8(_mm_cmpgt_epi8(digits, _mm_setzero_si128()));
                (cast(digits), set as u16)
            }
        }

        #[inline(always)]
        fn fill(self, digits: [u8; DIGITS], text: &Text, picks: &Text, out: &mut Text) {
            // SAFETY: as above.
            *out = cast(unsafe {
                let digits = _mm256_broadcastsi128_si256(cast(digits));
                _mm256_xor_si256(cast(*text), _mm256_shuffle_epi8(digits, cast(*picks)))
            });
        }
    }
}

/// Work that is written once for all backends. As for a `Kernel`, mark `run` `#[inline(always)]`.
pub(crate) trait DigitKernel {
    type Output;

    fn run<D: Digits>(self, simd: D) -> Self::Output;
}

impl Engine {
    pub fn run_digits<K: DigitKernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Scalar => kernel.run(Scalar),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) | Self::Avx512(_, simd) => simd.vectorize(
                #[inline(always)]
                || kernel.run(simd),
            ),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => kernel.run(simd),
            #[cfg(target_feature = "simd128")]
            Self::Simd128(simd) => kernel.run(simd),
        }
    }
}

#[test]
fn every_backend_reads_and_writes_digits_as_the_standard_library_does() {
    struct Check(u64);

    impl DigitKernel for Check {
        type Output = ();

        fn run<D: Digits>(self, simd: D) {
            self.with(simd, format!("{:016}", self.0));
            self.with(Hex(simd, b'a'), format!("{:016x}", self.0));
            self.with(Hex(simd, b'A'), format!("{:016X}", self.0));
        }
    }

    impl Check {
        fn with(&self, simd: impl Digits, expected: String) {
            let (digits, set) = simd.spell(self.0);
            let nonzero = (0..DIGITS).map(|at| u16::from(digits[at] != 0) << at).sum();
            assert_eq!(set, nonzero);

            let (mut picks, mut sources) = ([NO_PICK; 32], [[NO_PICK; DIGITS]; 2]);
            for (digit, at) in (9..9 + DIGITS).enumerate() {
                (picks[at], sources[at / 16][digit]) = (digit as u8, at as u8 % 16);
            }
            let mut text = [0; 32];
            simd.fill(digits, b"/:\xb0\xe1\0\xff`@g0000000000000000 GH\xc1ijk", &picks, &mut text);
            assert_eq!(text[9..], [expected.as_bytes(), b" GH\xc1ijk"].concat());
            assert_eq!(simd.digit_bits(&text), 0xffff << 9);
            assert_eq!(simd.read(&text, &sources), self.0);
        }
    }

    let mut rng = fastrand::Rng::with_seed(1);
    let fours = (0..10_000).map(|four| four * 1_0001_0001_0001);
    let numbers: Vec<_> = fours.chain((0..5000).map(|at| rng.u64(..10u64.pow(at % 17)))).collect();
    for engine in Engine::under_test() {
        numbers.iter().for_each(|&number| engine.run_digits(Check(number)));
    }
}
