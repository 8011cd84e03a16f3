//! Encoding rows on every vector backend.
//!
//! It does what [`super::scalar`] does, in two passes over each tile of the rows. The first finds
//! each byte's first slot and the *class* of its frequency, and needs no states. The second pushes.

use super::lane::{self, RECIPROCALS, States};
use super::rows::{AHEAD, EncodeRows, with_blocks};
use super::{MAX_LANES, Stop};
use crate::rans::table::Table;
use crate::simd::{ByRank, Kernel, MAX_RANKS, Native, Simd, Wide, prefetch_span};
use crate::wire::Writer;

const TILE: usize = 4 * MAX_LANES;

/// What the first pass finds.
#[repr(align(64))]
struct Tile {
    starts: [u8; TILE],
    classes: [u8; TILE],
}

/// A table, arranged for the passes. Class 0 is the escape's. Frequencies that sum to 256 take at
/// most 22 values, so what depends on them alone is quicker to look up by class than by rank.
struct Lookups {
    /// If the symbols lie close together, a byte's index is its distance from this value, which
    /// wraps. Otherwise it is the byte's rank, which takes longer to find.
    origin: Option<u8>,
    indices: usize,
    start: ByRank,
    class: ByRank,
    classes: usize,
    frequency: ByRank,
    /// The high bytes and the low bytes.
    reciprocal: [ByRank; 2],
}

impl Lookups {
    /// A rank costs as much as looking through this many more entries.
    const RANK_COST: usize = 48;

    fn new(table: &Table) -> Self {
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

impl Kernel for EncodeRows<'_, '_, '_> {
    type Output = Result<(), Stop>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let Self { table, symbols, lanes, states, rows, out, escapes } = self;
        let lookups = &Lookups::new(table);
        let tile = &mut Tile { starts: [0; TILE], classes: [0; TILE] };
        let symbols = &simd.set::<true>(symbols);
        for bytes in rows.chunks(TILE) {
            let find = Find { lookups, symbols, bytes, tile, escapes };
            with_blocks!(lookups.indices, find.run(simd)).ok_or(Stop::Full)?;
            if escapes.len > 0 && !table.has_escape() {
                return Err(Stop::Misled);
            }
            let push = Push { lookups, tile, len: bytes.len(), lanes, states, out };
            match (lanes > S::WIDTH, lookups.classes > 16) {
                (true, false) => push.run::<_, 1>(Wide::<S, 2>(simd)),
                (true, true) => push.run::<_, 2>(Wide::<S, 2>(simd)),
                (false, _) => push.run::<_, 2>(simd),
            }
            .ok_or(Stop::Full)?;
        }
        Ok(())
    }
}

struct Find<'a, 'e, Set> {
    lookups: &'a Lookups,
    symbols: &'a Set,
    bytes: &'a [u8],
    tile: &'a mut Tile,
    escapes: &'a mut Writer<'e>,
}

impl<Set> Find<'_, '_, Set> {
    #[inline(always)]
    fn run<S: Simd<Set = Set>, const BLOCKS: usize>(self, simd: S) -> Option<()> {
        let Self { lookups, symbols, bytes, tile, .. } = self;
        let (starts, classes) = (simd.table(&lookups.start), simd.table(&lookups.class));
        let origin = simd.splat(lookups.origin.unwrap_or(0));
        let last = simd.splat((lookups.indices - 1) as u8);
        let mut escapes = self.escapes.fork();
        let found = tile.starts.chunks_exact_mut(S::WIDTH);
        let found = found.zip(tile.classes.chunks_exact_mut(S::WIDTH));
        for (bytes, (start_target, class_target)) in bytes.chunks_exact(S::WIDTH).zip(found) {
            prefetch_span(bytes, 2 * AHEAD, S::WIDTH);
            let bytes = simd.load(bytes);
            let index = match lookups.origin {
                Some(_) => simd.min(simd.sub(bytes, origin), last),
                None => simd.rank::<true>(symbols, bytes),
            };
            let class = simd.lookup::<BLOCKS>(&classes, index);
            simd.store(class_target, class);
            simd.store(start_target, simd.lookup::<BLOCKS>(&starts, index));
            lane::put(simd, simd.equal(class, simd.splat(0)), bytes, &mut escapes)?;
        }
        self.escapes.len = escapes.len;
        Some(())
    }
}

struct Push<'a, 'o> {
    lookups: &'a Lookups,
    tile: &'a Tile,
    len: usize,
    lanes: usize,
    states: &'a mut States,
    out: &'a mut Writer<'o>,
}

impl Push<'_, '_> {
    #[inline(always)]
    fn run<S: Simd, const BLOCKS: usize>(self, simd: S) -> Option<()> {
        let Self { lookups, tile, len, lanes, states, .. } = self;
        let (frequencies, [highs, lows]) = (simd.table(&lookups.frequency), &lookups.reciprocal);
        let (highs, lows) = (simd.table(highs), simd.table(lows));
        let mut out = self.out.fork();
        let (mut first, mut state) = (0, states.load(simd, 0));
        let starts = tile.starts[..len].chunks_exact(S::WIDTH);
        for (start, class) in starts.zip(tile.classes.chunks_exact(S::WIDTH)) {
            prefetch_span(out.buffer, out.len as isize + AHEAD, S::WIDTH);
            let (start, class) = (simd.load(start), simd.load(class));
            let frequency = simd.lookup::<BLOCKS>(&frequencies, class);
            let reciprocal =
                [simd.lookup::<BLOCKS>(&highs, class), simd.lookup::<BLOCKS>(&lows, class)];
            state = lane::push(simd, state, [start, frequency], reciprocal, &mut out)?;
            if lanes > S::WIDTH {
                states.store(simd, first, state);
                first = (first + S::WIDTH) & (lanes - 1);
                state = states.load(simd, first);
            }
        }
        states.store(simd, first, state);
        self.out.len = out.len;
        Some(())
    }
}
