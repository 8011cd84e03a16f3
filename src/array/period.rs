//! Finding the distances at which a chunk resembles itself.
//!
//! The upper bytes of neighbouring numbers are alike, so an array's bytes agree more with those
//! one period away than with those a byte nearer or further. Text, DNA and noise have no such peak.

use super::sample::spread;
use super::word::Word;
use crate::simd::Engine;
use crate::wire::little_endian;

const VECTOR: usize = 32;
const WINDOWS: usize = 16;
pub(super) const MAX_PERIOD: usize = 64;
/// Bytes agree if they differ by at most this much.
pub(super) const NEAR: u8 = 3;
/// Shorter chunks cannot repay the tables of several planes.
const MIN_LEN: usize = 256;
/// The lengths of image rows that are looked for, in points.
const ROWS: std::ops::Range<usize> = 8..4097;

/// The bytes from one number of a channel to the next, if the chunk looks like an array.
/// This runs on every chunk, so its effort grows with the chunk's length.
pub(super) fn period(engine: Engine, src: &[u8]) -> Option<usize> {
    if src.len() < MIN_LEN {
        return None;
    }
    // The fraction of a decimal repeats within itself, which can make a peak of its own.
    let float_width = float_tops(engine, src).map(|(width, _)| width);
    peak(engine, src)
        .filter(|period| period.is_multiple_of(float_width.unwrap_or(1)))
        .or(float_width)
        .or_else(|| sparse_floats::<8>(src))
        .or_else(|| sparse_floats::<4>(src))
        .or_else(|| recurring::<8>(src))
        .or_else(|| recurring::<4>(src))
}

/// The width of floats of an everyday size, and the first place of their top bytes. Their signs
/// may be too mixed for those bytes to agree.
pub(super) fn float_tops(engine: Engine, src: &[u8]) -> Option<(usize, usize)> {
    let (room, mut counts) = (src.len().checked_sub(MIN_LEN)? / VECTOR, [0u8; VECTOR]);
    engine.vectorize(
        #[inline(always)]
        || {
            for index in 0..WINDOWS {
                let window = &src[VECTOR * spread(index, WINDOWS, room)..][..VECTOR];
                for (count, byte) in counts.iter_mut().zip(window) {
                    *count += u8::from(is_float_top(*byte));
                }
            }
        },
    );
    let sums: u64 = counts.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).sum();
    // Each of the eight places was seen 64 times.
    let places =
        |least| (0..8).fold(0u8, |places, at| places | u8::from(sums.byte(at) >= least) << at);
    let (tops, first) = (places(48), places(48).trailing_zeros() as usize);
    match tops
        .checked_shr(first as u32)
        .filter(|_| places(28).count_ones() <= 2 * tops.count_ones())?
    {
        0b1 => Some((8, first)),
        0b1_0001 => Some((4, first)),
        _ => None,
    }
}

#[inline(always)]
fn is_float_top(byte: u8) -> bool {
    (0x3b..0x48).contains(&(byte & 0x7f))
}

/// Floats among so many zeros that windows see little else.
fn sparse_floats<const W: usize>(src: &[u8]) -> Option<usize> {
    const REACH: usize = 128;
    let words = src.as_chunks::<W>().0;
    let room = words.len().checked_sub(WINDOWS * REACH)?;
    let (mut zeros, mut floats, mut others) = (0, 0, 0);
    for index in 0..WINDOWS {
        let stretch = &words[spread(index, WINDOWS, room)..][..REACH];
        if let Some(at) = stretch.iter().position(|word| *word != [0; W]) {
            *if is_float_top(stretch[at][W - 1]) { &mut floats } else { &mut others } += 1;
            zeros += at;
        }
    }
    (floats >= 6 && others <= 1 && zeros > 2 * floats).then_some(W)
}

/// Numbers drawn from a list, such as hashes, are not like their neighbours. But they recur far
/// more often than the bytes that straddle two of them, which is not so of text.
fn recurring<const W: usize>(src: &[u8]) -> Option<usize> {
    const STRETCH: usize = 16;
    let room = src.len().checked_sub(32 << 10).map(|_| src.len() / W - STRETCH - 1)?;
    let repeats = |offset: usize| {
        let (mut seen, mut repeats) = ([0u32; 1024], 0);
        for index in 0..WINDOWS {
            let stretch = &src[W * spread(index, WINDOWS, room) + offset..][..W * STRETCH];
            for word in stretch.as_chunks::<W>().0 {
                let hash = little_endian(word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let slot = &mut seen[(hash >> 54) as usize];
                repeats += u32::from(std::mem::replace(slot, (hash >> 22) as u32) == *slot);
            }
        }
        repeats
    };
    let aligned = repeats(0);
    (aligned >= 16 && aligned > 5 * repeats(W / 2)).then_some(W)
}

fn peak(engine: Engine, src: &[u8]) -> Option<usize> {
    let mut agreements = [0; MAX_PERIOD + 2];
    let (longest, compared) = engine.vectorize(
        #[inline(always)]
        || match src.len() >> 10 {
            0..16 => count_agreements::<1, { MAX_PERIOD / 4 + 2 }>(src, &mut agreements),
            16..256 => count_agreements::<2, { MAX_PERIOD / 2 + 2 }>(src, &mut agreements),
            _ => count_agreements::<4, { MAX_PERIOD + 2 }>(src, &mut agreements),
        },
    );

    // Whether count `a` is over count `b` by so many standard deviations, both being binomial.
    let exceeds = |a: u64, b: u64, deviations: u64| {
        let variance = a * (compared - a) + b * (compared - b);
        a > b && (a - b).pow(2) * compared > deviations.pow(2) * variance
    };
    let mut peaks = (2..=longest).filter(|&lag| {
        let beside = agreements[lag - 1].max(agreements[lag + 1]);
        agreements[lag] > beside + compared / 40 && exceeds(agreements[lag], beside, 4)
    });
    let highest = peaks.clone().map(|lag| agreements[lag]).max()?;
    // Multiples of the period are peaks too, and one may be the highest by chance.
    peaks.find(|&lag| !exceeds(highest, agreements[lag], 3))
}

/// Counts, for each lag, the sampled bytes that agree with the byte so much later.
/// Returns the longest lag that has a count on either side, and the number of bytes sampled.
#[inline(always)]
fn count_agreements<const VECTORS: usize, const LAGS: usize>(
    src: &[u8],
    agreements: &mut [u64],
) -> (usize, u64) {
    let span = VECTORS * VECTOR + LAGS - 1;
    let windows = WINDOWS.min((src.len() - LAGS) / (VECTORS * VECTOR));
    // Counted by lane, so that nothing is summed across a vector until the end.
    let mut counts = [[0u8; VECTOR]; LAGS];
    for index in 0..windows {
        let window = &src[spread(index, windows, src.len() - span)..][..span];
        // Offset so that the near differences become the lowest signed bytes: one comparison.
        let mut here = [[0; VECTOR]; VECTORS];
        for (offset, byte) in here.as_flattened_mut().iter_mut().zip(window) {
            *offset = byte.wrapping_add(0x80 + NEAR);
        }
        for (counts, there) in counts.iter_mut().zip(window.windows(VECTORS * VECTOR)) {
            let mut sums = *counts;
            for (here, there) in here.iter().zip(there.as_chunks::<VECTOR>().0) {
                for lane in 0..VECTOR {
                    let difference = here[lane].wrapping_sub(there[lane]) as i8;
                    sums[lane] += u8::from(difference <= i8::MIN + 2 * NEAR as i8);
                }
            }
            *counts = sums;
        }
    }
    for (agreement, counts) in agreements.iter_mut().zip(&counts) {
        *agreement = total(counts).into();
    }
    (LAGS - 2, (windows * VECTORS * VECTOR) as u64)
}

#[inline(always)]
fn total(lanes: &[u8; VECTOR]) -> u32 {
    lanes.iter().map(|&lane| u32::from(lane)).sum()
}

/// The likeliest number of points in a row, were the chunk an image with `point` bytes a point.
pub(super) fn row(engine: Engine, src: &[u8], point: usize) -> Option<usize> {
    const BATCH: usize = 128;
    // Many rows must fit, which also keeps the search in proportion to the chunk.
    let rows = ROWS.start..ROWS.end.min(src.len() / point / 32);
    let room = src.len().checked_sub(rows.end * point + VECTOR)?;
    let mut best = (u32::MAX, None);
    for first in rows.clone().step_by(BATCH) {
        let mut distances = [[0u8; VECTOR]; BATCH];
        let distances = &mut distances[..BATCH.min(rows.end - first)];
        engine.vectorize(
            #[inline(always)]
            || {
                for index in 0..WINDOWS {
                    let window = &src[spread(index, WINDOWS, room)..];
                    add_distances(window, first * point, point, distances);
                }
                for (index, distances) in distances.iter().enumerate() {
                    if total(distances) < best.0 {
                        best = (total(distances), Some(first + index));
                    }
                }
            },
        );
    }
    best.1
}

/// Adds how far the start of `window` is from the bytes `lag`, `lag + step`, ... later.
#[inline(always)]
fn add_distances(window: &[u8], lag: usize, step: usize, distances: &mut [[u8; VECTOR]]) {
    let mut here = [0; VECTOR];
    here.copy_from_slice(&window[..VECTOR]);
    for (index, distances) in distances.iter_mut().enumerate() {
        let there = &window[lag + index * step..][..VECTOR];
        let mut sums = *distances;
        for lane in 0..VECTOR {
            // Capped so that the sum over the windows fits a byte.
            sums[lane] += (here[lane].wrapping_sub(there[lane]) as i8).unsigned_abs().min(15);
        }
        *distances = sums;
    }
}
