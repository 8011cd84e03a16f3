//! Rows that do not fill their vectors: those of a short segment, and any segment's last.
//!
//! The spare lanes are *idle*. They go through every step, but never shed or take a byte.

use super::lane::{self, RECIPROCALS};
use super::rows::{DecodeRows, EncodeRows};
use super::vector_decode::Owners;
use super::{NARROW_LANES, Stack, Stop};
use crate::rans::table::Table;
use crate::simd::{ByRank, Engine, Kernel, MAX_RANKS, Native, Simd, Wide};
use crate::wire::Writer;

/// The most bytes whose shares are looked up before they are pushed.
const TILE: usize = 224;

/// The work of rows that have at most [`NARROW_LANES`], or of less than one row of any width.
pub(super) struct Narrow<Rows>(pub Rows);

/// Calls `$method` on vectors that hold a narrow row, with enough blocks of 16 for the table.
macro_rules! on_narrow {
    ($rows:ident.$method:ident($simd:ident)) => {
        if S::WIDTH > NARROW_LANES {
            unreachable!("the engine was asked for narrow vectors")
        } else if S::WIDTH < NARROW_LANES && $rows.lanes > S::WIDTH {
            on_narrow!($rows.$method, Wide::<S, 2>($simd))
        } else {
            on_narrow!($rows.$method, $simd)
        }
    };
    ($rows:ident.$method:ident, $simd:expr) => {
        match $rows.table.ranks.div_ceil(16) {
            ..=3 => $rows.$method::<_, 3>($simd),
            ..=5 => $rows.$method::<_, 5>($simd),
            _ => $rows.$method::<_, 8>($simd),
        }
    };
}

/// 0 in the first `count` lanes and 255 in the others, or the other way round for the last.
#[inline(always)]
fn idle_but<S: Simd, const LAST: bool>(simd: S, count: usize) -> S::Bytes {
    const N: usize = NARROW_LANES;
    static IDLE: [[u8; N]; 3] = [[255; N], [0; N], [255; N]];
    simd.load(&IDLE.as_flattened()[if LAST { N + count - S::WIDTH } else { 2 * N - count }..])
}

/// By rank, the frequency, which is at least 1, and the high and the low byte of its reciprocal.
#[inline(always)]
pub(super) fn divisors(table: &Table) -> [ByRank; 3] {
    let (mut frequency, mut highs, mut lows) = (table.frequency, [0; MAX_RANKS], [0; MAX_RANKS]);
    frequency[0] = frequency[0].max(1);
    for (rank, &frequency) in frequency.iter().enumerate().take(table.ranks) {
        [highs[rank], lows[rank]] = RECIPROCALS[usize::from(frequency)].to_be_bytes();
    }
    [frequency, highs, lows]
}

impl Narrow<EncodeRows<'_, '_, '_>> {
    /// Does nothing if `engine` has no vectors.
    pub fn on(mut self, engine: Engine) -> Option<Result<(), Stop>> {
        let outcome = match engine {
            #[cfg(target_arch = "x86_64")]
            Engine::Avx512(simd, _) if self.0.lanes <= NARROW_LANES => simd.vectorize(
                #[inline(always)]
                || self.0.in_words(simd),
            ),
            _ => engine.run(NARROW_LANES, &mut self)?,
        };
        let is_misled = self.0.escapes.len > 0 && !self.0.table.has_escape();
        Some(outcome.ok_or(Stop::Full).and(if is_misled { Err(Stop::Misled) } else { Ok(()) }))
    }
}

impl Kernel for &mut Narrow<EncodeRows<'_, '_, '_>> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let rows = &mut self.0;
        on_narrow!(rows.narrow(simd))
    }
}

impl EncodeRows<'_, '_, '_> {
    #[inline(always)]
    fn narrow<S: Simd, const BLOCKS: usize>(&mut self, simd: S) -> Option<()> {
        let Self { table, lanes, rows, .. } = *self;
        let [frequency, highs, lows] = divisors(table);
        let symbols = simd.set::<true>(self.symbols);
        let tables = [
            simd.table(&table.start),
            simd.table(&frequency),
            simd.table(&highs),
            simd.table(&lows),
        ];
        let (mut out, mut escapes) = (self.out.fork(), self.escapes.fork());
        let (mut found, zero) = ([[0; TILE + NARROW_LANES]; 4], simd.splat(0));
        // A wide row is cut into vectors, which have lanes of their own.
        let (width, is_wide) = (lanes.min(S::WIDTH), lanes > S::WIDTH);
        for (index, tile) in
            rows.chunks(if is_wide { width } else { TILE / width * width }).enumerate()
        {
            // The lookups need no states, so they can fill their vectors.
            for (at, bytes) in (0..TILE).step_by(S::WIDTH).zip(tile.chunks(S::WIDTH)) {
                let idle = idle_but::<S, false>(simd, bytes.len());
                let bytes = load_some(simd, bytes);
                let rank = simd.rank::<true>(&symbols, bytes);
                lane::put(simd, simd.equal(rank, idle), bytes, &mut escapes)?;
                for (found, table) in found.iter_mut().zip(&tables) {
                    simd.store(&mut found[at..], simd.lookup::<BLOCKS>(table, rank));
                }
            }
            let first = if is_wide { index * width } else { 0 };
            let mut state = self.states.load(simd, first);
            for at in (0..tile.len().min(TILE)).step_by(width) {
                let idle = idle_but::<S, false>(simd, width.min(tile.len() - at));
                let [starts, frequencies, highs, lows] = &found;
                let share = [simd.load(&starts[at..]), simd.load(&frequencies[at..])];
                let reciprocal = [simd.load(&highs[at..]), simd.load(&lows[at..])];
                state = push(simd, state, simd.equal(idle, zero), share, reciprocal, &mut out)?;
            }
            self.states.store(simd, first, state);
        }
        [self.out.len, self.escapes.len] = [out.len, escapes.len];
        Some(())
    }
}

/// Loads up to a vector of `bytes`.
#[inline(always)]
fn load_some<S: Simd>(simd: S, bytes: &[u8]) -> S::Bytes {
    if bytes.len() >= S::WIDTH {
        return simd.load(bytes);
    }
    let mut padded = [0; NARROW_LANES];
    padded[..bytes.len()].copy_from_slice(bytes);
    simd.load(&padded)
}

/// [`lane::push`] in the `busy` lanes. The others pass for 0, which is under any frequency.
#[inline(always)]
fn push<S: Simd>(
    simd: S,
    [hi, lo]: [S::Bytes; 2],
    busy: S::Mask,
    [start, frequency]: [S::Bytes; 2],
    reciprocal: [S::Bytes; 2],
    out: &mut Writer,
) -> Option<[S::Bytes; 2]> {
    let state = [simd.select(busy, hi, simd.splat(0)), lo];
    let share = [start, simd.select(busy, frequency, simd.splat(1))];
    let pushed = lane::push(simd, state, share, reciprocal, out)?;
    Some([simd.select(busy, pushed[0], hi), simd.select(busy, pushed[1], lo)])
}

impl Narrow<DecodeRows<'_, '_>> {
    /// Does nothing if `engine` has no vectors.
    pub fn on(self, engine: Engine) -> Option<Option<()>> {
        match engine {
            #[cfg(target_arch = "x86_64")]
            Engine::Avx512(simd, _) if self.0.lanes <= NARROW_LANES => Some(simd.vectorize(
                #[inline(always)]
                || self.0.in_words(simd),
            )),
            _ => engine.run(NARROW_LANES, self),
        }
    }
}

impl Kernel for Narrow<DecodeRows<'_, '_>> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let rows = self.0;
        on_narrow!(rows.narrow(simd))
    }
}

impl DecodeRows<'_, '_> {
    #[inline(always)]
    fn narrow<S: Simd, const BLOCKS: usize>(self, simd: S) -> Option<()> {
        let Self { table, starts, lanes, states, rows, .. } = self;
        let owners = Owners::<S, BLOCKS>::new(simd, table, starts);
        let (mut stacks, mut spare) = (*self.stacks, [0; 2 * NARROW_LANES]);
        let (rows, last) = rows.split_at_mut(rows.len() - rows.len() % lanes);
        for (index, part) in last.chunks_mut(S::WIDTH).enumerate().rev() {
            let idle = idle_but::<S, false>(simd, part.len());
            let [hi, lo] = states.load(simd, index * S::WIDTH);
            let state = step(&owners, [hi, lo], idle, &mut stacks, &mut spare)?;
            let busy = simd.equal(idle, simd.splat(0));
            let state = [simd.select(busy, state[0], hi), simd.select(busy, state[1], lo)];
            states.store(simd, index * S::WIDTH, state);
            part.copy_from_slice(&spare[..part.len()]);
        }
        if !rows.is_empty() {
            // In the last lanes of a vector, a row spills only over those that are still to come.
            let (idle, pad) = (idle_but::<S, true>(simd, lanes), S::WIDTH - lanes);
            let mut state = states.load(simd, 0);
            for half in &mut state {
                simd.store(&mut spare[pad..], *half);
                *half = simd.load(&spare);
            }
            // Rows that would spill over the start go to `spare`.
            for end in (1..rows.len() + 1).rev().step_by(lanes) {
                let target = match end.checked_sub(S::WIDTH) {
                    Some(at) => &mut rows[at..],
                    None => &mut spare[end..],
                };
                state = step(&owners, state, idle, &mut stacks, target)?;
            }
            let early = rows.len().min((S::WIDTH - 1) / lanes * lanes);
            rows[..early].copy_from_slice(&spare[S::WIDTH..][..early]);
            for half in &mut state {
                simd.store(&mut spare, *half);
                *half = simd.load(&spare[pad..]);
            }
            states.store(simd, 0, state);
        }
        *self.stacks = stacks;
        Some(())
    }
}

/// Neither a rank nor the high byte of a shrunk state can be 255, so `idle` lanes take nothing.
#[inline(always)]
fn step<S: Simd, const BLOCKS: usize>(
    owners: &Owners<S, BLOCKS>,
    state: [S::Bytes; 2],
    idle: S::Bytes,
    [stack, escapes]: &mut [Stack; 2],
    target: &mut [u8],
) -> Option<[S::Bytes; 2]> {
    let (simd, rank) = (owners.simd, owners.rank(state));
    let [hi, lo] = owners.shrink::<true>(state, rank);
    let hungry = simd.equal(hi, idle);
    let state = [simd.select(hungry, lo, hi), stack.take(simd, hungry, lo)?];
    simd.store(target, owners.symbols(rank, idle, escapes)?);
    Some(state)
}
