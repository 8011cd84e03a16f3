//! Training: context tree weighting over a sample, frozen into an automaton.
//!
//! [`tree`] counts the sample's contexts and [`weighting`] weighs them. [`select`] keeps those
//! whose weighted predictions save the most. A walk over the sample then finds what each kept
//! context is left to code, and [`quantise`] turns its weighted prediction into a table.

pub(crate) mod math;
mod quantise;
pub(crate) mod sample;
mod select;
#[cfg(test)]
mod tests;
mod tree;
mod weighting;

use super::automaton::{Automaton, Context, Transitions};
use super::pack::{Draft, Listed, pack};
use crate::{Error, Result};
use quantise::Quantiser;
use select::{Selection, select};
pub(crate) use tree::MAX_SAMPLE;
use tree::{Growth, Tree};
use weighting::{Path, PerSymbol, Prior, Weighting};

/// About what it takes to store a state, apart from its entries.
const STATE_BITS: f32 = 8.0;
/// About what it takes to store an entry.
const ENTRY_BITS: f32 = 2.5;
/// A state must gain this many bits on the sample, or it is likely luck.
const LEAST_GAIN: f32 = 3.0;
/// Fitting a symbol's chance flatters the sample by about this many bits against unseen data.
const OVERFIT_BITS: f32 = 1.2;

/// How much work training may do, and how large its result may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub states: usize,
    pub depth: usize,
    /// The contexts are chosen from this much of the sample, and their tables from all of it.
    pub tree_bytes: usize,
}

/// Trains on `pieces`, each from a history of zeros, for a model that will code `volume` bytes
/// like them. Returns it packed and unpacked.
pub(crate) fn train(pieces: &[&[u8]], volume: f32, budget: Budget) -> Result<(Vec<u8>, Automaton)> {
    let len: usize = pieces.iter().map(|piece| piece.len()).sum();
    if len == 0 {
        return Err(Error::InvalidArgument("there is no data to train on".into()));
    }
    let thinned = sample::thin(pieces, budget.tree_bytes.min(MAX_SAMPLE), budget.depth);
    let tree_len: usize = thinned.iter().map(|piece| piece.len()).sum();
    // A few candidates a state are enough, and one far rarer than the average state never wins.
    let min_count = (tree_len / (16 * budget.states)).max(6) as u32;
    let growth = Growth {
        depth: budget.depth,
        min_count,
        max_nodes: 5 * budget.states + 256,
        split_certain: false,
    };
    let tree = Tree::grow(&thinned, growth);
    let prior = Prior { alpha: 0.25 / tree.counts(0).len() as f32, inherited: 4.0 };
    let (weighting, _) = Weighting::new(&tree, prior);
    let scale = (volume / tree_len as f32).max(1.0);
    let gains = gains(&weighting, scale);

    let mut states = budget.states;
    loop {
        let selection = select(&tree, &gains, states, LEAST_GAIN * scale);
        match pack(&draft(&weighting, &selection, pieces, (volume / len as f32).max(1.0))) {
            Err(Error::LimitExceeded { .. }) => states = selection.contexts.len() * 3 / 4,
            result => return result,
        }
    }
}

/// Each node's net gain in bits, on `scale` times as much data as the tree has seen.
fn gains(weighting: &Weighting, scale: f32) -> Vec<f32> {
    let mut gains = weighting.savings();
    for (node, gain) in (0..).zip(&mut gains) {
        let symbols = weighting.tree.counts(node).len() as f32;
        let unseen = *gain - OVERFIT_BITS * symbols;
        *gain += (scale - 1.0) * unseen - STATE_BITS - ENTRY_BITS * symbols.min(32.0);
    }
    gains
}

/// Makes the table of each selected state, for `scale` times as much data as `pieces` hold.
fn draft(weighting: &Weighting, selection: &Selection, pieces: &[&[u8]], scale: f32) -> Vec<Draft> {
    let contexts = &selection.contexts;
    let mut children = vec![Vec::new(); contexts.len()];
    for (state, context) in contexts.iter().enumerate().skip(1) {
        children[usize::from(context.parent)].push(state);
    }
    let overall = weighting.counts(0).0;
    let mut alphabet: Vec<u8> =
        (0..=255).filter(|&a| a == 0 || overall[usize::from(a)] > 0.0).collect();
    alphabet.sort_by(|&a, &b| overall[usize::from(b)].total_cmp(&overall[usize::from(a)]));
    let transitions = Transitions::new(contexts, &alphabet);
    let mut drafter = Drafter {
        weighting,
        nodes: &selection.nodes,
        children: &children,
        visits: count_visits(&transitions, pieces),
        alphabet: &alphabet,
        width: transitions.width,
        scale,
        quantiser: Quantiser::new(&overall),
        drafts: vec![Draft::default(); contexts.len()],
    };
    drafter.visit(0, &weighting.root());
    let mut drafts = drafter.drafts;
    list_for_longer_contexts(contexts, &mut drafts);
    drafts
}

/// How often each cell of `transitions` is used in coding `pieces`.
fn count_visits(transitions: &Transitions, pieces: &[&[u8]]) -> Vec<u32> {
    /// Walks at once, to overlap their cache misses.
    const WALKS: usize = 16;
    let mut visits = vec![0; transitions.cells.len()];
    for group in pieces.chunks(WALKS) {
        let mut states = [transitions.start; WALKS];
        for at in 0..group.iter().map(|piece| piece.len()).max().unwrap_or(0) {
            for (piece, state) in group.iter().zip(&mut states) {
                if let Some(&byte) = piece.get(at) {
                    let cell = transitions.cell(*state, byte);
                    visits[cell] += 1;
                    *state = transitions.cells[cell];
                }
            }
        }
    }
    visits
}

struct Drafter<'a> {
    weighting: &'a Weighting<'a>,
    nodes: &'a [Option<u32>],
    children: &'a [Vec<usize>],
    /// A row of `width` for each state, which starts with the symbols of `alphabet`.
    visits: Vec<u32>,
    alphabet: &'a [u8],
    width: usize,
    scale: f32,
    quantiser: Quantiser,
    drafts: Vec<Draft>,
}

impl Drafter<'_> {
    /// Drafts `state` and the states below it in the context tree.
    fn visit(&mut self, state: usize, path: &Path) {
        // A state codes only what no longer context takes from it, so it is a leaf with those counts.
        let visits = &self.visits[state * self.width..][..self.width];
        let mut counts: PerSymbol = [0.0; 256];
        for (&symbol, &times) in self.alphabet.iter().zip(visits) {
            counts[usize::from(symbol)] = times as f32;
        }
        let total = visits.iter().sum::<u32>() as f32;
        let predicted = path.predict(&counts, total);
        // The sample itself is known; the prediction stands in for the data beyond it.
        let unseen = (self.scale - 1.0) * (total + 0.5) + 0.01;
        let expected = std::array::from_fn(|a| counts[a] + unseen * predicted[a]);
        self.drafts[state] = self.quantiser.quantise(&expected, total + unseen);

        if !self.children[state].is_empty() {
            let below = self.nodes[state].map(|node| self.weighting.descend(node, path));
            for &child in &self.children[state] {
                self.visit(child, below.as_ref().unwrap_or(path));
            }
        }
    }
}

/// Marks the symbols that extend a context, and makes each table list what its children do.
fn list_for_longer_contexts(contexts: &[Context], drafts: &mut [Draft]) {
    fn entry(draft: &mut Draft, symbol: u8) -> &mut Listed {
        let found = draft.listed.binary_search_by_key(&symbol, |listed| listed.symbol);
        let at = found.unwrap_or_else(|at| {
            draft.listed.insert(at, Listed { symbol, ..Listed::default() });
            at
        });
        &mut draft.listed[at]
    }
    for (state, context) in contexts.iter().enumerate().skip(1).rev() {
        let (shorter, this) = drafts.split_at_mut(state);
        entry(&mut shorter[usize::from(context.prefix)], context.symbol).extends = true;
        for listed in &this[0].listed {
            entry(&mut shorter[usize::from(context.parent)], listed.symbol);
        }
    }
}
