//! A record for a model that has only context tables: the bytes that one lane shed, with escaped
//! bytes among them, and then its state. Only at the record's end are the bytes used up and the state
//! back at its first value.

use super::Failure;
use crate::Model;
use crate::context::lookup::is_escape;
use crate::rans::kernel::{Stack, scalar};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};

const FIRST_STATE: u32 = 256;

pub(super) fn encode(
    model: &Model,
    record: &[u8],
    steps: &mut Buffer<[u8; 4]>,
    out: &mut Writer,
) -> Result<(), Full> {
    let (table, steps) = (model.by_symbol(), scratch(steps, record.len()));
    let (mut context, mut state) = (table.start, FIRST_STATE);
    for (step, &byte) in steps.iter_mut().zip(record) {
        (step[0], step[1], context) = table.step(context, byte);
    }
    for (&[start, frequency, ..], &byte) in steps.iter().zip(record).rev() {
        if is_escape(start, frequency) {
            out.byte(byte)?;
        }
        state = scalar::push(state, &scalar::Share::new(start, frequency), out).ok_or(Full)?;
    }
    out.bytes(&(state as u16).to_le_bytes())
}

/// Each step lowers the state or uses up a byte, so it always ends.
pub(super) fn decode(
    engine: Engine,
    model: &Model,
    record: &[u8],
    dst: &mut [u8],
) -> Result<usize, Failure> {
    let (shed, &state) = record.split_last_chunk().ok_or(Failure::Damaged)?;
    let (table, mut stack) = (model.by_slot(), Stack::new(record, shed.len()));
    let (mut state, mut context, mut len) = (u16::from_le_bytes(state).into(), table.start(), 0);
    engine.vectorize(
        #[inline(always)]
        || {
            while state != FIRST_STATE || stack.len > 0 {
                let owner = table.owner(context.at(state as u8));
                let [mut byte, start, frequency, _] = owner.fields;
                let popped = scalar::pop(state, state as u8 - start, frequency, &mut stack);
                (state, context) = (popped.ok_or(Failure::Damaged)?, owner.next);
                if is_escape(start, frequency) {
                    byte = stack.take_byte().ok_or(Failure::Damaged)?;
                    context = table.after_escape(context, byte);
                }
                *dst.get_mut(len).ok_or(Failure::Longer(len + 1))? = byte;
                len += 1;
            }
            Ok(len)
        },
    )
}
