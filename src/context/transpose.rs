//! Between text, where each lane has one slice, and tiles, where each row has one byte a lane.

use crate::rans::kernel::{Engine, Kernel, Native, prefetch_span};

/// Lanes moved at once.
const GROUP: usize = 16;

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
    #[inline(always)]
    fn in_text(self, row: usize, lane: usize) -> usize {
        lane * self.slice_len + self.first_row + row
    }

    pub fn gather(self, engine: Engine, text: &[u8], tile: &mut [u8]) {
        let done = engine.run(self.lanes, Gather(self, text, tile)).unwrap_or(0);
        for lane in 0..self.lanes {
            for row in done..self.rows {
                tile[row * self.lanes + lane] = text[self.in_text(row, lane)];
            }
        }
    }

    pub fn scatter(self, engine: Engine, tile: &[u8], text: &mut [u8]) {
        let done = engine.run(self.lanes, Scatter(self, tile, text)).unwrap_or(0);
        for lane in 0..self.lanes {
            for row in done..self.rows {
                text[self.in_text(row, lane)] = tile[row * self.lanes + lane];
            }
        }
    }
}

struct Gather<'a>(Tile, &'a [u8], &'a mut [u8]);

impl Kernel for Gather<'_> {
    /// The rows done.
    type Output = usize;

    /// Zipping the two halves of an array turns its index's bits by one; four turns put the lane
    /// at the bottom.
    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> usize {
        let Self(shape, text, tile) = self;
        let done = shape.rows / S::WIDTH * S::WIDTH;
        for lane in (0..shape.lanes).step_by(GROUP) {
            for row in (0..done).step_by(S::WIDTH) {
                let mut vectors = [simd.splat(0); GROUP];
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = simd.load(&text[shape.in_text(row, lane + index)..]);
                }
                for _ in 0..4 {
                    let old = vectors;
                    for half in 0..GROUP / 2 {
                        [vectors[2 * half], vectors[2 * half + 1]] =
                            simd.zip(old[half], old[half + 8]);
                    }
                }
                let mut block = [0; GROUP * 64];
                for (index, &vector) in vectors.iter().enumerate() {
                    simd.store(&mut block[index * S::WIDTH..], vector);
                }
                for (index, bytes) in block.chunks_exact(GROUP).take(S::WIDTH).enumerate() {
                    tile[(row + index) * shape.lanes + lane..][..GROUP].copy_from_slice(bytes);
                }
            }
        }
        done
    }
}

struct Scatter<'a>(Tile, &'a [u8], &'a mut [u8]);

impl Kernel for Scatter<'_> {
    /// The rows done.
    type Output = usize;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> usize {
        let Self(shape, tile, text) = self;
        let done = shape.rows / S::WIDTH * S::WIDTH;
        for lane in (0..shape.lanes).step_by(GROUP) {
            // The slices are too many for the CPU's own prefetcher to follow.
            for next in lane + GROUP..lane + 2 * GROUP {
                prefetch_span(text, shape.in_text(0, next) as isize, done);
            }
            for row in (0..done).step_by(S::WIDTH) {
                let mut block = [0; GROUP * 64];
                for (index, bytes) in block.chunks_exact_mut(GROUP).take(S::WIDTH).enumerate() {
                    bytes.copy_from_slice(&tile[(row + index) * shape.lanes + lane..][..GROUP]);
                }
                let mut vectors = [simd.splat(0); GROUP];
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = simd.load(&block[index * S::WIDTH..]);
                }
                for _ in 0..4 {
                    let old = vectors;
                    for half in 0..GROUP / 2 {
                        [vectors[half], vectors[half + 8]] =
                            simd.unzip(old[2 * half], old[2 * half + 1]);
                    }
                }
                for (index, &vector) in vectors.iter().enumerate() {
                    simd.store(&mut text[shape.in_text(row, lane + index)..], vector);
                }
            }
        }
        done
    }
}
