//! The bytes of a sample, numbered so that every loop over them is short and has no gaps.

/// A byte's rank is its place among the sample's bytes, the commonest first.
pub(super) struct Alphabet {
    /// By rank. Zero is always here, because it is every piece's history.
    pub bytes: Vec<u8>,
    /// By rank.
    pub counts: Vec<u32>,
    /// By byte.
    pub ranks: [u8; 256],
}

impl Alphabet {
    pub fn new(counts: &[u32; 256]) -> Self {
        let count = |&byte: &u8| counts[usize::from(byte)];
        let mut bytes: Vec<u8> = (0..=255).filter(|byte| *byte == 0 || count(byte) > 0).collect();
        bytes.sort_unstable_by_key(|byte| (!count(byte), *byte));
        let mut ranks = [0; 256];
        for (&byte, rank) in bytes.iter().zip(0..=255) {
            ranks[usize::from(byte)] = rank;
        }
        Self { counts: bytes.iter().map(count).collect(), bytes, ranks }
    }

    /// How many bytes do occur.
    pub fn kinds(&self) -> usize {
        self.counts.partition_point(|&count| count > 0)
    }
}
