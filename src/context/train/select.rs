//! The choice of contexts: those that gain the most, closed under substrings, within a budget.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::tree::Tree;
use crate::context::automaton::Context;
use crate::memory;

/// A context of the tree, or one that is not there but is a substring of one that is.
#[derive(Clone, Copy)]
struct Candidate {
    parent: u32,
    oldest: u8,
    newest: u8,
    depth: u8,
    kept: bool,
    /// The candidate without the newest byte, once it has been looked up.
    prefix: Option<u32>,
    /// Bits saved by keeping it beside its parent, net of storing it.
    gain: f32,
}

/// The chosen states.
pub(super) struct Selection {
    /// In the format's order.
    pub contexts: Vec<Context>,
    /// Those in each branch of the tree, the root included, each just before its subtree.
    pub branches: Vec<Vec<Kept>>,
}

pub(super) struct Kept {
    pub state: u16,
    pub depth: u8,
    pub has_children: bool,
    /// Its node in the branch, where the tree has one.
    pub node: Option<u32>,
}

struct Selector {
    /// The branches' nodes, one after another, and then the others. All roots are candidate 0.
    candidates: Vec<Candidate>,
    /// By parent and oldest byte.
    children: HashMap<u64, u32, BuildHasherDefault<Multiplier>>,
    /// In the order kept, so each comes after its substrings.
    kept: Vec<u32>,
}

/// Hashes one number. The keys are too few to be worth a defence against chosen ones.
#[derive(Default)]
struct Multiplier(u64);

impl Hasher for Multiplier {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, value: u64) {
        self.0 = (self.0 ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

fn child_key(parent: u32, oldest: u8) -> u64 {
    u64::from(parent) << 8 | u64::from(oldest)
}

/// Keeps at most `budget` contexts, given the gain of each branch's nodes.
///
/// A context is bought together with its missing substrings, if the lot gains more than a price
/// for each. The price falls until the budget is spent or nothing gains `min_price`.
pub(super) fn select(tree: &Tree, gains: &[Vec<f32>], budget: usize, min_price: f32) -> Selection {
    let len = gains.iter().map(Vec::len).sum();
    let (candidates, kept) = (memory::with_capacity(len + len / 4), vec![0]);
    let mut children = HashMap::with_hasher(BuildHasherDefault::new());
    children.try_reserve(len).unwrap_or_else(|_| memory::exhausted());
    let (mut selector, mut wanted) = (Selector { candidates, children, kept }, Vec::new());
    for (branch, gains) in tree.branches.iter().zip(gains) {
        let first = selector.candidates.len() as u32;
        for (node, &gain) in branch.nodes.iter().zip(gains) {
            let parent = if node.parent == 0 { 0 } else { first + node.parent };
            let Some(oldest) = node.oldest else {
                selector.candidates.push(Candidate::ROOT);
                continue;
            };
            let candidate = selector.add(parent, oldest, gain);
            selector.children.insert(child_key(parent, oldest), candidate);
            if gain > min_price {
                // Positive floats sort as their bits do.
                memory::push(&mut wanted, u64::from(!gain.to_bits()) << 32 | u64::from(candidate));
            }
        }
    }
    wanted.sort_unstable();
    let mut wanted =
        wanted.iter().map(|&key| (f32::from_bits(!(key >> 32) as u32), key as u32)).peekable();
    let (mut price, mut offers) = (wanted.peek().map_or(0.0, |best| best.0), Vec::new());
    while price > min_price && selector.kept.len() < budget {
        price = (price * 0.8).max(min_price);
        while let Some(offer) = wanted.next_if(|wanted| wanted.0 >= price) {
            memory::push(&mut offers, offer);
        }
        offers.retain(|&(gain, node)| {
            // Searching further than the context's own gain could ever pay for is slow.
            let affordable = ((2.0 * gain / price) as usize).saturating_add(2);
            !selector.try_keep(
                node,
                price,
                budget.min(affordable.saturating_add(selector.kept.len())),
            )
        });
    }
    selector.number(tree)
}

impl Candidate {
    const ROOT: Self =
        Self { parent: 0, oldest: 0, newest: 0, depth: 0, kept: true, prefix: Some(0), gain: 0.0 };
}

impl Selector {
    fn add(&mut self, parent: u32, oldest: u8, gain: f32) -> u32 {
        let above = self.candidates[parent as usize];
        let (newest, prefix) = if parent == 0 { (oldest, Some(0)) } else { (above.newest, None) };
        let depth = above.depth + 1;
        let candidate = Candidate { parent, oldest, newest, depth, kept: false, prefix, gain };
        memory::push(&mut self.candidates, candidate);
        self.candidates.len() as u32 - 1
    }

    fn try_keep(&mut self, node: u32, price: f32, most_kept: usize) -> bool {
        let before = self.kept.len();
        let fits = self.keep(node, most_kept);
        let lot = &self.kept[before..];
        let profit: f32 = lot.iter().map(|&c| self.candidates[c as usize].gain - price).sum();
        if !fits || profit < 0.0 {
            self.kept.drain(before..).for_each(|c| self.candidates[c as usize].kept = false);
        }
        self.candidates[node as usize].kept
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
        memory::push(&mut self.kept, candidate);
        true
    }

    fn prefix(&mut self, candidate: u32) -> u32 {
        let Candidate { parent, oldest, prefix, .. } = self.candidates[candidate as usize];
        if let Some(prefix) = prefix {
            return prefix;
        }
        let middle = self.prefix(parent);
        let key = child_key(middle, oldest);
        let prefix = self.children.get(&key).copied().unwrap_or_else(|| {
            let added = self.add(middle, oldest, -super::STATE_BITS);
            self.children.try_reserve(1).unwrap_or_else(|_| memory::exhausted());
            self.children.insert(key, added);
            added
        });
        self.candidates[candidate as usize].prefix = Some(prefix);
        prefix
    }

    /// Numbers the kept contexts as the format does.
    fn number(mut self, tree: &Tree) -> Selection {
        let candidate = |&kept: &u32| &self.candidates[kept as usize];
        self.kept.sort_unstable_by_key(|kept| candidate(kept).depth);
        let mut state_of = memory::filled(0, self.candidates.len());
        let (mut contexts, mut order) = (vec![Context::default()], vec![0]);
        let mut keys = Vec::new();
        for level in self.kept[1..].chunk_by(|a, b| candidate(a).depth == candidate(b).depth) {
            memory::reserve(&mut keys, level.len());
            keys.extend(level.iter().map(|kept| {
                let Candidate { prefix, newest, .. } = *candidate(kept);
                let prefix: u16 = state_of[prefix.unwrap_or(0) as usize];
                child_key(prefix.into(), newest) << 32 | u64::from(*kept)
            }));
            keys.sort_unstable();
            for key in keys.drain(..) {
                let (prefix, symbol, kept) = ((key >> 40) as u16, (key >> 32) as u8, key as u32);
                let parent = state_of[candidate(&kept).parent as usize];
                state_of[kept as usize] = contexts.len() as u16;
                memory::push(&mut contexts, Context { parent, prefix, symbol });
                memory::push(&mut order, kept);
            }
        }
        Selection { branches: self.by_branch(tree, &contexts, &order), contexts }
    }

    /// Lists the states by branch. `order` has each one's candidate.
    fn by_branch(&self, tree: &Tree, contexts: &[Context], order: &[u32]) -> Vec<Vec<Kept>> {
        // Zero ends a list, since the root is no child.
        let (mut first_child, mut sibling) =
            (memory::filled(0, order.len()), memory::filled(0, order.len()));
        for (state, context) in contexts.iter().enumerate().skip(1) {
            sibling[state] =
                std::mem::replace(&mut first_child[usize::from(context.parent)], state);
        }
        let mut spans = Vec::new();
        for branch in &tree.branches {
            let start = spans.last().map_or(0, |span: &std::ops::Range<u32>| span.end);
            spans.push(start..start + branch.nodes.len() as u32);
        }
        let root = |_| vec![Kept { state: 0, depth: 0, has_children: true, node: Some(0) }];
        let mut branches: Vec<_> = spans.iter().map(root).collect();
        let (mut waiting, mut branch) = (vec![first_child[0]], 0);
        while let Some(state) = waiting.pop() {
            if state == 0 {
                continue;
            }
            waiting.extend([sibling[state], first_child[state]]);
            let (candidate, has_children) = (order[state], first_child[state] != 0);
            let depth = self.candidates[candidate as usize].depth;
            if depth == 1 {
                branch = spans.iter().position(|span| span.contains(&candidate)).unwrap_or(0);
            }
            let node = spans[branch].contains(&candidate).then(|| candidate - spans[branch].start);
            memory::push(
                &mut branches[branch],
                Kept { state: state as u16, depth, has_children, node },
            );
        }
        branches
    }
}
