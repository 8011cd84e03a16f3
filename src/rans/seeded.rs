//! Reads the rANS segments that format version 1 wrote.
//!
//! Such a segment starts on four lanes. Once they have shed enough, each further lane takes one of
//! those bytes as its first state. The *lead*, the bytes coded until then, leaves whole rows.

use super::kernel::lane::UNBALANCED;
use super::kernel::scalar::Slots;
use super::kernel::{DecodeRows, MAX_LANES, NARROW_LANES, Stack, States};
use super::table::{INVALID, SLOTS, Table};
use crate::simd::{Engine, MAX_RANKS};
use crate::wire::{Reader, word_at};
use crate::{Error, Result};

/// The most lanes that a segment starts on.
pub(super) const LEAD_LANES: usize = 4;

/// The escape's frequency plus 1, then each symbol's distance from the last and its frequency, all
/// as gamma numbers.
pub(super) fn read_table(input: &mut Reader) -> Result<Table> {
    let (bytes, mut position) = (input.rest(), 0);
    let [escape] = gammas(bytes, &mut position)?;
    let (mut used, mut next) = (escape - 1, 0);
    let mut table = Table::new(u8::try_from(used).or(Err(INVALID))?);
    while used < SLOTS as u32 {
        let ([gap, frequency], rank) = (gammas(bytes, &mut position)?, table.ranks);
        next += gap;
        if next > 256 || frequency > 255 || used + frequency > 256 || rank >= MAX_RANKS {
            return Err(INVALID);
        }
        table.symbol[rank] = (next - 1) as u8;
        (table.start[rank], table.frequency[rank]) = (used as u8, frequency as u8);
        (used, table.ranks) = (used + frequency, rank + 1);
    }
    input.bytes(position.div_ceil(8))?;
    Ok(table)
}

/// Up to three numbers, each a zero for every bit after its top one, a one, and those bits.
#[inline(always)]
fn gammas<const N: usize>(bytes: &[u8], position: &mut usize) -> Result<[u32; N]> {
    let (mut window, mut values) = (word_at(bytes, *position), [0; N]);
    for value in &mut values {
        let zeros = window.trailing_zeros();
        if zeros > 8 {
            return Err(if *position + 9 > 8 * bytes.len() { Error::Truncated } else { INVALID });
        }
        *value = (window >> (zeros + 1)) as u32 & ((1 << zeros) - 1) | 1 << zeros;
        window >>= 2 * zeros + 1;
        *position += 2 * zeros as usize + 1;
    }
    Ok(values)
}

/// Fills `dst`, which has at least as many bytes as there are lanes, using up `body` and `escapes`
/// exactly. `lead_rows` whole rows' worth of bytes are in the lead.
#[inline(never)]
pub(super) fn decode(
    engine: Engine,
    table: &Table,
    [lanes, lead_rows]: [usize; 2],
    body: &[u8],
    escapes: Stack,
    dst: &mut [u8],
) -> Result<()> {
    let (mut states, stack) = States::read(body, lanes)?;
    let (states, slots, stacks) = (&mut states, Slots::new(table), &mut [stack, escapes]);
    let few = lanes.min(LEAD_LANES);
    let (first_row, mut lead) = dst.split_at_mut(few);
    let mut returned;
    if lanes > few {
        let rows =
            lead.split_off_mut(lead_rows * lanes + lead.len() % lanes..).ok_or(UNBALANCED)?;
        match lanes < NARROW_LANES {
            true => slots.decode(states, lanes, stacks, rows),
            false => DecodeRows {
                table,
                starts: &table.starts(),
                lanes,
                states,
                stacks,
                rows,
                warming: &mut Default::default(),
            }
            .on(engine),
        }
        .ok_or(UNBALANCED)?;
        // The further lanes give their bytes back, on top of the few that the lead shed besides.
        let left = Some(stacks[0].len).filter(|&left| left <= lanes + few).ok_or(UNBALANCED)?;
        returned = [0; 2 * MAX_LANES + 1];
        returned[..left].copy_from_slice(&body[..left]);
        states.release(few, &mut returned[left..left + lanes - few])?;
        stacks[0] = Stack::new(&returned, left + lanes - few);
    }
    slots.decode(states, few, stacks, lead).ok_or(UNBALANCED)?;
    if stacks.iter().any(|stack| stack.len != 0) {
        return Err(UNBALANCED);
    }
    states.release(0, first_row)
}
