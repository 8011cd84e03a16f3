//! The byte operations on NEON.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use super::ByRank;
use super::ByteSet;
use super::bytes::{BIT, PLACES, UP_TO_BIT};
use super::{Native, Simd};

pulp::simd_type! {
    /// Proof that the CPU has NEON.
    pub(crate) struct Neon {
        pub neon: "neon",
    }
}

/// Runs intrinsics that touch no memory. The token is the proof that they need.
macro_rules! with {
    ($token:expr, $body:expr) => {{
        let _: Neon = $token;
        // SAFETY: the token exists only where the CPU has these instructions.
        unsafe { $body }
    }};
}

impl Neon {
    #[inline(always)]
    fn divide_words(
        self,
        number: uint16x8_t,
        divisor: uint16x8_t,
        reciprocal: uint16x8_t,
    ) -> [uint8x16_t; 2] {
        with!(self, {
            let low = vmull_u16(vget_low_u16(number), vget_low_u16(reciprocal));
            let quotient = vuzp2q_u16(cast(low), cast(vmull_high_u16(number, reciprocal)));
            let remainder = vmlsq_u16(number, quotient, divisor);
            let short = vcgeq_u16(remainder, divisor);
            [
                cast(vsubq_u16(quotient, short)),
                cast(vsubq_u16(remainder, vandq_u16(short, divisor))),
            ]
        })
    }
}

impl Simd for Neon {
    const WIDTH: usize = 16;
    const BLOCK_STEP: usize = 1;

    type Bytes = uint8x16_t;
    type Mask = uint8x16_t;
    /// The set's bits and counts.
    type Set = [uint8x16x2_t; 2];
    type Table = [uint8x16x4_t; 2];

    #[inline(always)]
    fn splat(self, byte: u8) -> uint8x16_t {
        with!(self, vdupq_n_u8(byte))
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> uint8x16_t {
        pod_read_unaligned(&bytes[..16])
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8], vector: uint8x16_t) {
        bytes[..16].copy_from_slice(bytes_of(&vector));
    }

    #[inline(always)]
    fn add(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        with!(self, vaddq_u8(a, b))
    }

    #[inline(always)]
    fn sub(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        with!(self, vsubq_u8(a, b))
    }

    #[inline(always)]
    fn min(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        with!(self, vminq_u8(a, b))
    }

    #[inline(always)]
    fn equal(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        with!(self, vceqq_u8(a, b))
    }

    #[inline(always)]
    fn at_least(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        with!(self, vcgeq_u8(a, b))
    }

    #[inline(always)]
    fn select(self, mask: uint8x16_t, yes: uint8x16_t, no: uint8x16_t) -> uint8x16_t {
        with!(self, vbslq_u8(mask, yes, no))
    }

    #[inline(always)]
    fn set<const MEMBERS: bool>(self, set: &ByteSet) -> Self::Set {
        [cast(set.bits), cast(set.before)]
    }

    #[inline(always)]
    fn rank<const MEMBERS: bool>(self, set: &Self::Set, values: uint8x16_t) -> uint8x16_t {
        with!(self, {
            let (groups, within) = (vshrq_n_u8::<3>(values), vandq_u8(values, self.splat(7)));
            let bits = vqtbl2q_u8(set[0], groups);
            let ones = vcntq_u8(vandq_u8(bits, vqtbl1q_u8(cast(UP_TO_BIT), within)));
            let rank = vaddq_u8(vqtbl2q_u8(set[1], groups), ones);
            if MEMBERS {
                vandq_u8(rank, vtstq_u8(bits, vqtbl1q_u8(cast(BIT), within)))
            } else {
                rank
            }
        })
    }

    #[inline(always)]
    fn table(self, entries: &ByRank) -> Self::Table {
        cast(*entries)
    }

    #[inline(always)]
    fn lookup<const BLOCKS: usize>(self, table: &Self::Table, indices: uint8x16_t) -> uint8x16_t {
        let [low, high] = *table;
        with!(
            self,
            match BLOCKS {
                1 => vqtbl1q_u8(low.0, indices),
                2 => vqtbl2q_u8(uint8x16x2_t(low.0, low.1), indices),
                3 | 4 => vqtbl4q_u8(low, indices),
                _ => vqtbx4q_u8(vqtbl4q_u8(low, indices), high, self.sub(indices, self.splat(64))),
            }
        )
    }

    #[inline(always)]
    fn expand(self, mask: uint8x16_t, source: &[u8], rest: uint8x16_t) -> uint8x16_t {
        with!(self, {
            // Multiplying sums the bytes of each half. Lanes outside the mask get an index out of range.
            let ones: [u64; 2] = cast(vandq_u8(mask, self.splat(1)));
            let low = ones[0].wrapping_mul(0x0101_0101_0101_0101);
            let high = (ones[1] + (low >> 56)).wrapping_mul(0x0101_0101_0101_0101);
            let places = self.sub(vandq_u8(cast([low, high]), mask), self.splat(1));
            vqtbx1q_u8(rest, self.load(source), places)
        })
    }

    /// Eight lanes at a time, in the order that a table gives for their mask.
    #[inline(always)]
    fn compress(self, mask: uint8x16_t, vector: uint8x16_t, target: &mut [u8]) {
        let (target, bits) = (&mut target[..16], self.mask_bits(mask) as usize);
        let order = [PLACES[bits & 255], PLACES[bits >> 8 & 255] + 0x0808_0808_0808_0808];
        let [low, high]: [[u8; 8]; 2] = cast(with!(self, vqtbl1q_u8(vector, cast(order))));
        target[..8].copy_from_slice(&low);
        target[(bits as u8).count_ones() as usize..][..8].copy_from_slice(&high);
    }

    #[inline(always)]
    fn multiply_add(self, a: uint8x16_t, b: uint8x16_t, c: uint8x16_t) -> [uint8x16_t; 2] {
        with!(self, {
            let low = vmlal_u8(vmovl_u8(vget_low_u8(c)), vget_low_u8(a), vget_low_u8(b));
            let high = vmlal_high_u8(vmovl_high_u8(c), a, b);
            [vuzp2q_u8(cast(low), cast(high)), vuzp1q_u8(cast(low), cast(high))]
        })
    }

    #[inline(always)]
    fn divide(
        self,
        [hi, lo]: [uint8x16_t; 2],
        divisor: uint8x16_t,
        [high, low]: [uint8x16_t; 2],
    ) -> [uint8x16_t; 2] {
        let (numbers, reciprocals) = (self.zip(lo, hi), self.zip(low, high));
        let divisors = self.zip(divisor, self.splat(0));
        let low_half = self.divide_words(cast(numbers[0]), cast(divisors[0]), cast(reciprocals[0]));
        let high_half =
            self.divide_words(cast(numbers[1]), cast(divisors[1]), cast(reciprocals[1]));
        with!(self, [vuzp1q_u8(low_half[0], high_half[0]), vuzp1q_u8(low_half[1], high_half[1])])
    }

    #[inline(always)]
    fn count(self, mask: uint8x16_t) -> usize {
        with!(self, vaddvq_u8(vandq_u8(mask, self.splat(1)))).into()
    }
}

impl Native for Neon {
    const ABREAST: usize = 2;

    #[inline(always)]
    fn mask_bits(self, mask: uint8x16_t) -> u64 {
        with!(self, {
            let bits = vandq_u8(mask, cast(BIT));
            u64::from(vaddv_u8(vget_low_u8(bits))) | u64::from(vaddv_u8(vget_high_u8(bits))) << 8
        })
    }

    #[inline(always)]
    fn mask_from_bits(self, bits: u64) -> uint8x16_t {
        with!(
            self,
            vtstq_u8(vcombine_u8(vdup_n_u8(bits as u8), vdup_n_u8((bits >> 8) as u8)), cast(BIT))
        )
    }

    #[inline(always)]
    fn zip(self, a: uint8x16_t, b: uint8x16_t) -> [uint8x16_t; 2] {
        with!(self, [vzip1q_u8(a, b), vzip2q_u8(a, b)])
    }

    #[inline(always)]
    fn zip_blocks(self, a: uint8x16_t, b: uint8x16_t) -> [uint8x16_t; 2] {
        self.zip(a, b)
    }

    #[inline(always)]
    fn unzip(self, a: uint8x16_t, b: uint8x16_t) -> [uint8x16_t; 2] {
        with!(self, [vuzp1q_u8(a, b), vuzp2q_u8(a, b)])
    }

    #[inline(always)]
    fn split_nibbles(self, bytes: uint8x16_t) -> [uint8x16_t; 2] {
        with!(self, [vandq_u8(bytes, self.splat(15)), vshrq_n_u8::<4>(bytes)])
    }

    #[inline(always)]
    fn join_nibbles(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        with!(self, vsliq_n_u8::<4>(vuzp1q_u8(a, b), vuzp2q_u8(a, b)))
    }
}
