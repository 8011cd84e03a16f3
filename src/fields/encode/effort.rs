//! How hard the encoder looks, and what it gives for a quicker decoder.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Effort {
    /// About how many cycles a byte takes.
    pub work: f32,
    /// Records must be at least one part in this many of a text, or coding all of it twice to
    /// compare would not repay the time.
    pub least_part: usize,
    /// For [`StreamEncoder::haste`](crate::rans::StreamEncoder::haste).
    pub haste: usize,
    /// Values that the search for keys may visit, for each byte.
    pub(super) search: f32,
    /// Keys that are tried in full for a column, and partners for the best of them.
    pub(super) keys: usize,
    pub(super) pairs: usize,
    /// Ids that are counted for a try.
    pub(super) counted: usize,
    /// How many ids a key may remember, besides one.
    pub(super) recents: &'static [usize],
    /// The bits that a cycle of decoding is worth.
    pub(super) cycle_price: f32,
    /// The bits that a row may take more for each column that joins a group, and so spares a copy.
    pub(super) group_price: f32,
    /// The least entries of a group that are a table of its members. Fewer stay text.
    pub(super) least_grouped: usize,
    /// The least bytes of text that are tried as a table of their parts.
    pub(super) least_parted: usize,
}

impl Effort {
    pub const QUICK: Self = Self {
        work: 20.0,
        least_part: 4,
        haste: 8,
        search: 0.15,
        keys: 1,
        pairs: 0,
        counted: 8 << 10,
        recents: &[],
        cycle_price: 0.1,
        group_price: 0.3,
        least_grouped: 128,
        least_parted: 32 << 10,
    };
    pub const CAREFUL: Self = Self {
        work: 40.0,
        least_part: 16,
        haste: 2,
        search: 1.0,
        keys: 3,
        pairs: 4,
        counted: 64 << 10,
        recents: &[2, 4],
        cycle_price: 0.012,
        group_price: 0.144,
        least_grouped: 24,
        least_parted: 8 << 10,
    };
    pub const THOROUGH: Self = Self {
        work: 80.0,
        least_part: 64,
        haste: 2,
        search: 4.0,
        keys: 4,
        pairs: 8,
        counted: 1 << 20,
        recents: &[2, 4, 8, 16],
        cycle_price: 0.008,
        group_price: 0.096,
        least_grouped: 24,
        least_parted: 2 << 10,
    };
}
