//! Grows a few bytes into megabytes. Every four bytes add a part: its kind, its size on a
//! logarithmic scale, and two knobs.

use ranza::Level;

use crate::columns::columns;
use crate::data::{self, Random};
use crate::{generated, repeats};

/// Over the largest chunk.
pub const MAX_LEN: usize = 18 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Records,
    Program,
    Dna,
    Audio,
    Weights,
    Column,
    Skewed,
    Noise,
    FarAndNear,
    /// Short stretches of what came before, which make many sequences.
    Shuffled,
    /// One stretch of what came before.
    Copy,
    /// The recipe's own bytes, over and over.
    Pattern,
    Constant,
    HalfFloats,
    /// A table, JSON or a log.
    Rows,
}

const KINDS: [Kind; 16] = {
    use Kind::*;
    [
        Text, Records, Program, Dna, Audio, Weights, Column, Skewed, Noise, FarAndNear, Shuffled,
        Copy, Pattern, Constant, HalfFloats, Rows,
    ]
};

/// From 128 bytes to nearly 8 MiB.
fn len_of(size: u8) -> usize {
    (16 + usize::from(size % 16)) << (3 + size / 16)
}

/// The bytes that stand for a part of `kibibytes`, or a little more.
pub fn part(kind: Kind, kibibytes: usize, knob: u8) -> [u8; 4] {
    let size = (0..=u8::MAX).find(|&size| len_of(size) >= kibibytes << 10).unwrap();
    [KINDS.iter().position(|&other| other == kind).unwrap() as u8, size, knob, 1]
}

/// As much of `recipe` as `level` can code in a few seconds under a sanitizer.
pub fn grow(recipe: &[u8], level: Level) -> Vec<u8> {
    let mut budget: usize = match level.get() {
        ..=3 => 9 << 20,
        4 => 4 << 20,
        5 | 6 => 5 << 19,
        7 | 8 => 5 << 18,
        _ => 1 << 17,
    };
    let mut bytes = Vec::new();
    for &[kind, size, knob, seed] in recipe.as_chunks().0 {
        let kind = KINDS[usize::from(kind) % KINDS.len()];
        let is_cheap = matches!(kind, Kind::Copy | Kind::Pattern | Kind::Constant);
        let discount = if is_cheap && level < Level::BEST { 8 } else { 1 };
        let len = len_of(size) + usize::from(seed) - 1;
        let len = len.min(budget * discount).min(MAX_LEN - bytes.len());
        if len == 0 {
            break;
        }
        budget -= len.div_ceil(discount);
        let end = bytes.len() + len;
        add(&mut bytes, kind, len, knob, seed.into(), recipe);
        bytes.resize(end, knob);
    }
    bytes
}

/// Adds about `len` bytes. The caller cuts off or fills in the difference.
fn add(bytes: &mut Vec<u8>, kind: Kind, len: usize, knob: u8, seed: u64, recipe: &[u8]) {
    let (known, choice) = (bytes.len(), usize::from(knob));
    let more = match kind {
        Kind::Text => data::text(len, seed),
        Kind::Records => repeats::records(len, seed),
        Kind::Program => repeats::program(len, seed),
        Kind::Dna => data::dna(len, seed),
        Kind::Audio => data::audio(len, seed),
        Kind::Weights => data::weights(1 + choice % 4, len, seed),
        Kind::Column => {
            // All kinds are made at once, so their length is capped, at over one piece.
            let mut all = columns(len.div_ceil(8).min(140_000));
            let column = all.swap_remove(choice % all.len()).1;
            column.repeat(len.div_ceil(column.len()))
        }
        Kind::Skewed => data::geometric(f64::from(knob) / 256.0, len, seed),
        Kind::HalfFloats => data::half_floats(f64::from(knob) / 256.0, len, seed),
        Kind::Rows => {
            let make = generated::KINDS[choice % generated::KINDS.len()].1;
            make(1 + len / (make(20, seed).len() / 22), seed)
        }
        Kind::Noise => data::noise(len, seed),
        Kind::FarAndNear => repeats::far_and_near(len, seed),
        Kind::Shuffled if known > 0 => {
            let mut random = Random(seed);
            while bytes.len() < known + len {
                let start = random.below(known);
                bytes.extend_from_within(start..known.min(start + 4 + random.below(1 + choice)));
            }
            return;
        }
        Kind::Copy => bytes[known * choice / 256..][..len.min(known - known * choice / 256)].into(),
        Kind::Pattern => {
            let period = &recipe[..recipe.len().min(1 + choice)];
            period.repeat(len.div_ceil(period.len()))
        }
        Kind::Shuffled | Kind::Constant => return,
    };
    bytes.extend(more);
}
