//! The choice of contexts: those that gain the most, closed under substrings, within a budget.

use std::collections::HashMap;

use super::tree::Tree;
use crate::context::automaton::Context;

/// A context of the tree, or one that is not there but is a substring of one that is.
struct Candidate {
    parent: u32,
    oldest: u8,
    /// The candidate without the newest byte, once it has been looked up.
    prefix: Option<u32>,
    /// Bits saved by keeping it beside its parent, net of storing it.
    gain: f32,
    kept: bool,
}

/// The chosen states in order, each with its node where the tree has one.
pub(super) struct Selection {
    pub contexts: Vec<Context>,
    pub nodes: Vec<Option<u32>>,
}

struct Selector<'t> {
    tree: &'t Tree,
    /// The tree's nodes, under their own numbers, and then the others.
    candidates: Vec<Candidate>,
    /// The others, by parent and oldest byte.
    outside_tree: HashMap<(u32, u8), u32>,
    /// In the order kept, so each comes after its substrings.
    kept: Vec<u32>,
}

/// Keeps at most `budget` contexts, given each node's gain.
///
/// A context is bought together with its missing substrings, if the lot gains more than a price
/// for each. The price falls until the budget is spent or nothing gains `min_price`.
pub(super) fn select(tree: &Tree, gains: &[f32], budget: usize, min_price: f32) -> Selection {
    let candidate = |(node, &gain): (&super::tree::Node, &f32)| {
        let prefix = (node.depth <= 1).then_some(0);
        Candidate { parent: node.parent, oldest: node.oldest, prefix, gain, kept: node.depth == 0 }
    };
    let candidates = tree.nodes.iter().zip(gains).map(candidate).collect();
    let mut selector = Selector { tree, candidates, outside_tree: HashMap::new(), kept: vec![0] };

    let mut wanted: Vec<(f32, u32)> =
        gains.iter().copied().zip(0..).filter(|&(gain, _)| gain > min_price).collect();
    wanted.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut price = wanted.first().map_or(0.0, |best| best.0);
    while price > min_price && selector.kept.len() < budget {
        price = (price * 0.8).max(min_price);
        for &(gain, node) in wanted.iter().take_while(|wanted| wanted.0 >= price) {
            // Searching further than the context's own gain could ever pay for is slow.
            let affordable = ((2.0 * gain / price) as usize).saturating_add(2);
            selector.try_keep(
                node,
                price,
                budget.min(affordable.saturating_add(selector.kept.len())),
            );
        }
    }
    selector.number()
}

impl Selector<'_> {
    fn try_keep(&mut self, node: u32, price: f32, most_kept: usize) {
        let before = self.kept.len();
        let fits = self.keep(node, most_kept);
        let lot = &self.kept[before..];
        let profit: f32 = lot.iter().map(|&c| self.candidates[c as usize].gain - price).sum();
        if !fits || profit < 0.0 {
            self.kept.drain(before..).for_each(|c| self.candidates[c as usize].kept = false);
        }
    }

    /// Keeps a candidate and its substrings. False if that takes more than `most_kept` in all.
    fn keep(&mut self, candidate: u32, most_kept: usize) -> bool {
        let Candidate { parent, kept, .. } = self.candidates[candidate as usize];
        if kept {
            return true;
        }
        if !self.keep(parent, most_kept) {
            return false;
        }
        let prefix = self.prefix(candidate);
        if !self.keep(prefix, most_kept) || self.kept.len() >= most_kept {
            return false;
        }
        self.candidates[candidate as usize].kept = true;
        self.kept.push(candidate);
        true
    }

    fn prefix(&mut self, candidate: u32) -> u32 {
        let Candidate { parent, oldest, prefix, .. } = self.candidates[candidate as usize];
        if let Some(prefix) = prefix {
            return prefix;
        }
        let middle = self.prefix(parent);
        let prefix = self.tree.child(middle, oldest).unwrap_or_else(|| {
            *self.outside_tree.entry((middle, oldest)).or_insert_with(|| {
                let prefix = (middle == 0).then_some(0);
                let gain = -super::STATE_BITS;
                self.candidates.push(Candidate {
                    parent: middle,
                    oldest,
                    prefix,
                    gain,
                    kept: false,
                });
                self.candidates.len() as u32 - 1
            })
        });
        self.candidates[candidate as usize].prefix = Some(prefix);
        prefix
    }

    /// Numbers the kept contexts as the format does.
    fn number(self) -> Selection {
        let mut newest = vec![0; self.candidates.len()];
        let mut extensions = Vec::with_capacity(self.kept.len());
        for &kept in &self.kept[1..] {
            let Candidate { parent, oldest, prefix, .. } = self.candidates[kept as usize];
            newest[kept as usize] = if parent == 0 { oldest } else { newest[parent as usize] };
            extensions.push((prefix.unwrap_or(0), newest[kept as usize], kept));
        }
        extensions.sort_unstable();

        let mut order = vec![0];
        let mut contexts = vec![Context::default()];
        let mut state_of = vec![0; self.candidates.len()];
        for state in 0..self.kept.len() {
            let prefix = order[state];
            let first = extensions.partition_point(|extension| extension.0 < prefix);
            for &(_, symbol, kept) in extensions[first..].iter().take_while(|e| e.0 == prefix) {
                let parent = state_of[self.candidates[kept as usize].parent as usize];
                state_of[kept as usize] = order.len() as u16;
                contexts.push(Context { parent, prefix: state as u16, symbol });
                order.push(kept);
            }
        }
        let in_tree =
            |&candidate: &u32| Some(candidate).filter(|&c| (c as usize) < self.tree.nodes.len());
        Selection { contexts, nodes: order.iter().map(in_tree).collect() }
    }
}
