//! Eight words on AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use super::vector::{BIASED_TWO, DEAL, MAX_WORDS, PACK, Words};
use crate::simd::avx2::Avx2;

/// Runs intrinsics that touch no memory. The token is the proof that they need.
macro_rules! with {
    ($token:expr, $body:expr) => {{
        let _: Avx2 = $token;
        // SAFETY: the token exists only where the CPU has these instructions.
        unsafe { $body }
    }};
}

impl Words for Avx2 {
    const LANES: usize = 8;

    type Vector = __m256i;
    type Mask = __m256i;
    type Array = [u32; 8];

    #[inline(always)]
    fn splat(self, word: u32) -> __m256i {
        with!(self, _mm256_set1_epi32(word as i32))
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_add_epi32(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_sub_epi32(a, b))
    }

    #[inline(always)]
    fn multiply(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_mullo_epi32(a, b))
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_and_si256(a, b))
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_or_si256(a, b))
    }

    #[inline(always)]
    fn min(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_min_epu32(a, b))
    }

    #[inline(always)]
    fn shift_left(self, vector: __m256i, bits: u32) -> __m256i {
        with!(self, _mm256_sll_epi32(vector, _mm_cvtsi32_si128(bits as i32)))
    }

    #[inline(always)]
    fn shift_right(self, vector: __m256i, bits: u32) -> __m256i {
        with!(self, _mm256_srl_epi32(vector, _mm_cvtsi32_si128(bits as i32)))
    }

    #[inline(always)]
    fn less(self, a: __m256i, b: __m256i) -> __m256i {
        with!(self, _mm256_cmpgt_epi32(b, a))
    }

    #[inline(always)]
    fn select(self, mask: __m256i, yes: __m256i, no: __m256i) -> __m256i {
        with!(self, _mm256_blendv_epi8(no, yes, mask))
    }

    #[inline(always)]
    fn mask_bits(self, mask: __m256i) -> u32 {
        with!(self, _mm256_movemask_ps(_mm256_castsi256_ps(mask)) as u32)
    }

    #[inline(always)]
    fn any_negative(self, vector: __m256i) -> bool {
        self.mask_bits(vector) != 0
    }

    #[inline(always)]
    fn rough_quotient(self, number: __m256i, divisor: __m256i) -> __m256i {
        with!(self, {
            let factor = _mm256_div_ps(_mm256_set1_ps(BIASED_TWO), _mm256_cvtepi32_ps(divisor));
            let half = _mm256_cvtepi32_ps(self.shift_right(number, 1));
            _mm256_cvttps_epi32(_mm256_mul_ps(_mm256_add_ps(half, _mm256_set1_ps(0.5)), factor))
        })
    }

    #[inline(always)]
    fn pack_halves(self, bits: u32, vector: __m256i, target: &mut [u8]) {
        let low = self.and(vector, self.splat(0xffff));
        let packed = with!(self, {
            let halves =
                _mm_packus_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256::<1>(low));
            _mm_shuffle_epi8(halves, cast(PACK[bits as usize % 256]))
        });
        target[..16].copy_from_slice(bytes_of(&packed));
    }

    #[inline(always)]
    fn deal_halves(self, bits: u32, source: &[u8]) -> __m256i {
        let (halves, order) = (pod_read_unaligned(&source[..16]), cast(DEAL[bits as usize % 256]));
        with!(self, _mm256_cvtepu16_epi32(_mm_shuffle_epi8(halves, order)))
    }

    #[inline(always)]
    fn unzip_pairs(self, pairs: &[u64; MAX_WORDS]) -> [__m256i; 2] {
        // As floats, so that they are loaded straight into vectors.
        let [a, b, c, d, e, f, g, h, ..]: [f64; MAX_WORDS] = cast(*pairs);
        with!(self, {
            let front = _mm256_castpd_ps(_mm256_setr_pd(a, b, e, f));
            let back = _mm256_castpd_ps(_mm256_setr_pd(c, d, g, h));
            [
                cast(_mm256_shuffle_ps::<0b10_00_10_00>(front, back)),
                cast(_mm256_shuffle_ps::<0b11_01_11_01>(front, back)),
            ]
        })
    }

    #[inline(always)]
    fn unzip_fours(self, fours: &[[u32; 4]; MAX_WORDS]) -> [__m256i; 3] {
        let [a, b, c, d, e, f, g, h, ..]: [__m128i; MAX_WORDS] = cast(*fours);
        with!(self, {
            let (a, b) = (_mm256_set_m128i(e, a), _mm256_set_m128i(f, b));
            let (c, d) = (_mm256_set_m128i(g, c), _mm256_set_m128i(h, d));
            let (front_ab, front_cd) = (_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d));
            [
                _mm256_unpacklo_epi64(front_ab, front_cd),
                _mm256_unpackhi_epi64(front_ab, front_cd),
                _mm256_unpacklo_epi64(_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d)),
            ]
        })
    }
}
