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

/// For levels 2 to 8, in the order of the fields, with the samples in KiB.
const BY_LEVEL: [[usize; 4]; 7] = [
    [256, 4, 64, 512],
    [1024, 6, 128, 1024],
    [3072, 10, 320, 2048],
    [6144, 12, 1024, 8192],
    [12_288, 16, 3072, 16_384],
    [24_576, 20, 8192, 16_384],
    [65_536, 24, 16_384, 16_384],
];

impl Budget {
    /// The budget of the nearest level from 2 to 8.
    pub fn of_level(level: u8) -> Self {
        let [states, depth, tree_kib, table_kib] = BY_LEVEL[usize::from(level.clamp(2, 8)) - 2];
        Self { states, depth, tree_bytes: tree_kib << 10, table_bytes: table_kib << 10 }
    }
}
