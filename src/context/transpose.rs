//! Between text, where each lane has one slice, and tiles, where each row has one byte a lane.
//!
//! Slices tend to lie a power of two apart, and so compete for one set of the cache. Their parts
//! are therefore copied whole, to or from a *band* in which they lie side by side.

use crate::scratch::{Buffer, scratch};
use crate::simd::{Engine, Kernel, Native, prefetch_span};

/// Lanes in a band: one cache line of each row.
const BAND: usize = 64;
/// Vectors that are turned at once, and so the bytes that stay together.
const BLOCK: usize = 16;

/// Where a tile lies in a text.
#[derive(Clone, Copy)]
pub(super) struct Tile {
    pub lanes: usize,
    /// Bytes in each lane's slice.
    pub slice_len: usize,
    pub first_row: usize,
    pub rows: usize,
}

impl Tile {
    fn in_text(self, lane: usize) -> usize {
        lane * self.slice_len + self.first_row
    }

    pub fn gather(self, engine: Engine, text: &[u8], band: &mut Buffer, tile: &mut [u8]) {
        let (Self { lanes, rows, .. }, width) = (self, self.lanes.min(BAND));
        let band = scratch(band, width * rows);
        for first in (0..lanes).step_by(width) {
            for (lane, part) in (first..).zip(band.chunks_exact_mut(rows)) {
                prefetch_span(text, self.in_text(lane + AHEAD) as isize, rows);
                part.copy_from_slice(&text[self.in_text(lane)..][..rows]);
            }
            Turn { from: (band, rows), to: (&mut tile[first..], lanes), size: [width, rows] }
                .on(engine);
        }
    }

    pub fn scatter(self, engine: Engine, tile: &[u8], band: &mut Buffer, text: &mut [u8]) {
        let (Self { lanes, rows, .. }, width) = (self, self.lanes.min(BAND));
        let band = scratch(band, width * rows);
        for first in (0..lanes).step_by(width) {
            Turn { from: (&tile[first..], lanes), to: (band, rows), size: [rows, width] }
                .on(engine);
            for (lane, part) in (first..).zip(band.chunks_exact(rows)) {
                prefetch_span(text, self.in_text(lane + AHEAD) as isize, rows);
                text[self.in_text(lane)..][..rows].copy_from_slice(part);
            }
        }
    }
}

/// How many lanes early a slice is asked for: they are too many for the CPU's own prefetcher.
const AHEAD: usize = 6;

/// Transposes a matrix. Each side comes with the distance between its lines.
struct Turn<'a> {
    from: (&'a [u8], usize),
    to: (&'a mut [u8], usize),
    /// The lines of `from`, and the bytes in each.
    size: [usize; 2],
}

impl Turn<'_> {
    fn on(mut self, engine: Engine) {
        let [lines, columns] = self.size;
        let done = engine.run(columns, &mut self).unwrap_or([0, 0]);
        let Self { from: (from, from_stride), to: (to, to_stride), .. } = self;
        for column in 0..columns {
            for line in if column < done[1] { done[0] } else { 0 }..lines {
                to[column * to_stride + line] = from[line * from_stride + column];
            }
        }
    }
}

impl Kernel for &mut Turn<'_> {
    /// The lines and columns done.
    type Output = [usize; 2];

    /// Zipping the two halves of an array turns its index's bits by one; four turns put the line
    /// at the bottom.
    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> [usize; 2] {
        let ((from, from_stride), (to, to_stride)) = (self.from, (&mut *self.to.0, self.to.1));
        let done = [self.size[0] / BLOCK * BLOCK, self.size[1] / S::WIDTH * S::WIDTH];
        for column in (0..done[1]).step_by(S::WIDTH) {
            for line in (0..done[0]).step_by(BLOCK) {
                let mut vectors = [simd.splat(0); BLOCK];
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = simd.load(&from[(line + index) * from_stride + column..]);
                }
                for _ in 0..4 {
                    let old = vectors;
                    for half in 0..BLOCK / 2 {
                        [vectors[2 * half], vectors[2 * half + 1]] =
                            simd.zip_blocks(old[half], old[half + BLOCK / 2]);
                    }
                }
                for (index, &vector) in vectors.iter().enumerate() {
                    let mut bytes = [0; 64];
                    simd.store(&mut bytes, vector);
                    for at in (0..S::WIDTH).step_by(BLOCK) {
                        to[(column + at + index) * to_stride + line..][..BLOCK]
                            .copy_from_slice(&bytes[at..][..BLOCK]);
                    }
                }
            }
        }
        done
    }
}
