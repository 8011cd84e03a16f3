//! The scalar kernel: the definition that every other kernel must match.
//!
//! Which lanes shed or take a byte is unpredictable, so the steps do both cases and keep one.

use std::hint::select_unpredictable as select;
use std::num::NonZeroU32;

use super::{Stack, States, Stop};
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
    limit: NonZeroU32,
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
        Self {
            limit: NonZeroU32::new(frequency << 8).unwrap_or(NonZeroU32::MIN),
            inverse,
            others: 256 - frequency,
            start: start.into(),
        }
    }
}

/// Codes a symbol. It needs room for one byte, as the states will later.
#[inline(always)]
pub(crate) fn push(state: u32, share: &Share, out: &mut Writer) -> Option<u32> {
    let sheds = state >= share.limit.get();
    *out.buffer.get_mut(out.len)? = state as u8;
    out.len += usize::from(sheds);
    let state = select(sheds, state >> 8, state);
    // 256 * (state / f) + state % f + start.
    Some(state + (state.wrapping_mul(share.inverse) >> 24) * share.others + share.start)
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

/// Codes `src` row by row; byte `i` goes to lane `i % lanes`. `share` is `None` for a byte that
/// must escape.
#[inline(never)]
pub(super) fn encode(
    share: impl Fn(u8) -> Option<Share>,
    escape: Option<Share>,
    states: &mut [u16],
    src: &[u8],
    out: &mut Writer,
    escapes: &mut Writer,
) -> Result<(), Stop> {
    let mut body = out.fork();
    for row in src.chunks(states.len()) {
        for (state, &symbol) in states.iter_mut().zip(row) {
            let pushed = match share(symbol) {
                Some(share) => push((*state).into(), &share, &mut body),
                None => {
                    escapes.byte(symbol)?;
                    push((*state).into(), &escape.ok_or(Stop::Misled)?, &mut body)
                }
            };
            *state = pushed.ok_or(Stop::Full)? as u16;
        }
    }
    out.len = body.len;
    Ok(())
}

/// What a slot stands for.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    /// `None` for the escape.
    pub symbol: Option<u8>,
    pub bias: u8,
    pub frequency: u8,
}

/// Undoes [`encode`], from the last byte to the first.
#[inline(never)]
pub(super) fn decode(
    meaning: impl Fn(u8) -> Slot,
    states: &mut [u16],
    [body, escapes]: &mut [Stack; 2],
    dst: &mut [u8],
) -> Option<()> {
    let mut stack = *body;
    for row in dst.chunks_mut(states.len()).rev() {
        for (state, byte) in states.iter_mut().zip(row).rev() {
            let slot = meaning(*state as u8);
            *state = pop((*state).into(), slot.bias, slot.frequency, &mut stack)? as u16;
            *byte = match slot.symbol {
                Some(symbol) => symbol,
                None => escapes.take_byte()?,
            };
        }
    }
    body.len = stack.len;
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
