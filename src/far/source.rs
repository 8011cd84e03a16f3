//! The bytes that copies come from, and a cache through which an encoder looks at them.

use std::io;
use std::ops::Range;

use super::arithmetic::TILE;
use crate::memory;
use crate::scratch::{Buffer, scratch};

/// A base, or the earlier bytes of a frame.
pub(crate) trait Source {
    /// Positions around `at` that a copy may span. Empty if no copy may name `at`.
    fn extent(&self, at: u64) -> Range<u64>;

    /// Whether a copy may name the `len` bytes from `at` on.
    fn has(&self, mut at: u64, len: usize) -> bool {
        let end = at.saturating_add(len as u64);
        while at < end && self.extent(at).contains(&at) {
            at = self.extent(at).end;
        }
        at >= end && end < u64::MAX
    }

    /// Fills `dst` from `at` on. Positions outside every extent may get any value.
    fn read(&self, at: u64, dst: &mut [u8]) -> io::Result<()>;

    /// The bytes from position 0 on that are in memory, and so need not be read.
    fn held(&self) -> &[u8] {
        &[]
    }

    /// Bytes around `at` that are in memory, and the position of the first. The last [`BLOCK`] of
    /// them may lie outside the extent.
    fn lend(&self, _at: u64) -> (u64, &[u8]) {
        (0, self.held())
    }

    /// The `len` bytes from `at` on, which are put in `buffer` unless they are held.
    fn fetch<'a>(&'a self, at: u64, len: usize, buffer: &'a mut Buffer) -> io::Result<&'a [u8]> {
        if at + len as u64 <= self.held().len() as u64 {
            return Ok(&self.held()[at as usize..][..len]);
        }
        let room = scratch(buffer, len + 64);
        let skipped = (at as usize).wrapping_sub(room.as_ptr().addr()) % 64;
        let bytes = &mut room[skipped..][..len];
        self.read(at, bytes).map(|()| &*bytes)
    }

    /// As [`Self::read`]. Linux on AMD's Zen 3 takes three times as long to copy to a place that is
    /// just ahead within its page, so such bytes go through `buffer`.
    fn copy(&self, at: u64, dst: &mut [u8], buffer: &mut Buffer) -> io::Result<()> {
        if !(1..32).contains(&(dst.as_ptr().addr().wrapping_sub(at as usize) % PAGE)) {
            return self.read(at, dst);
        }
        dst.chunks_mut(TILE).zip((at..).step_by(TILE)).try_for_each(|(tile, at)| {
            self.fetch(at, tile.len(), buffer).map(|bytes| tile.copy_from_slice(bytes))
        })
    }
}

/// Some bytes of a chunk, and where their counterparts lie in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub bytes: Range<usize>,
    /// A position in the source, less that in the chunk.
    pub shift: i64,
    /// Bytes in each of the numbers whose differences are stored, or 0 for a copy with fixes.
    pub width: usize,
}

impl Span {
    /// The position in the source of the chunk's byte `at`.
    pub fn origin(&self, at: usize) -> u64 {
        (at as u64).wrapping_add_signed(self.shift)
    }

    /// All of `bytes` that can be copied together with byte `at`, at this `shift`.
    pub fn around(source: &dyn Source, at: usize, shift: i64, bytes: &Range<usize>) -> Self {
        let extent = source.extent((at as u64).wrapping_add_signed(shift));
        let clip = |origin: u64| {
            (origin as i64).wrapping_sub(shift).clamp(bytes.start as i64, bytes.end as i64) as usize
        };
        let bytes = if extent.is_empty() { at..at } else { clip(extent.start)..clip(extent.end) };
        Self { bytes, shift, width: 0 }
    }
}

/// Adds `span` after `spans`, or makes the last one longer.
pub(super) fn append(spans: &mut Vec<Span>, span: Span) {
    match spans.last_mut() {
        _ if span.bytes.is_empty() => {}
        Some(last)
            if (last.bytes.end, last.shift, last.width)
                == (span.bytes.start, span.shift, span.width) =>
        {
            last.bytes.end = span.bytes.end;
        }
        _ => memory::push(spans, span),
    }
}

/// The parts of `0..len` between `spans`, which are in order. Each comes with the number of the
/// span after it, and may be empty.
pub(super) fn gaps(spans: &[Span], len: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let starts = [0].into_iter().chain(spans.iter().map(|span| span.bytes.end));
    let ends = spans.iter().map(|span| span.bytes.start).chain([len]);
    starts.zip(ends).map(|(start, end)| start..end).enumerate()
}

/// Bytes that are compared at once, one to each bit of a mask.
pub(super) const BLOCK: usize = 64;
const PAGE: usize = 4 << 10;
/// Pages overlap, so that a block never straddles two.
const STRIDE: usize = PAGE + BLOCK;
const SLOTS: usize = 512;

/// The memory of a [`View`].
#[derive(Default)]
pub(super) struct Pages {
    bytes: Buffer,
    /// The number of each slot's page.
    numbers: Vec<u64>,
}

impl Pages {
    pub fn view<'a>(&'a mut self, source: &'a dyn Source) -> View<'a> {
        self.numbers.clear();
        self.numbers.resize(SLOTS, u64::MAX);
        let bytes = scratch(&mut self.bytes, SLOTS * STRIDE);
        View {
            source,
            lent: (0, source.held()),
            bytes,
            numbers: &mut self.numbers,
            has_failed: false,
        }
    }
}

/// Reads a source in any order, in constant memory.
pub(super) struct View<'a> {
    pub source: &'a dyn Source,
    lent: (u64, &'a [u8]),
    bytes: &'a mut [u8],
    numbers: &'a mut [u64],
    /// Some bytes could not be read, so nothing that was found may be used.
    pub has_failed: bool,
}

impl View<'_> {
    /// More than a block of bytes, from `at` on.
    #[inline(always)]
    pub fn from(&mut self, at: u64) -> &[u8] {
        if !self.has_lent(at) {
            return self.fetch(at);
        }
        &self.lent.1[(at - self.lent.0) as usize..]
    }

    #[inline(always)]
    fn has_lent(&self, at: u64) -> bool {
        at.wrapping_sub(self.lent.0) < self.lent.1.len().saturating_sub(BLOCK) as u64
    }

    fn fetch(&mut self, at: u64) -> &[u8] {
        self.lent = self.source.lend(at);
        if self.has_lent(at) {
            return &self.lent.1[(at - self.lent.0) as usize..];
        }
        let number = at / PAGE as u64;
        let slot = (number % SLOTS as u64) as usize;
        if self.numbers[slot] != number {
            self.load(number, slot);
        }
        &self.bytes[slot * STRIDE..][(at % PAGE as u64) as usize..STRIDE]
    }

    #[cold]
    fn load(&mut self, number: u64, slot: usize) {
        let page = &mut self.bytes[slot * STRIDE..][..STRIDE];
        self.has_failed |= self.source.read(number * PAGE as u64, page).is_err();
        self.numbers[slot] = number;
    }
}
