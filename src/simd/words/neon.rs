//! Eight words on NEON, in two registers: their halves then fill one for a shuffle.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use super::vector::{BIASED_TWO, DEAL, MAX_WORDS, PACK, Words};
use crate::simd::neon::Neon;

/// Runs intrinsics that touch no memory. The token is the proof that they need.
macro_rules! with {
    ($token:expr, $body:expr) => {{
        let _: Neon = $token;
        // SAFETY: the token exists only where the CPU has these instructions.
        unsafe { $body }
    }};
}

/// `$value` for each register `$i`.
macro_rules! both {
    ($token:expr, $i:ident => $value:expr) => {
        with!(
            $token,
            [
                {
                    let $i = 0;
                    $value
                },
                {
                    let $i = 1;
                    $value
                }
            ]
        )
    };
}

type Pair = [uint32x4_t; 2];

#[inline(always)]
fn low_halves(simd: Neon, [front, back]: Pair) -> uint16x8_t {
    with!(simd, vuzp1q_u16(cast(front), cast(back)))
}

/// The even and the odd words of `a` and then `b`.
#[inline(always)]
fn unzip(simd: Neon, [a, b]: Pair, [c, d]: Pair) -> [Pair; 2] {
    with!(simd, [[vuzp1q_u32(a, b), vuzp1q_u32(c, d)], [vuzp2q_u32(a, b), vuzp2q_u32(c, d)]])
}

impl Words for Neon {
    const LANES: usize = 8;

    type Vector = Pair;
    type Mask = Pair;
    type Array = [u32; 8];

    #[inline(always)]
    fn splat(self, word: u32) -> Pair {
        [with!(self, vdupq_n_u32(word)); 2]
    }

    #[inline(always)]
    fn add(self, a: Pair, b: Pair) -> Pair {
        both!(self, i => vaddq_u32(a[i], b[i]))
    }

    #[inline(always)]
    fn sub(self, a: Pair, b: Pair) -> Pair {
        both!(self, i => vsubq_u32(a[i], b[i]))
    }

    #[inline(always)]
    fn multiply(self, a: Pair, b: Pair) -> Pair {
        both!(self, i => vmulq_u32(a[i], b[i]))
    }

    #[inline(always)]
    fn and(self, a: Pair, b: Pair) -> Pair {
        both!(self, i => vandq_u32(a[i], b[i]))
    }

    #[inline(always)]
    fn or(self, a: Pair, b: Pair) -> Pair {
        both!(self, i => vorrq_u32(a[i], b[i]))
    }

    #[inline(always)]
    fn min(self, a: Pair, b: Pair) -> Pair {
        both!(self, i => vminq_u32(a[i], b[i]))
    }

    #[inline(always)]
    fn shift_left(self, vector: Pair, bits: u32) -> Pair {
        both!(self, i => vshlq_u32(vector[i], vdupq_n_s32(bits as i32)))
    }

    #[inline(always)]
    fn shift_right(self, vector: Pair, bits: u32) -> Pair {
        both!(self, i => vshlq_u32(vector[i], vdupq_n_s32(-(bits as i32))))
    }

    #[inline(always)]
    fn less(self, a: Pair, b: Pair) -> Pair {
        both!(self, i => vcltq_s32(cast(a[i]), cast(b[i])))
    }

    #[inline(always)]
    fn select(self, mask: Pair, yes: Pair, no: Pair) -> Pair {
        both!(self, i => vbslq_u32(mask[i], yes[i], no[i]))
    }

    #[inline(always)]
    fn mask_bits(self, mask: Pair) -> u32 {
        let bit = cast([1u16, 2, 4, 8, 16, 32, 64, 128]);
        with!(self, vaddvq_u16(vandq_u16(low_halves(self, mask), bit)).into())
    }

    #[inline(always)]
    fn any_negative(self, [front, back]: Pair) -> bool {
        with!(self, vmaxvq_u32(vorrq_u32(front, back)) >> 31 != 0)
    }

    #[inline(always)]
    fn rough_quotient(self, number: Pair, divisor: Pair) -> Pair {
        let half = self.shift_right(number, 1);
        both!(self, i => {
            let factor = vdivq_f32(vdupq_n_f32(BIASED_TWO), vcvtq_f32_u32(divisor[i]));
            vcvtq_u32_f32(vmulq_f32(vaddq_f32(vcvtq_f32_u32(half[i]), vdupq_n_f32(0.5)), factor))
        })
    }

    #[inline(always)]
    fn pack_halves(self, bits: u32, vector: Pair, target: &mut [u8]) {
        let (halves, order) = (cast(low_halves(self, vector)), cast(PACK[bits as usize % 256]));
        target[..16].copy_from_slice(bytes_of(&with!(self, vqtbl1q_u8(halves, order))));
    }

    #[inline(always)]
    fn deal_halves(self, bits: u32, source: &[u8]) -> Pair {
        let (halves, order) = (pod_read_unaligned(&source[..16]), cast(DEAL[bits as usize % 256]));
        with!(self, {
            let dealt = vreinterpretq_u16_u8(vqtbl1q_u8(halves, order));
            [vmovl_u16(vget_low_u16(dealt)), vmovl_high_u16(dealt)]
        })
    }

    #[inline(always)]
    fn unzip_pairs(self, pairs: &[u64; MAX_WORDS]) -> [Pair; 2] {
        let [a, b, ..]: [Pair; 4] = cast(*pairs);
        unzip(self, a, b)
    }

    #[inline(always)]
    fn unzip_fours(self, fours: &[[u32; 4]; MAX_WORDS]) -> [Pair; 3] {
        let [a, b, c, d, ..]: [Pair; 8] = cast(*fours);
        let ([even_ab, odd_ab], [even_cd, odd_cd]) = (unzip(self, a, b), unzip(self, c, d));
        let [first, third] = unzip(self, even_ab, even_cd);
        [first, unzip(self, odd_ab, odd_cd)[0], third]
    }
}
