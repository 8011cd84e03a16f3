//! The byte operations on AVX2, where a shuffle reaches only 16 entries.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use super::ByRank;
use super::ByteSet;
use super::bytes::{BIT, EVEN_THEN_ODD, PLACES, UP_TO_BIT};
use super::{Native, Simd};

pulp::simd_type! {
    /// Proof that the CPU has AVX2 and the bit instructions that come with it.
    pub(crate) struct Avx2 {
        pub sse2: "sse2",
        pub ssse3: "ssse3",
        pub sse4_1: "sse4.1",
        pub avx: "avx",
        pub avx2: "avx2",
        pub bmi1: "bmi1",
        pub bmi2: "bmi2",
        pub lzcnt: "lzcnt",
        pub popcnt: "popcnt",
    }
}

/// Runs intrinsics that touch no memory. The token is the proof that they need.
macro_rules! with {
    ($token:expr, $body:expr) => {{
        let _: Avx2 = $token;
        // SAFETY: the token exists only where the CPU has these instructions.
        unsafe { $body }
    }};
}

const NIBBLE_ONES: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];
const BELOW_BIT: [u8; 16] = [0, 1, 3, 7, 15, 31, 63, 127, 0, 1, 3, 7, 15, 31, 63, 127];
/// The shuffle that transposes four words of four bytes.
const BY_FOURS: [u8; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];

/// [`PLACES`] for each half of a block of 16, and one more entry.
static BLOCK_PLACES: [[u64; 257]; 2] = {
    let (mut places, mut bits) = ([[0; 257]; 2], 0);
    while bits < 256 {
        (places[0][bits], places[1][bits]) = (PLACES[bits], PLACES[bits] + 0x0808_0808_0808_0808);
        bits += 1;
    }
    places
};

/// Hides a vector from the compiler, which would replace the shuffles around it with slower ones.
#[target_feature(enable = "avx")]
#[inline]
fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// [`opaque`], but not pure, so that it stays where it is written.
#[target_feature(enable = "avx")]
#[inline]
fn pinned(mut vector: __m256i) -> __m256i {
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(ymm_reg) vector, options(nomem, nostack, preserves_flags))
    };
    vector
}

impl Avx2 {
    #[inline(always)]
    fn repeat(self, block: [u8; 16]) -> __m256i {
        cast([block; 2])
    }

    /// In each half, the first three bytes of the four words of each vector.
    #[inline(always)]
    fn unzip_fours(self, mut fours: [__m256i; 4]) -> [__m256i; 3] {
        with!(self, {
            for four in &mut fours {
                *four = opaque(_mm256_shuffle_epi8(opaque(*four), self.repeat(BY_FOURS)));
            }
            let [a, b, c, d] = fours;
            let low = [_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d)];
            let high = [_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d)];
            [
                _mm256_unpacklo_epi64(low[0], low[1]),
                _mm256_unpackhi_epi64(low[0], low[1]),
                _mm256_unpacklo_epi64(high[0], high[1]),
            ]
        })
    }

    #[inline(always)]
    fn divide_words(self, number: __m256i, divisor: __m256i, reciprocal: __m256i) -> [__m256i; 2] {
        with!(self, {
            let quotient = _mm256_mulhi_epu16(number, reciprocal);
            let remainder = _mm256_sub_epi16(number, _mm256_mullo_epi16(quotient, divisor));
            let reduced = _mm256_sub_epi16(remainder, divisor);
            let remainder = opaque(_mm256_min_epu16(remainder, reduced));
            [_mm256_sub_epi16(quotient, _mm256_cmpeq_epi16(remainder, reduced)), remainder]
        })
    }
}

impl Simd for Avx2 {
    const WIDTH: usize = 32;
    const BLOCK_STEP: usize = 1;

    type Bytes = __m256i;
    type Mask = __m256i;
    /// The set's bits and counts, each for the values under 128 and for the others.
    type Set = [__m256i; 4];
    type Table = [__m256i; 8];

    #[inline(always)]
    fn splat(self, byte: u8) -> __m256i {
        with!(self, _mm256_set1_epi8(byte as i8))
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> __m256i {
        pod_read_unaligned(&bytes[..32])
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8], vector: __m256i) {
        bytes[..32].copy_from_slice(bytes_of(&vector));
    }

    #[inline(always)]
    fn pin(self, vector: __m256i) -> __m256i {
        with!(self, pinned(vector))
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_add_epi8(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_sub_epi8(a, b))
    }

    #[inline(always)]
    fn min(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_min_epu8(a, b))
    }

    #[inline(always)]
    fn equal(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_cmpeq_epi8(a, b))
    }

    #[inline(always)]
    fn at_least(self, a: __m256i, b: __m256i) -> __m256i {
        self.equal(self.min(a, b), b)
    }

    #[inline(always)]
    fn select(self, mask: __m256i, yes: __m256i, no: __m256i) -> __m256i {
        with!(self, _mm256_blendv_epi8(no, yes, mask))
    }

    #[inline(always)]
    fn count(self, mask: __m256i) -> usize {
        self.mask_bits(mask).count_ones() as usize
    }

    #[inline(always)]
    fn set<const MEMBERS: bool>(self, set: &ByteSet) -> Self::Set {
        let (mut bits, mut before) = (set.bits, set.before);
        if !MEMBERS {
            // Every value of a group counts the group's first. Without it the top bit is clear.
            for (bits, before) in bits.iter_mut().zip(&mut before) {
                (*bits, *before) = (*bits >> 1, *before + (*bits & 1));
            }
        }
        let [[a, b], [c, d]]: [[[u8; 16]; 2]; 2] = cast([bits, before]);
        [self.repeat(a), self.repeat(b), self.repeat(c), self.repeat(d)]
    }

    #[inline(always)]
    fn rank<const MEMBERS: bool>(self, set: &Self::Set, values: __m256i) -> __m256i {
        with!(self, {
            // A value's group of eight is picked by its bits 3 to 6, and by its top bit.
            let group = _mm256_and_si256(_mm256_srli_epi16::<3>(values), self.splat(15));
            let bits = self.select(
                values,
                _mm256_shuffle_epi8(set[1], group),
                _mm256_shuffle_epi8(set[0], group),
            );
            let before = self.select(
                values,
                _mm256_shuffle_epi8(set[3], group),
                _mm256_shuffle_epi8(set[2], group),
            );
            let within = _mm256_and_si256(values, self.splat(15));
            let reach = if MEMBERS { UP_TO_BIT } else { BELOW_BIT };
            let counted = _mm256_and_si256(bits, _mm256_shuffle_epi8(self.repeat(reach), within));
            let ([low, high], ones) = (self.split_nibbles(counted), self.repeat(NIBBLE_ONES));
            // A shuffle ignores bits 4 to 6 of an index.
            let low = _mm256_shuffle_epi8(ones, if MEMBERS { low } else { counted });
            let rank = self.add(self.add(before, low), _mm256_shuffle_epi8(ones, high));
            if MEMBERS {
                let bit = _mm256_shuffle_epi8(self.repeat(BIT), within);
                _mm256_and_si256(rank, self.equal(_mm256_and_si256(bits, bit), bit))
            } else {
                rank
            }
        })
    }

    /// Each block is held as its difference from the one before.
    #[inline(always)]
    fn table(self, entries: &ByRank) -> Self::Table {
        let (mut table, mut previous) = ([self.splat(0); 8], self.splat(0));
        for (difference, &block) in table.iter_mut().zip(entries.as_chunks().0) {
            *difference = with!(self, _mm256_xor_si256(previous, self.repeat(block)));
            previous = self.repeat(block);
        }
        table
    }

    /// A negative index shuffles in zero, so the differences add up to the index's own block.
    #[inline(always)]
    fn lookup<const BLOCKS: usize>(self, table: &Self::Table, indices: __m256i) -> __m256i {
        let (mut found, mut indices) = (self.splat(0), indices);
        for &block in &table[..BLOCKS] {
            found = with!(self, _mm256_xor_si256(found, _mm256_shuffle_epi8(block, indices)));
            indices = self.sub(indices, self.splat(16));
        }
        found
    }

    /// Shuffles stay within 16 bytes, so each half loads its own source.
    #[inline(always)]
    fn expand(self, mask: __m256i, source: &[u8], rest: __m256i) -> __m256i {
        let (source, split) = (&source[..32], (self.mask_bits(mask) as u16).count_ones() as usize);
        let halves =
            [pod_read_unaligned(&source[..16]), pod_read_unaligned(&source[split..split + 16])];
        with!(self, {
            // The mask is 255 times its ones, so one product makes running sums of four lanes.
            const SUMS: i32 = 0x0101_0101i32.wrapping_mul(-0x0101_0101);
            const EARLIER: [[u32; 4]; 2] =
                [[!0, 0x0303_0303, !0, 0x0b0b_0b0b], [!0, !0, 0x0707_0707, 0x0707_0707]];
            let mut sum = _mm256_mullo_epi32(opaque(mask), _mm256_set1_epi32(SUMS));
            for earlier in EARLIER {
                sum = self.add(sum, _mm256_shuffle_epi8(sum, opaque(self.repeat(cast(earlier)))));
            }
            let places = self.add(sum, mask);
            self.select(
                mask,
                _mm256_shuffle_epi8(_mm256_set_m128i(halves[1], halves[0]), places),
                rest,
            )
        })
    }

    /// Eight lanes at a time, in the order that a table gives for their mask.
    #[inline(always)]
    fn compress(self, mask: __m256i, vector: __m256i, target: &mut [u8]) {
        let (target, bits) = (&mut target[..32], self.mask_bits(mask) as u32);
        let places = |group: usize| PLACES[usize::from(bits.to_le_bytes()[group])];
        let order = self.add(
            cast([places(0), places(1), places(2), places(3)]),
            self.repeat(cast([0, 0x0808_0808_0808_0808u64])),
        );
        let groups: [[u8; 8]; 4] = cast(with!(self, _mm256_shuffle_epi8(vector, order)));
        for (group, bytes) in groups.iter().enumerate() {
            let at = (bits & ((1 << (8 * group)) - 1)).count_ones() as usize;
            target[at..at + 8].copy_from_slice(bytes);
        }
    }

    /// The multiplier takes `b` as signed, so where that is over 127 the high byte lacks `a`.
    #[inline(always)]
    fn multiply_add(self, a: __m256i, b: __m256i, c: __m256i) -> [__m256i; 2] {
        let [hi, lo] = self.multiply_add_small(a, b, c);
        with!(self, [self.select(b, opaque(self.add(hi, a)), hi), lo])
    }

    #[inline(always)]
    fn multiply_add_small(self, a: __m256i, b: __m256i, c: __m256i) -> [__m256i; 2] {
        with!(self, {
            let (one, order) = (opaque(self.splat(1)), self.repeat(EVEN_THEN_ODD));
            let low =
                _mm256_maddubs_epi16(_mm256_unpacklo_epi8(a, c), _mm256_unpacklo_epi8(b, one));
            let high =
                _mm256_maddubs_epi16(_mm256_unpackhi_epi8(a, c), _mm256_unpackhi_epi8(b, one));
            // With the halves of `high` swapped, a blend does the work of one more shuffle.
            let swapped = opaque(_mm256_shuffle_epi32::<0b01_00_11_10>(order));
            let low = _mm256_shuffle_epi8(low, opaque(order));
            let high = _mm256_shuffle_epi8(high, swapped);
            [_mm256_alignr_epi8::<8>(high, low), _mm256_blend_epi32::<0xcc>(low, high)]
        })
    }

    #[inline(always)]
    fn divide(
        self,
        [hi, lo]: [__m256i; 2],
        divisor: __m256i,
        [high, low]: [__m256i; 2],
    ) -> [__m256i; 2] {
        with!(self, {
            let zero = self.splat(0);
            let low_half = self.divide_words(
                _mm256_unpacklo_epi8(lo, hi),
                _mm256_unpacklo_epi8(divisor, zero),
                _mm256_unpacklo_epi8(low, high),
            );
            let high_half = self.divide_words(
                _mm256_unpackhi_epi8(lo, hi),
                _mm256_unpackhi_epi8(divisor, zero),
                _mm256_unpackhi_epi8(low, high),
            );
            [
                _mm256_packus_epi16(low_half[0], high_half[0]),
                _mm256_packus_epi16(low_half[1], high_half[1]),
            ]
        })
    }
}

impl Native for Avx2 {
    const ABREAST: usize = 2;
    const FAVOURS_SMALL: bool = true;

    #[inline(always)]
    fn mask_bits(self, mask: __m256i) -> u64 {
        with!(self, _mm256_movemask_epi8(mask) as u32).into()
    }

    #[inline(always)]
    fn mask_from_bits(self, bits: u64) -> __m256i {
        with!(self, {
            let owners = cast([0u64, 1, 2, 3].map(|byte| byte * 0x0101_0101_0101_0101));
            let (bytes, bit) =
                (_mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), owners), self.repeat(BIT));
            self.equal(_mm256_and_si256(bytes, bit), bit)
        })
    }

    /// Loads and stores move the groups of eight, which spares the shuffle units.
    #[inline(always)]
    fn compress_stored(self, bits: u64, source: &[u8], target: &mut [u8]) -> usize {
        let (target, bits) = (&mut target[..32], bits as u32);
        let blocks = source[..32].as_chunks::<16>().0;
        for group in 0..4 {
            // The shuffle reads its order from memory, and the half that is not wanted with it.
            let row = usize::from(bits.to_le_bytes()[group]);
            let order =
                pod_read_unaligned(bytemuck::cast_slice(&BLOCK_PLACES[group % 2][row..row + 2]));
            let gathered: [[u8; 8]; 2] =
                cast(with!(self, _mm_shuffle_epi8(cast(blocks[group / 2]), order)));
            let at = (bits & ((1 << (8 * group)) - 1)).count_ones() as usize;
            target[at..at + 8].copy_from_slice(&gathered[0]);
        }
        bits.count_ones() as usize
    }

    #[inline(always)]
    fn zip(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        let [low, high] = self.zip_blocks(a, b);
        with!(
            self,
            [
                _mm256_permute2x128_si256::<0x20>(low, high),
                _mm256_permute2x128_si256::<0x31>(low, high),
            ]
        )
    }

    #[inline(always)]
    fn zip_blocks(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        with!(self, [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)])
    }

    #[inline(always)]
    fn unzip(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        with!(self, {
            let order = self.repeat(EVEN_THEN_ODD);
            let (a, b) = (_mm256_shuffle_epi8(a, order), _mm256_shuffle_epi8(b, order));
            [
                _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_unpacklo_epi64(a, b)),
                _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_unpackhi_epi64(a, b)),
            ]
        })
    }

    /// Each half gets its own 16 words as they are loaded, since crossing over later is slow.
    #[inline(always)]
    fn unzip_words(self, words: &[[u8; 4]]) -> [__m256i; 3] {
        let blocks = words[..32].as_chunks::<4>().0;
        let mut fours = [self.splat(0); 4];
        for (at, four) in fours.iter_mut().enumerate() {
            *four = with!(self, _mm256_set_m128i(cast(blocks[4 + at]), cast(blocks[at])));
        }
        self.unzip_fours(fours)
    }

    #[inline(always)]
    fn unzip_long_words(self, words: &[[u8; 8]]) -> [__m256i; 3] {
        let blocks = words[..32].as_chunks::<2>().0;
        let mut fours = [self.splat(0); 4];
        for (at, four) in fours.iter_mut().enumerate() {
            *four = with!(self, {
                let a = _mm256_set_m128(cast(blocks[8 + 2 * at]), cast(blocks[2 * at]));
                let b = _mm256_set_m128(cast(blocks[9 + 2 * at]), cast(blocks[1 + 2 * at]));
                cast(_mm256_shuffle_ps::<0b10_00_10_00>(a, b))
            });
        }
        self.unzip_fours(fours)
    }

    #[inline(always)]
    fn split_nibbles(self, bytes: __m256i) -> [__m256i; 2] {
        with!(self, {
            let nibble = self.splat(15);
            [
                _mm256_and_si256(bytes, nibble),
                _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble),
            ]
        })
    }

    #[inline(always)]
    fn join_nibbles(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, {
            let weights = _mm256_set1_epi16(0x1001);
            let (a, b) = (_mm256_maddubs_epi16(a, weights), _mm256_maddubs_epi16(b, weights));
            _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi16(a, b))
        })
    }
}
