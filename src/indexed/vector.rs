//! The steps of `lane`, on a vector of lanes at a time.
//!
//! A vector with an escape or any kind of trouble is left to the scalar code.
#![allow(unsafe_code)]

use bytemuck::{cast, cast_slice, cast_slice_mut};

use super::lane::{Popper, Pusher};
use super::layout::{Span, Tables};
use super::lookup::Lookup;
use super::{Aligned, MAX_LANES, PRECISION, SLOTS};
use crate::Result;
use crate::simd::{Engine, MAX_WORDS, WordKernel, Words};

/// The most symbols of one [`Push`]: a multiple of every lane count.
pub(super) const BATCH: usize = 256;
/// Vectors are stored whole, so the stack needs this much room past its last word.
pub(super) const SLACK: usize = 2 * MAX_WORDS;

/// [`Pusher::symbols`].
pub(super) struct Push<'a, 'b> {
    pub stack: &'a mut Pusher<'b>,
    pub tables: &'a Tables,
    pub states: &'a mut [u32],
    pub symbols: &'a [i32],
    pub indices: &'a [u32],
}

impl WordKernel for Push<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Words>(self, simd: S) -> Result<()> {
        let Self { stack, tables, states, symbols, indices } = self;
        let (whole, last_lane) = (symbols.len() / S::LANES * S::LANES, states.len() - 1);
        // All places first: the second loop then loads them from memory, which beats extracting them.
        let Aligned(places) = &mut Aligned([0; BATCH]);
        let (places, values, groups) = (&mut places[..whole], &symbols[..whole], &indices[..whole]);
        let given = values.chunks_exact(S::LANES).zip(groups.chunks_exact(S::LANES));
        for (place, (values, group)) in places.chunks_exact_mut(S::LANES).zip(given) {
            match locate(simd, &tables.spans, group, simd.load(cast_slice(values))) {
                Some(found) => simd.store(place, found),
                None => return stack.symbols(tables, states, symbols, indices),
            }
        }
        if whole < symbols.len() {
            let states = &mut states[whole & last_lane..][..S::LANES];
            stack.symbols(tables, states, &symbols[whole..], &indices[whole..])?;
        }
        let (intervals, mut len) = (&tables.intervals[..], stack.len);
        let states: &mut [S::Array] = cast_slice_mut(states);
        let last_group = states.len() - 1;
        for (group, place) in cast_slice::<_, S::Array>(places).iter().enumerate().rev() {
            let (at, place) = (group * S::LANES, place.as_ref());
            let states = states[group & last_group].as_mut();
            let mut found = [0; MAX_WORDS];
            for lane in 0..S::LANES {
                // SAFETY: `locate` gives places within a table's `len + 1` intervals.
                found[lane] = unsafe { intervals.get_unchecked(place[lane] as usize).0 };
            }
            let found = simd.load(&found);
            if simd.any_negative(found) {
                stack.len = len;
                stack.symbols(tables, states, &symbols[at..][..S::LANES], &indices[at..])?;
                len = stack.len;
                continue;
            }
            let (next, spilt) = push_step(simd, simd.load(states), found, &mut stack.bytes[len..]);
            simd.store(states, next);
            len += 2 * spilt;
        }
        stack.len = len;
        Ok(())
    }
}

/// [`Span::locate`], unless an index is out of range.
#[inline(always)]
fn locate<S: Words>(
    simd: S,
    spans: &[Span],
    indices: &[u32],
    values: S::Vector,
) -> Option<S::Vector> {
    let mut found = [[0; 4]; MAX_WORDS];
    for lane in 0..S::LANES {
        found[lane] = cast(*spans.get(indices[lane] as usize)?);
    }
    let [first, len, base] = simd.unzip_fours(&found);
    Some(simd.add(base, simd.min(simd.sub(values, first), len)))
}

/// The next states, and how many words they put at the front of `room`.
#[inline(always)]
fn push_step<S: Words>(
    simd: S,
    state: S::Vector,
    interval: S::Vector,
    room: &mut [u8],
) -> (S::Vector, usize) {
    let (frequency, start) = split(simd, interval);
    let fits = simd.less(simd.shift_right(state, 32 - PRECISION), frequency);
    let full = simd.mask_bits(fits) ^ ((1 << S::LANES) - 1);
    simd.pack_halves(full, state, room);
    let state = simd.select(fits, state, simd.shift_right(state, 16));

    let quotient = simd.rough_quotient(state, frequency);
    let (zero, remainder) = (simd.splat(0), simd.sub(state, simd.multiply(quotient, frequency)));
    // Where the quotient is one too many, so are the slots of the other symbols.
    let others = simd.sub(simd.splat(SLOTS), frequency);
    let excess = simd.select(simd.less(remainder, zero), others, zero);
    let scaled = simd.add(simd.shift_left(quotient, PRECISION), start);
    (simd.sub(simd.add(scaled, remainder), excess), full.count_ones() as usize)
}

/// [`Popper::symbols`], for tables whose lookup has blocks.
pub(super) struct Pop<'a, 'b> {
    pub stack: &'a mut Popper<'b>,
    pub engine: Engine,
    pub tables: &'a Tables,
    pub states: &'a mut [u32],
    pub lane: usize,
    pub indices: &'a [u32],
    pub symbols: &'a mut [i32],
}

impl WordKernel for Pop<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Words>(self, simd: S) -> Result<()> {
        let Self { stack, engine, tables, states, lane, indices, symbols } = self;
        let head = (lane.wrapping_neg() % S::LANES).min(indices.len());
        let tail = indices.len() - (indices.len() - head) % S::LANES;
        if head > 0 {
            stack.symbols(engine, tables, states, lane, &indices[..head], symbols)?;
        }
        let (whole, decoded) = (&indices[head..tail], &mut symbols[head..tail]);
        Pop { stack, engine, tables, states, lane: lane + head, indices: whole, symbols: decoded }
            .whole_vectors(simd)?;
        stack.symbols(engine, tables, states, lane + tail, &indices[tail..], &mut symbols[tail..])
    }
}

impl Pop<'_, '_> {
    /// Works a row at a time, in three loops whose turns are independent, so that the cache misses
    /// of all lanes overlap.
    #[inline(always)]
    fn whole_vectors<S: Words>(self, simd: S) -> Result<()> {
        let Self { stack, engine, tables, states, lane, indices, symbols } = self;
        let lookup = tables.lookup();
        let mapped = lookup.blocks.len() / (SLOTS as usize / 32);
        let last_table = simd.splat(mapped.checked_sub(1).expect("the lookup has blocks") as u32);
        let Aligned(scratch) = &mut Aligned([[0u32; MAX_LANES]; 2]);
        let [keys, intervals] = scratch.each_mut().map(|row| cast_slice_mut::<_, S::Array>(row));
        let states: &mut [S::Array] = cast_slice_mut(states);
        let mut indices: &[S::Array] = cast_slice(indices);
        let mut symbols: &mut [S::Array] = cast_slice_mut(symbols);
        let (mut first, mut words) = ((lane / S::LANES) & (states.len() - 1), stack.0);
        while !indices.is_empty() {
            let count = (states.len() - first).min(indices.len()).min(MAX_LANES / S::LANES);
            let states = &mut states[first..first + count];
            let (keys, intervals) = (&mut keys[..count], &mut intervals[..count]);
            let (row_indices, row_symbols): (_, &mut [S::Array]);
            (row_indices, indices) = indices.split_at(count);
            (row_symbols, symbols) = symbols.split_at_mut(count);
            first = 0;

            for at in 0..count {
                let index = cast(row_indices[at]);
                let (table, slot) = (simd.min(index, last_table), slots(simd, cast(states[at])));
                keys[at] = cast(simd.or(simd.shift_left(table, PRECISION), slot));
                // An index out of range passes for an escape.
                intervals[at] = cast(simd.or(simd.sub(table, index), simd.sub(index, table)));
            }
            for at in 0..count {
                // SAFETY: each key is a slot of a table no later than the last that has blocks.
                let [interval, value] = unsafe { find(simd, lookup, keys[at].as_ref()) };
                intervals[at] = cast(simd.or(interval, cast(intervals[at])));
                row_symbols[at] = cast(value);
            }
            for at in 0..count {
                let interval = cast(intervals[at]);
                if !simd.any_negative(interval) {
                    let (next, used) = pop_step(simd, cast(states[at]), interval, words);
                    if let Some(rest) = words.len().checked_sub(2 * used) {
                        (states[at], words) = (cast(next), &words[..rest]);
                        continue;
                    }
                }
                stack.0 = words;
                let (group, decoded) =
                    (row_indices[at].as_ref(), cast_slice_mut(row_symbols[at].as_mut()));
                stack.symbols(engine, tables, states[at].as_mut(), 0, group, decoded)?;
                words = stack.0;
            }
        }
        stack.0 = words;
        Ok(())
    }
}

/// [`Lookup::find`] for keys of `index << PRECISION | slot`: the intervals and the values.
///
/// # Safety
/// `lookup` must have a block for each key.
#[inline(always)]
unsafe fn find<S: Words>(simd: S, lookup: &Lookup, keys: &[u32]) -> [S::Vector; 2] {
    let mut found = [0; MAX_WORDS];
    for lane in 0..S::LANES {
        // SAFETY: the caller vouches for the block, and every slot is in some entry's interval.
        found[lane] = cast(unsafe {
            let at = lookup.blocks.get_unchecked(keys[lane] as usize / 32).entry(keys[lane]);
            *lookup.entries.get_unchecked(at)
        });
    }
    simd.unzip_pairs(&found)
}

/// The next states, and how many words they took. The stack may have had fewer.
#[inline(always)]
fn pop_step<S: Words>(
    simd: S,
    state: S::Vector,
    interval: S::Vector,
    stack: &[u8],
) -> (S::Vector, usize) {
    let (frequency, start) = split(simd, interval);
    let scaled = simd.multiply(frequency, simd.shift_right(state, PRECISION));
    let state = simd.add(scaled, simd.sub(slots(simd, state), start));
    let low = simd.less(simd.shift_right(state, 16), simd.splat(1));
    let bits = simd.mask_bits(low);
    let words = match stack.len().checked_sub(2 * S::LANES) {
        Some(top) => simd.deal_halves(bits, &stack[top..]),
        None => simd.deal_halves(bits, &padded(stack)[SLACK - 2 * S::LANES..]),
    };
    let shifted = simd.select(low, simd.shift_left(state, 16), state);
    (simd.or(shifted, words), bits.count_ones() as usize)
}

/// A short stack, with zeros below its bottom.
#[cold]
fn padded(stack: &[u8]) -> [u8; SLACK] {
    let mut bytes = [0; SLACK];
    bytes[SLACK - stack.len()..].copy_from_slice(stack);
    bytes
}

/// The frequencies and starts of intervals that are not escapes.
#[inline(always)]
fn split<S: Words>(simd: S, interval: S::Vector) -> (S::Vector, S::Vector) {
    (simd.and(interval, simd.splat(0xffff)), simd.shift_right(interval, 16))
}

#[inline(always)]
fn slots<S: Words>(simd: S, state: S::Vector) -> S::Vector {
    simd.and(state, simd.splat(SLOTS - 1))
}
