//! A record as phrases: its tokens and the end mark, coded with their context tables.
//!
//! The record is one rANS number, the lowest byte first. That has to start from some value, and
//! starts from a check of the model and the tokens, which therefore costs about half a bit.

use std::hint::select_unpredictable as pick;

use super::{COPIED, Failure};
use crate::context::lookup::is_escape;
use crate::context::parts::Parts;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};
use crate::{Error, Model, checksum};

/// A state is at least this while there are bytes under it. That is 256 times a table's slots, so
/// rounding costs next to nothing.
const LEAST_STATE: u32 = 1 << 16;
/// The first state is this plus the check.
const FIRST_STATE: u32 = 256;
/// Follows a number whose top byte is this or [`COPIED`].
const PADDING: u8 = COPIED - 1;

/// 2^32 / f, rounded up. A state has 24 bits and f has 8, so multiplying by it divides exactly.
static INVERSES: [u64; 256] = {
    let (mut inverses, mut frequency) = ([0; 256], 1);
    while frequency < 256 {
        inverses[frequency] = (1u64 << 32).div_ceil(frequency as u64);
        frequency += 1;
    }
    inverses
};

#[derive(Clone, Copy)]
struct Check(u64);

impl Check {
    #[inline(always)]
    fn add(&mut self, token: u8) {
        self.0 = (self.0 ^ u64::from(token)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn state(self) -> u32 {
        FIRST_STATE + (self.0 >> 56) as u32
    }
}

/// What coding a record leaves behind.
#[derive(Default)]
pub(crate) struct Trace {
    /// For each token: its first slot, its frequency, itself and its length.
    pub(super) steps: Buffer<[u8; 4]>,
    places: Buffer<u32>,
}

impl Trace {
    pub const SPACING: usize = 4;
    const PLACES: usize = 128;

    /// About where in the record each [`Self::SPACING`] of its `size` coded bytes were spent, unless
    /// they are very many. The last few bytes are the state's.
    pub fn places(&self, size: usize) -> Option<&[u32]> {
        self.places[..Self::PLACES].get(..size.saturating_sub(4) / Self::SPACING)
    }
}

/// A payload holds such a record.
impl Model {
    pub(crate) fn encode_phrased(
        &self,
        engine: Engine,
        src: &[u8],
        trace: &mut Trace,
        out: &mut Writer,
    ) -> Result<(), Full> {
        encode(engine, self.parts().ok_or(Full)?, self.fingerprint(), src, trace, out)
    }

    /// Fills `dst` exactly.
    pub(crate) fn decode_phrased(
        &self,
        engine: Engine,
        record: &[u8],
        dst: &mut [u8],
    ) -> Result<(), Error> {
        match self.parts().map(|parts| decode(engine, parts, self.fingerprint(), record, dst)) {
            Some(Ok(len)) if len == dst.len() => Ok(()),
            _ => Err(Error::Corrupt("phrases do not fill their place")),
        }
    }
}

pub(super) fn encode(
    engine: Engine,
    parts: &Parts,
    fingerprint: u64,
    record: &[u8],
    trace: &mut Trace,
    out: &mut Writer,
) -> Result<(), Full> {
    let (table, steps) = (parts.by_token(), scratch(&mut trace.steps, 2 * record.len()));
    let places = scratch(&mut trace.places, Trace::PLACES);
    engine.vectorize(
        #[inline(always)]
        || {
            let (mut context, mut check, mut count) = (table.start, Check(fingerprint), 0);
            parts.phrases.fold(
                record,
                #[inline(always)]
                |token| {
                    let step = table.step(context, token);
                    let [_, start, frequency, _] = step.fields();
                    steps[count] = [start, frequency, token, parts.phrases.padded(token).1 as u8];
                    context = step.next();
                    if is_escape(start, frequency) {
                        context = table.after_escape(token);
                    }
                    count += 1;
                    check.add(token);
                },
            );
            // An escape with nothing after it stands for the end mark.
            let [_, start, frequency, _] = table.step(context, parts.phrases.end).fields();
            let mut lane = out.fork();
            let mut state = push(check.state(), start, frequency, &mut lane)?;
            let mut place = record.len() as u32;
            for &[start, frequency, token, len] in steps[..count].iter().rev() {
                place = place.wrapping_sub(len.into());
                places[lane.len / Trace::SPACING % Trace::PLACES] = place;
                if is_escape(start, frequency) {
                    state = push(state, token, 1, &mut lane)?;
                }
                state = push(state, start, frequency, &mut lane)?;
            }
            lane.bytes(&(state as u16).to_le_bytes())?;
            if state >= LEAST_STATE {
                lane.byte((state >> 16) as u8)?;
            }
            if lane.buffer[lane.len - 1] >= PADDING {
                lane.byte(PADDING)?;
            }
            out.len = lane.len;
            Ok(())
        },
    )
}

#[inline(always)]
fn push(state: u32, start: u8, frequency: u8, out: &mut Writer) -> Result<u32, Full> {
    let sheds = state >= u32::from(frequency) * LEAST_STATE;
    *out.buffer.get_mut(out.len).ok_or(Full)? = state as u8;
    out.len += usize::from(sheds);
    let shift = 8 * u32::from(sheds);
    let quotient = ((u64::from(state) * INVERSES[usize::from(frequency)]) >> (32 + shift)) as u32;
    Ok((state >> shift) + u32::from(start) + quotient * (256 - u32::from(frequency)))
}

/// The state, and the bytes under it.
struct Lane<'a> {
    state: u32,
    bytes: &'a [u8],
    left: usize,
}

impl Lane<'_> {
    /// Goes on with `state`, which takes a byte if it has room for one.
    #[inline(always)]
    fn set(&mut self, state: u32) {
        let least = pick(self.left > 0, LEAST_STATE, 0);
        let byte = self.bytes[self.left.saturating_sub(1)];
        self.left -= usize::from(state < least);
        self.state = pick(state < least, state << 8 | u32::from(byte), state);
    }
}

/// Each token takes room in `dst` or comes before one that does, so it always ends.
pub(super) fn decode(
    engine: Engine,
    parts: &Parts,
    fingerprint: u64,
    record: &[u8],
    dst: &mut [u8],
) -> Result<usize, Failure> {
    let (table, phrases) = (parts.by_slot(), &parts.phrases);
    let bytes = record.strip_suffix(&[PADDING]).unwrap_or(record);
    let (under, &top) = bytes.split_last_chunk().ok_or(Failure::Damaged)?;
    engine.vectorize(
        #[inline(always)]
        || {
            let mut lane = Lane { state: 0, bytes, left: under.len() };
            lane.set(u16::from_le_bytes(top).into());
            let (mut context, mut check) = (table.start, Check(fingerprint));
            let (mut len, mut is_quoted) = (0, false);
            loop {
                let (state, slot) = (lane.state, lane.state as u8);
                let owner = table.owner(context, slot);
                let [mut token, start, frequency, _] = owner.fields();
                lane.set(u32::from(frequency) * (state >> 8) + u32::from(slot - start));
                context = owner.next();
                if is_escape(start, frequency) {
                    if lane.state < LEAST_STATE && !is_quoted {
                        break;
                    }
                    token = lane.state as u8;
                    lane.set(lane.state >> 8);
                    context = table.after_escape(token);
                }
                if (phrases.padded(token).1 == 0) | is_quoted | (lane.state < FIRST_STATE) {
                    if lane.state < FIRST_STATE {
                        return Err(Failure::Damaged);
                    } else if is_quoted {
                        *dst.get_mut(len).ok_or(Failure::Longer(len + 1))? = token;
                        len += 1;
                    } else if token == phrases.end {
                        break;
                    }
                    is_quoted = !is_quoted;
                } else {
                    len = phrases.put(token, dst, len).ok_or(Failure::Longer(dst.len() + 1))?;
                }
                check.add(token);
            }
            let is_sound = checksum::agree(lane.state, check.state()) && lane.left == 0;
            if is_sound { Ok(len) } else { Err(Failure::Damaged) }
        },
    )
}
