//! One table on many lanes: whole rows on vectors where possible, and the rest on the scalar kernel.

use super::lane::UNBALANCED;
use super::scalar::{self, Entry, with_words};
use super::vector::{DecodeRows, EncodeRows};
use super::{Engine, Stack, States, Stop};
use crate::Result;
use crate::rans::table::Table;
use crate::wire::Writer;

/// Fewer symbols than this do not repay a lookup table of 256 entries.
const FEW: usize = 192;

/// Writes the body of `src`, which has at least `lanes` bytes, and collects its escaped bytes.
pub(crate) fn encode(
    engine: Engine,
    table: &Table,
    lanes: usize,
    src: &[u8],
    out: &mut Writer,
    escapes: &mut Writer,
) -> Result<(), Stop> {
    let (first_row, mut rest) = src.split_at(lanes);
    let (states, symbols) = (&mut States::holding(first_row), &table.symbols());
    let (rows, ragged) = rest.split_at(rest.len() / lanes * lanes);
    let kernel = EncodeRows { table, symbols, lanes, states, rows, out, escapes };
    if let Some(outcome) = engine.run(lanes, kernel) {
        outcome?;
        rest = ragged;
    }
    if !rest.is_empty() {
        // Copies of the cursors, which can then stay in registers.
        let (mut body, mut escaped) = (out.fork(), escapes.fork());
        with_words(states, lanes.min(rest.len()), |states| {
            if rest.len() < FEW {
                let by_symbol = |symbol| Entry::of(table, symbols.member_rank(symbol));
                return scalar::encode(by_symbol, states, rest, &mut body, &mut escaped);
            }
            let mut entries = [Entry::of(table, 0); 256];
            for rank in 1..table.ranks {
                entries[usize::from(table.symbol[rank])] = Entry::of(table, rank as u8);
            }
            let by_symbol = |symbol| entries[usize::from(symbol)];
            scalar::encode(by_symbol, states, rest, &mut body, &mut escaped)
        })?;
        (out.len, escapes.len) = (body.len, escaped.len);
    }
    Ok(states.write(lanes, out)?)
}

/// Fills `dst`, which has at least `lanes` bytes, using up `body` and `escapes` exactly.
pub(crate) fn decode(
    engine: Engine,
    table: &Table,
    lanes: usize,
    body: &[u8],
    escapes: Stack,
    dst: &mut [u8],
) -> Result<()> {
    let (mut states, stack) = States::read(body, lanes)?;
    let (states, starts, stacks) = (&mut states, &table.starts(), &mut [stack, escapes]);
    let (first_row, rest) = dst.split_at_mut(lanes);
    let (rows, ragged) = rest.split_at_mut(rest.len() / lanes * lanes);
    let scalar = |states: &mut States, stacks: &mut [Stack; 2], dst: &mut [u8]| {
        let [mut stack, mut escapes] = *stacks;
        with_words(states, lanes.min(dst.len()), |states| {
            if dst.len() < FEW {
                let by_slot = |slot| Entry::of(table, starts.rank(slot));
                return scalar::decode(by_slot, states, &mut stack, &mut escapes, dst);
            }
            let entries: [_; 256] =
                std::array::from_fn(|slot| Entry::of(table, starts.rank(slot as u8)));
            let by_slot = |slot| entries[usize::from(slot)];
            scalar::decode(by_slot, states, &mut stack, &mut escapes, dst)
        })?;
        (stacks[0].len, stacks[1].len) = (stack.len, escapes.len);
        Some(())
    };
    if !ragged.is_empty() {
        scalar(states, stacks, ragged).ok_or(UNBALANCED)?;
    }
    if !rows.is_empty() {
        let outcome = engine.run(lanes, DecodeRows { table, starts, lanes, states, stacks, rows });
        outcome.unwrap_or_else(|| scalar(states, stacks, rows)).ok_or(UNBALANCED)?;
    }
    if stacks.iter().any(|stack| stack.len != 0) {
        return Err(UNBALANCED);
    }
    states.release(first_row)
}
