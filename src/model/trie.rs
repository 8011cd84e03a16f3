//! Sparse counts of strings in bounded memory: the store behind Markov, CTW, PPM and LZ78.

use super::beta::Beta;

/// The index of the empty string.
pub(super) const ROOT: usize = 0;

const DEFAULT_MEMORY_LIMIT: usize = 256 << 20;

/// Fixed, not measured, so that a limit bites at the same symbol on every platform.
const NODE_BYTES: usize = 32;
const _: () = assert!(size_of::<Node>() <= NODE_BYTES);

/// Leaves room in a `u32` index for the root's children, which may pass the limit.
const MAX_NODES: usize = 1 << 31;

/// A string. It is both a count in its parent's context and a context of its own.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Node {
    /// The string's last symbol.
    pub symbol: u32,
    /// How often that symbol followed the rest of the string.
    pub count: u32,
    /// The sum of the children's counts.
    pub total: u32,
    /// The children lie in order of symbol at `first..first + len`, in a block whose size is the
    /// next power of two.
    first: u32,
    len: u32,
    pub beta: Beta,
}

/// Where a child is (`Ok`), or the rank that it would take among its siblings (`Err`).
pub(super) type Place = Result<usize, usize>;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Trie {
    nodes: Vec<Node>,
    max_nodes: usize,
}

impl Trie {
    pub fn new() -> Self {
        Self { nodes: vec![Node::default()], max_nodes: DEFAULT_MEMORY_LIMIT / NODE_BYTES }
    }

    pub fn set_memory_limit(&mut self, bytes: usize) {
        self.max_nodes = (bytes / NODE_BYTES).min(MAX_NODES);
    }

    pub fn memory_used(&self) -> usize {
        self.nodes.capacity() * NODE_BYTES
    }

    pub fn node(&self, index: usize) -> &Node {
        &self.nodes[index]
    }

    pub fn beta_mut(&mut self, index: usize) -> &mut Beta {
        &mut self.nodes[index].beta
    }

    pub fn children(&self, parent: usize) -> &[Node] {
        let Node { first, len, .. } = self.nodes[parent];
        &self.nodes[first as usize..][..len as usize]
    }

    #[inline]
    pub fn find(&self, parent: usize, symbol: u32) -> Place {
        let rank = self.children(parent).binary_search_by_key(&symbol, |child| child.symbol)?;
        Ok(self.nodes[parent].first as usize + rank)
    }

    /// The estimated probability of the child at `place`.
    #[inline]
    pub fn estimated(&self, parent: usize, place: Place, alpha: f64, alphabet_size: usize) -> f64 {
        let count = place.map_or(0, |child| self.nodes[child].count);
        (f64::from(count) + alpha) / self.denominator(parent, alpha, alphabet_size)
    }

    /// Writes the estimated probability of every symbol after `parent`.
    pub fn estimate_all(&self, parent: usize, alpha: f64, probabilities: &mut [f64]) {
        let denominator = self.denominator(parent, alpha, probabilities.len());
        probabilities.fill(alpha / denominator);
        for child in self.children(parent) {
            probabilities[child.symbol as usize] = (f64::from(child.count) + alpha) / denominator;
        }
    }

    pub fn denominator(&self, parent: usize, alpha: f64, alphabet_size: usize) -> f64 {
        f64::from(self.nodes[parent].total) + alpha * alphabet_size as f64
    }

    /// The nodes that one more child of `parent` would allocate.
    pub fn cost_of_child(&self, parent: usize) -> usize {
        match self.nodes[parent].len as usize {
            0 => 1,
            len if len.is_power_of_two() => 2 * len,
            _ => 0,
        }
    }

    pub fn has_room(&self, nodes: usize) -> bool {
        self.nodes.len() + nodes <= self.max_nodes
    }

    /// Adds a child with no counts and returns its index. Its siblings' indices change.
    pub fn insert(&mut self, parent: usize, rank: usize, symbol: u32) -> usize {
        let (mut first, len) = (self.nodes[parent].first as usize, self.nodes[parent].len as usize);
        let block_len = self.cost_of_child(parent);
        if block_len > 0 {
            let block = self.allocate(block_len);
            self.nodes.copy_within(first..first + len, block);
            first = block;
        }
        self.nodes.copy_within(first + rank..first + len, first + rank + 1);
        self.nodes[first + rank] = Node { symbol, ..Node::default() };
        self.nodes[parent].first = first as u32;
        self.nodes[parent].len += 1;
        first + rank
    }

    fn allocate(&mut self, len: usize) -> usize {
        let start = self.nodes.len();
        if start + len > self.nodes.capacity() {
            // `Vec`'s own doubling would overshoot the limit.
            let capacity = (2 * start).min(self.max_nodes).max(start + len);
            self.nodes.reserve_exact(capacity - start);
        }
        self.nodes.resize(start + len, Node::default());
        start
    }

    /// Counts one more occurrence of `child` after `parent`.
    #[inline]
    pub fn count(&mut self, parent: usize, child: usize) {
        if self.nodes[parent].total == u32::MAX {
            self.halve_counts(parent);
        }
        self.nodes[parent].total += 1;
        self.nodes[child].count += 1;
    }

    #[cold]
    fn halve_counts(&mut self, parent: usize) {
        let Node { first, len, .. } = self.nodes[parent];
        let mut total = 0;
        for child in &mut self.nodes[first as usize..][..len as usize] {
            child.count = child.count.div_ceil(2);
            total += child.count;
        }
        self.nodes[parent].total = total;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_halve_instead_of_overflowing() {
        let mut trie = Trie::new();
        trie.insert(ROOT, 0, 3);
        let common = trie.insert(ROOT, 1, 7);
        trie.count(ROOT, trie.find(ROOT, 3).unwrap());
        trie.nodes[common].count = u32::MAX - 1;
        trie.nodes[ROOT].total = u32::MAX;
        trie.count(ROOT, common);
        let counts: Vec<_> = trie.children(ROOT).iter().map(|child| child.count).collect();
        assert_eq!(counts, [1, 1 << 31]);
        assert_eq!(trie.node(ROOT).total, (1 << 31) + 1);
    }
}
