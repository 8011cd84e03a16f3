//! Prediction by partial matching.

use super::Predictor;
use super::contexts::Contexts;
use super::trie::Node;
use crate::{Result, floats};

/// Predicts from the longest context seen, and escapes to shorter ones, down to uniform.
///
/// This is method D: each symbol of a context gives half a count to the escape. After an escape
/// the symbols of the longer context are excluded, and a symbol is counted only in the context
/// that predicted it and the longer ones. The history starts empty.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ppm {
    contexts: Contexts,
}

/// How one context divides its probability.
struct Shares {
    /// The probability of one count.
    per_count: f64,
    /// The counts that each symbol gives up.
    discount: f64,
    escape: f64,
}

impl Shares {
    fn of(&self, symbol: &Node) -> f64 {
        (f64::from(symbol.count) - self.discount) * self.per_count
    }
}

impl Ppm {
    /// A model whose contexts have up to `order` symbols, at most 256.
    pub fn new(alphabet_size: usize, order: usize) -> Result<Self> {
        Ok(Self { contexts: Contexts::new(alphabet_size, order)? })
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

    /// The shares of `context` without the `excluded` symbols, all of which it has.
    fn shares(&self, context: usize, excluded: &[Node]) -> Shares {
        let trie = &self.contexts.trie;
        let symbols = trie.children(context);
        let offered = symbols.len() - excluded.len();
        if offered == 0 {
            return Shares { per_count: 0.0, discount: 0.0, escape: 1.0 };
        }
        let mut total = trie.node(context).total;
        let mut rest = symbols.iter();
        for gone in excluded {
            total -= rest.find(|node| node.symbol == gone.symbol).map_or(0, |node| node.count);
        }
        if symbols.len() == self.contexts.alphabet_size {
            // Nothing is left to escape to.
            return Shares { per_count: 1.0 / f64::from(total), discount: 0.0, escape: 0.0 };
        }
        // The excluded symbols' half counts stay with the escape.
        let per_count = 1.0 / (f64::from(total) + 0.5 * excluded.len() as f64);
        Shares { per_count, discount: 0.5, escape: 0.5 * symbols.len() as f64 * per_count }
    }

    /// The share of each symbol that no context has.
    fn novel(&self, seen: &[Node]) -> f64 {
        1.0 / (self.contexts.alphabet_size - seen.len()).max(1) as f64
    }
}

impl Predictor for Ppm {
    fn alphabet_size(&self) -> usize {
        self.contexts.alphabet_size
    }

    fn predict(&self, probabilities: &mut [f64]) {
        floats::standard(|| {
            const UNSET: f64 = -1.0;
            probabilities.fill(UNSET);
            let (mut escaped, mut excluded) = (1.0, &[][..]);
            for &context in self.contexts.path.iter().rev() {
                let shares = self.shares(context, excluded);
                excluded = self.contexts.trie.children(context);
                for node in excluded {
                    let probability = &mut probabilities[node.symbol as usize];
                    if *probability == UNSET {
                        *probability = escaped * shares.of(node);
                    }
                }
                escaped *= shares.escape;
            }
            let novel = escaped * self.novel(excluded);
            probabilities.iter_mut().filter(|p| **p == UNSET).for_each(|p| *p = novel);
        })
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        let symbol = self.contexts.look_up(symbol)?;
        let Contexts { trie, path, places, .. } = &self.contexts;
        let (mut escaped, mut excluded) = (1.0, &[][..]);
        let (probability, order) = 'found: {
            for (order, (&context, &place)) in path.iter().zip(places).enumerate().rev() {
                let shares = self.shares(context, excluded);
                if let Ok(child) = place {
                    break 'found (escaped * shares.of(trie.node(child)), order);
                }
                escaped *= shares.escape;
                excluded = trie.children(context);
            }
            (escaped * self.novel(excluded), 0)
        };
        self.contexts.advance(symbol, order);
        Ok(probability)
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        self.contexts.set_history(history)
    }
}
