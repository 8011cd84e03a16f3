//! A table in the terms in which it is stored.

use super::automaton::SLOTS;

/// How many ladders there are; the higher, the coarser.
pub(crate) const LADDERS: usize = 5;

/// The frequencies that a table may use, by rung. Past its top rung a ladder holds zeros.
///
/// The steps grow as the square root, because an error in a frequency then costs the same on
/// every rung. A state that is seldom used takes a coarse ladder, which is cheaper to store.
pub(crate) const LADDER: [[u8; 256]; LADDERS] = {
    let mut ladders = [[0; 256]; LADDERS];
    let mut ladder = 0;
    while ladder < LADDERS {
        let (mut rung, mut frequency) = (1, 1usize);
        while frequency < SLOTS {
            ladders[ladder][rung] = frequency as u8;
            frequency += 1 + (frequency << (2 * ladder)).isqrt() / 4;
            rung += 1;
        }
        ladder += 1;
    }
    ladders
};

/// In place of a rung: all the slots that the others leave. One symbol of a table has this, or else
/// the escape does.
pub(crate) const REST: u8 = 0;

/// A table as the trainer wants it stored.
#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub ladder: u8,
    pub escape_rung: u8,
    /// Only symbols that the parent lists.
    pub listed: Symbols,
    /// The listed symbols that have slots.
    pub used: Symbols,
    /// For each used symbol, in order.
    pub rungs: Vec<u8>,
    /// The listed symbols that make another state when they follow the context.
    pub extending: Symbols,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Symbols([u64; 4]);

impl Symbols {
    pub fn insert(&mut self, symbol: u8) {
        self.0[usize::from(symbol / 64)] |= 1 << (symbol % 64);
    }

    pub fn insert_all(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word |= other);
    }

    pub fn for_each(self, mut visit: impl FnMut(u8)) {
        for (index, mut word) in self.0.into_iter().enumerate() {
            while word != 0 {
                visit((64 * index as u32 + word.trailing_zeros()) as u8);
                word &= word - 1;
            }
        }
    }

    #[inline(always)]
    pub fn contains(&self, symbol: u8) -> bool {
        self.0[usize::from(symbol / 64)] >> (symbol % 64) & 1 != 0
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }
}
