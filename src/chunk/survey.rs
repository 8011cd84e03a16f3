//! A first look at a batch, from samples: where its content changes, and which parts are numbers.

use std::ops::Range;

use super::recipe::{PIECE_LEN, Recipe};
use crate::array::{self, Guess};
use crate::rans::cost::information;
use crate::rans::histogram::{Histogram, scramble};
use crate::scratch::{ROOM_LEN, Room};
use crate::simd::Engine;

/// Content is compared, and cut, in steps of this many bytes.
const CELL: usize = 64 << 10;
const CELL_SAMPLE: usize = 512;
/// A cell is of another kind if its bytes take this many more bits each with the ones before.
const CHANGE: f32 = 0.6;

/// Bytes that order 0, an array or context tables would code as one chunk.
pub(super) struct Piece {
    pub range: Range<usize>,
    pub guess: Option<Guess>,
    /// The sample's order-0 entropy in bytes, which errs low.
    pub order0: usize,
    pub standing: Standing,
    /// The bytes that its array should save over matches, once that has been looked into.
    pub gain: usize,
}

/// Pieces in a row of one standing make a region.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) enum Standing {
    Ordinary,
    /// Numbers or noise.
    Apart,
    /// Likewise, and with too few repeats for matches to stand a chance.
    WithoutRepeats,
    /// Likewise, and with nothing for tables to find. Order 0 or an array takes it without a trial.
    Settled,
}

impl Piece {
    pub fn forecast(&self) -> usize {
        self.guess.as_ref().map_or(self.order0, |guess| guess.estimated_len)
    }
}

/// Tiles `src` with pieces. Only if `may_cut` are they shorter than they have to be.
pub(super) fn survey(
    engine: Engine,
    src: &[u8],
    recipe: &Recipe,
    may_cut: bool,
    pieces: &mut Vec<Piece>,
) {
    pieces.clear();
    let piece_len = if may_cut { PIECE_LEN } else { src.len() }.min(recipe.chunk_size);
    let mut start = 0;
    while start < src.len() {
        let end = src.len().min((start / piece_len + 1) * piece_len);
        let (len, order0) = first_kind(engine, &src[start..end], may_cut);
        let range = start..start + len;
        let guess = array::detect(engine, &src[range.clone()], recipe.array);
        match pieces.last_mut() {
            Some(last) if guess.is_none() && last.guess.is_none() && start % piece_len != 0 => {
                (last.range.end, last.order0) = (range.end, last.order0 + order0);
            }
            _ => pieces.push(Piece { range, guess, order0, standing: Standing::Ordinary, gain: 0 }),
        }
        start += len;
    }
}

/// Takes back the cuts that part no regions, and looks at what they parted as a whole.
pub(super) fn rejoin(engine: Engine, src: &[u8], recipe: &Recipe, pieces: &mut Vec<Piece>) {
    let (mut kept, piece_len) = (0, recipe.piece_len());
    let mut first = 0;
    while first < pieces.len() {
        let belongs = |piece: &&Piece| {
            piece.standing == pieces[first].standing && !piece.range.start.is_multiple_of(piece_len)
        };
        let parts = first..first + 1 + pieces[first + 1..].iter().take_while(belongs).count();
        if parts.len() > 1 {
            let range = pieces[first].range.start..pieces[parts.end - 1].range.end;
            let order0 = pieces[parts.clone()].iter().map(|piece| piece.order0).sum();
            let guess = array::detect(engine, &src[range.clone()], recipe.array);
            pieces[kept] = Piece { range, guess, order0, ..pieces[first] };
        } else if kept < first {
            pieces.swap(kept, first);
        }
        (kept, first) = (kept + 1, parts.end);
    }
    pieces.truncate(kept);
}

/// How far `bytes` go on as they start, and their entropy up to there.
fn first_kind(engine: Engine, bytes: &[u8], may_cut: bool) -> (usize, usize) {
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
                    if may_cut && len > 0 && difference > CHANGE * sample.total as f32 {
                        break;
                    }
                    seen_bits = joined_bits;
                }
                entropy += bits / 8.0 * cell.len() as f32 / sample.total as f32;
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
