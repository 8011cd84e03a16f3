//! How much work training may do, and how large its result may be.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub states: usize,
    /// Bytes in the longest context.
    pub depth: usize,
    /// The contexts are chosen from this much of the data.
    pub tree_bytes: usize,
    /// Their tables are filled from this much.
    pub table_bytes: usize,
}

impl Budget {
    /// About the cycles that it takes to train a model for `len` bytes, and to load it.
    pub fn work(self, len: usize) -> [f32; 2] {
        let [tree, tables] = [self.tree_bytes, self.table_bytes].map(|most| len.min(most) as f32);
        let states = self.states.min(len / 64) as f32;
        [1_600_000.0 + 30.0 * tree + 3.0 * tables + 400.0 * states, 300_000.0 + 400.0 * states]
    }
}
