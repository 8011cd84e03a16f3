//! The byte operations on WebAssembly's SIMD128, where a shuffle reaches only 16 entries.

use std::arch::wasm32::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use super::bytes::{BIT, PLACES, UP_TO_BIT};
use super::{ByRank, ByteSet, Native, Simd};

/// A module cannot ask what its host has, so this exists only in builds for SIMD128.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd128;

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// For each byte, how many set bits lie below each set bit, and 128 for the others.
static TURNS: [u64; 256] = {
    let (mut turns, mut at) = ([0; 256], 0usize);
    while at < 256 * 8 {
        let (bits, bit) = (at / 8, at % 8);
        let turn = if bits >> bit & 1 == 1 { (bits % (1 << bit)).count_ones() } else { 128 };
        turns[bits] |= (turn as u64) << (8 * bit);
        at += 1;
    }
    turns
};

impl Simd128 {
    #[inline(always)]
    pub fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn compress_by(self, bits: u16, vector: v128, target: &mut [u8]) {
        let (target, [low, high]) = (&mut target[..16], bits.to_le_bytes());
        let order = u64x2(PLACES[usize::from(low)], PLACES[usize::from(high)] + 8 * EACH_BYTE);
        let [first, second]: [[u8; 8]; 2] = cast(u8x16_swizzle(vector, order));
        target[..8].copy_from_slice(&first);
        target[low.count_ones() as usize..][..8].copy_from_slice(&second);
    }

    #[inline(always)]
    fn divide_words(self, number: v128, divisor: v128, reciprocal: v128) -> [v128; 2] {
        let quotient = u16x8_shuffle::<1, 3, 5, 7, 9, 11, 13, 15>(
            u32x4_extmul_low_u16x8(number, reciprocal),
            u32x4_extmul_high_u16x8(number, reciprocal),
        );
        let remainder = u16x8_sub(number, u16x8_mul(quotient, divisor));
        let reduced = u16x8_sub(remainder, divisor);
        let remainder = u16x8_min(remainder, reduced);
        [u16x8_sub(quotient, u16x8_eq(remainder, reduced)), remainder]
    }
}

impl Simd for Simd128 {
    const WIDTH: usize = 16;
    const BLOCK_STEP: usize = 1;

    type Bytes = v128;
    type Mask = v128;
    /// The set's bits and counts.
    type Set = [[v128; 2]; 2];
    type Table = [v128; 8];

    #[inline(always)]
    fn splat(self, byte: u8) -> v128 {
        u8x16_splat(byte)
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> v128 {
        pod_read_unaligned(&bytes[..16])
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8], vector: v128) {
        bytes[..16].copy_from_slice(bytes_of(&vector));
    }

    #[inline(always)]
    fn add(self, a: v128, b: v128) -> v128 {
        u8x16_add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: v128, b: v128) -> v128 {
        u8x16_sub(a, b)
    }

    #[inline(always)]
    fn min(self, a: v128, b: v128) -> v128 {
        u8x16_min(a, b)
    }

    #[inline(always)]
    fn equal(self, a: v128, b: v128) -> v128 {
        u8x16_eq(a, b)
    }

    #[inline(always)]
    fn at_least(self, a: v128, b: v128) -> v128 {
        u8x16_ge(a, b)
    }

    #[inline(always)]
    fn select(self, mask: v128, yes: v128, no: v128) -> v128 {
        v128_bitselect(yes, no, mask)
    }

    #[inline(always)]
    fn count(self, mask: v128) -> usize {
        u8x16_bitmask(mask).count_ones() as usize
    }

    #[inline(always)]
    fn set<const MEMBERS: bool>(self, set: &ByteSet) -> Self::Set {
        [cast(set.bits), cast(set.before)]
    }

    #[inline(always)]
    fn rank<const MEMBERS: bool>(self, set: &Self::Set, values: v128) -> v128 {
        // Hosts on x86 have no shift of bytes, and make a slower one than this.
        let groups = v128_and(u16x8_shr(values, 3), self.splat(31));
        let within = v128_and(values, self.splat(7));
        let [bits, before] = set.map(|[low, high]| {
            v128_or(
                u8x16_swizzle(low, groups),
                u8x16_swizzle(high, self.sub(groups, self.splat(16))),
            )
        });
        let counted = v128_and(bits, u8x16_swizzle(cast(UP_TO_BIT), within));
        let rank = self.add(before, u8x16_popcnt(counted));
        if MEMBERS {
            let bit = u8x16_swizzle(cast(BIT), within);
            v128_and(rank, self.equal(v128_and(bits, bit), bit))
        } else {
            rank
        }
    }

    #[inline(always)]
    fn table(self, entries: &ByRank) -> Self::Table {
        cast(*entries)
    }

    /// An index outside its block shuffles in zero.
    #[inline(always)]
    fn lookup<const BLOCKS: usize>(self, table: &Self::Table, indices: v128) -> v128 {
        let (mut found, mut indices) = (self.splat(0), indices);
        for &block in &table[..BLOCKS] {
            found = v128_or(found, u8x16_swizzle(block, indices));
            indices = self.sub(indices, self.splat(16));
        }
        found
    }

    #[inline(always)]
    fn expand(self, mask: v128, source: &[u8], rest: v128) -> v128 {
        let [low, high] = u8x16_bitmask(mask).to_le_bytes();
        let later = TURNS[usize::from(high)] + u64::from(low.count_ones()) * EACH_BYTE;
        let dealt = u8x16_swizzle(self.load(source), u64x2(TURNS[usize::from(low)], later));
        v128_or(dealt, v128_andnot(rest, mask))
    }

    /// Eight lanes at a time, in the order that a table gives for their mask.
    #[inline(always)]
    fn compress(self, mask: v128, vector: v128, target: &mut [u8]) {
        self.compress_by(u8x16_bitmask(mask), vector, target);
    }

    #[inline(always)]
    fn multiply_add(self, a: v128, b: v128, c: v128) -> [v128; 2] {
        let low = u16x8_add(u16x8_extmul_low_u8x16(a, b), u16x8_extend_low_u8x16(c));
        let high = u16x8_add(u16x8_extmul_high_u8x16(a, b), u16x8_extend_high_u8x16(c));
        let [lo, hi] = self.unzip(low, high);
        [hi, lo]
    }

    #[inline(always)]
    fn divide(self, [hi, lo]: [v128; 2], divisor: v128, [high, low]: [v128; 2]) -> [v128; 2] {
        let (numbers, reciprocals) = (self.zip(lo, hi), self.zip(low, high));
        let divisors = self.zip(divisor, self.splat(0));
        let first = self.divide_words(numbers[0], divisors[0], reciprocals[0]);
        let second = self.divide_words(numbers[1], divisors[1], reciprocals[1]);
        [u8x16_narrow_i16x8(first[0], second[0]), u8x16_narrow_i16x8(first[1], second[1])]
    }
}

impl Native for Simd128 {
    const ABREAST: usize = 1;

    #[inline(always)]
    fn mask_bits(self, mask: v128) -> u64 {
        u8x16_bitmask(mask).into()
    }

    #[inline(always)]
    fn mask_from_bits(self, bits: u64) -> v128 {
        let bytes = u64x2((bits & 255) * EACH_BYTE, (bits >> 8 & 255) * EACH_BYTE);
        self.equal(v128_and(bytes, cast(BIT)), cast(BIT))
    }

    #[inline(always)]
    fn compress_stored(self, bits: u64, source: &[u8], target: &mut [u8]) -> usize {
        self.compress_by(bits as u16, self.load(source), target);
        (bits as u16).count_ones() as usize
    }

    #[inline(always)]
    fn zip(self, a: v128, b: v128) -> [v128; 2] {
        [
            u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(a, b),
            u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(a, b),
        ]
    }

    #[inline(always)]
    fn zip_blocks(self, a: v128, b: v128) -> [v128; 2] {
        self.zip(a, b)
    }

    #[inline(always)]
    fn unzip(self, a: v128, b: v128) -> [v128; 2] {
        let low = u16x8_splat(255);
        [
            u8x16_narrow_i16x8(v128_and(a, low), v128_and(b, low)),
            u8x16_narrow_i16x8(u16x8_shr(a, 8), u16x8_shr(b, 8)),
        ]
    }

    #[inline(always)]
    fn split_nibbles(self, bytes: v128) -> [v128; 2] {
        [v128_and(bytes, self.splat(15)), u8x16_shr(bytes, 4)]
    }

    #[inline(always)]
    fn join_nibbles(self, a: v128, b: v128) -> v128 {
        let [low, high] = self.unzip(a, b);
        v128_or(low, u16x8_shl(high, 4))
    }
}
