//! A forecast of what training would reach, from a small sample.
//!
//! A context that is common enough to become a state shows up a few times even in a small sample.
//! Its counts there are too kind a measure of the whole, and leaving each byte out of them is too
//! harsh a one; the truth lies between. The constants are a fit to trainings on prose, records,
//! programs, numbers and what long matches leave of them, from 4 KB to 5 MB.

use super::Budget;
use super::sample::Pieces;
use super::tree::{Branch, Growth, Node, Tree};
use crate::memory;
use crate::rans::cost::log2;

const LEAST_SAMPLE: usize = 2 << 10;
const PIECE_LEN: usize = 32;
/// A sample this small says little of longer contexts.
const DEPTH: usize = 8;
/// The prices of a state that are tried, in bits for each byte that the average state codes.
const PRICES: [f32; 8] = [0.0, 0.03, 0.06, 0.125, 0.22, 0.375, 0.625, 1.125];

/// About how many bytes `bytes` would take with a model trained on them, the model included.
/// The error is mostly under a twentieth, and seldom over a tenth.
pub(crate) fn probe(bytes: &[u8], budget: Budget) -> usize {
    if bytes.is_empty() {
        return 0;
    }
    let room = (bytes.len() / 16).min((160_000 * budget.states).isqrt()).max(LEAST_SAMPLE);
    let depth = budget.depth.min(DEPTH);
    let pieces = Pieces::spread(&[bytes], room, PIECE_LEN, depth);
    let len = pieces.len() as f32;
    let tree = Tree::grow(&pieces, Growth { depth, min_count: 3, min_bits: 2.4 }, 1);
    let mut forecast = Forecast::new(bytes.len() as f32 / len, depth);
    tree.branches.iter().for_each(|branch| forecast.add(branch));
    // Among many contexts some seem to gain by luck, even on independent bytes.
    let saved = forecast.saved(len, budget.states as f32).min(2.0 * forecast.proven());
    let alone = forecast.alone;
    // More data shows more contexts, where contexts help at all.
    let unseen_gain = 0.16 * forecast.unseen * saved / alone;
    let bits_per_byte = (alone - saved).max(0.0) / len * (1.0 - unseen_gain) + 0.004;
    (bits_per_byte * bytes.len() as f32 / 8.0) as usize + 16
}

/// What a context would add to its parent.
struct Offer {
    parent: usize,
    /// Bits of the sample.
    saved: f32,
    /// What it counts against the budget, with its share of the substrings.
    states: f32,
}

/// What a context gives a byte.
#[derive(Clone, Copy)]
struct Chance {
    left_out: f32,
    log_left_out: f32,
    /// The logarithm of the chance that is forecast.
    log: f32,
}

struct Forecast {
    /// How many times larger the data is than the sample.
    scale: f32,
    /// The share of the data that is not in the sample.
    unseen: f32,
    /// By rank, for the node at hand and each before it on its path. The first is even.
    chances: Vec<[Chance; 256]>,
    /// The sample's bits without contexts.
    alone: f32,
    /// By depth, the bits that all contexts save over their parents on bytes left out.
    proven: [f32; DEPTH + 1],
    /// The root is first, and each comes after its parent.
    offers: Vec<Offer>,
}

impl Forecast {
    fn new(scale: f32, depth: usize) -> Self {
        let chances =
            vec![[Chance { left_out: 1.0 / 256.0, log_left_out: -8.0, log: -8.0 }; 256]; depth + 2];
        let offers = vec![Offer { parent: 0, saved: 0.0, states: 0.0 }];
        Self {
            scale,
            unseen: 1.0 - 1.0 / scale,
            chances,
            alone: 0.0,
            proven: [0.0; DEPTH + 1],
            offers,
        }
    }

    fn add(&mut self, branch: &Branch) {
        let before = self.offers.len() - 1;
        memory::reserve(&mut self.offers, branch.nodes.len());
        for node in &branch.nodes {
            let (total, kinds) = (node.total as f32, branch.counts(node).len() as f32);
            let (saved, storage) = (self.saving(branch, node), (4.6 + 6.7 * kinds) / self.scale);
            let parent = if node.parent == 0 { 0 } else { before + node.parent as usize };
            if node.depth == 0 {
                self.alone = 8.0 * total - saved + storage;
            } else if node.oldest.is_some() {
                let states = 1.0 + 0.1 * f32::from(node.depth);
                self.offers.push(Offer { parent, saved: saved - storage, states });
            } else {
                // In all the data, some of these rare contexts will be common enough.
                let saved = saved + (1.1 * saved + 0.05 * (total + kinds)) * self.unseen;
                self.offers.push(Offer { parent, saved, states: 1.7 });
            }
        }
    }

    /// The bits that `node` saves over its parent, which must be the last of that depth.
    fn saving(&mut self, branch: &Branch, node: &Node) -> f32 {
        const DISCOUNT: f32 = 0.384;
        let harshness =
            (0.76 - 0.022 * f32::from(node.depth)) * (self.scale - 1.0) / (self.scale - 0.835);
        let [parent, own, ..] = &mut self.chances[node.depth.into()..] else { return 0.0 };
        let (total, kinds) = (node.total as f32, branch.counts(node).len() as f32);
        let (mut saved, mut proven) = (0.0, 0.0);
        for count in branch.counts(node) {
            let (times, shorter) = (count.times() as f32, parent[count.rank()]);
            let inherited = DISCOUNT * (kinds - f32::from(count.times() == 1)) + 0.01;
            let kept = (times - 1.0 - DISCOUNT).max(0.0);
            let left_out = (kept + inherited * shorter.left_out) / (total - 0.99);
            let log_left_out = log2(left_out);
            let log = harshness * log_left_out + (1.0 - harshness) * log2(times / total);
            own[count.rank()] = Chance { left_out, log_left_out, log };
            proven += times * (log_left_out - shorter.log_left_out);
            saved += times * (log - shorter.log);
        }
        self.proven[usize::from(node.depth)] += proven;
        saved
    }

    /// What the best single length of context saves on bytes left out. Luck has no part in it.
    fn proven(&self) -> f32 {
        let (mut sum, mut best) = (0.0, 0.0);
        for saved in &self.proven[1..] {
            sum += saved;
            best = sum.max(best);
        }
        best
    }

    /// What the best contexts within a budget of `states` save on `len` bytes. For any price of a
    /// state, the best tree's profit and the budget's price bound that from above.
    fn saved(&self, len: f32, states: f32) -> f32 {
        let prices = PRICES.map(|price| price * len / states);
        let mut profits = memory::filled([0.0; PRICES.len()], self.offers.len());
        for (at, offer) in self.offers.iter().enumerate().skip(1).rev() {
            let below = profits[at];
            for ((sum, below), price) in profits[offer.parent].iter_mut().zip(below).zip(prices) {
                *sum += (below + offer.saved - offer.states * price).max(0.0);
            }
        }
        let bounds =
            profits[0].iter().zip(prices).map(|(profit, price)| profit + 1.3 * states * price);
        bounds.fold(f32::MAX, f32::min)
    }
}
