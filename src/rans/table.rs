//! An order-0 table: how 256 slots are shared between symbols.

use crate::simd::ByteSet;
use crate::simd::{ByRank, MAX_RANKS};
use crate::wire::{BitReader, BitWriter, Full, Reader, Writer};
use crate::{Error, Result};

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
    pub fn new(escape_frequency: u8) -> Self {
        let zeros = [0; MAX_RANKS];
        let mut table = Self { ranks: 1, symbol: zeros, frequency: zeros, start: zeros };
        table.frequency[0] = escape_frequency;
        table
    }

    /// Gives the next `frequency` slots to `symbol`.
    #[inline]
    pub fn push(&mut self, symbol: u8, frequency: u8) {
        let rank = self.ranks;
        self.start[rank] = self.start[rank - 1] + self.frequency[rank - 1];
        (self.symbol[rank], self.frequency[rank]) = (symbol, frequency);
        self.ranks += 1;
    }

    pub fn has_escape(&self) -> bool {
        self.frequency[0] > 0
    }

    /// The set in which a symbol's member rank is its rank here.
    pub fn symbols(&self) -> ByteSet {
        ByteSet::new(&self.symbol[1..self.ranks])
    }

    /// The set in which a slot's rank is its owner's rank here.
    pub fn starts(&self) -> ByteSet {
        ByteSet::new(&self.start[1..self.ranks])
    }

    pub fn write(&self, out: &mut Writer) -> Result<(), Full> {
        let mut bits = BitWriter::new(out);
        bits.gamma(u32::from(self.frequency[0]) + 1)?;
        let mut next = 0;
        for rank in 1..self.ranks {
            let symbol = u32::from(self.symbol[rank]);
            bits.gamma(symbol + 1 - next)?;
            bits.gamma(self.frequency[rank].into())?;
            next = symbol + 1;
        }
        bits.finish()
    }

    pub fn read(input: &mut Reader) -> Result<Self> {
        const INVALID: Error = Error::Corrupt("an invalid frequency table");
        let mut bits = BitReader::new(input);
        let mut used = bits.gamma()? - 1;
        let mut table = Self::new(u8::try_from(used).or(Err(INVALID))?);
        let mut next = 0;
        while used < SLOTS as u32 {
            next += bits.gamma()?;
            let frequency = bits.gamma()?;
            used += frequency;
            if next > 256 || frequency > 255 || used > SLOTS as u32 || table.ranks == MAX_RANKS {
                return Err(INVALID);
            }
            table.push((next - 1) as u8, frequency as u8);
        }
        bits.finish()?;
        Ok(table)
    }
}
