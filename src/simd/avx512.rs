//! The byte operations on AVX-512, which has an instruction for nearly each.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use super::ByRank;
use super::ByteSet;
use super::bytes::{BIT, EVEN_THEN_ODD, UP_TO_BIT};
use super::{Native, Simd};

pulp::simd_type! {
    /// Proof that the CPU has AVX-512 with byte permutes, compress and expand.
    pub(crate) struct Avx512 {
        pub avx2: "avx2",
        pub bmi1: "bmi1",
        pub bmi2: "bmi2",
        pub lzcnt: "lzcnt",
        pub popcnt: "popcnt",
        pub avx512f: "avx512f",
        pub avx512bw: "avx512bw",
        pub avx512vl: "avx512vl",
        pub avx512bitalg: "avx512bitalg",
        pub avx512vpopcntdq: "avx512vpopcntdq",
        pub avx512vbmi: "avx512vbmi",
        pub avx512vbmi2: "avx512vbmi2",
    }
}

/// Runs intrinsics that touch no memory. The token is the proof that they need.
macro_rules! with {
    ($token:expr, $body:expr) => {{
        let _: Avx512 = $token;
        // SAFETY: the token exists only where the CPU has these instructions.
        unsafe { $body }
    }};
}

/// Lane `i` holds `i / repeats + i % repeats * stride`.
const fn indices(repeats: usize, stride: usize) -> [u8; 64] {
    let (mut indices, mut lane) = ([0; 64], 0);
    while lane < 64 {
        indices[lane] = (lane / repeats + lane % repeats * stride) as u8;
        lane += 1;
    }
    indices
}

/// Hides where a vector came from. The compiler would otherwise pick slower forms, such as the
/// `vpexpandb` from memory that Zen 4 runs from microcode.
#[target_feature(enable = "avx512f")]
#[inline]
fn opaque(mut vector: __m512i) -> __m512i {
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(zmm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// [`opaque`], but not pure, so that it stays where it is written.
#[target_feature(enable = "avx512f")]
#[inline]
fn pinned(mut vector: __m512i) -> __m512i {
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(zmm_reg) vector, options(nomem, nostack, preserves_flags))
    };
    vector
}

impl Avx512 {
    #[inline(always)]
    fn repeat(self, block: [u8; 16]) -> __m512i {
        cast([block; 4])
    }

    #[inline(always)]
    fn divide_words(self, number: __m512i, divisor: __m512i, reciprocal: __m512i) -> [__m512i; 2] {
        with!(self, {
            let quotient = _mm512_mulhi_epu16(number, reciprocal);
            let remainder = _mm512_sub_epi16(number, _mm512_mullo_epi16(quotient, divisor));
            let remainder_less = _mm512_sub_epi16(remainder, divisor);
            // The sign of that is -1 where the quotient was right already.
            let over = _mm512_add_epi16(quotient, _mm512_set1_epi16(1));
            [
                _mm512_add_epi16(over, opaque(_mm512_srai_epi16::<15>(remainder_less))),
                _mm512_min_epu16(remainder, remainder_less),
            ]
        })
    }
}

impl Simd for Avx512 {
    const WIDTH: usize = 64;
    const BLOCK_STEP: usize = 4;

    type Bytes = __m512i;
    type Mask = u64;
    /// The rank of every value.
    type Set = [__m512i; 4];
    type Table = [__m512i; 2];

    #[inline(always)]
    fn splat(self, byte: u8) -> __m512i {
        with!(self, _mm512_set1_epi8(byte as i8))
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> __m512i {
        pod_read_unaligned(&bytes[..64])
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8], vector: __m512i) {
        bytes[..64].copy_from_slice(bytes_of(&vector));
    }

    #[inline(always)]
    fn pin(self, vector: __m512i) -> __m512i {
        with!(self, pinned(vector))
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_add_epi8(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_sub_epi8(a, b))
    }

    #[inline(always)]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_min_epu8(a, b))
    }

    #[inline(always)]
    fn equal(self, a: __m512i, b: __m512i) -> u64 {
        with!(self, _mm512_cmpeq_epi8_mask(a, b))
    }

    #[inline(always)]
    fn at_least(self, a: __m512i, b: __m512i) -> u64 {
        with!(self, _mm512_cmpge_epu8_mask(a, b))
    }

    #[inline(always)]
    fn select(self, mask: u64, yes: __m512i, no: __m512i) -> __m512i {
        with!(self, _mm512_mask_blend_epi8(mask, no, yes))
    }

    #[inline(always)]
    fn count(self, mask: u64) -> usize {
        self.mask_bits(mask).count_ones() as usize
    }

    #[inline(always)]
    fn set<const MEMBERS: bool>(self, set: &ByteSet) -> Self::Set {
        let (bits, before) = (cast([set.bits; 2]), cast([set.before; 2]));
        let mut ranks = [self.splat(0); 4];
        for (quarter, ranks) in ranks.iter_mut().enumerate() {
            let groups = self.add(cast(const { indices(8, 0) }), self.splat(8 * quarter as u8));
            *ranks = with!(self, {
                let bits = _mm512_permutexvar_epi8(groups, bits);
                let ones = _mm512_popcnt_epi8(_mm512_and_si512(bits, self.repeat(UP_TO_BIT)));
                let wanted =
                    if MEMBERS { _mm512_test_epi8_mask(bits, self.repeat(BIT)) } else { u64::MAX };
                _mm512_maskz_add_epi8(wanted, ones, _mm512_permutexvar_epi8(groups, before))
            });
        }
        ranks
    }

    #[inline(always)]
    fn rank<const MEMBERS: bool>(self, set: &Self::Set, values: __m512i) -> __m512i {
        with!(self, {
            let low = _mm512_permutex2var_epi8(set[0], values, set[1]);
            let high = _mm512_permutex2var_epi8(set[2], values, set[3]);
            self.select(_mm512_movepi8_mask(values), high, low)
        })
    }

    #[inline(always)]
    fn table(self, entries: &ByRank) -> Self::Table {
        cast(*entries)
    }

    #[inline(always)]
    fn lookup<const BLOCKS: usize>(self, table: &Self::Table, indices: __m512i) -> __m512i {
        match BLOCKS {
            ..=4 => with!(self, _mm512_permutexvar_epi8(indices, table[0])),
            _ => with!(self, _mm512_permutex2var_epi8(table[0], indices, table[1])),
        }
    }

    #[inline(always)]
    fn expand(self, mask: u64, source: &[u8], rest: __m512i) -> __m512i {
        with!(self, _mm512_mask_expand_epi8(rest, mask, opaque(self.load(source))))
    }

    /// Merging into a register: Zen 4 and 5 are slow at the zeroing and the storing forms.
    #[inline(always)]
    fn compress(self, mask: u64, vector: __m512i, target: &mut [u8]) {
        self.store(target, with!(self, _mm512_mask_compress_epi8(vector, mask, vector)));
    }

    /// The multiplier takes `b` as signed, so where that is over 127 the high byte lacks `a`.
    #[inline(always)]
    fn multiply_add(self, a: __m512i, b: __m512i, c: __m512i) -> [__m512i; 2] {
        let [hi, lo] = self.multiply_add_small(a, b, c);
        with!(self, [_mm512_mask_add_epi8(hi, _mm512_movepi8_mask(b), hi, a), lo])
    }

    #[inline(always)]
    fn multiply_add_small(self, a: __m512i, b: __m512i, c: __m512i) -> [__m512i; 2] {
        with!(self, {
            let (one, order) = (opaque(self.splat(1)), self.repeat(EVEN_THEN_ODD));
            let low =
                _mm512_maddubs_epi16(_mm512_unpacklo_epi8(a, c), _mm512_unpacklo_epi8(b, one));
            let high =
                _mm512_maddubs_epi16(_mm512_unpackhi_epi8(a, c), _mm512_unpackhi_epi8(b, one));
            let (low, high) = (_mm512_shuffle_epi8(low, order), _mm512_shuffle_epi8(high, order));
            [_mm512_unpackhi_epi64(low, high), _mm512_unpacklo_epi64(low, high)]
        })
    }

    #[inline(always)]
    fn divide(
        self,
        [hi, lo]: [__m512i; 2],
        divisor: __m512i,
        [high, low]: [__m512i; 2],
    ) -> [__m512i; 2] {
        with!(self, {
            let zero = self.splat(0);
            let low_half = self.divide_words(
                _mm512_unpacklo_epi8(lo, hi),
                _mm512_unpacklo_epi8(divisor, zero),
                _mm512_unpacklo_epi8(low, high),
            );
            let high_half = self.divide_words(
                _mm512_unpackhi_epi8(lo, hi),
                _mm512_unpackhi_epi8(divisor, zero),
                _mm512_unpackhi_epi8(low, high),
            );
            [
                _mm512_packus_epi16(low_half[0], high_half[0]),
                _mm512_packus_epi16(low_half[1], high_half[1]),
            ]
        })
    }

    /// The first remainder is under twice the divisor, so it can be put right as a byte.
    #[inline(always)]
    fn divide_small(
        self,
        [hi, lo]: [__m512i; 2],
        divisor: __m512i,
        [high, low]: [__m512i; 2],
    ) -> [__m512i; 2] {
        with!(self, {
            let quotient = _mm512_packus_epi16(
                _mm512_mulhi_epu16(_mm512_unpacklo_epi8(lo, hi), _mm512_unpacklo_epi8(low, high)),
                _mm512_mulhi_epu16(_mm512_unpackhi_epi8(lo, hi), _mm512_unpackhi_epi8(low, high)),
            );
            let odd = opaque(_mm512_set1_epi16(-256));
            let odd_product = _mm512_mullo_epi16(
                _mm512_srli_epi16::<8>(quotient),
                _mm512_and_si512(divisor, odd),
            );
            let even_product = _mm512_andnot_si512(odd, _mm512_mullo_epi16(quotient, divisor));
            let remainder = self.sub(lo, _mm512_or_si512(even_product, odd_product));
            let is_short = self.at_least(remainder, divisor);
            [
                _mm512_mask_add_epi8(quotient, is_short, quotient, self.splat(1)),
                _mm512_mask_sub_epi8(remainder, is_short, remainder, divisor),
            ]
        })
    }
}

impl Native for Avx512 {
    const ABREAST: usize = 2;
    const HOLDS_ROWS: bool = true;
    const FAVOURS_SMALL: bool = true;

    #[inline(always)]
    fn mask_bits(self, mask: u64) -> u64 {
        mask
    }

    #[inline(always)]
    fn mask_from_bits(self, bits: u64) -> u64 {
        bits
    }

    #[inline(always)]
    fn mirror(self, vector: __m512i) -> __m512i {
        let order = self.sub(self.splat(63), cast(const { indices(1, 0) }));
        with!(self, _mm512_permutexvar_epi8(opaque(order), vector))
    }

    #[inline(always)]
    fn zip(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        let order = cast(const { indices(2, 64) });
        with!(
            self,
            [
                _mm512_permutex2var_epi8(a, order, b),
                _mm512_permutex2var_epi8(a, self.add(order, self.splat(32)), b)
            ]
        )
    }

    #[inline(always)]
    fn zip_blocks(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        with!(self, [_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)])
    }

    #[inline(always)]
    fn unzip(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        let each = cast(const { indices(1, 0) });
        let (even, odd) = (self.add(each, each), self.add(self.add(each, each), self.splat(1)));
        with!(self, [_mm512_permutex2var_epi8(a, even, b), _mm512_permutex2var_epi8(a, odd, b)])
    }

    #[inline(always)]
    fn split_nibbles(self, bytes: __m512i) -> [__m512i; 2] {
        with!(self, {
            let nibble = self.splat(15);
            [
                _mm512_and_si512(bytes, nibble),
                _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), nibble),
            ]
        })
    }

    #[inline(always)]
    fn join_nibbles(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, {
            let (weights, each) = (_mm512_set1_epi16(0x1001), cast(const { indices(1, 0) }));
            let (a, b) = (_mm512_maddubs_epi16(a, weights), _mm512_maddubs_epi16(b, weights));
            _mm512_permutex2var_epi8(a, self.add(each, each), b)
        })
    }
}
