//! What a backend offers on 32-bit words, and the tables that backends share.

use bytemuck::{Pod, bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

/// The most lanes that any backend has.
pub(crate) const MAX_WORDS: usize = 16;

/// Arithmetic wraps. A slice may be longer than a vector needs, and a shorter one panics.
pub(crate) trait Words: Copy {
    const LANES: usize;

    type Vector: Pod;
    type Mask: Copy;
    /// A vector in memory. A slice of these needs fewer bounds checks than one of words.
    type Array: Pod + AsRef<[u32]> + AsMut<[u32]>;

    #[inline(always)]
    fn load(self, words: &[u32]) -> Self::Vector {
        pod_read_unaligned(cast_slice(&words[..Self::LANES]))
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: Self::Vector) {
        cast_slice_mut(&mut words[..Self::LANES]).copy_from_slice(bytes_of(&vector));
    }

    fn splat(self, word: u32) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn multiply(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Unsigned.
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// By a constant below 32.
    fn shift_left(self, vector: Self::Vector, bits: u32) -> Self::Vector;
    /// Unsigned, by a constant below 32.
    fn shift_right(self, vector: Self::Vector, bits: u32) -> Self::Vector;

    /// Signed.
    fn less(self, a: Self::Vector, b: Self::Vector) -> Self::Mask;
    fn select(self, mask: Self::Mask, yes: Self::Vector, no: Self::Vector) -> Self::Vector;
    /// Bit `i` is lane `i`'s.
    fn mask_bits(self, mask: Self::Mask) -> u32;
    /// Whether any lane has its top bit set.
    fn any_negative(self, vector: Self::Vector) -> bool;

    /// The quotient or one more, for a divisor of 1 to 2^15 and a quotient under 2^17.
    ///
    /// Floats give `(number | 1) / divisor`, as the conversion may be signed and must drop a bit.
    /// The bias of [`BIASED_TWO`] outweighs their four roundings and adds under 0.2.
    fn rough_quotient(self, number: Self::Vector, divisor: Self::Vector) -> Self::Vector;

    /// Writes the low halves of the lanes in `bits`, the highest lane first, to the front of
    /// `target`. The rest of its first `2 * LANES` bytes may change too.
    fn pack_halves(self, bits: u32, vector: Self::Vector, target: &mut [u8]);
    /// The inverse, from the back of the first `2 * LANES` bytes of `source`. Other lanes get zero.
    fn deal_halves(self, bits: u32, source: &[u8]) -> Self::Vector;

    /// The first and the second words of a pair for each lane. Fill the array with plain loads:
    /// the gather instructions are slower on AMD, and on Intel with current microcode.
    fn unzip_pairs(self, pairs: &[u64; MAX_WORDS]) -> [Self::Vector; 2];
    /// The first three words of four for each lane.
    fn unzip_fours(self, fours: &[[u32; 4]; MAX_WORDS]) -> [Self::Vector; 3];
}

pub(super) const BIASED_TWO: f32 = 2.0 + 2.0 / (1 << 20) as f32;

/// By mask of eight lanes, the byte shuffle for [`Words::pack_halves`].
pub(super) static PACK: [[u16; 8]; 256] = shuffles().0;
/// By mask of eight lanes, the byte shuffle for [`Words::deal_halves`].
pub(super) static DEAL: [[u16; 8]; 256] = shuffles().1;

const fn shuffles() -> ([[u16; 8]; 256], [[u16; 8]; 256]) {
    const fn half(at: u32) -> u16 {
        0x0100 + 0x0202 * at as u16
    }
    // A byte with its top bit set selects zero.
    let (mut pack, mut deal) = ([[0x8080; 8]; 256], [[0x8080; 8]; 256]);
    let mut at = 0;
    while at < 256 * 8 {
        let (mask, lane) = (at / 8, at % 8);
        if mask >> lane & 1 != 0 {
            pack[mask][(mask >> lane).count_ones() as usize - 1] = half(lane as u32);
            deal[mask][lane] = half(7 - (mask % (1 << lane)).count_ones());
        }
        at += 1;
    }
    (pack, deal)
}
