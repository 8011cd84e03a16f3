//! All that a level means. Nothing else reads its number.

use super::plan::{Plan, Plans};
use crate::context::Budget;
use crate::fields::Effort as FieldEffort;
use crate::matches::Effort;
use crate::{Level, far};

#[derive(Clone, Copy)]
pub(super) struct Row {
    /// What [`Method::Auto`](crate::Method::Auto) may choose from.
    pub plans: Plans,
    /// Matches lose 4 to 6% in chunks of 1 MiB, and under 1% from 4 MiB on. Each size is a multiple
    /// of those before it, so that no level cuts where a lower one does not.
    pub chunk_size: usize,
    /// Whether the last two batches are made about equal, so that two threads finish together.
    /// Higher levels keep to whole batches, so that they never cut where these do not.
    pub evens_out: bool,
    /// The first parser, and the best.
    pub parsers: [Effort; 2],
    pub fields: FieldEffort,
    /// Whether fields are taken wherever they are found, whatever the others offer.
    pub favours_fields: bool,
    pub far: far::Effort,
    pub training: Budget,
    /// Contexts are chosen from at most one part in this many of a long input.
    pub training_part: usize,
    pub prices: Prices,
    /// The most plans that are coded for one payload.
    pub tries: usize,
}

/// Work is in cycles for each byte of input, and a price is the share of the size that one is worth.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// Encoding is free up to here, so that a level never saves time that a lower one spends.
    pub effort: f32,
    pub encoding: f32,
    pub decoding: f32,
}

impl Prices {
    /// For a method that was asked for by name: only a tie goes to the faster one.
    pub const NOMINAL: Self = Self { effort: 0.0, encoding: 0.0, decoding: 0.0007 };
}

const FAST: Plans = Plans::PLAIN.union(Plans::REPEATS);
const USUAL: Plans = FAST.union(Plans::TABLES).with(Plan::Calls).with(Plan::Fields);
const DEEP: Plans = USUAL.with(Plan::Deeper).union(Plans::MORE_TABLES);
const DEEPEST: Plans = DEEP.with(Plan::Deepest);

#[rustfmt::skip]
const ROWS: [Row; 9] = {
    use Effort::{Deepest, Fast, Fastest, Lazier, Lazy, Optimal, Sparse};
    use far::Effort::{Normal, Thorough};
    let (quick, careful, thorough) = (FieldEffort::QUICK, FieldEffort::CAREFUL, FieldEffort::THOROUGH);
    let all = DEEPEST.with(Plan::Adaptive);
    [
        // Plans         Chunk, evened Parsers, fields, far copies           States, depth, KiB of samples, part Prices                        Tries
        row(Plans::PLAIN, (1, false),  ([Sparse, Sparse], quick, Normal),     (256,     4, 64,     512,    1), [8.0,    0.0,       0.0007],    3),
        row(FAST,         (4, true),   ([Fastest, Fastest], quick, Normal),   (256,     4, 64,     512,    1), [12.0,   0.0,       0.002],     4),
        row(FAST,         (4, true),   ([Fast, Fast], quick, Normal),         (1024,    6, 128,    1024,   1), [12.0,   0.0,       0.002],     4),
        row(USUAL,        (8, false),  ([Lazy, Lazy], quick, Normal),         (3072,   10, 320,    2048,   3), [30.0,   0.003,     0.015],     5),
        row(DEEP,         (16, false), ([Lazy, Lazier], careful, Normal),     (6144,   12, 1024,   8192,   1), [110.0,  0.000_2,   0.000_8],   6),
        row(DEEP,         (16, false), ([Lazy, Lazier], careful, Normal),     (12_288, 16, 3072,   16_384, 1), [110.0,  0.000_05,  0.000_7],   6),
        row(DEEPEST,      (16, false), ([Lazy, Optimal], thorough, Thorough), (24_576, 20, 8192,   16_384, 1), [600.0,  0.000_02,  0.000_7],   7),
        row(DEEPEST,      (16, false), ([Lazy, Deepest], thorough, Thorough), (65_536, 24, 16_384, 16_384, 1), [900.0,  0.000_01,  0.000_7],   7),
        row(all,          (16, false), ([Lazy, Deepest], thorough, Thorough), (65_536, 24, 16_384, 16_384, 1), [1100.0, 0.000_01,  0.000_005], 8),
    ]
};

const fn row(
    plans: Plans,
    (mebibytes, evens_out): (usize, bool),
    (parsers, fields, far): ([Effort; 2], FieldEffort, far::Effort),
    (states, depth, tree_kib, table_kib, training_part): (usize, usize, usize, usize, usize),
    [effort, encoding, decoding]: [f32; 3],
    tries: usize,
) -> Row {
    Row {
        plans,
        chunk_size: mebibytes << 20,
        evens_out,
        parsers,
        fields,
        favours_fields: false,
        far,
        training: Budget {
            states,
            depth,
            tree_bytes: tree_kib << 10,
            table_bytes: table_kib << 10,
        },
        training_part,
        prices: Prices { effort, encoding, decoding },
        tries,
    }
}

impl Row {
    pub fn of(level: Level) -> Self {
        ROWS[usize::from(level.get()) - 1]
    }
}
