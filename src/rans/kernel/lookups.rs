//! A table, arranged for encoding wide rows.

use super::lane::RECIPROCALS;
use crate::rans::table::Table;
use crate::simd::{ByRank, MAX_RANKS, Simd};

/// Frequencies that sum to 256 take at most 22 values, so what depends on them alone is quicker to
/// look up by their *class* than by rank. Class 0 is the escape's.
pub(super) struct Lookups {
    /// If the symbols lie close together, a byte's index is its distance from this value, which
    /// wraps. Otherwise it is the byte's rank, which takes longer to find.
    origin: Option<u8>,
    pub indices: usize,
    start: ByRank,
    class: ByRank,
    pub classes: usize,
    frequency: ByRank,
    /// The high bytes and the low bytes.
    reciprocal: [ByRank; 2],
}

impl Lookups {
    /// A rank costs as much as looking through this many more entries.
    const RANK_COST: usize = 48;

    pub fn new(table: &Table) -> Self {
        let (symbols, zeros) = (&table.symbol[1..table.ranks], [0; MAX_RANKS]);
        let (origin, span) = shortest_span(symbols);
        let is_close = span < MAX_RANKS.min(table.ranks + Self::RANK_COST);
        let mut this = Self {
            origin: is_close.then_some(origin),
            indices: if is_close { span + 1 } else { table.ranks },
            start: zeros,
            class: zeros,
            classes: 0,
            frequency: zeros,
            reciprocal: [zeros; 2],
        };
        this.add_class(table.frequency[0].max(1));
        let mut classes = [0; 256];
        for (rank, symbol) in (1..).zip(symbols) {
            let frequency = table.frequency[rank];
            let class = &mut classes[usize::from(frequency)];
            if *class == 0 {
                *class = this.add_class(frequency);
            }
            let index = if is_close { symbol.wrapping_sub(origin).into() } else { rank };
            (this.start[index], this.class[index]) = (table.start[rank], *class);
        }
        this
    }

    fn add_class(&mut self, frequency: u8) -> u8 {
        let (class, [highs, lows]) = (self.classes, &mut self.reciprocal);
        self.frequency[class] = frequency;
        [highs[class], lows[class]] = RECIPROCALS[usize::from(frequency)].to_be_bytes();
        self.classes += 1;
        class as u8
    }

    /// `symbols` are the table's.
    #[inline(always)]
    pub fn finder<'a, S: Simd>(&self, simd: S, symbols: &'a S::Set) -> Finder<'a, S> {
        Finder {
            simd,
            symbols,
            is_close: self.origin.is_some(),
            origin: simd.splat(self.origin.unwrap_or(0)),
            last: simd.splat((self.indices - 1) as u8),
            starts: simd.table(&self.start),
            classes: simd.table(&self.class),
        }
    }

    #[inline(always)]
    pub fn divisors<S: Simd>(&self, simd: S) -> Divisors<S> {
        let [highs, lows] = &self.reciprocal;
        let (highs, lows) = (simd.table(highs), simd.table(lows));
        Divisors { simd, frequencies: simd.table(&self.frequency), highs, lows }
    }
}

/// The lookups by byte, in registers.
pub(super) struct Finder<'a, S: Simd> {
    simd: S,
    symbols: &'a S::Set,
    is_close: bool,
    origin: S::Bytes,
    last: S::Bytes,
    starts: S::Table,
    classes: S::Table,
}

impl<S: Simd> Finder<'_, S> {
    #[inline(always)]
    pub fn start_and_class<const BLOCKS: usize>(&self, bytes: S::Bytes) -> [S::Bytes; 2] {
        let simd = self.simd;
        let index = match self.is_close {
            true => simd.min(simd.sub(bytes, self.origin), self.last),
            false => simd.rank::<true>(self.symbols, bytes),
        };
        let class = simd.lookup::<BLOCKS>(&self.classes, index);
        [simd.lookup::<BLOCKS>(&self.starts, index), class]
    }
}

/// The lookups by class, in registers.
pub(super) struct Divisors<S: Simd> {
    simd: S,
    frequencies: S::Table,
    highs: S::Table,
    lows: S::Table,
}

impl<S: Simd> Divisors<S> {
    /// The frequency and its reciprocal.
    #[inline(always)]
    pub fn of<const BLOCKS: usize>(&self, class: S::Bytes) -> (S::Bytes, [S::Bytes; 2]) {
        let Self { simd, frequencies, highs, lows } = self;
        let frequency = simd.lookup::<BLOCKS>(frequencies, class);
        (frequency, [simd.lookup::<BLOCKS>(highs, class), simd.lookup::<BLOCKS>(lows, class)])
    }
}

/// The first value and the length of the shortest run, which may wrap, that has all the rising
/// `symbols`.
fn shortest_span(symbols: &[u8]) -> (u8, usize) {
    let (mut previous, mut shortest) = (symbols[symbols.len() - 1], u16::MAX);
    for &symbol in symbols {
        shortest = shortest.min(u16::from_be_bytes([previous.wrapping_sub(symbol), symbol]));
        previous = symbol;
    }
    (shortest as u8, usize::from(shortest >> 8) + 1)
}
