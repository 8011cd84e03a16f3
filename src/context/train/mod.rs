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

#[inline(always)]
pub(crate) fn env(name: &'static str, default: f32) -> f32 {
    if !cfg!(knobs) { return default; }
    thread_local!(static V: Vec<(String, f32)> = std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("P_")?.to_string(), v.parse().ok()?))).collect());
    V.with(|v| v.iter().find(|e| e.0 == name).map_or(default, |e| e.1))
}

/// About what it takes to store a state, apart from its entries.
const STATE_BITS: f32 = 14.0;
/// About what it takes to store an entry.
const ENTRY_BITS: f32 = 4.0;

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
    let t0 = std::time::Instant::now();
    let thinned = sample::thin(pieces, budget.tree_bytes.min(MAX_SAMPLE), budget.depth);
    let tree_len: usize = thinned.iter().map(|piece| piece.len()).sum();
    let growth = Growth {
        depth: budget.depth,
        min_count: (tree_len / (budget.states * env("MC", 16.0) as usize))
            .max(env("MM", 6.0) as usize) as u32,
        max_nodes: budget.states * env("MN", 16.0) as usize + 256,
        split_certain: false,
    };
    let tree = Tree::grow(&thinned, growth);
    let t1 = t0.elapsed();
    let prior =
        Prior { alpha: env("AL", 0.25) / tree.counts(0).len() as f32, inherited: env("IN", 4.0) };
    let (weighting, _) = Weighting::new(&tree, prior);
    let gains = gains(&weighting, (volume / tree_len as f32).max(1.0));
    let t2 = t0.elapsed();

    let mut states = budget.states;
    loop {
        let selection =
            select(&tree, &gains, states, env("MP", 4.0) * (volume / tree_len as f32).max(1.0));
        let t3 = t0.elapsed();
        let drafts = draft(&weighting, &selection, pieces, (volume / len as f32).max(1.0));
        let t4 = t0.elapsed();
        match pack(&drafts) {
            Err(Error::LimitExceeded { .. }) => states = selection.contexts.len() * 3 / 4,
            result => {
                if env("V", 0.0) > 0.0 {
                    eprintln!(
                        "nodes {} {t1:?} {t2:?} {t3:?} {t4:?} {:?}",
                        tree.nodes.len(),
                        t0.elapsed()
                    );
                }
                return result;
            }
        }
    }
}

/// Each node's net gain in bits, on `scale` times as much data as the tree has seen.
fn gains(weighting: &Weighting, scale: f32) -> Vec<f32> {
    let mut gains = weighting.savings();
    let (ov, sb, eb) = (env("OV", 1.2), env("SB", STATE_BITS), env("NB", ENTRY_BITS));
    for (node, gain) in (0..).zip(&mut gains) {
        let symbols = weighting.tree.counts(node).len() as f32;
        // Fitting a symbol's chance flatters the sample by about this much against unseen data.
        let unseen = *gain - ov * symbols;
        *gain += (scale - 1.0) * unseen - sb - eb * symbols.min(32.0);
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
