//! Context tree weighting of one decision.
//!
//! Each node mixes its estimated probability with the weighted one of the longer contexts, in the
//! ratio beta : 1. Beyond the textbook, beta starts from a prior that is learned for each depth and
//! pair of confidences, not from 1.

use super::logistic::{cost, squash_bounded};
use super::node::{CLASSES, Node};
use super::table::Bucket;

/// Nodes on a full path from the root of the context tree.
pub(super) const DEPTHS: usize = 7;
/// A prediction that erred by less teaches only the deepest node, which saves much time.
const SMALL_ERROR: i32 = 512;

pub(super) struct Weighting {
    /// Added to log beta, with 16 more bits; by depth and the classes of a node and its child.
    priors: [[i32; CLASSES * CLASSES]; DEPTHS],
    /// The rest is what the last prediction leaves for the update.
    steps: [Step; DEPTHS],
    opinion: Opinion,
}

/// What the tree says of a decision.
#[derive(Default)]
pub(super) struct Opinion {
    /// The path's nodes, of which the first `seen` have been seen before.
    pub nodes: [Node; DEPTHS],
    pub seen: usize,
    /// The last of those, or else an even one.
    pub leaf: Node,
    /// The weighted probability of a one.
    pub weighted: i32,
}

#[derive(Clone, Copy, Default)]
struct Step {
    prior: u8,
    /// For the node's estimate, against `longer`. Within ±1023, and evidence is within ±1023 too.
    log_odds: i32,
    longer: i32,
}

impl Weighting {
    pub fn new() -> Self {
        let (steps, opinion) = Default::default();
        Self { priors: [[-96 << 16; CLASSES * CLASSES]; DEPTHS], steps, opinion }
    }

    /// Weighs `node` of the buckets on `path`.
    #[inline(always)]
    pub fn predict(&mut self, buckets: &[Bucket], path: &[usize], node: usize) -> &Opinion {
        let (nodes, mut seen) = (&mut self.opinion.nodes, 0);
        for (copy, &bucket) in nodes.iter_mut().zip(path) {
            *copy = buckets[bucket].nodes[node];
            if copy.state() == 0 {
                break;
            }
            seen += 1;
        }
        let (&leaf, inner) = nodes[..seen].split_last().unwrap_or((&Node::EVEN, &[]));
        let (mut weighted, mut class) = (leaf.p_one(), leaf.class());
        for ((node, step), priors) in inner.iter().zip(&mut self.steps).zip(&self.priors).rev() {
            step.prior = (node.class() * CLASSES + class) as u8;
            step.log_odds = node.log_beta() + (priors[usize::from(step.prior)] >> 16);
            step.longer = weighted;
            weighted += ((node.p_one() - weighted) * (squash_bounded(step.log_odds) >> 1)) >> 15;
            class = node.class();
        }
        (self.opinion.seen, self.opinion.leaf, self.opinion.weighted) = (seen, leaf, weighted);
        &self.opinion
    }

    /// Learns the answer to what was last weighed, and then coded with `p_one`.
    #[inline(always)]
    pub fn update(
        &mut self,
        buckets: &mut [Bucket],
        path: &[usize],
        at: usize,
        bit: bool,
        p_one: i32,
    ) {
        // A probability of a one, xor this, is the probability of the answer.
        let flip = if bit { 0 } else { 65535 };
        let seen = self.opinion.seen.min(DEPTHS);
        if let Some(&bucket) = path.get(seen) {
            buckets[bucket].nodes[at] = Node::first(p_one ^ flip, flip);
        }
        let Some((leaf, inner)) = self.opinion.nodes[..seen].split_last() else { return };
        buckets[path[seen - 1]].nodes[at] = leaf.updated(flip, 0);
        if ((i32::from(bit) << 16) - p_one).abs() < SMALL_ERROR {
            return;
        }
        // The learning rate, times the posterior weight that is left for this depth and below.
        let mut reach = 22 << 8;
        let steps = self.steps.iter().zip(&mut self.priors);
        for ((node, &bucket), (step, priors)) in inner.iter().zip(path).zip(steps) {
            let evidence = cost(step.longer ^ flip) - cost(node.p_one() ^ flip);
            let before = squash_bounded(step.log_odds);
            let after = squash_bounded(step.log_odds + evidence);
            let prior = &mut priors[usize::from(step.prior)];
            *prior = (*prior + (((after - before) * reach) >> 8)).clamp(-1 << 25, 1 << 25);
            reach -= (reach * after) >> 16;
            buckets[bucket].nodes[at] = node.updated(flip, evidence);
        }
    }
}
