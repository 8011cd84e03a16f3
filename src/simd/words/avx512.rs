//! Sixteen words on AVX-512.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use super::vector::{BIASED_TWO, MAX_WORDS, Words};
use crate::simd::avx512::Avx512;

/// Runs intrinsics that touch no memory. The token is the proof that they need.
macro_rules! with {
    ($token:expr, $body:expr) => {{
        let _: Avx512 = $token;
        // SAFETY: the token exists only where the CPU has these instructions.
        unsafe { $body }
    }};
}

const EACH_LANE: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// The even and the odd words of `a` and then `b`.
#[inline(always)]
fn unzip(simd: Avx512, a: __m512i, b: __m512i) -> [__m512i; 2] {
    let even = simd.shift_left(cast(EACH_LANE), 1);
    let odd = simd.or(even, simd.splat(1));
    with!(simd, [_mm512_permutex2var_epi32(a, even, b), _mm512_permutex2var_epi32(a, odd, b)])
}

/// The first `len` words in reverse, and then any.
#[inline(always)]
fn reverse(simd: Avx512, vector: __m512i, len: u32) -> __m512i {
    let order = simd.sub(simd.splat(len.wrapping_sub(1)), cast(EACH_LANE));
    with!(simd, _mm512_permutexvar_epi32(order, vector))
}

impl Words for Avx512 {
    const LANES: usize = 16;

    type Vector = __m512i;
    type Mask = u16;
    type Array = [u32; 16];

    #[inline(always)]
    fn splat(self, word: u32) -> __m512i {
        with!(self, _mm512_set1_epi32(word as i32))
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_add_epi32(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_sub_epi32(a, b))
    }

    #[inline(always)]
    fn multiply(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_mullo_epi32(a, b))
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_and_si512(a, b))
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_or_si512(a, b))
    }

    #[inline(always)]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        with!(self, _mm512_min_epu32(a, b))
    }

    #[inline(always)]
    fn shift_left(self, vector: __m512i, bits: u32) -> __m512i {
        with!(self, _mm512_sll_epi32(vector, _mm_cvtsi32_si128(bits as i32)))
    }

    #[inline(always)]
    fn shift_right(self, vector: __m512i, bits: u32) -> __m512i {
        with!(self, _mm512_srl_epi32(vector, _mm_cvtsi32_si128(bits as i32)))
    }

    #[inline(always)]
    fn less(self, a: __m512i, b: __m512i) -> u16 {
        with!(self, _mm512_cmplt_epi32_mask(a, b))
    }

    #[inline(always)]
    fn select(self, mask: u16, yes: __m512i, no: __m512i) -> __m512i {
        with!(self, _mm512_mask_blend_epi32(mask, no, yes))
    }

    #[inline(always)]
    fn mask_bits(self, mask: u16) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn any_negative(self, vector: __m512i) -> bool {
        self.less(vector, self.splat(0)) != 0
    }

    #[inline(always)]
    fn rough_quotient(self, number: __m512i, divisor: __m512i) -> __m512i {
        with!(self, {
            let factor = _mm512_div_ps(_mm512_set1_ps(BIASED_TWO), _mm512_cvtepi32_ps(divisor));
            let half = _mm512_cvtepi32_ps(self.shift_right(number, 1));
            _mm512_cvttps_epi32(_mm512_mul_ps(_mm512_add_ps(half, _mm512_set1_ps(0.5)), factor))
        })
    }

    /// Merging into a register: Zen 4 and 5 are slow at the zeroing and the storing forms.
    #[inline(always)]
    fn pack_halves(self, bits: u32, vector: __m512i, target: &mut [u8]) {
        let packed = with!(self, _mm512_mask_compress_epi32(vector, bits as u16, vector));
        let halves = with!(self, _mm512_cvtepi32_epi16(reverse(self, packed, bits.count_ones())));
        target[..32].copy_from_slice(bytes_of(&halves));
    }

    #[inline(always)]
    fn deal_halves(self, bits: u32, source: &[u8]) -> __m512i {
        let halves = with!(self, _mm512_cvtepu16_epi32(pod_read_unaligned(&source[..32])));
        with!(self, _mm512_maskz_expand_epi32(bits as u16, reverse(self, halves, 16)))
    }

    #[inline(always)]
    fn unzip_pairs(self, pairs: &[u64; MAX_WORDS]) -> [__m512i; 2] {
        let [a, b]: [__m512i; 2] = cast(*pairs);
        unzip(self, a, b)
    }

    #[inline(always)]
    fn unzip_fours(self, fours: &[[u32; 4]; MAX_WORDS]) -> [__m512i; 3] {
        let [a, b, c, d]: [__m512i; 4] = cast(*fours);
        let ([even_ab, odd_ab], [even_cd, odd_cd]) = (unzip(self, a, b), unzip(self, c, d));
        let [first, third] = unzip(self, even_ab, even_cd);
        [first, unzip(self, odd_ab, odd_cd)[0], third]
    }
}
