//! Context tree weighting (Willems, Shtarkov and Tjalkens, 1995).

use super::contexts::Contexts;
use super::{KT_ALPHA, Predictor, check};
use crate::{Result, floats};

/// A mixture of all context trees up to a depth, on any alphabet.
///
/// Each context's counts and alpha give an *estimated probability*. At the full depth that is also
/// its *weighted probability*. Above, weighted = (beta · estimated + longer) / (beta + 1), where
/// `longer` is the weighted probability of the next longer context, and beta is how much better
/// the estimates have done so far. The history starts as `depth` copies of symbol 0.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ctw {
    contexts: Contexts,
    alpha: f64,
}

impl Ctw {
    /// A model with alpha 1/2. The depth is at most 256.
    pub fn new(alphabet_size: usize, depth: usize) -> Result<Self> {
        Ok(Self { contexts: Contexts::after_zeros(alphabet_size, depth)?, alpha: KT_ALPHA })
    }

    /// Sets the pseudo-count of every symbol in every context. On large alphabets 1/2 is far too
    /// heavy: for text, try `1.0 / alphabet_size`.
    pub fn with_alpha(self, alpha: f64) -> Result<Self> {
        Ok(Self { alpha: check::alpha(alpha)?, ..self })
    }

    /// Bounds the memory for contexts; the default is 256 MiB. At the bound, what is stored goes
    /// on counting and only the empty context gains symbols.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.contexts.trie.set_memory_limit(bytes);
        self
    }

    /// The bytes now allocated for contexts.
    pub fn memory_used(&self) -> usize {
        self.contexts.trie.memory_used()
    }
}

impl Predictor for Ctw {
    fn alphabet_size(&self) -> usize {
        self.contexts.alphabet_size
    }

    /// Unrolls the recursion from the root, so that a context costs only its own symbols.
    fn predict(&self, probabilities: &mut [f64]) {
        floats::standard(|| {
            let Contexts { ref trie, ref path, depth: full_depth, alphabet_size, .. } =
                self.contexts;
            probabilities.fill(0.0);
            // The weight left for longer contexts, and the probability that alpha gives every symbol.
            let (mut rest, mut floor) = (1.0, 0.0);
            for (depth, &context) in path.iter().enumerate() {
                let beta = trie.node(context).beta.value();
                let (own, longer) = if depth == full_depth {
                    (1.0, 0.0)
                } else {
                    (beta / (beta + 1.0), 1.0 / (beta + 1.0))
                };
                let per_count = rest * own / trie.denominator(context, self.alpha, alphabet_size);
                for child in trie.children(context) {
                    probabilities[child.symbol as usize] += per_count * f64::from(child.count);
                }
                floor += per_count * self.alpha;
                rest *= longer;
            }
            floor += rest / alphabet_size as f64;
            probabilities.iter_mut().for_each(|probability| *probability += floor);
        })
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        floats::standard(|| {
            let symbol = self.contexts.look_up(symbol)?;
            let Contexts { trie, path, places, depth: full_depth, alphabet_size, .. } =
                &mut self.contexts;
            // Contexts beyond the path have no counts, and so predict uniformly.
            let mut weighted = 1.0 / *alphabet_size as f64;
            for (depth, (&context, &place)) in path.iter().zip(&*places).enumerate().rev() {
                let estimated = trie.estimated(context, place, self.alpha, *alphabet_size);
                weighted = if depth == *full_depth {
                    estimated
                } else {
                    trie.beta_mut(context).weigh(estimated, weighted)
                };
            }
            self.contexts.advance(symbol, 0);
            Ok(weighted)
        })
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        self.contexts.set_history(history)
    }
}
