//! A Markov model of fixed order.

use super::contexts::Contexts;
use super::{KT_ALPHA, Predictor, check};
use crate::{Result, floats};

/// One add-alpha estimator for each context of `order` symbols.
///
/// The history starts as `order` copies of symbol 0.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Markov {
    contexts: Contexts,
    alpha: f64,
}

impl Markov {
    /// A model with alpha 1/2. The order is at most 256.
    pub fn new(alphabet_size: usize, order: usize) -> Result<Self> {
        Ok(Self { contexts: Contexts::after_zeros(alphabet_size, order)?, alpha: KT_ALPHA })
    }

    /// Sets the pseudo-count of every symbol in every context.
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

    /// The node of the full context, if the trie has it.
    fn context(&self) -> Option<usize> {
        self.contexts.path.get(self.contexts.depth).copied()
    }
}

impl Predictor for Markov {
    fn alphabet_size(&self) -> usize {
        self.contexts.alphabet_size
    }

    fn predict(&self, probabilities: &mut [f64]) {
        floats::standard(|| match self.context() {
            Some(context) => self.contexts.trie.estimate_all(context, self.alpha, probabilities),
            None => probabilities.fill(1.0 / self.alphabet_size() as f64),
        })
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        let symbol = self.contexts.look_up(symbol)?;
        let Contexts { ref trie, ref places, depth, alphabet_size, .. } = self.contexts;
        let probability = match self.context() {
            Some(context) => trie.estimated(context, places[depth], self.alpha, alphabet_size),
            None => 1.0 / alphabet_size as f64,
        };
        self.contexts.advance(symbol, depth);
        Ok(probability)
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        self.contexts.set_history(history)
    }
}
