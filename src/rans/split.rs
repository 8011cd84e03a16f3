//! Finds where a stream's statistics change enough to repay a new table.

use super::cost::information;
use super::histogram::Histogram;
use super::segment::MAX_LEN;
use crate::simd::Engine;

/// Segments start at multiples of this.
const CELL: usize = 32 << 10;
/// Bytes counted in each cell.
const CELL_SAMPLE: usize = 1024;
/// A table is built from at least this many counts, or from all there are.
const LEAST_SAMPLE: usize = 4 << 10;
/// More kinds of symbol take more counts to get right. With this many each, 0.004 bits are lost.
const SAMPLE_PER_KIND: usize = 192;
/// Bytes that a segment's tables, states and lengths take.
const SEGMENT_COST: f32 = 250.0;
/// Two samples of one source seem to differ by 0.72 bits for each kind of symbol, and by more when
/// neighbouring bytes depend on each other.
const NOISE_BITS: f32 = 1.3;

/// The length of the segment that `bytes` start with. Its counts go to the empty `histogram`.
#[inline(never)]
pub(super) fn first_segment(engine: Engine, bytes: &[u8], histogram: &mut Histogram) -> usize {
    let bytes = &bytes[..bytes.len().min(MAX_LEN)];
    engine.vectorize(
        #[inline(always)]
        || {
            let len = if bytes.len() < 2 * CELL {
                histogram.resample(bytes, LEAST_SAMPLE, 0);
                bytes.len()
            } else {
                grow(bytes, histogram)
            };
            let wanted = (histogram.kinds() * SAMPLE_PER_KIND).min(len / 5);
            let missing = wanted.saturating_sub(histogram.total as usize);
            if missing >= CELL_SAMPLE {
                histogram.add(&Histogram::sample(&bytes[..len], missing, len));
            }
            len
        },
    )
}

/// Takes in cells for as long as one table serves them all.
#[inline(always)]
fn grow(bytes: &[u8], segment: &mut Histogram) -> usize {
    segment.resample(&bytes[..CELL], CELL_SAMPLE, 0);
    let (mut len, mut segment_bits) = (CELL, information(&segment.counts).0);
    while len < bytes.len() {
        // A source that has held for long is looked at in longer steps, which see slower drift.
        let step = if len >= 4 * CELL { 2 * CELL } else { CELL };
        let step = if bytes.len() - len < step + CELL { bytes.len() - len } else { step };
        let size = step * CELL_SAMPLE / CELL;
        let next = Histogram::sample(&bytes[len..][..step], size, len / 32);
        let mut joined = segment.clone();
        joined.add(&next);
        let (joined_bits, kinds) = information(&joined.counts);
        let difference = joined_bits - segment_bits - information(&next.counts).0;
        let gain = (difference - NOISE_BITS * kinds as f32) * (CELL / CELL_SAMPLE) as f32;
        if gain > 8.0 * SEGMENT_COST {
            break;
        }
        (*segment, segment_bits, len) = (joined, joined_bits, len + step);
    }
    len
}

/// About how many bytes a stream of `bytes` takes.
pub(crate) fn estimate(engine: Engine, mut bytes: &[u8]) -> usize {
    let mut total = 0;
    while !bytes.is_empty() {
        let mut histogram = Histogram::EMPTY;
        let len = first_segment(engine, bytes, &mut histogram);
        let (bits, kinds) = information(&histogram.counts);
        let coded = bits / 8.0 * len as f32 / histogram.total as f32 * 1.005;
        total += len.min(coded as usize + 4 + kinds as usize * 3 / 4);
        bytes = &bytes[len..];
    }
    total
}
