//! Context tree weighting of one decision.
//!
//! Each node mixes its estimated probability with the weighted one of the longer contexts, in the
//! ratio beta : 1. Two things go beyond the textbook. Beta starts from a prior that is learned for
//! each depth and pair of confidences, not from 1. And the result passes through a learned gain on
//! its log-odds, because a weighted mean is less sure than it should be where contexts agree.

use super::logistic::{cost, squash, squash_bounded, stretch};
use super::node::{CLASSES, Node};
use super::table::Bucket;

/// Nodes on a full path from the root of the context tree.
pub(super) const DEPTHS: usize = 7;
/// No answer is given less than this many 65536ths, so each one uses up some input.
const MIN_PROBABILITY: i32 = 16;
/// A prediction that erred by less teaches only the deepest node, which saves much time.
const SMALL_ERROR: i32 = 512;

pub(super) struct Weighting {
    /// Added to log beta, with 16 more bits; by depth and the classes of a node and its child.
    priors: [[i32; CLASSES * CLASSES]; DEPTHS],
    /// In 65536ths, for the weighted and the deepest node's log-odds; by path length and class.
    gains: [[[i32; 2]; CLASSES]; DEPTHS + 1],
    /// The rest is what the last prediction leaves for the update.
    steps: [Step; DEPTHS],
    /// Nodes on the path that have been seen before.
    seen: usize,
    leaf_class: usize,
    inputs: [i32; 2],
    p_one: i32,
}

#[derive(Clone, Copy, Default)]
struct Step {
    node: Node,
    prior: u8,
    /// For the node's estimate, against `longer`. Within ±1023, and evidence is within ±1023 too.
    log_odds: i32,
    longer: i32,
}

impl Weighting {
    pub fn new() -> Self {
        Self {
            priors: [[-96 << 16; CLASSES * CLASSES]; DEPTHS],
            gains: [[[14 << 12, 0]; CLASSES]; DEPTHS + 1],
            steps: Default::default(),
            seen: 0,
            leaf_class: 0,
            inputs: [0; 2],
            p_one: 0,
        }
    }

    /// The probability of a one at `node` of the buckets on `path`.
    #[inline(always)]
    pub fn predict(&mut self, buckets: &[Bucket], path: &[usize], node: usize) -> u16 {
        let mut seen = 0;
        for (step, &bucket) in self.steps.iter_mut().zip(path) {
            step.node = buckets[bucket].nodes[node];
            if step.node.state() == 0 {
                break;
            }
            seen += 1;
        }
        (self.seen, self.p_one) = (seen, 1 << 15);
        let Some((leaf, inner)) = self.steps[..seen].split_last_mut() else { return 1 << 15 };
        let (mut weighted, mut class) = (leaf.node.p_one(), leaf.node.class());
        self.leaf_class = class;
        for (step, priors) in inner.iter_mut().zip(&self.priors).rev() {
            step.prior = (step.node.class() * CLASSES + class) as u8;
            step.log_odds = step.node.log_beta() + (priors[usize::from(step.prior)] >> 16);
            step.longer = weighted;
            weighted +=
                ((step.node.p_one() - weighted) * (squash_bounded(step.log_odds) >> 1)) >> 15;
            class = step.node.class();
        }
        self.inputs = [stretch(weighted), stretch(leaf.node.p_one())];
        let gains = self.gains[seen][self.leaf_class];
        let log_odds = (self.inputs[0] * gains[0] + self.inputs[1] * gains[1] + (1 << 15)) >> 16;
        self.p_one = squash(log_odds).clamp(MIN_PROBABILITY, 65536 - MIN_PROBABILITY);
        self.p_one as u16
    }

    /// Learns the answer to what was last predicted.
    #[inline(always)]
    pub fn update(&mut self, buckets: &mut [Bucket], path: &[usize], node: usize, bit: bool) {
        // A probability of a one, xor this, is the probability of the answer.
        let flip = if bit { 0 } else { 65535 };
        let seen = self.seen.min(DEPTHS);
        if let Some(&bucket) = path.get(seen) {
            buckets[bucket].nodes[node] = Node::first(self.p_one ^ flip, flip);
        }
        let Some((leaf, inner)) = self.steps[..seen].split_last() else { return };
        let error = (i32::from(bit) << 16) - self.p_one;
        let gains = &mut self.gains[seen][self.leaf_class];
        for ((gain, input), shift) in gains.iter_mut().zip(self.inputs).zip([14, 15]) {
            *gain =
                (*gain + ((error * input + (1 << (shift - 1))) >> shift)).clamp(-1 << 18, 1 << 18);
        }
        buckets[path[seen - 1]].nodes[node] = leaf.node.updated(flip, 0);
        if error.abs() < SMALL_ERROR {
            return;
        }
        // The learning rate, times the posterior weight that is left for this depth and below.
        let mut reach = 22 << 8;
        for ((step, priors), &bucket) in inner.iter().zip(&mut self.priors).zip(path) {
            let evidence = cost(step.longer ^ flip) - cost(step.node.p_one() ^ flip);
            let before = squash_bounded(step.log_odds);
            let after = squash_bounded(step.log_odds + evidence);
            let prior = &mut priors[usize::from(step.prior)];
            *prior = (*prior + (((after - before) * reach) >> 8)).clamp(-1 << 25, 1 << 25);
            reach -= (reach * after) >> 16;
            buckets[bucket].nodes[node] = step.node.updated(flip, evidence);
        }
    }
}
