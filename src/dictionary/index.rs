//! Where strings are in a dictionary. It is built once, and never changes.

use super::{MAX_LEN, SLACK, load};
use crate::memory;

/// An entry is a place below a *tag*: more bits of the hash, which spare most looks at the text.
const PLACE: u32 = MAX_LEN as u32 - 1;
const SLOT_BITS: u32 = 15;

/// The bytes that each table hashes. Rows of one kind all share their short strings, and only a
/// long key tells which row goes on alike.
const KEYS: [usize; 2] = [6, 16];
pub(super) const SHORT: usize = 0;
pub(super) const LONG: usize = 1;

pub(super) struct Index(Box<[[u32; 1 << SLOT_BITS]; KEYS.len()]>);

/// The hash of the first `key` of these bytes.
#[inline(always)]
pub(super) fn hash(bytes: [u8; 16], key: usize) -> u64 {
    const FACTOR: u64 = 0x9e37_79b1_85eb_ca87;
    let [low, high] = bytemuck::cast::<_, [[u8; 8]; 2]>(bytes).map(u64::from_le_bytes);
    match key {
        ..=8 => low.wrapping_mul(FACTOR << (64 - 8 * key)),
        _ => (low.wrapping_mul(FACTOR).rotate_left(32) ^ high << (128 - 8 * key))
            .wrapping_mul(FACTOR),
    }
}

#[inline(always)]
fn slot_and_tag(hash: u64) -> (usize, u32) {
    ((hash >> (64 - SLOT_BITS)) as usize, (hash >> (32 - SLOT_BITS)) as u32 & !PLACE)
}

impl Index {
    /// The text's start is its most useful part, so the first place with each hash is kept.
    pub fn new(padded: &[u8]) -> Self {
        let mut tables: Box<[[u32; _]; _]> =
            bytemuck::try_zeroed_box().unwrap_or_else(|()| memory::exhausted());
        for place in (0..padded.len() - SLACK).rev() {
            for (table, key) in tables.iter_mut().zip(KEYS) {
                let (slot, tag) = slot_and_tag(hash(load(padded, place), key));
                table[slot] = tag | place as u32;
            }
        }
        Self(tables)
    }

    /// Whether the dictionary seems to have the first of these bytes, by key number `key`, and
    /// where. The place lies within it in any case.
    #[inline(always)]
    pub fn find(&self, bytes: [u8; 16], key: usize) -> (bool, usize) {
        let (slot, tag) = slot_and_tag(hash(bytes, KEYS[key]));
        let entry = self.0[key][slot] ^ tag;
        (entry <= PLACE, std::hint::select_unpredictable(entry <= PLACE, entry, 0) as usize)
    }
}

/// A bit for the hash of each long key in a dictionary. The index has room for only some of them.
pub(super) struct Filter(Vec<u64>);

impl Filter {
    /// About one in ten is set.
    const BITS: u32 = 20;

    pub fn new(padded: &[u8]) -> Self {
        let mut words = memory::filled(0, (1 << Self::BITS) / 64);
        for bit in (0..padded.len() - SLACK).map(|place| Self::bit(load(padded, place))) {
            words[bit / 64] |= 1 << (bit % 64);
        }
        Self(words)
    }

    #[inline]
    fn bit(bytes: [u8; 16]) -> usize {
        (hash(bytes, KEYS[LONG]) >> (64 - Self::BITS)) as usize
    }

    #[inline]
    pub fn has(&self, bytes: [u8; 16]) -> bool {
        let bit = Self::bit(bytes);
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }
}
