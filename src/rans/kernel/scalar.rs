//! The scalar kernel: the definition that every other kernel must match.
//!
//! Which lanes shed or take a byte is unpredictable, so the steps do both cases and keep one.

use std::hint::select_unpredictable as select;

use super::{Stack, States, Stop};
use crate::rans::table::Table;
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

/// Codes the symbol that owns `frequency` slots from `start` on. It needs room for one byte, as
/// the states will later.
#[inline(always)]
pub(crate) fn push(state: u32, start: u8, frequency: u8, out: &mut Writer) -> Option<u32> {
    let inverse = INVERSES[usize::from(frequency)];
    let frequency = u32::from(frequency);
    let sheds = state >> 8 >= frequency;
    *out.buffer.get_mut(out.len)? = state as u8;
    out.len += usize::from(sheds);
    let state = select(sheds, state >> 8, state);
    let quotient = state.wrapping_mul(inverse) >> 24;
    Some(256 * quotient + u32::from(start) + (state - quotient * frequency))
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

/// What a symbol or a slot stands for.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub(super) struct Entry {
    pub symbol: u8,
    pub start: u8,
    pub frequency: u8,
    pub is_escape: bool,
}

impl Entry {
    #[inline(always)]
    pub fn of(table: &Table, rank: u8) -> Self {
        let rank = usize::from(rank) % table.symbol.len();
        let (start, frequency) = (table.start[rank], table.frequency[rank]);
        Self { symbol: table.symbol[rank], start, frequency, is_escape: rank == 0 }
    }
}

/// Codes `src` row by row; byte `i` goes to lane `i % lanes`.
#[inline(always)]
pub(super) fn encode(
    by_symbol: impl Fn(u8) -> Entry,
    states: &mut [u16],
    src: &[u8],
    out: &mut Writer,
    escapes: &mut Writer,
) -> Result<(), Stop> {
    for row in src.chunks(states.len()) {
        for (state, &symbol) in states.iter_mut().zip(row) {
            let entry = by_symbol(symbol);
            if entry.frequency == 0 {
                return Err(Stop::Misled);
            }
            *escapes.buffer.get_mut(escapes.len).ok_or(Stop::Full)? = symbol;
            escapes.len += usize::from(entry.is_escape);
            let pushed = push((*state).into(), entry.start, entry.frequency, out);
            *state = pushed.ok_or(Stop::Full)? as u16;
        }
    }
    Ok(())
}

/// Undoes [`encode`], from the last byte to the first.
#[inline(always)]
pub(super) fn decode(
    by_slot: impl Fn(u8) -> Entry,
    states: &mut [u16],
    stack: &mut Stack,
    escapes: &mut Stack,
    dst: &mut [u8],
) -> Option<()> {
    for row in dst.chunks_mut(states.len()).rev() {
        for (state, symbol) in states.iter_mut().zip(row).rev() {
            let slot = *state as u8;
            let entry = by_slot(slot);
            escapes.len = escapes.len.wrapping_sub(usize::from(entry.is_escape));
            *symbol = select(entry.is_escape, *escapes.bytes.get(escapes.len)?, entry.symbol);
            *state = pop((*state).into(), slot.wrapping_sub(entry.start), entry.frequency, stack)?
                as u16;
        }
    }
    Some(())
}

/// Runs `work` on the first `lanes` states as whole numbers.
#[inline(always)]
pub(crate) fn with_words<T>(
    states: &mut States,
    lanes: usize,
    work: impl FnOnce(&mut [u16]) -> T,
) -> T {
    let mut words = [0; super::MAX_LANES];
    let words = &mut words[..lanes];
    for (word, (&hi, &lo)) in words.iter_mut().zip(states.hi.iter().zip(&states.lo)) {
        *word = u16::from_be_bytes([hi, lo]);
    }
    let outcome = work(words);
    for (word, (hi, lo)) in words.iter().zip(states.hi.iter_mut().zip(&mut states.lo)) {
        [*hi, *lo] = word.to_be_bytes();
    }
    outcome
}
