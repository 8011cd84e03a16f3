//! The table of each selected state, from what it is left to code and what the tree predicts.

use super::Doubt;
use super::quantise::Quantiser;
use super::select::{Kept, Selection};
use super::share::share;
use super::visits::count_visits;
use super::weighting::{Path, Weighting};
use crate::context::automaton::Transitions;
use crate::context::draft::Draft;
use crate::memory;

/// The data beyond the sample counts for this much, since the tables will suit it less well.
const CAUTION: f32 = 0.7;
/// Taken off each count in predicting that data: some bytes are in the sample by luck.
const DISCOUNT: f32 = 0.5;

/// Makes the table of each selected state, for `scale` times as much data as `pieces` hold.
pub(super) fn draft(
    weighting: &Weighting,
    selection: &Selection,
    pieces: &[&[u8]],
    scale: f32,
    doubt: Doubt,
    threads: usize,
) -> Vec<Draft> {
    let Selection { contexts, branches } = selection;
    let alphabet = &weighting.tree.alphabet;
    let transitions = Transitions::new(contexts, &alphabet.bytes);
    let visits = count_visits(&transitions, pieces, threads);
    let prepare = || Drafter {
        weighting,
        visits: &visits,
        width: transitions.width,
        scale,
        doubt,
        paths: weighting.paths(),
        quantiser: Quantiser::new(alphabet),
    };
    let numbered: Vec<_> = branches.iter().enumerate().collect();
    let drafted = share(threads, &numbered, prepare, |drafter, &(branch, states)| {
        let draft = |kept: &Kept| {
            let draft = drafter.table(kept.state.into(), kept.depth.into());
            if kept.has_children {
                drafter.descend(branch, kept.node, kept.depth.into());
            }
            (kept.state, draft)
        };
        memory::collect(states.iter().map(draft))
    });
    let mut drafts = memory::filled(Draft::default(), contexts.len());
    for (state, draft) in drafted.into_iter().flatten() {
        drafts[usize::from(state)] = draft;
    }
    // A table lists the symbols that extend its context, and all that its children list.
    for (state, context) in contexts.iter().enumerate().skip(1).rev() {
        let prefix = &mut drafts[usize::from(context.prefix)];
        prefix.extending.insert(context.symbol);
        prefix.listed.insert(context.symbol);
        let listed = drafts[state].listed;
        drafts[usize::from(context.parent)].listed.insert_all(listed);
    }
    drafts
}

struct Drafter<'a> {
    weighting: &'a Weighting<'a>,
    /// Each has a row of `width` for each state, by rank and then for the bytes that have none.
    visits: &'a [Vec<u32>],
    width: usize,
    scale: f32,
    doubt: Doubt,
    /// To the state at hand, and to each of its ancestors.
    paths: Vec<Path>,
    quantiser: Quantiser<'a>,
}

impl Drafter<'_> {
    fn table(&mut self, state: usize, depth: usize) -> Draft {
        // A state codes only what no longer context takes from it, so it is a leaf with those counts.
        let (mut counts, mut expected) = ([0; 256], [0.0; 256]);
        let counts = &mut counts[..self.width];
        for visits in self.visits {
            counts.iter_mut().zip(&visits[state * self.width..]).for_each(|(sum, n)| *sum += n);
        }
        let total: u32 = counts.iter().sum();
        let expected = &mut expected[..self.weighting.tree.alphabet.kinds()];
        let trust = (self.doubt.most_counts / total.max(1) as f32).min(1.0);
        let predict = self.paths[depth].predictor(trust * total as f32);
        // The sample itself is known; the prediction stands in for the data beyond it.
        let unseen = CAUTION * (self.scale - 1.0) * (total as f32 + 0.5) + 0.01;
        let unseen = unseen + self.doubt.least_uses;
        for (rank, (expected, &mut times)) in expected.iter_mut().zip(counts).enumerate() {
            let times = times as i32 as f32;
            *expected = times + unseen * predict(rank, trust * (times - DISCOUNT).max(0.0));
        }
        self.quantiser.quantise(expected, total as f32 + unseen)
    }

    /// Makes the path to the children of a state, which may have a node in `branch`.
    fn descend(&mut self, branch: usize, node: Option<u32>, depth: usize) {
        let Some(number) = node.map(|node| node as usize) else {
            self.paths[depth + 1] = self.paths[depth].clone();
            return;
        };
        let (tree, mut counts) = (self.weighting.tree, [0.0; 256]);
        let node = &tree.branches[branch].nodes[number];
        for count in tree.branches[branch].counts(node) {
            counts[count.rank()] = count.times() as f32;
        }
        let counts = counts[..tree.alphabet.kinds()].iter().copied().enumerate();
        self.weighting.descend(&mut self.paths, node, self.weighting.stop(branch, number), counts);
    }
}
