//! Context tree weighting, run once over the counts of a whole sample.
//!
//! A node's estimated probability is what a Dirichlet estimator gives to its counts. Its weighted
//! probability is the mean of that and the product of its children's weighted probabilities, and
//! beta is the ratio of the two. The contexts too rare for a node count together as one more child.

use super::math::{exp2, log2, log2_gamma, log2_of_ratio};
use super::share::share;
use super::tree::{Branch, Node, Tree};
use crate::memory;

/// A number for each rank.
pub(super) type PerRank = [f32; 256];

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
#[derive(Clone)]
pub(super) struct Path {
    /// The node's pseudo-counts.
    alphas: PerRank,
    alpha_sum: f32,
    /// The shorter contexts' predictions, each times its weight.
    settled: PerRank,
    /// The weight left for this node and those below.
    reach: f32,
}

impl Path {
    /// The weighted prediction from a rank and its count, were the path to end in a leaf that has
    /// `total` counts.
    #[inline(always)]
    pub fn predictor(&self, total: f32) -> impl Fn(usize, f32) -> f32 {
        let scale = self.reach / (total + self.alpha_sum);
        move |rank, times| self.settled[rank] + scale * (times + self.alphas[rank])
    }
}

/// A tree with the weight of each node.
pub(super) struct Weighting<'t> {
    pub tree: &'t Tree,
    prior: Prior,
    kinds: f32,
    /// For each branch and node, beta / (beta + 1): the posterior chance that longer contexts add
    /// nothing.
    stops: Vec<Vec<f32>>,
}

impl<'t> Weighting<'t> {
    /// Also returns the logarithm of the sample's weighted probability.
    pub fn new(tree: &'t Tree, prior: Prior, threads: usize) -> (Self, f64) {
        let kinds = tree.alphabet.kinds() as f32;
        let mut this = Self { tree, prior, kinds, stops: Vec::new() };
        let prepare = || (this.paths(), vec![[0.0; 256]; tree.depth + 1]);
        let weighed = share(threads, &tree.branches, prepare, |(paths, gammas), branch| {
            weigh(branch, &this.log_estimated(branch, paths, gammas))
        });
        let (estimated, split) = (weighed[0].1, weighed.iter().map(|branch| branch.2).sum());
        let (stop, log_weighted) =
            if tree.depth == 0 { (1.0, estimated) } else { mix(estimated, split) };
        this.stops = weighed.into_iter().map(|branch| branch.0).collect();
        this.stops.iter_mut().for_each(|stops| stops[0] = stop);
        (this, log_weighted)
    }

    /// Room for a path to each depth. The first leads to the empty context.
    pub fn paths(&self) -> Vec<Path> {
        let (alphas, alpha_sum) = ([self.prior.alpha; 256], self.prior.alpha * self.kinds);
        memory::filled(
            Path { alphas, alpha_sum, settled: [0.0; 256], reach: 1.0 },
            self.tree.depth + 2,
        )
    }

    pub fn stop(&self, branch: usize, node: usize) -> f32 {
        self.stops[branch][node]
    }

    /// Makes the path to the children of `node` from the path to it, for the ranks in `counts`.
    #[inline(always)]
    pub fn descend(
        &self,
        paths: &mut [Path],
        node: &Node,
        stop: f32,
        counts: impl Iterator<Item = (usize, f32)>,
    ) {
        let Prior { alpha, inherited } = self.prior;
        let [path, below, ..] = &mut paths[node.depth.into()..] else { return };
        let (scale, weight) = (1.0 / (node.total as f32 + path.alpha_sum), path.reach * stop);
        for (rank, times) in counts {
            let estimate = scale * (times + path.alphas[rank]);
            below.alphas[rank] = alpha + inherited * estimate;
            below.settled[rank] = path.settled[rank] + weight * estimate;
        }
        below.alpha_sum = alpha * self.kinds + inherited;
        // Flushed to zero long before it is subnormal, which is slow.
        below.reach = Some(path.reach - weight).filter(|&reach| reach > 1e-9).unwrap_or(0.0);
    }

    /// The logarithm of each node's estimated probability. `gammas` is room for the gamma function
    /// of each path's pseudo-counts, which siblings share.
    fn log_estimated(
        &self,
        branch: &Branch,
        paths: &mut [Path],
        gammas: &mut [PerRank],
    ) -> Vec<f64> {
        gammas[0] = [log2_gamma(self.prior.alpha, 0) as f32; 256];
        let of_sums =
            [0.0, self.prior.inherited].map(|more| log2_gamma(paths[0].alpha_sum + more, 0));
        let estimate = |node: &Node| {
            let (depth, counts) = (usize::from(node.depth), branch.counts(node));
            let (path, shared) = (&paths[depth], &gammas[depth]);
            let mut sum = of_sums[depth.min(1)] - log2_gamma(path.alpha_sum, node.total);
            for count in counts {
                let rank = count.rank();
                sum += log2_gamma(path.alphas[rank], count.times()) - f64::from(shared[rank]);
            }
            if node.has_children {
                self.descend(paths, node, 0.0, counts.iter().map(|c| (c.rank(), c.times() as f32)));
                let (alphas, gammas) = (&paths[depth + 1].alphas, &mut gammas[depth + 1]);
                for count in counts {
                    gammas[count.rank()] = log2_gamma(alphas[count.rank()], 0) as f32;
                }
            }
            sum
        };
        memory::collect(branch.nodes.iter().map(estimate))
    }

    /// For each node of a branch, the bits that its weighted prediction saves on the sample over
    /// its parent's. `shorter` is room for a prediction at each depth.
    pub fn savings(&self, number: usize, paths: &mut [Path], shorter: &mut [PerRank]) -> Vec<f32> {
        /// No byte costs much more than an escape does, however unlikely it is.
        const FLOOR: f32 = 1.0 / 8192.0;
        let branch = &self.tree.branches[number];
        let save = |(node, &stop): (&Node, &f32)| {
            let (depth, mut saving) = (usize::from(node.depth), 0.0);
            if node.oldest.is_none() && depth > 0 {
                return 0.0;
            }
            let counts = branch.counts(node).iter().map(|c| (c.rank(), c.times() as f32));
            let [parent, own, ..] = &mut shorter[depth..] else { return 0.0 };
            let predict = paths[depth].predictor(node.total as f32);
            for (rank, times) in counts.clone() {
                own[rank] = predict(rank, times) + FLOOR;
                if depth > 0 {
                    saving += times * log2_of_ratio(own[rank], parent[rank]);
                }
            }
            drop(predict);
            if node.has_children {
                self.descend(paths, node, stop, counts);
            }
            saving
        };
        memory::collect(branch.nodes.iter().zip(&self.stops[number]).map(save))
    }
}

/// Each node's chance to stop, and for the root the logarithms of its estimated probability and of
/// this branch's part of its children's.
fn weigh(branch: &Branch, estimated: &[f64]) -> (Vec<f32>, f64, f64) {
    let (mut stops, mut splits) =
        (memory::filled(1.0, estimated.len()), memory::filled(0.0, estimated.len()));
    for (at, node) in branch.nodes.iter().enumerate().skip(1).rev() {
        let mut weighted = estimated[at];
        if node.has_children {
            (stops[at], weighted) = mix(estimated[at], splits[at]);
        }
        splits[node.parent as usize] += weighted;
    }
    (stops, estimated[0], splits[0])
}

/// The chance to stop, and the logarithm of the weighted probability.
fn mix(estimated: f64, split: f64) -> (f32, f64) {
    if split - estimated > 30.0 {
        return (0.0, split - 1.0);
    }
    let beta = exp2((estimated - split).min(40.0));
    ((beta / (beta + 1.0)) as f32, estimated.max(split) + log2(1.0 + beta.min(1.0 / beta)) - 1.0)
}
