//! Encoding rows on every vector backend.
//!
//! It does what [`super::scalar`] does, in passes over each tile of the rows. One finds each byte's
//! first slot and the *class* of its frequency, and needs no states. Another pushes. Both only flag
//! the bytes to be written: gathering them on the spot would make the CPU wait for each mask.

use super::lane::{self, RECIPROCALS, States};
use super::rows::{AHEAD, EncodeRows, with_blocks};
use super::{MAX_LANES, Stop};
use crate::rans::table::Table;
use crate::simd::{ByRank, Kernel, MAX_RANKS, Native, prefetch_span};
use crate::wire::Writer;

const TILE: usize = 4 * MAX_LANES;
/// The fewest lanes of a wide row.
const STEP: usize = 64;
/// Up to this frequency, escaped bytes are quicker to pick one by one.
const RARE: u8 = 12;

/// What the passes hand on.
#[repr(align(64))]
struct Tile {
    /// Each byte's first slot, and once it is pushed, the low byte that its lane had before.
    bytes: [u8; TILE],
    classes: [u8; TILE],
    /// A bit for each byte: whether it escapes, and later whether its lane sheds.
    flags: [u8; TILE / 8 + 8],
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
        let tile = &mut Tile { bytes: [0; TILE], classes: [0; TILE], flags: [0; _] };
        let symbols = &simd.set::<true>(symbols);
        for bytes in rows.chunks(TILE) {
            let (len, find) = (bytes.len(), Find { lookups, symbols, bytes, tile });
            with_blocks!(lookups.indices, find.run(simd));
            if table.has_escape() {
                let is_rare = S::WIDTH < STEP && table.frequency[0] <= RARE;
                match is_rare {
                    true => gather::<_, true>(simd, &tile.flags, bytes, escapes),
                    false => gather::<_, false>(simd, &tile.flags, bytes, escapes),
                }
                .ok_or(Stop::Full)?;
            } else if tile.flags[..len / 8].iter().fold(0, |any, flags| any | flags) != 0 {
                return Err(Stop::Misled);
            }
            let push = Push { lookups, tile, len, lanes, states };
            match lookups.classes {
                ..=16 => push.run::<_, 1>(simd),
                _ => push.run::<_, 2>(simd),
            }
            gather::<_, false>(simd, &tile.flags, &tile.bytes[..len], out).ok_or(Stop::Full)?;
        }
        Ok(())
    }
}

/// Appends the flagged `bytes`. It needs room for two steps, as the states will later.
#[inline(always)]
fn gather<S: Native, const IS_RARE: bool>(
    simd: S,
    flags: &[u8],
    bytes: &[u8],
    out: &mut Writer,
) -> Option<()> {
    // Flags are loaded a step early: on some CPUs a load waits until the places of all earlier
    // stores are known.
    let (words, mut len) = (flags.as_chunks().0, out.len);
    let mut held = u64::from_le_bytes(words[0]);
    for (&next, bytes) in words[1..].iter().zip(bytes.chunks_exact(STEP)) {
        let flags = std::mem::replace(&mut held, u64::from_le_bytes(next));
        prefetch_span(out.buffer, len as isize + AHEAD, STEP);
        let (target, mut count) =
            (out.buffer.get_mut(len..)?.first_chunk_mut::<{ 2 * STEP }>()?, 0);
        if IS_RARE {
            // The usual few are taken whether or not they are there, which spares a branch.
            let mut rest = flags;
            loop {
                for byte in &mut target[count % STEP..][..4] {
                    *byte = bytes[rest.trailing_zeros() as usize % STEP];
                    rest &= rest.wrapping_sub(1);
                }
                if rest == 0 {
                    break;
                }
                count += 4;
            }
            count = flags.count_ones() as usize;
        } else {
            for at in (0..STEP).step_by(S::WIDTH) {
                count +=
                    simd.compress_stored(flags >> at, &bytes[at..], &mut target[count % STEP..]);
            }
        }
        len += count;
    }
    out.len = len;
    Some(())
}

#[inline(always)]
fn flag<S: Native>(simd: S, mask: S::Mask, flags: &mut [u8]) {
    flags.copy_from_slice(&simd.mask_bits(mask).to_le_bytes()[..S::WIDTH / 8]);
}

struct Find<'a, Set> {
    lookups: &'a Lookups,
    symbols: &'a Set,
    bytes: &'a [u8],
    tile: &'a mut Tile,
}

impl<Set> Find<'_, Set> {
    #[inline(always)]
    fn run<S: Native<Set = Set>, const BLOCKS: usize>(self, simd: S) {
        let Self { lookups, symbols, bytes, tile } = self;
        let (starts, classes) = (simd.table(&lookups.start), simd.table(&lookups.class));
        let origin = simd.splat(lookups.origin.unwrap_or(0));
        let last = simd.splat((lookups.indices - 1) as u8);
        let found = tile.bytes.chunks_exact_mut(S::WIDTH);
        let found = found.zip(tile.classes.chunks_exact_mut(S::WIDTH));
        let found = found.zip(tile.flags.chunks_exact_mut(S::WIDTH / 8));
        for (bytes, ((start_target, class_target), flags)) in
            bytes.chunks_exact(S::WIDTH).zip(found)
        {
            prefetch_span(bytes, 2 * AHEAD, S::WIDTH);
            let bytes = simd.load(bytes);
            let index = match lookups.origin {
                Some(_) => simd.min(simd.sub(bytes, origin), last),
                None => simd.rank::<true>(symbols, bytes),
            };
            let class = simd.lookup::<BLOCKS>(&classes, index);
            simd.store(class_target, class);
            simd.store(start_target, simd.lookup::<BLOCKS>(&starts, index));
            flag(simd, simd.equal(class, simd.splat(0)), flags);
        }
    }
}

struct Push<'a> {
    lookups: &'a Lookups,
    tile: &'a mut Tile,
    len: usize,
    lanes: usize,
    states: &'a mut States,
}

impl Push<'_> {
    #[inline(always)]
    fn run<S: Native, const BLOCKS: usize>(self, simd: S) {
        let Self { lookups, tile, len, lanes, states } = self;
        let (frequencies, [highs, lows]) = (simd.table(&lookups.frequency), &lookups.reciprocal);
        let (highs, lows) = (simd.table(highs), simd.table(lows));
        let found = tile.bytes[..len].chunks_exact_mut(S::WIDTH);
        let found = found.zip(tile.classes.chunks_exact(S::WIDTH));
        let mut first = 0;
        for ((byte, class), flags) in found.zip(tile.flags.chunks_exact_mut(S::WIDTH / 8)) {
            let (state, start, class) =
                (states.load(simd, first), simd.load(byte), simd.load(class));
            let frequency = simd.lookup::<BLOCKS>(&frequencies, class);
            let reciprocal =
                [simd.lookup::<BLOCKS>(&highs, class), simd.lookup::<BLOCKS>(&lows, class)];
            let sheds = simd.at_least(state[0], frequency);
            flag(simd, sheds, flags);
            simd.store(byte, state[1]);
            states.store(
                simd,
                first,
                lane::grow(simd, state, sheds, [start, frequency], reciprocal),
            );
            first = (first + S::WIDTH) & (lanes - 1);
        }
    }
}
