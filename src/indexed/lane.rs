//! One rANS lane: the definition that the vector kernel must match.
//!
//! A state is at least [`LOWEST`] and has 32 bits. All lanes share one stack of 16-bit words.

use std::hint::select_unpredictable;

use super::bank::Tables;
use super::lookup::Lookup;
use super::{PRECISION, SLOTS};
use crate::{Error, Result};

/// The least state, and the one that an encoder starts from.
pub(super) const LOWEST: u32 = 1 << 16;
/// The most bytes that a symbol pushes: a word each for its interval, its width and two halves.
pub(super) const MAX_SYMBOL_BYTES: usize = 8;
/// Bits that give the width of an escaped value.
const WIDTH_BITS: u32 = 5;

/// A run of slots: the frequency in bits 0 to 15, the start in 16 to 30, and 31 for an escape.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Interval(pub u32);

impl Interval {
    pub fn new(start: u32, frequency: u32) -> Self {
        Self(start << 16 | frequency)
    }

    /// The escape has the slots from `start` on.
    pub fn escape(start: u32) -> Self {
        Self(1 << 31 | Self::new(start, SLOTS - start).0)
    }

    pub fn frequency(self) -> u32 {
        self.0 & 0xffff
    }

    pub fn start(self) -> u32 {
        self.0 >> 16 & (SLOTS - 1)
    }

    pub fn is_escape(self) -> bool {
        self.0 >> 31 != 0
    }
}

/// 0, -1, 1, -2, … as 0, 1, 2, 3, …
pub(super) fn zigzag(value: i32) -> u32 {
    (value << 1 ^ value >> 31) as u32
}

pub(super) fn unzigzag(code: u32) -> i32 {
    (code >> 1) as i32 ^ -((code & 1) as i32)
}

/// What stands for an escaped value: a number, and its width of 1 to 32 bits.
fn escape_code(value: i32, middle: i32) -> (u32, u32) {
    let code = zigzag(value.wrapping_sub(middle));
    (code, (code | 1).ilog2() + 1)
}

/// The bits that follow the escape of `value`.
pub(super) fn escape_bits(value: i32, middle: i32) -> u32 {
    WIDTH_BITS + escape_code(value, middle).1
}

/// The top of the encoder's stack. Its owner sees to it that there is room.
pub(super) struct Pusher<'a> {
    pub bytes: &'a mut [u8],
    pub len: usize,
}

impl Pusher<'_> {
    #[inline(always)]
    pub fn symbol(&mut self, tables: &Tables, state: u32, index: u32, value: i32) -> Result<u32> {
        let span = tables.span(index)?;
        let interval = tables.intervals[span.locate(value)];
        let mut state = state;
        if interval.is_escape() {
            let (code, width) = escape_code(value, span.middle);
            state = self.bits(state, code >> 16, width.saturating_sub(16));
            state = self.bits(state, code & 0xffff, width.min(16));
            state = self.bits(state, width - 1, WIDTH_BITS);
        }
        let frequency = interval.frequency();
        let state = self.spill(state, state >> (32 - PRECISION) >= frequency);
        Ok(((state / frequency) << PRECISION) + state % frequency + interval.start())
    }

    /// Codes `count` bits, 16 at most, as they are.
    #[inline(always)]
    fn bits(&mut self, state: u32, bits: u32, count: u32) -> u32 {
        self.spill(state, state.leading_zeros() < count) << count | bits
    }

    /// Moves the state's low word to the stack if `full`, without a branch.
    #[inline(always)]
    fn spill(&mut self, state: u32, full: bool) -> u32 {
        self.bytes[self.len..self.len + 2].copy_from_slice(&(state as u16).to_le_bytes());
        self.len += 2 * usize::from(full);
        select_unpredictable(full, state >> 16, state)
    }

    pub fn pop(&mut self) -> Option<u16> {
        let word = u16::from_le_bytes(*self.bytes[..self.len].last_chunk()?);
        self.len -= 2;
        Some(word)
    }
}

/// What is left of the decoder's stack.
#[derive(Clone, Copy)]
pub(super) struct Popper<'a>(pub &'a [u8]);

impl Popper<'_> {
    /// The next state and the symbol. Table `index` must exist.
    #[inline(always)]
    pub fn symbol(&mut self, lookup: &Lookup, state: u32, index: u32) -> Result<(u32, i32)> {
        let slot = state % SLOTS;
        let entry = lookup.find(index, slot);
        let (start, frequency) = (entry.interval.start(), entry.interval.frequency());
        let state = self.refill(frequency * (state >> PRECISION) + (slot - start))?;
        if !entry.interval.is_escape() {
            return Ok((state, entry.value));
        }
        let (state, width) = self.bits(state, WIDTH_BITS)?;
        let (state, low) = self.bits(state, (width + 1).min(16))?;
        let (state, high) = self.bits(state, (width + 1).saturating_sub(16))?;
        Ok((state, entry.value.wrapping_add(unzigzag(high << 16 | low))))
    }

    #[inline(always)]
    fn bits(&mut self, state: u32, count: u32) -> Result<(u32, u32)> {
        Ok((self.refill(state >> count)?, state & ((1 << count) - 1)))
    }

    /// Moves a word from the stack into a state that has fallen too low.
    #[inline(always)]
    fn refill(&mut self, state: u32) -> Result<u32> {
        let low = state < LOWEST;
        let Some(&word) = self.0.last_chunk() else {
            return if low { Err(Error::Truncated) } else { Ok(state) };
        };
        self.0 = &self.0[..self.0.len() - 2 * usize::from(low)];
        Ok(select_unpredictable(low, state << 16 | u32::from(u16::from_le_bytes(word)), state))
    }
}
