//! A frame's earlier bytes as the source.
//!
//! A copy may name only *fresh* bytes: those that were not themselves copied. They come from their
//! chunk's payload alone, so no chunk waits for a chain of others, and a window holds nothing twice.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::source::{BLOCK, Source, Span, gaps};
use crate::memory;
use crate::scratch::Buffer;

/// No copy within a frame is shorter, which bounds the memory for the runs between copies.
pub(super) const LEAST_LEN: usize = 16;

/// The fresh bytes of one chunk.
pub(crate) struct Fresh {
    /// Where the chunk lies in its frame.
    offsets: Range<u64>,
    runs: Vec<Run>,
    pub(super) bytes: Buffer,
}

struct Run {
    /// In the chunk.
    end: u32,
    /// In the fresh bytes.
    bytes: Range<u32>,
}

impl Fresh {
    /// Zeros in place of what `copies` leave of the chunk at `offset`.
    pub(super) fn around(copies: &[Span], offset: u64, len: usize) -> Self {
        let (mut bytes, mut total) = (Buffer::default(), 0);
        let runs = gaps(copies, len).filter(|gap| !gap.1.is_empty()).map(|(_, gap)| {
            total += gap.len() as u32;
            Run { end: gap.end as u32, bytes: total - gap.len() as u32..total }
        });
        let runs = memory::collect(runs);
        bytes.renew(total as usize);
        Self { offsets: offset..offset.saturating_add(len as u64), runs, bytes }
    }

    /// A chunk without copies, which `fill` decodes.
    pub fn whole<E>(
        offset: u64,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut fresh = Self::around(&[], offset, len);
        fill(&mut fresh.bytes).map(|()| fresh)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The runs that end after `at`, each with its offset in the frame.
    pub(super) fn runs(&self, at: u64) -> impl Iterator<Item = (u64, &[u8])> {
        let end = |run: &Run| self.offsets.start.saturating_add(run.end.into());
        self.runs[self.runs.partition_point(|run| end(run) <= at)..].iter().map(move |run| {
            let bytes = &self.bytes[run.bytes.start as usize..run.bytes.end as usize];
            (end(run) - bytes.len() as u64, bytes)
        })
    }
}

/// Chunks in order, of which the bytes from `floor` on may be named.
#[derive(Default)]
pub(super) struct Earlier {
    pub chunks: VecDeque<Arc<Fresh>>,
    pub floor: u64,
}

impl Earlier {
    /// The runs that overlap `range`.
    pub fn runs(&self, range: Range<u64>) -> impl Iterator<Item = (u64, &[u8])> {
        let first = self.chunks.partition_point(|chunk| chunk.offsets.end <= range.start);
        let chunks = self.chunks.range(first..).take_while(move |it| it.offsets.start < range.end);
        let runs = chunks.flat_map(move |chunk| chunk.runs(range.start));
        runs.take_while(move |run| run.0 < range.end)
    }

    /// The run that holds `at`: its offset in the frame, and its place in the bytes of its chunk.
    fn run(&self, at: u64) -> Option<(u64, Range<usize>, &Fresh)> {
        let chunk = self.chunks.get(self.chunks.partition_point(|it| it.offsets.end <= at))?;
        let within = at.checked_sub(chunk.offsets.start)? as u32;
        let Run { end, bytes } =
            chunk.runs.get(chunk.runs.partition_point(|it| it.end <= within))?;
        let start = chunk.offsets.start.saturating_add((end - bytes.len() as u32).into());
        (start <= at).then_some((start, bytes.start as usize..bytes.end as usize, chunk))
    }

    /// Lets go of the chunks before `floor`.
    pub fn advance(&mut self, floor: u64) {
        self.floor = floor;
        self.chunks.drain(..self.chunks.partition_point(|chunk| chunk.offsets.end <= floor));
    }
}

impl Source for Earlier {
    fn extent(&self, at: u64) -> Range<u64> {
        let run = self.run(at).filter(|_| at >= self.floor);
        run.map_or(0..0, |(start, bytes, _)| start.max(self.floor)..start + bytes.len() as u64)
    }

    fn lend(&self, at: u64) -> (u64, &[u8]) {
        self.run(at).map_or((0, &[]), |(start, bytes, chunk)| {
            (start, &chunk.bytes[bytes.start..chunk.bytes.len().min(bytes.end + BLOCK)])
        })
    }

    fn read(&self, at: u64, dst: &mut [u8]) -> io::Result<()> {
        // What lies between runs is zeroed, so that what an encoder finds depends on nothing else.
        let mut done = 0;
        for (start, bytes) in self.runs(at..at + dst.len() as u64) {
            let (bytes, start) =
                (&bytes[at.saturating_sub(start) as usize..], start.saturating_sub(at) as usize);
            let end = dst.len().min(start + bytes.len());
            dst[done..start].fill(0);
            dst[start..end].copy_from_slice(&bytes[..end - start]);
            done = end;
        }
        dst[done..].fill(0);
        Ok(())
    }
}
