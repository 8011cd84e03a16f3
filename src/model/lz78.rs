//! The probabilities implied by Lempel and Ziv's incremental parsing.

use super::trie::{ROOT, Trie};
use super::{Predictor, check};
use crate::{Result, floats};

/// Walks the LZ78 parse tree; a branch's probability is its share of the leaves below the node.
///
/// A phrase ends at a leaf, which then gets a leaf for each symbol.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Lz78 {
    /// The inner nodes, each counting the phrases that went through it.
    trie: Trie,
    alphabet_size: usize,
    /// The part of the current phrase seen so far.
    phrase: usize,
}

impl Lz78 {
    /// A parse tree with one leaf for each symbol.
    pub fn new(alphabet_size: usize) -> Result<Self> {
        let alphabet_size = check::alphabet_size(alphabet_size)?;
        Ok(Self { trie: Trie::new(), alphabet_size, phrase: ROOT })
    }

    /// Bounds the memory for contexts; the default is 256 MiB. At the bound, what is stored goes
    /// on counting and only the empty context gains symbols.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.trie.set_memory_limit(bytes);
        self
    }

    /// The bytes now allocated for contexts.
    pub fn memory_used(&self) -> usize {
        self.trie.memory_used()
    }

    /// Each phrase adds `size - 1` leaves, so a branch has `count * (size - 1) + 1` of them. Its
    /// share is therefore an add-alpha estimate.
    fn alpha(&self) -> f64 {
        1.0 / (self.alphabet_size - 1).max(1) as f64
    }
}

impl Predictor for Lz78 {
    fn alphabet_size(&self) -> usize {
        self.alphabet_size
    }

    fn predict(&self, probabilities: &mut [f64]) {
        floats::standard(|| {
            self.trie.estimate_all(self.phrase, self.alpha(), probabilities);
        })
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        let symbol = check::symbol(symbol, self.alphabet_size)?;
        let parent = self.phrase;
        let place = self.trie.find(parent, symbol);
        let probability = self.trie.estimated(parent, place, self.alpha(), self.alphabet_size);
        match place {
            Ok(child) => self.trie.count(parent, child),
            Err(rank) if parent == ROOT || self.trie.has_room(self.trie.cost_of_child(parent)) => {
                let child = self.trie.insert(parent, rank, symbol);
                self.trie.count(parent, child);
            }
            Err(_) => {}
        }
        self.phrase = place.unwrap_or(ROOT);
        Ok(probability)
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        check::symbols(history, self.alphabet_size)?;
        let step = |node, &symbol: &usize| self.trie.find(node, symbol as u32).unwrap_or(ROOT);
        self.phrase = history.iter().fold(ROOT, step);
        Ok(())
    }
}
