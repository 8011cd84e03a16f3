//! What a layout would cost, judged from short runs all over the chunk.

use super::layout::Layout;
use super::planes::MAX_PLANES;
use super::word::{Word, for_width};
use super::{differences, planes};
use crate::scratch::{ROOM_LEN, Room};
use crate::simd::Engine;

/// The most bytes that a sample holds.
const CAPACITY: usize = ROOM_LEN;
/// Bytes sampled at one place.
const RUN: usize = 128;
/// Entropies count in 1/4096 of a bit.
pub(super) const BIT: u64 = 1 << 12;
/// A plane with more entropy than this would lose to rounding what coding it gains.
const NOISE: u64 = 8 * BIT - BIT / 10;
/// A stream's bytes besides its table and its symbols.
const STREAM_OVERHEAD: u64 = 8;
const HEADER_LEN: u64 = 4;

/// Grassberger's stand-in for log2(n), less a constant. Entropy worked out with it is nearly
/// unbiased even where most symbols were seen once or twice, as in a small sample of noise.
static LOG: [u16; 1024] = {
    let (mut table, mut nats, mut n) = ([0; 1024], 0.0, 2);
    while n < table.len() {
        nats += 2.0 / (n - 1) as f64;
        table[n] = (nats * std::f64::consts::LOG2_E * BIT as f64) as u16;
        table[n + 1] = table[n];
        n += 2;
    }
    table
};

fn log(n: usize) -> u64 {
    match LOG.get(n) {
        Some(&log) => log.into(),
        None => {
            let shift = n.ilog2() - (LOG.len().ilog2() - 1);
            u64::from(LOG[n >> shift]) + u64::from(shift) * BIT
        }
    }
}

/// The `index`th of `count` places in `0..=room`: one in each equal part, at an uneven offset so
/// that periodic data cannot alias.
pub(super) fn spread(index: usize, count: usize, room: usize) -> usize {
    let golden = u64::from((index as u32 + 1).wrapping_mul(0x9e37_79b9));
    let part = room / count;
    index * part + ((part as u64 * golden) >> 32) as usize
}

/// A layout with its noise planes marked, and the bytes it is expected to take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub layout: Layout,
    pub len: usize,
}

pub(super) struct Sampler<'a> {
    pub engine: Engine,
    pub src: &'a [u8],
    /// About how many bytes each estimate looks at. Compare only estimates of equal size.
    pub size: usize,
    numbers: Room,
    planes: Room,
}

impl<'a> Sampler<'a> {
    pub fn new(engine: Engine, src: &'a [u8], size: usize) -> Self {
        Self { engine, src, size, numbers: Room::new(), planes: Room::new() }
    }

    pub fn estimate(&mut self, mut layout: Layout) -> Estimate {
        let body = &self.src[layout.body(self.src.len())];
        let sampled = self.gather(&layout, body);
        let (count, total) = (sampled / layout.width, (body.len() / layout.width) as u64);
        let mut rooms = self.planes[..sampled].chunks_mut(count.max(1));
        let mut planes: [_; MAX_PLANES] = std::array::from_fn(|_| rooms.next().unwrap_or_default());
        planes::split(self.engine, &layout, &self.numbers[..sampled], &mut planes, 0);

        let pieces = body.len().div_ceil(1 << layout.piece_log) as u64;
        let mut len = HEADER_LEN + (self.src.len() - body.len()) as u64;
        layout.stored = 0;
        for (index, plane) in planes[..layout.width].iter().enumerate() {
            let (mut information, mut overhead) = (0, 0);
            for first in 0..layout.columns.min(count) {
                let (column_information, symbols) = measure(&plane[first..], layout.columns);
                information += column_information;
                overhead += pieces * (STREAM_OVERHEAD + symbols);
            }
            let entropy = information / count.max(1) as u64;
            let coded = entropy * total / (8 * BIT) + overhead;
            // Noise passes for a little less in a small sample: about three deviations are allowed.
            let doubt = 48 * BIT * layout.columns.isqrt() as u64 / count.max(1) as u64;
            let is_noise = entropy + doubt.min(BIT / 4) > NOISE || coded >= total;
            layout.stored |= u8::from(is_noise) << index;
            len += if is_noise { total } else { coded };
        }
        Estimate { layout, len: len as usize }
    }

    /// Fills `numbers` with the differences of runs of `body`, and returns their length.
    fn gather(&mut self, layout: &Layout, body: &[u8]) -> usize {
        let (size, stride) = (self.size.min(CAPACITY), layout.stride());
        if body.len() <= size {
            differences::take(self.engine, layout, body, 0, &mut self.numbers[..body.len()]);
            return body.len();
        }
        // Every layout sees nearly the same places, so that the luck of the sample cancels.
        let run = RUN.next_multiple_of(stride);
        let runs = size / run;
        for (index, tile) in self.numbers[..runs * run].chunks_mut(run).enumerate() {
            let start = spread(index, runs, body.len() - run) / stride * stride;
            differences::take(self.engine, layout, body, start, tile);
        }
        runs * run
    }

    /// The bits in a sample of differences between rows of `layout.columns` numbers, counting a
    /// number as its length. Far cheaper and steadier than entropy, and enough to find where
    /// numbers begin: cut elsewhere, noise lands in their upper bytes.
    pub fn magnitude(&self, layout: Layout) -> u32 {
        for_width!(self.engine, layout.width, magnitude(self.src, &layout))
    }
}

#[inline(always)]
fn magnitude<T: Word<W>, const W: usize>(src: &[u8], layout: &Layout) -> u32 {
    const RUN: usize = 32;
    let runs = (src.len() >> 9).clamp(12, 32);
    // The room does not depend on small strides, so that rivals are compared at the same places.
    let reach = (layout.stride() + RUN + MAX_PLANES).next_multiple_of(128);
    let Some(room) = src.len().checked_sub(reach) else { return 0 };
    let load = |bytes| if layout.big_endian { T::load(bytes).swap() } else { T::load(bytes) };
    let mut bits = 0;
    for index in 0..runs {
        let window = &src[spread(index, runs, room) / MAX_PLANES * MAX_PLANES + layout.head..];
        let (here, there) = (&window[..RUN], &window[layout.stride()..][..RUN]);
        for (&here, &there) in here.as_chunks().0.iter().zip(there.as_chunks().0) {
            bits += load(there).minus(load(here)).zigzag().bit_len() + 1;
        }
    }
    bits
}

/// The information in every `step`th byte, and how many different bytes there are.
pub(super) fn measure(bytes: &[u8], step: usize) -> (u64, u64) {
    const TURN: usize = 8;
    // Two tables, so that a run of one byte does not wait on a single counter.
    let mut counts = [[0u32; 256]; 2];
    let turns = bytes.chunks_exact(TURN * step);
    for &value in turns.remainder().iter().step_by(step) {
        counts[0][usize::from(value)] += 1;
    }
    for turn in turns {
        // All are loaded first: on some CPUs a load waits for the places of all earlier stores.
        let values: [u8; TURN] = std::array::from_fn(|at| turn[at * step]);
        for (at, value) in values.into_iter().enumerate() {
            counts[at % 2][usize::from(value)] += 1;
        }
    }
    let total = bytes.len().div_ceil(step);
    let (mut information, mut symbols) = (total as u64 * log(total), 0);
    for (even, odd) in counts[0].as_chunks::<8>().0.iter().zip(counts[1].as_chunks::<8>().0) {
        let group: [u32; 8] = std::array::from_fn(|index| even[index] + odd[index]);
        if group != [0; 8] {
            for count in group {
                information -= u64::from(count) * log(count as usize);
                symbols += u64::from(count > 0);
            }
        }
    }
    (information, symbols)
}
