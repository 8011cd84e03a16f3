//! The byte operations that a vector backend supplies.

use super::byteset::ByteSet;

/// The most entries that a table in registers holds.
pub(crate) const MAX_RANKS: usize = 128;

/// A table for [`Simd::lookup`].
pub(crate) type ByRank = [u8; MAX_RANKS];

/// Operations on vectors of `WIDTH` bytes, one byte a lane. Holding a value proves that the CPU
/// has them. A method that takes a slice uses its first `WIDTH` bytes, and panics if it has fewer.
pub(crate) trait Simd: Copy {
    const WIDTH: usize;
    /// The cost of [`Self::lookup`] rises only every this many blocks of 16 entries.
    const BLOCK_STEP: usize;

    type Bytes: Copy;
    /// One truth value a lane.
    type Mask: Copy;
    /// A [`ByteSet`] in registers.
    type Set: Copy;
    /// Up to 128 bytes in registers.
    type Table: Copy;

    fn splat(self, byte: u8) -> Self::Bytes;
    fn load(self, bytes: &[u8]) -> Self::Bytes;
    fn store(self, bytes: &mut [u8], vector: Self::Bytes);
    /// Returns `vector`, and keeps the compiler from putting off the work that makes it.
    #[inline(always)]
    fn pin(self, vector: Self::Bytes) -> Self::Bytes {
        vector
    }

    /// Wrapping.
    fn add(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// Wrapping.
    fn sub(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn min(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn equal(self, a: Self::Bytes, b: Self::Bytes) -> Self::Mask;
    fn at_least(self, a: Self::Bytes, b: Self::Bytes) -> Self::Mask;
    fn select(self, mask: Self::Mask, yes: Self::Bytes, no: Self::Bytes) -> Self::Bytes;

    /// The lanes that are true.
    fn count(self, mask: Self::Mask) -> usize;

    fn set<const MEMBERS: bool>(self, set: &ByteSet) -> Self::Set;
    /// [`ByteSet::member_rank`] if `MEMBERS`, as when the set was made, or else [`ByteSet::rank`].
    fn rank<const MEMBERS: bool>(self, set: &Self::Set, values: Self::Bytes) -> Self::Bytes;

    fn table(self, entries: &ByRank) -> Self::Table;
    /// The entries at `indices`, which are all under `16 * BLOCKS`.
    fn lookup<const BLOCKS: usize>(self, table: &Self::Table, indices: Self::Bytes) -> Self::Bytes;

    /// The entries at any `indices`, from two tables end to end.
    #[inline(always)]
    fn lookup_any(self, [low, high]: [&Self::Table; 2], indices: Self::Bytes) -> Self::Bytes {
        let half = self.splat(128);
        let within = self.min(indices, self.sub(indices, half));
        self.select(
            self.at_least(indices, half),
            self.lookup::<8>(high, within),
            self.lookup::<8>(low, within),
        )
    }

    /// Deals the first bytes of `source` to the lanes of `mask`. Other lanes keep their `rest`.
    fn expand(self, mask: Self::Mask, source: &[u8], rest: Self::Bytes) -> Self::Bytes;
    /// Gathers the lanes of `mask` at the start of `target`, and leaves rubbish after them.
    fn compress(self, mask: Self::Mask, vector: Self::Bytes, target: &mut [u8]);

    /// The high and low bytes of `a * b + c`.
    fn multiply_add(self, a: Self::Bytes, b: Self::Bytes, c: Self::Bytes) -> [Self::Bytes; 2];
    /// [`Self::multiply_add`] where `b` and `c` are under 128.
    #[inline(always)]
    fn multiply_add_small(
        self,
        a: Self::Bytes,
        b: Self::Bytes,
        c: Self::Bytes,
    ) -> [Self::Bytes; 2] {
        self.multiply_add(a, b, c)
    }
    /// The quotient, which must be under 256, and the remainder. `number` and `reciprocal`, which
    /// is `65535 / divisor`, each come as high and low bytes.
    fn divide(
        self,
        number: [Self::Bytes; 2],
        divisor: Self::Bytes,
        reciprocal: [Self::Bytes; 2],
    ) -> [Self::Bytes; 2];
    /// [`Self::divide`] where `divisor` is under 128.
    #[inline(always)]
    fn divide_small(
        self,
        number: [Self::Bytes; 2],
        divisor: Self::Bytes,
        reciprocal: [Self::Bytes; 2],
    ) -> [Self::Bytes; 2] {
        self.divide(number, divisor, reciprocal)
    }
}

/// A backend's own registers, with the operations that reorder lanes.
pub(crate) trait Native: Simd {
    /// How many vectors to work on side by side, as far as the registers go: 1 or 2.
    const ABREAST: usize;
    /// Whether the registers hold two bytes for each of 512 lanes, with room to work.
    const HOLDS_ROWS: bool = false;
    /// Whether [`Simd::multiply_add_small`] is a way of its own. If not, it takes any values.
    const FAVOURS_SMALL: bool = false;

    /// Lane `i` becomes bit `i`.
    fn mask_bits(self, mask: Self::Mask) -> u64;
    fn mask_from_bits(self, bits: u64) -> Self::Mask;
    /// [`Simd::compress`] for a vector in memory, by the low `WIDTH` of `bits`. Returns the count.
    #[inline(always)]
    fn compress_stored(self, bits: u64, source: &[u8], target: &mut [u8]) -> usize {
        let mask = self.mask_from_bits(bits);
        self.compress(mask, self.load(source), target);
        self.count(mask)
    }

    /// The lanes in the opposite order.
    #[inline(always)]
    fn mirror(self, vector: Self::Bytes) -> Self::Bytes {
        let mut bytes = [0; 64];
        self.store(&mut bytes, vector);
        bytes[..Self::WIDTH].reverse();
        self.load(&bytes)
    }
    /// The bytes of `a` and `b` in turn, as two vectors.
    fn zip(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2];
    /// [`Self::zip`] within each block of 16 bytes, which is cheaper.
    fn zip_blocks(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2];
    /// The inverse of [`Self::zip`].
    fn unzip(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2];
    /// The first three bytes of each of the first `WIDTH` words.
    #[inline(always)]
    fn unzip_words(self, words: &[[u8; 4]]) -> [Self::Bytes; 3] {
        let bytes = words.as_flattened();
        let a = self.unzip(self.load(bytes), self.load(&bytes[Self::WIDTH..]));
        let b =
            self.unzip(self.load(&bytes[2 * Self::WIDTH..]), self.load(&bytes[3 * Self::WIDTH..]));
        let ([first, third], [second, _]) = (self.unzip(a[0], b[0]), self.unzip(a[1], b[1]));
        [first, second, third]
    }

    /// [`Self::unzip_words`] for words of eight bytes.
    #[inline(always)]
    fn unzip_long_words(self, words: &[[u8; 8]]) -> [Self::Bytes; 3] {
        let mut halves = [[0; 4]; 64];
        for (half, &word) in halves.iter_mut().zip(&words[..Self::WIDTH]) {
            *half = (u64::from_le_bytes(word) as u32).to_le_bytes();
        }
        self.unzip_words(&halves)
    }

    /// Each byte's low and high four bits.
    fn split_nibbles(self, bytes: Self::Bytes) -> [Self::Bytes; 2];
    /// Joins neighbours under 16, the first in the low bits, from `a` and then from `b`.
    fn join_nibbles(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
}

/// By a lane's or a value's low bits: its bit in a byte, and that bit with all below it.
pub(super) const BIT: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
pub(super) const UP_TO_BIT: [u8; 16] =
    [1, 3, 7, 15, 31, 63, 127, 255, 1, 3, 7, 15, 31, 63, 127, 255];

/// The shuffle that parts the low and high bytes of eight words.
#[cfg(target_arch = "x86_64")]
pub(super) const EVEN_THEN_ODD: [u8; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15];

/// For each byte, the places of its set bits, one to a byte.
pub(crate) static PLACES: [u64; 256] = {
    let (mut places, mut bits) = ([0; 256], 1usize);
    while bits < 256 {
        places[bits] = places[bits & (bits - 1)] << 8 | bits.trailing_zeros() as u64;
        bits += 1;
    }
    places
};
