//! Follows the contexts of every depth along a sequence.
//!
//! The trie holds strings oldest symbol first. The node that counts `x` after context `c` is
//! therefore the next step's context `cx`, and one search a depth both counts and advances.

use super::check;
use super::trie::{Place, ROOT, Trie};
use crate::Result;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Contexts {
    pub trie: Trie,
    pub alphabet_size: usize,
    pub depth: usize,
    /// The node of the last `d` symbols at index `d`. It stops short of `depth` where the longer
    /// contexts are not in the trie.
    pub path: Vec<usize>,
    /// The place of the symbol last looked up, in each context of the path.
    pub places: Vec<Place>,
    /// The number of zeros that stand before the first symbol.
    padding: usize,
}

impl Contexts {
    /// Contexts whose history starts empty.
    pub fn new(alphabet_size: usize, depth: usize) -> Result<Self> {
        Ok(Self {
            trie: Trie::new(),
            alphabet_size: check::alphabet_size(alphabet_size)?,
            depth: check::depth(depth)?,
            path: vec![ROOT],
            places: Vec::new(),
            padding: 0,
        })
    }

    /// Contexts whose history starts as `depth` copies of symbol 0.
    pub fn after_zeros(alphabet_size: usize, depth: usize) -> Result<Self> {
        let mut contexts = Self { padding: depth, ..Self::new(alphabet_size, depth)? };
        for parent_depth in 0..depth {
            let child = contexts.trie.insert(contexts.path[parent_depth], 0, 0);
            contexts.path.push(child);
        }
        Ok(contexts)
    }

    /// Fills `places` for `symbol`.
    #[inline]
    pub fn look_up(&mut self, symbol: usize) -> Result<u32> {
        let symbol = check::symbol(symbol, self.alphabet_size)?;
        self.places.clear();
        self.places.extend(self.path.iter().map(|&context| self.trie.find(context, symbol)));
        Ok(symbol)
    }

    /// Counts the symbol just looked up at depths `count_from` and over, and moves past it.
    pub fn advance(&mut self, symbol: u32, count_from: usize) {
        // All contexts gain the symbol or only the root does. So a context's symbols are always
        // among those of the shorter one, even when memory runs out.
        let missing = self.path.iter().zip(&self.places).filter(|(_, place)| place.is_err());
        let cost = missing.map(|(&context, _)| self.trie.cost_of_child(context)).sum();
        let grow = self.trie.has_room(cost);

        // Deepest first: an insertion moves the nodes one deeper, which are done with by then.
        self.path.push(ROOT);
        for (depth, &place) in self.places.iter().enumerate().rev() {
            let context = self.path[depth];
            let child = match place {
                Ok(child) => child,
                Err(rank) if grow || depth == 0 => self.trie.insert(context, rank, symbol),
                Err(_) => {
                    self.path.truncate(depth + 1);
                    continue;
                }
            };
            if depth >= count_from {
                self.trie.count(context, child);
            }
            self.path[depth + 1] = child;
        }
        self.path.truncate(self.depth + 1);
    }

    pub fn set_history(&mut self, history: &[usize]) -> Result<()> {
        check::symbols(history, self.alphabet_size)?;
        let mut recent = vec![0; self.padding];
        recent.extend(&history[history.len().saturating_sub(self.depth)..]);
        let node_of_last = |depth: usize| {
            let context = &recent[recent.len() - depth..];
            context.iter().try_fold(ROOT, |node, &symbol| self.trie.find(node, symbol as u32).ok())
        };
        self.path = (0..=self.depth.min(recent.len())).map_while(node_of_last).collect();
        Ok(())
    }
}
