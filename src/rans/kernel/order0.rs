//! One table on many lanes: byte `i` of a segment goes to lane `i % lanes`.

use super::lane::UNBALANCED;
use super::narrow::Narrow;
use super::opening::{close, open};
use super::rows::{DecodeRows, EncodeRows, FOLLOWED_RANKS, Followed, Follower};
use super::scalar::{Shares, Slots};
use super::{Stack, States, Stop};
use crate::Result;
use crate::rans::table::Table;
use crate::simd::{Engine, Warming};
use crate::wire::Writer;

/// Up to this many, lanes may be of any number. More are a power of two. A narrow body needs this
/// many bytes of slack; a wide one has its states for that.
pub(crate) const NARROW_LANES: usize = 32;

/// Writes the body of `src`, which has at least two rows, and collects its escaped bytes. The body
/// is no longer than `src`.
#[inline(never)]
pub(crate) fn encode(
    engine: Engine,
    table: &Table,
    lanes: usize,
    src: &[u8],
    out: &mut Writer,
    escapes: &mut Writer,
) -> Result<(), Stop> {
    let (opening, mut rest) = src.split_at(2 * lanes);
    let states = &mut States::holding(&[]);
    let symbols = &engine.vectorize(
        #[inline(always)]
        || {
            let symbols = table.symbols();
            open(table, &symbols, opening, states, escapes).map(|()| symbols)
        },
    )?;
    if lanes > NARROW_LANES {
        let rows;
        (rows, rest) = rest.split_at(rest.len() - rest.len() % lanes);
        engine
            .run(lanes, EncodeRows { table, symbols, lanes, states, rows, out, escapes })
            .unwrap_or_else(|| {
                EncodeRows { table, symbols, lanes, states, rows, out, escapes }.portable()
            })?;
    }
    if !rest.is_empty() {
        let narrow = Narrow(EncodeRows { table, symbols, lanes, states, rows: rest, out, escapes });
        narrow
            .on(engine)
            .unwrap_or_else(|| Shares::new(table).encode(states, lanes, rest, out, escapes))?;
    }
    Ok(states.write(lanes, out)?)
}

/// Fills `dst`, which has at least two rows, using up `body` and `escapes` exactly. `decode_rows`
/// does all but the first two.
#[inline(never)]
pub(crate) fn decode(
    engine: Engine,
    table: &Table,
    lanes: usize,
    [body, escapes]: [Stack; 2],
    dst: &mut [u8],
    warming: &mut Warming,
    decode_rows: impl FnOnce(DecodeRows) -> Option<()>,
) -> Result<()> {
    let states = &mut States::holding(&[]);
    let stacks = &mut [states.take(body, lanes)?, escapes];
    let starts = &engine.vectorize(
        #[inline(always)]
        || table.starts(),
    );
    let (opening, rows) = dst.split_at_mut(2 * lanes);
    decode_rows(DecodeRows { table, starts, lanes, states, stacks, rows, warming })
        .ok_or(UNBALANCED)?;
    if stacks[0].len != 0 {
        return Err(UNBALANCED);
    }
    engine.vectorize(
        #[inline(always)]
        || close(table, starts, states, stacks[1], opening),
    )
}

impl DecodeRows<'_, '_> {
    /// Decodes rows of any width, of which the last may be short.
    pub fn on(self, engine: Engine) -> Option<()> {
        let Self { table, starts, lanes, states, stacks, rows, warming } = self;
        let wide = if lanes > NARROW_LANES { rows.len() - rows.len() % lanes } else { 0 };
        let (rows, rest) = rows.split_at_mut(wide);
        if !rest.is_empty() {
            let narrow =
                Narrow(DecodeRows { table, starts, lanes, states, stacks, rows: rest, warming });
            narrow
                .on(engine)
                .unwrap_or_else(|| Slots::new(table).decode(states, lanes, stacks, rest))?;
        }
        if rows.is_empty() {
            return Some(());
        }
        engine
            .run(lanes, DecodeRows { table, starts, lanes, states, stacks, rows, warming })
            .unwrap_or_else(|| {
                DecodeRows { table, starts, lanes, states, stacks, rows, warming }.portable()
            })
    }

    /// [`Self::on`] for the next bytes of `follower`.
    pub fn followed(self, engine: Engine, follower: &mut impl Follower) -> Option<()> {
        let Self { table, starts, lanes, states, stacks, rows, warming } = self;
        let fits = lanes > NARROW_LANES && table.ranks <= FOLLOWED_RANKS && !table.is_skewed();
        let wide = if fits && !matches!(engine, Engine::Scalar) {
            rows.len() - rows.len() % lanes
        } else {
            0
        };
        let (rows, rest) = rows.split_at_mut(wide);
        DecodeRows { table, starts, lanes, states, stacks, rows: rest, warming }.on(engine)?;
        let wide_follower = follower.split_off(wide);
        follower.split_off(rest.len()).follow(rest);
        if rows.is_empty() {
            return Some(());
        }
        let rows = DecodeRows { table, starts, lanes, states, stacks, rows, warming };
        let kernel = Followed { rows, follower: wide_follower };
        engine.run(lanes, kernel).expect("every vector backend takes that many lanes")
    }
}
