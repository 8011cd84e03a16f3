//! Looks at samples of some bytes: where their content changes, and whether neighbours are related.

use std::ops::Range;

use super::recipe::PIECE_LEN;
use crate::memory;
use crate::rans::cost::information;
use crate::rans::histogram::{Histogram, scramble};
use crate::scratch::{ROOM_LEN, Room};
use crate::simd::Engine;

/// Content is compared, and cut, in steps of this many bytes.
const CELL: usize = 64 << 10;
const CELL_SAMPLE: usize = 512;
/// A cell is of another kind if its bytes take this many more bits each with the ones before.
const CHANGE: f32 = 0.6;
/// A sample's entropy is too low by this many bits for each kind of byte in it.
const BIAS: f32 = 0.72;

/// Bytes of one kind, within one piece.
#[derive(Clone)]
pub(super) struct Stretch {
    pub range: Range<usize>,
    /// About what they take at order 0.
    pub order0: usize,
}

/// Tiles `src` with stretches.
pub(super) fn survey(engine: Engine, src: &[u8], stretches: &mut Vec<Stretch>) {
    let mut start = 0;
    while start < src.len() {
        let end = src.len().min((start / PIECE_LEN + 1) * PIECE_LEN);
        let (len, order0) = first_kind(engine, &src[start..end]);
        memory::push(stretches, Stretch { range: start..start + len, order0 });
        start += len;
    }
}

/// How far `bytes` go on as they start, and their entropy up to there.
fn first_kind(engine: Engine, bytes: &[u8]) -> (usize, usize) {
    let sample_len = (bytes.len() / 32).clamp(CELL_SAMPLE / 2, CELL_SAMPLE);
    engine.vectorize(
        #[inline(always)]
        || {
            let (mut seen, mut seen_bits, mut len, mut entropy) = (Histogram::EMPTY, 0.0, 0, 0.0);
            while len < bytes.len() {
                let rest = &bytes[len..];
                let cell = if rest.len() < CELL + CELL / 2 { rest } else { &rest[..CELL] };
                let sample = Histogram::sample(cell, sample_len, len / CELL);
                let (bits, kinds) = information(&sample.counts);
                if len + cell.len() < bytes.len() || len > 0 {
                    seen.add(&sample);
                    let joined_bits = information(&seen.counts).0;
                    // Two samples of one source seem to differ by about a bit for each kind.
                    let difference = joined_bits - seen_bits - bits - kinds as f32;
                    if len > 0 && difference > CHANGE * sample.total as f32 {
                        break;
                    }
                    seen_bits = joined_bits;
                }
                let bits = bits + BIAS * (kinds - 1) as f32;
                entropy += (bits / 8.0 / sample.total as f32).min(1.0) * cell.len() as f32;
                len += cell.len();
            }
            (len, entropy as usize)
        },
    )
}

/// Whether `bytes` may repay a context model: they use few values, or neighbours in a sample come
/// in the same pairs more often than chance has them.
pub(super) fn has_pairs(bytes: &[u8]) -> bool {
    const RUN: usize = 64;
    const RUNS: usize = 128;
    let (mut pairs, mut singles) = ([(); (1 << 16) / ROOM_LEN].map(|()| Room::new()), [0u32; 256]);
    let (mut repeats, mut total) = (0.0, 0.0);
    let part = (bytes.len() / RUNS).max(RUN);
    for (index, part) in bytes.chunks(part).enumerate() {
        let start = scramble(index) as usize % (part.len().saturating_sub(RUN) + 1);
        for pair in part[start..part.len().min(start + RUN)].windows(2) {
            let both = usize::from(pair[0]) << 8 | usize::from(pair[1]);
            let seen = &mut pairs[both / ROOM_LEN][both % ROOM_LEN];
            repeats += f32::from(*seen);
            *seen = seen.saturating_add(1);
            singles[usize::from(pair[0])] += 1;
            total += 1.0;
        }
    }
    let coincidences = singles.iter().map(|&count| count as f32 * (count as f32 - 1.0));
    let chance = coincidences.sum::<f32>() / (total * total + 1.0);
    let expected = chance * chance * total * total / 2.0;
    // With few values, contexts longer than a pair are cheap to learn and may hide from this test.
    chance > 1.0 / 40.0 || repeats > 1.1 * expected + 4.0 * expected.sqrt() + 8.0
}
