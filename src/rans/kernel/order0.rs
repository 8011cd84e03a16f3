//! One table on many lanes.
//!
//! A stream starts on four lanes, on the scalar kernel. Once they have shed enough, each further
//! lane takes one of those bytes as its first state, so that the state is not wasted. The *lead*,
//! the bytes coded until then, is as long as leaves whole rows for the vectors.

use super::lane::UNBALANCED;
use super::rows::{DecodeRows, EncodeRows};
use super::scalar::{self, Share, Slot, with_words};
use super::{MAX_LANES, Stack, States, Stop};
use crate::Result;
use crate::rans::table::Table;
use crate::simd::{ByteSet, Engine, MAX_RANKS};
use crate::wire::Writer;

/// The most lanes that a stream starts on.
pub(crate) const LEAD_LANES: usize = 4;
/// Fewer symbols than this do not repay a lookup table of 256 entries.
const FEW: usize = 256;

/// How a stream is laid out on lanes.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub lanes: usize,
    /// Whole rows' worth of bytes in the lead, if there are more than [`LEAD_LANES`].
    pub lead_rows: usize,
}

/// Writes the body of `src`, which has at least `lanes` bytes, and collects its escaped bytes. If
/// `src` ends before it has filled that many lanes, it stays on fewer.
pub(crate) fn encode(
    engine: Engine,
    table: &Table,
    lanes: usize,
    src: &[u8],
    out: &mut Writer,
    escapes: &mut Writer,
) -> Result<Shape, Stop> {
    let (narrow, start) = (lanes.min(LEAD_LANES), out.len);
    let (first_row, rest) = src.split_at(narrow);
    let (states, symbols) = (&mut States::holding(first_row), &table.symbols());
    let mut coder = ScalarEncoder {
        table,
        symbols,
        shares: None,
        expected: if lanes > narrow { 2 * lanes } else { rest.len() },
    };
    let mut lead = if lanes > narrow { rest.len() % lanes } else { rest.len() };
    // The lead is coded in steps, each a whole number of its rows but for the last.
    let mut done = 0;
    let widens = loop {
        let whole = lead / narrow * narrow;
        coder.encode(states, narrow, &rest[done..whole], out, escapes)?;
        done = whole;
        let is_enough = out.len - start >= lanes - narrow;
        if is_enough || lead == rest.len() {
            coder.encode(states, narrow, &rest[done..lead], out, escapes)?;
            break lead < rest.len();
        }
        lead += lanes;
    };
    if !widens {
        states.write(narrow, out)?;
        return Ok(Shape { lanes: narrow, lead_rows: 0 });
    }
    out.len -= lanes - narrow;
    states.lo[narrow..lanes].copy_from_slice(&out.buffer[out.len..][..lanes - narrow]);
    let rows = &rest[lead..];
    let outcome = EncodeRows { table, symbols, lanes, states, rows, out, escapes }.on(engine);
    coder.expected = rows.len();
    outcome.unwrap_or_else(|| coder.encode(states, lanes, rows, out, escapes))?;
    states.write(lanes, out)?;
    Ok(Shape { lanes, lead_rows: lead / lanes })
}

struct ScalarEncoder<'a> {
    table: &'a Table,
    symbols: &'a ByteSet,
    /// About how many bytes are to come.
    expected: usize,
    shares: Option<[Option<Share>; 256]>,
}

impl ScalarEncoder<'_> {
    fn encode(
        &mut self,
        states: &mut States,
        lanes: usize,
        src: &[u8],
        out: &mut Writer,
        escapes: &mut Writer,
    ) -> Result<(), Stop> {
        let Self { table, symbols, .. } = *self;
        if src.is_empty() {
            return Ok(());
        }
        let share = |rank: usize| Share::new(table.start[rank], table.frequency[rank]);
        let escape = table.has_escape().then(|| share(0));
        with_words(states, lanes, |states| {
            if self.expected < FEW {
                let rank =
                    |symbol| Some(symbols.member_rank(symbol).into()).filter(|&rank| rank > 0);
                return scalar::encode(
                    |symbol| rank(symbol).map(share),
                    escape,
                    states,
                    src,
                    out,
                    escapes,
                );
            }
            let shares = self.shares.get_or_insert_with(|| {
                let mut shares = [None; 256];
                (1..table.ranks)
                    .for_each(|rank| shares[usize::from(table.symbol[rank])] = Some(share(rank)));
                shares
            });
            let shares = &*shares;
            scalar::encode(
                move |symbol| shares[usize::from(symbol)],
                escape,
                states,
                src,
                out,
                escapes,
            )
        })
    }
}

/// Fills `dst`, which has at least as many bytes as there are lanes, using up `body` and `escapes`
/// exactly.
pub(crate) fn decode(
    engine: Engine,
    table: &Table,
    Shape { lanes, lead_rows }: Shape,
    body: &[u8],
    escapes: Stack,
    dst: &mut [u8],
) -> Result<()> {
    let (mut states, stack) = States::read(body, lanes)?;
    let (states, starts, mut stacks) = (&mut states, &table.starts(), [stack, escapes]);
    let narrow = lanes.min(LEAD_LANES);
    let (first_row, mut lead) = dst.split_at_mut(narrow);
    let mut returned;
    if lanes > narrow {
        let rows =
            lead.split_off_mut(lead_rows * lanes + lead.len() % lanes..).ok_or(UNBALANCED)?;
        DecodeRows { table, starts, lanes, states, stacks: &mut stacks, rows }
            .on(engine)
            .unwrap_or_else(|| decode_scalar(table, starts, states, lanes, &mut stacks, rows))
            .ok_or(UNBALANCED)?;
        // The further lanes give their bytes back, on top of the few that the lead shed besides.
        let left = Some(stacks[0].len).filter(|&left| left <= lanes + narrow).ok_or(UNBALANCED)?;
        returned = [0; 2 * MAX_LANES + 1];
        returned[..left].copy_from_slice(&body[..left]);
        states.release(narrow, &mut returned[left..left + lanes - narrow])?;
        stacks[0] = Stack::new(&returned, left + lanes - narrow);
    }
    decode_scalar(table, starts, states, narrow, &mut stacks, lead).ok_or(UNBALANCED)?;
    if stacks.iter().any(|stack| stack.len != 0) {
        return Err(UNBALANCED);
    }
    states.release(0, first_row)
}

fn decode_scalar(
    table: &Table,
    starts: &ByteSet,
    states: &mut States,
    lanes: usize,
    stacks: &mut [Stack; 2],
    dst: &mut [u8],
) -> Option<()> {
    let meaning = |slot: u8| {
        let rank = usize::from(starts.rank(slot)) % MAX_RANKS;
        let (bias, frequency) = (slot - table.start[rank], table.frequency[rank]);
        Slot { symbol: (rank > 0).then_some(table.symbol[rank]), bias, frequency }
    };
    with_words(states, lanes, |states| {
        if dst.len() < FEW {
            return scalar::decode(meaning, states, stacks, dst);
        }
        let slots: &[_; 256] = &std::array::from_fn(|slot| meaning(slot as u8));
        scalar::decode(move |slot| slots[usize::from(slot)], states, stacks, dst)
    })
}
