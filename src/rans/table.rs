//! An order-0 table: how 256 slots are shared between symbols.

use crate::Error;
use crate::simd::{ByRank, ByteSet, MAX_RANKS};

pub(super) const INVALID: Error = Error::Corrupt("an invalid frequency table");
pub(crate) const SLOTS: usize = 256;

/// Rank 0 is the escape, which stands for every byte without slots of its own and may have none
/// itself. The symbols follow in rising order, and so do their slots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table {
    pub ranks: usize,
    pub symbol: ByRank,
    pub frequency: ByRank,
    /// Each rank's first slot.
    pub start: ByRank,
}

impl Table {
    /// A table that holds only the escape so far.
    #[inline(always)]
    pub fn new(escape_frequency: u8) -> Self {
        let zeros = [0; MAX_RANKS];
        let mut table = Self { ranks: 1, symbol: zeros, frequency: zeros, start: zeros };
        table.frequency[0] = escape_frequency;
        table
    }

    pub fn has_escape(&self) -> bool {
        self.frequency[0] > 0
    }

    /// Whether a rank has half of the slots or more.
    #[inline(always)]
    pub fn is_skewed(&self) -> bool {
        self.frequency.iter().fold(0, |all, frequency| all | frequency) > 127
    }

    /// The set in which a symbol's member rank is its rank here.
    #[inline(always)]
    pub fn symbols(&self) -> ByteSet {
        ByteSet::new(&self.symbol[1..self.ranks])
    }

    /// The set in which a slot's rank is its owner's rank here.
    #[inline(always)]
    pub fn starts(&self) -> ByteSet {
        ByteSet::new(&self.start[1..self.ranks])
    }
}
