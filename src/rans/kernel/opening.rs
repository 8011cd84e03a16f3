//! A segment's first two rows, which make the lanes' first states.
//!
//! A lane starts as the rank of its first byte. That is too small for a state, so the second byte
//! is pushed without shedding, and 256 is added. Hardly any of the state is then wasted.

use super::lane::UNBALANCED;
use super::scalar::Share;
use super::{Stack, States, Stop};
use crate::Result;
use crate::rans::table::Table;
use crate::simd::{ByteSet, MAX_RANKS};
use crate::wire::{Full, Writer};

/// The states that hold both `rows`. `symbols` are the table's.
#[inline(always)]
pub(super) fn open(
    table: &Table,
    symbols: &ByteSet,
    rows: &[u8],
    states: &mut States,
    escapes: &mut Writer,
) -> Result<(), Stop> {
    let (first, second) = rows.split_at(rows.len() / 2);
    let (room, mut escaped) = (&mut escapes.buffer[..], escapes.len);
    let mut rank_of = |byte: u8| {
        let rank = symbols.member_rank(byte);
        *room.get_mut(escaped).ok_or(Full)? = byte;
        escaped += usize::from(rank == 0);
        Ok::<_, Full>(rank)
    };
    for (lo, &byte) in states.lo.iter_mut().zip(first) {
        *lo = rank_of(byte)?;
    }
    for ((hi, lo), &byte) in states.hi.iter_mut().zip(&mut states.lo).zip(second) {
        let rank = usize::from(rank_of(byte)?) % MAX_RANKS;
        let state = Share::new(table.start[rank], table.frequency[rank]).grow((*lo).into());
        [*hi, *lo] = ((state + 256) as u16).to_be_bytes();
    }
    escapes.len = escaped;
    if escaped > 0 && !table.has_escape() { Err(Stop::Misled) } else { Ok(()) }
}

/// The inverse of [`open`], which must use up the `escapes`. `starts` are the table's.
#[inline(always)]
pub(super) fn close(
    table: &Table,
    starts: &ByteSet,
    states: &States,
    mut escapes: Stack,
    rows: &mut [u8],
) -> Result<()> {
    let (first, second) = rows.split_at_mut(rows.len() / 2);
    let mut highest = 0;
    for ((first, second), (&hi, &slot)) in
        first.iter_mut().zip(second).zip(states.hi.iter().zip(&states.lo))
    {
        *second = starts.rank(slot);
        let rank = usize::from(*second) % MAX_RANKS;
        let (start, frequency) = (table.start[rank], u32::from(table.frequency[rank]));
        let state = frequency * u32::from(hi - 1) + u32::from(slot - start);
        (*first, highest) = (state as u8, highest.max(state));
    }
    for byte in rows.iter_mut().rev() {
        let rank = usize::from(*byte) % MAX_RANKS;
        escapes.len = escapes.len.wrapping_sub(usize::from(rank == 0));
        let escaped = escapes.bytes.get(escapes.len).ok_or(UNBALANCED)?;
        *byte = *std::hint::select_unpredictable(rank == 0, escaped, &table.symbol[rank]);
    }
    if escapes.len == 0 && (highest as usize) < table.ranks { Ok(()) } else { Err(UNBALANCED) }
}
