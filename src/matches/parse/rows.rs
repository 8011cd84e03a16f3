//! The last few positions at which each hash was seen, side by side in one cache line.

use std::ops::Range;

use super::text::{POSITION, Text, hash};
use crate::simd::{equal_bits, prefetch};

/// Rows hash up to this many bytes.
pub(super) const MAX_KEY: usize = 8;

/// A table whose rows hold `WAYS` entries, the newest first, for a hash of `KEY` bytes.
pub(super) struct Rows<'a, const KEY: u32, const WAYS: usize>(&'a mut [[u32; WAYS]]);

impl<'a, const KEY: u32, const WAYS: usize> Rows<'a, KEY, WAYS> {
    /// The length of `entries` must be a power of two, and at most 2^24.
    #[inline(always)]
    pub fn new(entries: &'a mut [u32]) -> Self {
        let rows = entries.as_chunks_mut().0;
        assert!(!rows.is_empty());
        Self(rows)
    }

    /// The row and the tag of the bytes at `at`.
    #[inline(always)]
    fn find(&self, text: Text, at: usize) -> (usize, u32) {
        let mixed = hash(text.word(at), KEY);
        ((mixed >> 34) as usize & (self.0.len() - 1), (mixed >> 32) as u32 & !POSITION)
    }

    #[inline(always)]
    pub fn prefetch(&self, text: Text, at: usize) {
        prefetch(&self.0[self.find(text, at).0]);
    }

    /// Notes the first and the last `most` positions of `range`.
    #[inline(always)]
    pub fn insert_ends(&mut self, text: Text, range: Range<usize>, most: usize) {
        let head = range.end.min(range.start + most);
        for at in range.start..head {
            self.insert(text, at);
        }
        for at in head.max(range.end.saturating_sub(most))..range.end {
            self.insert(text, at);
        }
    }

    /// Notes `at`, and returns the positions noted before that have its tag.
    #[inline(always)]
    pub fn insert(&mut self, text: Text, at: usize) -> Candidates<WAYS> {
        let (index, tag) = self.find(text, at);
        let row = &mut self.0[index];
        let old = *row;
        row[1..].copy_from_slice(&old[..WAYS - 1]);
        row[0] = tag | at as u32;
        let mut hits = 0;
        for (quarter, &entries) in old.as_chunks::<4>().0.iter().enumerate() {
            let entries = bytemuck::cast(entries.map(u32::to_le));
            hits |= u64::from(equal_bits(entries, [(tag >> 24) as u8; 16])) << (16 * quarter);
        }
        Candidates { row: old, hits: hits & 0x8888_8888_8888_8888 }
    }
}

/// Positions, the nearest first.
pub(super) struct Candidates<const WAYS: usize> {
    row: [u32; WAYS],
    /// The top one of four bits for each entry.
    hits: u64,
}

impl<const WAYS: usize> Iterator for Candidates<WAYS> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let way = (self.hits != 0).then(|| self.hits.trailing_zeros() as usize / 4)?;
        self.hits &= self.hits - 1;
        Some((self.row[way % WAYS] & POSITION) as usize)
    }
}
