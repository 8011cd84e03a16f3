//! Encoding wide rows on vectors, with the states in memory.
//!
//! It does what [`super::scalar`] does, in passes over each tile of the rows. One finds each byte's
//! first slot and the class of its frequency, and needs no states. Another pushes. Both only flag
//! the bytes to be written: gathering them on the spot would make the CPU wait for each mask.

use super::lane::{self, States};
use super::lookups::Lookups;
use super::rows::{AHEAD, EncodeRows, with_blocks};
use super::{MAX_LANES, Stop};
use crate::simd::{Kernel, Native, prefetch_span};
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

impl Kernel for EncodeRows<'_, '_, '_> {
    type Output = Result<(), Stop>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let lookups = &Lookups::new(self.table);
        if S::HOLDS_ROWS {
            return self.held(simd, lookups);
        }
        let Self { table, symbols, lanes, states, rows, out, escapes } = self;
        let tile = &mut Tile { bytes: [0; TILE], classes: [0; TILE], flags: [0; _] };
        let symbols = &simd.set::<true>(symbols);
        for bytes in rows.chunks(TILE) {
            let (len, find) = (bytes.len(), Find { lookups, symbols, bytes, tile });
            with_blocks!(lookups.indices, find.run(simd));
            if table.has_escape() {
                match table.frequency[0] <= RARE {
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
        let finder = lookups.finder(simd, symbols);
        let found = tile.bytes.chunks_exact_mut(S::WIDTH);
        let found = found.zip(tile.classes.chunks_exact_mut(S::WIDTH));
        let found = found.zip(tile.flags.chunks_exact_mut(S::WIDTH / 8));
        for (bytes, ((start_target, class_target), flags)) in
            bytes.chunks_exact(S::WIDTH).zip(found)
        {
            prefetch_span(bytes, 2 * AHEAD, S::WIDTH);
            let [start, class] = finder.start_and_class::<BLOCKS>(simd.load(bytes));
            simd.store(class_target, class);
            simd.store(start_target, start);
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
        let divisors = lookups.divisors(simd);
        let found = tile.bytes[..len].chunks_exact_mut(S::WIDTH);
        let found = found.zip(tile.classes.chunks_exact(S::WIDTH));
        let mut first = 0;
        for ((byte, class), flags) in found.zip(tile.flags.chunks_exact_mut(S::WIDTH / 8)) {
            let (state, start, class) =
                (states.load(simd, first), simd.load(byte), simd.load(class));
            let (frequency, reciprocal) = divisors.of::<BLOCKS>(class);
            let sheds = simd.at_least(state[0], frequency);
            flag(simd, sheds, flags);
            simd.store(byte, state[1]);
            states.store(
                simd,
                first,
                lane::grow::<S, true>(simd, state, sheds, [start, frequency], reciprocal),
            );
            first = (first + S::WIDTH) & (lanes - 1);
        }
    }
}
