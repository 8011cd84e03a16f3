//! Finds where the source has the same 16 bytes as some place in a chunk.
//!
//! Only *anchors* are noted and looked up: positions that are picked by the bytes there, and so are
//! the same on both sides. A sparser index therefore makes both sides quicker.

use std::ops::Range;

use super::compare::{equal_mask, ones};
use super::source::{BLOCK, View};
use crate::scratch::Buffer;
use crate::simd::{Engine, equal_bits, prefetch};

const KEY: usize = 16;
/// A key with so many equal bytes occurs all over sparse data, and is hashed with so many more.
const PLAIN_KEY: (u32, usize) = (14, 9);
/// The bytes that the anchors of one block depend on.
pub(super) const REACH: usize = BLOCK + KEY;
pub(super) const WAYS: usize = 4;
/// 512 MiB of entries.
const MAX_BUCKETS: u64 = 1 << 25;
/// An entry has a tag from the key's hash in its low byte, and the rest is a rounded position.
const PLACE_BITS: u32 = 24;

pub(super) struct Index {
    /// The newest entry comes first.
    buckets: Buffer<[u32; WAYS]>,
    /// One position in `2^sparseness` is an anchor, on average.
    pub sparseness: u32,
    /// The low bits that an entry drops from its position.
    grain: u32,
    engine: Engine,
}

/// A position, and the hash of the key there.
#[derive(Clone, Copy, Default)]
pub(super) struct Anchor {
    pub at: usize,
    hash: u64,
}

/// Bit `i` says whether position `i` is an anchor. Those of a higher `sparseness` are among them.
#[inline(always)]
fn anchors(bytes: &[u8; REACH], sparseness: u32) -> u64 {
    let wanted = ((1u32 << sparseness.min(8)) - 1) as u8;
    let mut mixed = [0u8; BLOCK];
    for (at, mixed) in mixed.iter_mut().enumerate() {
        let sum = (0..6).fold(0u8, |sum, i| sum.wrapping_mul(3).wrapping_add(bytes[at + i]));
        *mixed = (sum ^ sum >> 4) & wanted;
    }
    let marks = equal_mask(&mixed, &[wanted; BLOCK]);
    // One anchor is enough for a run of one byte.
    marks & !(marks << 1)
}

impl Index {
    /// An index for `len` bytes, which is sparser than asked if it would grow too large. Positions
    /// may exceed `len`, as long as those that matter lie within `len` of each other.
    pub fn new(engine: Engine, len: u64, sparseness: u32) -> Self {
        let buckets = |sparseness| (len >> sparseness) / WAYS as u64 + 16;
        let sparseness = (sparseness..).find(|&it| buckets(it) <= MAX_BUCKETS).unwrap_or_default();
        let grain = len.next_power_of_two().ilog2().saturating_sub(PLACE_BITS);
        let mut index = Self { buckets: Buffer::default(), sparseness, grain, engine };
        index.buckets.zero(buckets(sparseness) as usize);
        index
    }

    /// Puts the anchors of the block at `at` in `found`, starts to fetch their buckets, and returns
    /// their number.
    #[inline(always)]
    pub fn gather(&self, bytes: &[u8], at: usize, sparseness: u32, found: &mut [Anchor]) -> usize {
        let Some(block) = bytes[at.min(bytes.len())..].first_chunk::<REACH>() else { return 0 };
        // One byte picks one position in 256 at most. The hash does the rest.
        let unwanted = ((1u64 << sparseness.saturating_sub(8)) - 1) << 8;
        let mut count = 0;
        for bit in ones(anchors(block, sparseness)).take(found.len()) {
            let key = *block[bit..].first_chunk().unwrap_or(&[0; KEY]);
            let mut hash = mix(0, key);
            if equal_bits(key, [key[KEY - 1]; KEY]).count_ones() >= PLAIN_KEY.0 {
                let more = bytes[at + bit + KEY..].as_chunks().0.iter().take(PLAIN_KEY.1);
                hash = more.fold(hash, |hash, &key| mix(hash, key));
            }
            prefetch(self.buckets.as_ptr().wrapping_add(self.bucket(hash)));
            found[count] = Anchor { at: at + bit, hash };
            count += usize::from(hash & unwanted == 0);
        }
        count
    }

    #[inline(always)]
    fn bucket(&self, hash: u64) -> usize {
        (((hash >> 32) * self.buckets.len() as u64) >> 32) as usize
    }

    /// Notes the anchors of `bytes`, which lie at `origin` in the source.
    pub fn add(&mut self, bytes: &[u8], origin: u64) {
        self.engine.vectorize(
            #[inline(always)]
            || self.add_in_batches(bytes, origin),
        );
    }

    #[inline(always)]
    fn add_in_batches(&mut self, bytes: &[u8], origin: u64) {
        /// Buckets have time to arrive while so many anchors are gathered.
        const BATCH: usize = 96;
        let (mut found, mut at) = ([Anchor::default(); BATCH + BLOCK / 2], 0);
        while at < bytes.len() {
            let mut count = 0;
            while count < BATCH && at < bytes.len() {
                count += self.gather(bytes, at, self.sparseness, &mut found[count..]);
                at += BLOCK;
            }
            for anchor in &found[..count] {
                let place = ((origin + anchor.at as u64) >> self.grain) as u32;
                let bucket = self.bucket(anchor.hash);
                let [a, b, c, _] = self.buckets[bucket];
                self.buckets[bucket] = [place << 8 | tag(anchor.hash), a, b, c];
            }
        }
    }

    /// The first block of `range` with an anchor that may be in the index, or else a block past the
    /// range. Most new data is passed over here.
    pub fn next_lead(&self, bytes: &[u8], range: Range<usize>, sparseness: u32) -> usize {
        const BATCH: usize = 16;
        self.engine.vectorize(
            #[inline(always)]
            || {
                let (mut found, mut at) = ([Anchor::default(); BATCH + BLOCK / 2], range.start);
                while at < range.end {
                    let mut count = 0;
                    while count < BATCH && at < range.end {
                        count += self.gather(bytes, at, sparseness, &mut found[count..]);
                        at += BLOCK;
                    }
                    for anchor in &found[..count] {
                        let tags = self.buckets[self.bucket(anchor.hash)].map(|entry| entry & 255);
                        if tags.contains(&tag(anchor.hash)) {
                            return anchor.at - (anchor.at - range.start) % BLOCK;
                        }
                    }
                }
                at
            },
        )
    }

    /// Calls `visit` with the positions before `end` at which the source has the key of `anchor`.
    #[inline(always)]
    pub fn find(
        &self,
        (src, anchor): (&[u8], Anchor),
        (view, end): (&mut View, u64),
        mut visit: impl FnMut(u64),
    ) {
        for entry in self.buckets[self.bucket(anchor.hash)] {
            if entry & 255 == tag(anchor.hash) {
                let last = end.saturating_sub(1) >> self.grain;
                let age = last.wrapping_sub((entry >> 8).into()) % (1 << PLACE_BITS);
                let start = last.checked_sub(age).map(|place| place << self.grain);
                let key = &src[anchor.at..][..KEY];
                if let Some(at) = start.and_then(|start| locate(view, start, 1 << self.grain, key))
                {
                    visit(at);
                }
            }
        }
    }
}

#[inline(always)]
fn mix(seed: u64, key: [u8; KEY]) -> u64 {
    let key = u128::from_le_bytes(key);
    let low = (seed ^ key as u64).wrapping_mul(0x9e37_79b1_85eb_ca87);
    let hash = (low.rotate_left(31) ^ (key >> 64) as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    hash ^ hash >> 29
}

/// Never 0, which an empty entry has.
fn tag(hash: u64) -> u32 {
    (hash as u32 & 255).max(1)
}

/// The first of `count` positions from `start` on that has `key`.
fn locate(view: &mut View, start: u64, count: u64, key: &[u8]) -> Option<u64> {
    let (key, mut at) = (key.first_chunk::<KEY>()?, start);
    while at < start + count {
        let bytes = view.from(at);
        let len = (start + count - at).min((bytes.len() - KEY) as u64);
        match bytes[..len as usize + KEY - 1].windows(KEY).position(|window| window == key) {
            Some(found) => return Some(at + found as u64),
            None => at += len,
        }
    }
    None
}
