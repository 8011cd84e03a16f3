//! One rANS lane: the definition that the vector kernel must match.
//!
//! A state is at least [`LOWEST`] and has 32 bits. All lanes share one stack of 16-bit words.

use std::hint::select_unpredictable;

use super::interval::{Interval, WIDTH_BITS, escape_code, unzigzag};
use super::layout::{Tables, Tail};
use super::lookup::{Entry, Lookup};
use super::{PRECISION, SLOTS};
use crate::simd::Engine;
use crate::{Error, Result};

/// The least state, and the one that an encoder starts from.
pub(super) const LOWEST: u32 = 1 << 16;
/// The most bytes that a symbol pushes: a word each for two intervals and a width, and three for
/// 32 bits in two parts.
pub(super) const MAX_SYMBOL_BYTES: usize = 12;

/// The top of the encoder's stack. Its owner sees to it that there is room.
pub(super) struct Pusher<'a> {
    pub bytes: &'a mut [u8],
    pub len: usize,
}

impl Pusher<'_> {
    /// Codes the symbols, last first, on lanes in rotation. The lanes' number is a power of two.
    #[inline(never)]
    pub fn symbols(
        &mut self,
        tables: &Tables,
        states: &mut [u32],
        symbols: &[i32],
        indices: &[u32],
    ) -> Result<()> {
        // A local copy stays in registers.
        let mut local = Pusher { bytes: self.bytes, len: self.len };
        let last_lane = states.len() - 1;
        for (at, (&value, &index)) in symbols.iter().zip(indices).enumerate().rev() {
            let state = &mut states[at & last_lane];
            *state = local.symbol(tables, *state, index, value)?;
        }
        self.len = local.len;
        Ok(())
    }

    #[inline(always)]
    pub fn symbol(
        &mut self,
        tables: &Tables,
        mut state: u32,
        index: u32,
        value: i32,
    ) -> Result<u32> {
        let span = tables.span(index)?;
        let interval = tables.intervals[span.locate(value)];
        if interval.is_escape() {
            state = match tables.tail(index) {
                None => self.escaped(state, value, span.middle),
                Some(tail) => self.in_tail(tail, state, value),
            };
        }
        Ok(self.interval(state, interval))
    }

    #[inline(always)]
    fn in_tail(&mut self, Tail { tables, index, shift }: Tail, state: u32, value: i32) -> u32 {
        let mut state = self.number(state, value as u32 & ((1 << shift) - 1), shift);
        let (span, bucket) = (&tables.spans[index as usize], value >> shift);
        let interval = tables.intervals[span.locate(bucket)];
        if interval.is_escape() {
            state = self.escaped(state, bucket, span.middle);
        }
        self.interval(state, interval)
    }

    #[inline(always)]
    fn escaped(&mut self, state: u32, value: i32, middle: i32) -> u32 {
        let (code, width) = escape_code(value, middle);
        let state = self.number(state, code, width);
        self.bits(state, width - 1, WIDTH_BITS)
    }

    #[inline(always)]
    fn interval(&mut self, state: u32, interval: Interval) -> u32 {
        let frequency = interval.frequency();
        let state = self.spill(state, state >> (32 - PRECISION) >= frequency);
        ((state / frequency) << PRECISION) + state % frequency + interval.start()
    }

    /// Codes a number of up to 32 bits as it is.
    #[inline(always)]
    fn number(&mut self, state: u32, number: u32, width: u32) -> u32 {
        let state = self.bits(state, number >> 16, width.saturating_sub(16));
        self.bits(state, number & 0xffff, width.min(16))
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
    /// Decodes symbols on lanes in rotation from `lane`. The lanes' number is a power of two.
    #[inline(never)]
    pub fn symbols(
        &mut self,
        engine: Engine,
        tables: &Tables,
        states: &mut [u32],
        lane: usize,
        indices: &[u32],
        symbols: &mut [i32],
    ) -> Result<()> {
        // Only for the instruction that counts bits.
        engine.vectorize(
            #[inline(always)]
            || {
                // A local copy stays in registers.
                let mut local = *self;
                let (lookup, last_lane) = (tables.lookup(), states.len() - 1);
                for (at, (symbol, &index)) in symbols.iter_mut().zip(indices).enumerate() {
                    tables.span(index)?;
                    let state = &mut states[(lane + at) & last_lane];
                    let (next, entry) = local.entry(lookup, *state, index)?;
                    (*state, *symbol) = match entry.interval.is_escape().then(|| tables.tail(index))
                    {
                        None => (next, entry.value),
                        Some(None) => local.escaped(next, entry.value)?,
                        Some(Some(tail)) => local.in_tail(tail, next)?,
                    };
                }
                *self = local;
                Ok(())
            },
        )
    }

    /// The next state, and what table `index`, which must exist, has in the state's slot.
    #[inline(always)]
    fn entry(&mut self, lookup: &Lookup, state: u32, index: u32) -> Result<(u32, Entry)> {
        let slot = state % SLOTS;
        let entry = lookup.find(index, slot);
        let (start, frequency) = (entry.interval.start(), entry.interval.frequency());
        Ok((self.refill(frequency * (state >> PRECISION) + (slot - start))?, entry))
    }

    #[inline(always)]
    fn in_tail(&mut self, Tail { tables, index, shift }: Tail, state: u32) -> Result<(u32, i32)> {
        let (state, Entry { interval, value }) = self.entry(tables.lookup(), state, index)?;
        let (state, bucket) =
            if interval.is_escape() { self.escaped(state, value)? } else { (state, value) };
        let (state, low) = self.number(state, shift)?;
        Ok((state, bucket << shift | low as i32))
    }

    #[inline(always)]
    fn escaped(&mut self, state: u32, middle: i32) -> Result<(u32, i32)> {
        let (state, width) = self.bits(state, WIDTH_BITS)?;
        let (state, code) = self.number(state, width + 1)?;
        Ok((state, middle.wrapping_add(unzigzag(code))))
    }

    #[inline(always)]
    fn number(&mut self, state: u32, width: u32) -> Result<(u32, u32)> {
        let (state, low) = self.bits(state, width.min(16))?;
        let (state, high) = self.bits(state, width.saturating_sub(16))?;
        Ok((state, high << 16 | low))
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
