//! Takes the bytes that spans leave, and the differences of their numbers.

use std::ops::Range;

use super::arithmetic::{TILE, subtract};
use super::compare::equal_mask;
use super::lists::{self, WIDTHS, lens};
use super::source::{BLOCK, Source, Span, append, gaps};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;

#[derive(Default)]
pub(super) struct Split {
    /// The bytes outside every span, and then the differences of each width.
    bytes: [Buffer; WIDTHS.len()],
    lens: [usize; WIDTHS.len()],
    tile: Buffer,
}

impl Split {
    /// Takes the bytes that `rough` spans leave, and the differences of their numbers. `spans` gets
    /// the same spans, with long runs of unchanged numbers made copies.
    pub fn gather(
        &mut self,
        (engine, src): (Engine, &[u8]),
        (rough, source): (&[Span], &dyn Source),
        spans: &mut Vec<Span>,
    ) -> Option<()> {
        for (stream, len) in self.bytes.iter_mut().zip(lens(rough, src.len())) {
            scratch(stream, len);
        }
        self.lens = [0; WIDTHS.len()];
        spans.clear();
        for (next, gap) in gaps(rough, src.len()) {
            self.bytes[0][self.lens[0]..][..gap.len()].copy_from_slice(&src[gap.clone()]);
            self.lens[0] += gap.len();
            let Some(span) = rough.get(next) else { break };
            if span.width == 0 {
                append(spans, span.clone());
                continue;
            }
            let (&Span { shift, width, .. }, kind) = (span, lists::kind(span));
            for start in span.bytes.clone().step_by(TILE) {
                let ours = &src[start..span.bytes.end.min(start + TILE)];
                let theirs = source.fetch(span.origin(start), ours.len(), &mut self.tile).ok()?;
                let mut done = 0;
                while done < ours.len() {
                    let same = unchanged(ours, theirs, done, width);
                    let differences = &mut self.bytes[kind][self.lens[kind]..][..same.start - done];
                    subtract(engine, width, [&ours[done..], &theirs[done..]], differences);
                    self.lens[kind] += differences.len();
                    append(spans, Span { bytes: start + done..start + same.start, shift, width });
                    append(
                        spans,
                        Span { bytes: start + same.start..start + same.end, shift, width: 0 },
                    );
                    done = same.end;
                }
            }
        }
        Some(())
    }

    pub fn streams(&self) -> [&[u8]; WIDTHS.len()] {
        std::array::from_fn(|kind| &self.bytes[kind][..self.lens[kind]])
    }
}

/// The next run of equal numbers from `from` on that repays a span of its own, or else an empty one
/// at the end.
fn unchanged(ours: &[u8], theirs: &[u8], from: usize, width: usize) -> Range<usize> {
    const STEP: usize = 512;
    let mut at = from;
    while at + STEP <= ours.len() {
        let blocks = ours[at..].as_chunks().0.iter().zip(theirs[at..].as_chunks().0);
        let end = at + BLOCK * blocks.take_while(|(a, b)| equal_mask(a, b) == u64::MAX).count();
        if end - at >= STEP {
            let start =
                (from..at).rev().find(|&at| ours[at] != theirs[at]).map_or(from, |at| at + 1);
            let end = (end..ours.len()).find(|&at| ours[at] != theirs[at]).unwrap_or(ours.len());
            return start.next_multiple_of(width)..end / width * width;
        }
        at += STEP;
    }
    ours.len()..ours.len()
}
