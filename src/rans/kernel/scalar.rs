//! The scalar kernel: the definition that every other kernel must match.
//!
//! Which lanes shed or take a byte is unpredictable, so the steps do both cases and keep one.

use std::hint::select_unpredictable as select;

use super::{Stack, States, Stop};
use crate::rans::table::{SLOTS, Table};
use crate::simd::MAX_RANKS;
use crate::wire::Writer;

/// 2^24 / f, rounded up. A state has 16 bits and f has 8, so multiplying by it divides exactly.
static INVERSES: [u32; 256] = {
    let (mut inverses, mut frequency) = ([0; 256], 1);
    while frequency < 256 {
        inverses[frequency] = (1u32 << 24).div_ceil(frequency as u32);
        frequency += 1;
    }
    inverses
};

/// What coding a symbol takes, worked out ahead.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    /// States from this one up must shed a byte: 256 times the frequency.
    limit: u32,
    inverse: u32,
    /// The slots of all other symbols.
    others: u32,
    start: u32,
}

impl Share {
    /// For the symbol that owns `frequency` slots from `start` on.
    #[inline(always)]
    pub fn new(start: u8, frequency: u8) -> Self {
        let (inverse, frequency) = (INVERSES[usize::from(frequency)], u32::from(frequency));
        Self { limit: frequency << 8, inverse, others: 256 - frequency, start: start.into() }
    }

    /// `256 * (state / f) + state % f + start`, for a state under the limit.
    #[inline(always)]
    pub fn grow(&self, state: u32) -> u32 {
        state + (state.wrapping_mul(self.inverse) >> 24) * self.others + self.start
    }
}

/// Codes a symbol. It needs room for one byte, as the states will later.
#[inline(always)]
pub(crate) fn push(state: u32, share: &Share, out: &mut Writer) -> Option<u32> {
    let sheds = state >= share.limit;
    *out.buffer.get_mut(out.len)? = state as u8;
    out.len += usize::from(sheds);
    Some(share.grow(select(sheds, state >> 8, state)))
}

/// Undoes [`push`], given how far into its symbol's slots the state's low byte is.
#[inline(always)]
pub(crate) fn pop(state: u32, bias: u8, frequency: u8, stack: &mut Stack) -> Option<u32> {
    let state = u32::from(frequency) * (state >> 8) + u32::from(bias);
    let hungry = state < 256;
    stack.len = stack.len.wrapping_sub(usize::from(hungry));
    let byte = *stack.bytes.get(stack.len)?;
    Some(select(hungry, state << 8 | u32::from(byte), state))
}

/// Calls `$method` on the first `$lanes` states as whole numbers. Few stay in registers.
macro_rules! on_lanes {
    ($states:ident, $lanes:ident, $this:ident.$method:ident($($argument:expr),*)) => {
        match $lanes {
            1 => with_few::<1, _>($states, |words| $this.$method(words, $($argument),*)),
            2 => with_few::<2, _>($states, |words| $this.$method(words, $($argument),*)),
            4 => with_few::<4, _>($states, |words| $this.$method(words, $($argument),*)),
            _ => with_words($states, $lanes, |words| $this.$method(words, $($argument),*)),
        }
    };
}

/// A table by byte value: the first slot and the frequency. Bytes that must escape have the
/// frequency 0.
pub(super) struct Shares {
    by_byte: [[u8; 2]; 256],
    escape_frequency: u8,
}

impl Shares {
    pub fn new(table: &Table) -> Self {
        let mut by_byte = [[0; 2]; 256];
        for rank in 1..table.ranks.min(MAX_RANKS) {
            by_byte[usize::from(table.symbol[rank])] = [table.start[rank], table.frequency[rank]];
        }
        Self { by_byte, escape_frequency: table.frequency[0] }
    }

    /// Codes `src` row by row; byte `i` goes to lane `i % lanes`.
    #[inline(never)]
    pub fn encode(
        &self,
        states: &mut States,
        lanes: usize,
        src: &[u8],
        out: &mut Writer,
        escapes: &mut Writer,
    ) -> Result<(), Stop> {
        on_lanes!(states, lanes, self.rows(src, out, escapes)).ok_or(Stop::Full)?;
        if escapes.len > 0 && self.escape_frequency == 0 { Err(Stop::Misled) } else { Ok(()) }
    }

    #[inline(always)]
    fn rows(
        &self,
        states: &mut [u16],
        src: &[u8],
        out: &mut Writer,
        escapes: &mut Writer,
    ) -> Option<()> {
        let mut writers = [out.fork(), escapes.fork()];
        let rows = src.chunks_exact(states.len());
        let last = rows.remainder();
        for row in rows {
            self.row(states, row, &mut writers)?;
        }
        self.row(states, last, &mut writers)?;
        [out.len, escapes.len] = writers.map(|writer| writer.len);
        Some(())
    }

    #[inline(always)]
    fn row(&self, states: &mut [u16], row: &[u8], [out, escapes]: &mut [Writer; 2]) -> Option<()> {
        for (state, &byte) in states.iter_mut().zip(row) {
            let [start, frequency] = self.by_byte[usize::from(byte)];
            *escapes.buffer.get_mut(escapes.len)? = byte;
            escapes.len += usize::from(frequency == 0);
            let frequency = select(frequency == 0, self.escape_frequency, frequency);
            *state = push((*state).into(), &Share::new(start, frequency), out)? as u16;
        }
        Some(())
    }
}

/// A table by slot: what each slot's owner has.
pub(crate) struct Slots {
    symbol: [u8; Self::ROOM],
    start: [u8; Self::ROOM],
    frequency: [u8; Self::ROOM],
    escape_frequency: u8,
}

impl Slots {
    /// Slots are filled this many at a time. The next owner overwrites what was too much.
    const RUN: usize = 16;
    const ROOM: usize = SLOTS + Self::RUN;

    #[inline(always)]
    pub fn new(table: &Table) -> Self {
        let (zeros, escape_frequency) = ([0; Self::ROOM], table.frequency[0]);
        let frequency = [escape_frequency; Self::ROOM];
        let mut slots = Self { symbol: zeros, start: zeros, frequency, escape_frequency };
        for rank in 1..table.ranks.min(MAX_RANKS) {
            let (start, frequency) = (table.start[rank], table.frequency[rank]);
            for done in (0..frequency).step_by(Self::RUN) {
                let at = usize::from(start + done);
                slots.symbol[at..at + Self::RUN].fill(table.symbol[rank]);
                slots.start[at..at + Self::RUN].fill(start);
                slots.frequency[at..at + Self::RUN].fill(frequency);
            }
        }
        slots
    }

    /// Undoes [`Shares::encode`], from the last byte to the first.
    #[inline(never)]
    pub fn decode(
        &self,
        states: &mut States,
        lanes: usize,
        stacks: &mut [Stack; 2],
        dst: &mut [u8],
    ) -> Option<()> {
        on_lanes!(states, lanes, self.rows(stacks, dst))
    }

    #[inline(always)]
    fn rows(&self, states: &mut [u16], stacks: &mut [Stack; 2], dst: &mut [u8]) -> Option<()> {
        let mut copies = *stacks;
        let (rows, last) = dst.split_at_mut(dst.len() - dst.len() % states.len());
        self.row(states, &mut copies, last)?;
        for row in rows.rchunks_exact_mut(states.len()) {
            self.row(states, &mut copies, row)?;
        }
        *stacks = copies;
        Some(())
    }

    #[inline(always)]
    fn row(&self, states: &mut [u16], stacks: &mut [Stack; 2], row: &mut [u8]) -> Option<()> {
        let [stack, escapes] = stacks;
        for lane in (0..states.len()).rev() {
            let Some(byte) = row.get_mut(lane) else { continue };
            let (state, slot) = (states[lane], states[lane] as u8);
            let at = usize::from(slot);
            let bias = slot - self.start[at];
            states[lane] = pop(state.into(), bias, self.frequency[at], stack)? as u16;
            let is_escape = slot < self.escape_frequency;
            escapes.len = escapes.len.wrapping_sub(usize::from(is_escape));
            *byte = *select(is_escape, escapes.bytes.get(escapes.len)?, &self.symbol[at]);
        }
        Some(())
    }
}

/// [`with_words`] for `N` lanes.
#[inline(always)]
fn with_few<const N: usize, T>(states: &mut States, work: impl FnOnce(&mut [u16]) -> T) -> T {
    in_room(&mut [0; N], states, work)
}

/// Runs `work` on the first `lanes` states as whole numbers.
#[inline(always)]
pub(crate) fn with_words<T>(
    states: &mut States,
    lanes: usize,
    work: impl FnOnce(&mut [u16]) -> T,
) -> T {
    in_room(&mut [0; super::MAX_LANES][..lanes], states, work)
}

#[inline(always)]
fn in_room<T>(words: &mut [u16], states: &mut States, work: impl FnOnce(&mut [u16]) -> T) -> T {
    for (word, (&hi, &lo)) in words.iter_mut().zip(states.hi.iter().zip(&states.lo)) {
        *word = u16::from_be_bytes([hi, lo]);
    }
    let outcome = work(words);
    for (word, (hi, lo)) in words.iter().zip(states.hi.iter_mut().zip(&mut states.lo)) {
        [*hi, *lo] = word.to_be_bytes();
    }
    outcome
}
