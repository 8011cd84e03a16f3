//! Training: context tree weighting over a sample, frozen into an automaton.
//!
//! [`tree`] counts the sample's contexts and [`weighting`] weighs them. [`select`] keeps those
//! whose weighted predictions save the most. A walk over the sample then finds what each kept
//! context is left to code, and [`quantise`] turns its weighted prediction into a table.
//!
//! | Choice | Reason |
//! |---|---|
//! | The sample is many short pieces | A few long ones would make local habits look like rules |
//! | The estimator's added counts are small, and partly inherited from the shorter context | Half a count for each of 256 symbols would drown a context that was seen a few times |
//! | Phrases that are trained on three quarters of the samples are tried on the last | Unless the data is steady, their tables must keep fewer contexts and trust them less |

mod alphabet;
mod budget;
mod draft;
mod events;
pub(crate) mod math;
mod probe;
mod quantise;
mod radix;
pub(crate) mod sample;
mod select;
mod share;
#[cfg(test)]
mod tests;
mod tree;
mod visits;
mod weighting;

use super::automaton::Automaton;
use super::pack::pack;
use crate::{Error, Result, memory};
pub(crate) use budget::Budget;
use draft::draft;
pub(crate) use events::MAX_SAMPLE;
pub(crate) use probe::probe;
use sample::{PIECE_LEN, Pieces};
use select::select;
use share::share;
use tree::{Growth, Tree};
use weighting::{Prior, Weighting};

/// Leaves room in [`MAX_SAMPLE`] for the history of each piece.
const MAX_TREE_BYTES: usize = MAX_SAMPLE / 64 * 63;
/// About what it takes to store a state, apart from its entries.
const STATE_BITS: f32 = 8.0;
/// About what it takes to store an entry.
const ENTRY_BITS: f32 = 4.0;
/// A state must gain this many bits on the sample, or it is likely luck.
const LEAST_GAIN: f32 = 3.0;

/// How far the data to come may differ from the sample.
#[derive(Clone, Copy)]
pub(crate) struct Doubt {
    /// The pseudo-counts that all symbols share evenly, and those that follow the shorter context.
    even: f32,
    inherited: f32,
    /// Fitting a symbol's chance flatters the sample by about this many bits against unseen data.
    overfit_bits: f32,
    /// A state's counts are no surer than this many independent ones.
    most_counts: f32,
    /// Even a state that the sample hardly uses may get this many uses.
    least_uses: f32,
}

impl Doubt {
    pub const CHANCE: Self =
        Self { even: 0.25, inherited: 10.0, overfit_bits: 1.0, most_counts: 1e30, least_uses: 0.0 };
    /// Neighbouring records share ids and times that later ones never have.
    pub const DRIFT: Self = Self {
        even: 2.0,
        inherited: 40.0,
        overfit_bits: 16.0,
        most_counts: 600.0,
        least_uses: 3e3,
    };
}

/// What a model learns from.
pub(crate) struct Lesson<'a> {
    /// The contexts are chosen from these.
    pub contexts: Pieces<'a>,
    /// Their tables are filled from these.
    pub tables: Vec<&'a [u8]>,
    /// How many bytes like them the model will code.
    pub volume: f32,
    pub doubt: Doubt,
}

impl<'a> Lesson<'a> {
    /// For a model that will code `chunks` and nothing else.
    pub fn new(chunks: &[&'a [u8]], budget: Budget) -> Self {
        let len: usize = chunks.iter().map(|chunk| chunk.len()).sum();
        let room = budget.tree_bytes.min(MAX_TREE_BYTES);
        let piece_len = (room / 2048).clamp(128, PIECE_LEN);
        Self {
            contexts: Pieces::spread(chunks, room, piece_len, budget.depth),
            tables: Pieces::spread(chunks, budget.table_bytes, 1024, 0).list,
            volume: len as f32,
            doubt: Doubt::CHANCE,
        }
    }

    /// For a model that will code `times` as much as `contexts`, of their kind.
    pub fn reused(contexts: Pieces<'a>, times: f32, doubt: Doubt) -> Self {
        let (tables, volume) = (memory::copied(&contexts.list), times * contexts.len() as f32);
        Self { contexts, tables, volume, doubt }
    }
}

/// Returns the model packed and unpacked, the same for any number of threads.
pub(crate) fn train(
    lesson: &Lesson,
    budget: Budget,
    threads: usize,
) -> Result<(Vec<u8>, Automaton)> {
    let Lesson { contexts, tables: pieces, volume, doubt } = lesson;
    let len: usize = pieces.iter().map(|piece| piece.len()).sum();
    if len == 0 {
        return Err(Error::InvalidArgument("there is no data to train on".into()));
    }
    let tree_len = contexts.len();
    let scale = (volume / tree_len as f32).max(1.0);
    // A context far rarer or cheaper than the average state never wins.
    let per_state = tree_len as f32 / budget.states as f32;
    let growth = Growth {
        depth: budget.depth,
        min_count: (per_state / 16.0).max(4.0) as u32,
        min_bits: (per_state * 0.3).max(20.0 + 40.0 / scale),
    };
    let tree = Tree::grow(contexts, growth, threads);
    let prior =
        Prior { alpha: doubt.even / tree.alphabet.kinds() as f32, inherited: doubt.inherited };
    let (weighting, _) = Weighting::new(&tree, prior, threads);
    let gains = gains(&weighting, scale, *doubt, threads);

    let mut states = budget.states;
    loop {
        let selection = select(&tree, &gains, states, LEAST_GAIN * scale);
        let drafts =
            draft(&weighting, &selection, pieces, (volume / len as f32).max(1.0), *doubt, threads);
        match pack(&drafts) {
            Err(Error::LimitExceeded { .. }) => states = selection.contexts.len() * 3 / 4,
            result => return result,
        }
    }
}

/// The net gain in bits of each branch's nodes, on `scale` times as much data as the tree has seen.
fn gains(weighting: &Weighting, scale: f32, doubt: Doubt, threads: usize) -> Vec<Vec<f32>> {
    let branches: Vec<_> = weighting.tree.branches.iter().enumerate().collect();
    let prepare = || (weighting.paths(), vec![[0.0; 256]; weighting.tree.depth + 2]);
    share(threads, &branches, prepare, |(paths, shorter), &(number, branch)| {
        let mut gains = weighting.savings(number, paths, shorter);
        for (node, gain) in branch.nodes.iter().zip(&mut gains) {
            let symbols = branch.counts(node).len() as f32;
            let unseen = *gain - doubt.overfit_bits * symbols;
            *gain += (scale - 1.0) * unseen - STATE_BITS - ENTRY_BITS * symbols.min(32.0);
        }
        gains
    })
}
