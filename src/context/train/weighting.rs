//! Context tree weighting, run once over the counts of a whole sample.
//!
//! A node's estimated probability is what a Dirichlet estimator gives to its counts. Its weighted
//! probability is the mean of that and the product of its children's weighted probabilities, and
//! beta is the ratio of the two. The contexts too rare for a node count together as one more child.

use super::math::{exp2, log2, log2_rising};
use super::tree::Tree;

/// A number for each byte.
pub(super) type PerSymbol = [f32; 256];

/// The Dirichlet estimators' pseudo-counts.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    /// What every symbol of the sample's alphabet starts with.
    pub alpha: f32,
    /// So many more are shared out as the parent's estimator predicts. Without them each long
    /// context would pay anew to learn that most of the alphabet never follows it.
    pub inherited: f32,
}

/// What the shorter contexts say on the way down to a node.
pub(super) struct Path {
    /// The node's pseudo-counts.
    alphas: PerSymbol,
    alpha_sum: f32,
    /// The shorter contexts' predictions, each times its weight.
    settled: PerSymbol,
    /// The weight left for this node and those below.
    reach: f32,
}

impl Path {
    /// The weighted prediction, were the path to end in a leaf with these counts.
    pub fn predict(&self, counts: &PerSymbol, total: f32) -> PerSymbol {
        let scale = self.reach / (total + self.alpha_sum);
        std::array::from_fn(|a| self.settled[a] + scale * (counts[a] + self.alphas[a]))
    }

    /// The logarithm of the estimated probability of `(symbol, count)` pairs.
    fn log_estimated(&self, counts: impl Iterator<Item = (usize, u32)>) -> f64 {
        let (mut sum, mut total) = (0.0, 0);
        for (symbol, count) in counts.filter(|&(_, count)| count > 0) {
            sum += log2_rising(self.alphas[symbol].into(), count);
            total += count;
        }
        sum - log2_rising(self.alpha_sum.into(), total)
    }
}

/// A tree with the weight of each node.
pub(super) struct Weighting<'t> {
    pub tree: &'t Tree,
    prior: Prior,
    /// For each node, beta / (beta + 1): the posterior chance that longer contexts add nothing.
    stop: Vec<f32>,
}

impl<'t> Weighting<'t> {
    /// Also returns the logarithm of the sample's weighted probability.
    pub fn new(tree: &'t Tree, prior: Prior) -> (Self, f64) {
        let mut weighting = Self { tree, prior, stop: vec![1.0; tree.nodes.len()] };
        let log_weighted = weighting.weigh(0, &weighting.root());
        (weighting, log_weighted)
    }

    /// The path to the empty context.
    pub fn root(&self) -> Path {
        let alpha_sum = self.prior.alpha * self.tree.counts(0).len() as f32;
        Path { alphas: [self.prior.alpha; 256], alpha_sum, settled: [0.0; 256], reach: 1.0 }
    }

    /// The path to the children of `node`, given the path to it.
    pub fn descend(&self, node: u32, path: &Path) -> Path {
        let Prior { alpha, inherited } = self.prior;
        let (counts, total) = self.counts(node);
        let scale = 1.0 / (total + path.alpha_sum);
        let estimate: PerSymbol = std::array::from_fn(|a| scale * (counts[a] + path.alphas[a]));
        let weight = path.reach * self.stop[node as usize];
        Path {
            alphas: std::array::from_fn(|a| alpha + inherited * estimate[a]),
            alpha_sum: alpha * self.tree.counts(0).len() as f32 + inherited,
            settled: std::array::from_fn(|a| path.settled[a] + weight * estimate[a]),
            // Flushed to zero long before it is subnormal, which is slow.
            reach: Some(path.reach - weight).filter(|&reach| reach > 1e-9).unwrap_or(0.0),
        }
    }

    /// A node's counts and their sum.
    pub fn counts(&self, node: u32) -> (PerSymbol, f32) {
        let mut counts = [0.0; 256];
        for count in self.tree.counts(node) {
            counts[count.symbol()] = count.times() as f32;
        }
        (counts, self.tree.nodes[node as usize].total as f32)
    }

    /// Sets `stop` from `node` down, and returns the logarithm of its weighted probability.
    fn weigh(&mut self, node: u32, path: &Path) -> f64 {
        let tree = self.tree;
        let counts = tree.counts(node);
        let estimated = path.log_estimated(counts.iter().map(|c| (c.symbol(), c.times())));
        let children = tree.nodes[node as usize].children.clone();
        if children.is_empty() {
            return estimated;
        }
        let below = self.descend(node, path);
        let mut in_children = [0; 256];
        let mut split = 0.0;
        for child in children {
            split += self.weigh(child, &below);
            tree.counts(child).iter().for_each(|c| in_children[c.symbol()] += c.times());
        }
        let rare = counts.iter().map(|c| (c.symbol(), c.times() - in_children[c.symbol()]));
        split += below.log_estimated(rare);

        let beta = exp2((estimated - split).clamp(-40.0, 40.0));
        self.stop[node as usize] = (beta / (beta + 1.0)) as f32;
        estimated.max(split) + log2(1.0 + beta.min(1.0 / beta)) - 1.0
    }

    /// For each node, the bits that its weighted prediction saves on the sample over its parent's.
    pub fn savings(&self) -> Vec<f32> {
        let mut savings = vec![0.0; self.tree.nodes.len()];
        self.compare_children(0, &self.root(), &mut savings);
        savings
    }

    fn compare_children(&self, node: u32, path: &Path, savings: &mut [f32]) {
        /// No byte costs much more than an escape does, however unlikely it is.
        const FLOOR: f32 = 1.0 / 8192.0;
        let children = self.tree.nodes[node as usize].children.clone();
        if children.is_empty() {
            return;
        }
        let (counts, total) = self.counts(node);
        let shorter = path.predict(&counts, total);
        let below = self.descend(node, path);
        if below.reach == 0.0 {
            return;
        }
        for child in children {
            let scale =
                below.reach / (self.tree.nodes[child as usize].total as f32 + below.alpha_sum);
            let saving = self.tree.counts(child).iter().map(|count| {
                let (a, times) = (count.symbol(), count.times() as f32);
                let longer = below.settled[a] + scale * (times + below.alphas[a]);
                f64::from(times) * log2(f64::from((longer + FLOOR) / (shorter[a] + FLOOR)))
            });
            savings[child as usize] = saving.sum::<f64>() as f32;
            self.compare_children(child, &below, savings);
        }
    }
}
