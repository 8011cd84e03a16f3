//! Decoding wide rows on every vector backend.
//!
//! It does what [`super::scalar`] does, a vector of lanes at a time. A slot is first turned into
//! its owner's rank, so that the tables that follow are short enough to stay in registers.

use super::lane::{self, Stack};
use super::rows::{AHEAD, DecodeRows, with_blocks};
use crate::rans::table::Table;
use crate::simd::{ByteSet, Kernel, Native, Simd, Wide, prefetch_span};

impl Kernel for DecodeRows<'_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let ranks = self.table.ranks;
        match self.lanes / S::WIDTH {
            8.. if S::ABREAST == 4 => with_blocks!(ranks, self.staggered(Wide::<S, 4>(simd))),
            4.. if S::ABREAST > 1 => with_blocks!(ranks, self.staggered(Wide::<S, 2>(simd))),
            _ => with_blocks!(ranks, self.staggered(simd)),
        }
    }
}

impl DecodeRows<'_, '_> {
    /// For lanes that fill two vectors or more. A step is too long a chain for the CPU to see the
    /// next one behind it, so each turn takes a third of three steps: it finishes one vector,
    /// shrinks the next and ranks the one after that. Only finishing stores anything.
    #[inline(always)]
    fn staggered<S: Simd, const BLOCKS: usize>(self, simd: S) -> Option<()> {
        let Self { lanes, states, .. } = self;
        let owners = Owners::<S, BLOCKS>::new(simd, self.table, self.starts);
        let [mut stack, mut escapes] = *self.stacks;
        let next = |first: usize| first.wrapping_sub(S::WIDTH) & (lanes - 1);
        let mut first = next(0);
        let mut rank = owners.rank(states.load(simd, first));
        let mut shrunk = owners.shrink(states.load(simd, first), rank);
        let mut next_rank = owners.rank(states.load(simd, next(first)));
        for target in self.rows.rchunks_exact_mut(S::WIDTH) {
            // The CPU's own prefetcher is poor at going backwards.
            prefetch_span(stack.bytes, stack.len as isize - AHEAD, S::WIDTH);
            prefetch_span(target, -AHEAD, S::WIDTH);
            self.warming.advance(S::WIDTH);
            states.store(simd, first, lane::refill(simd, shrunk, &mut stack)?);
            simd.store(target, owners.symbols(rank, simd.splat(0), &mut escapes)?);
            (first, rank) = (next(first), next_rank);
            shrunk = owners.shrink(states.load(simd, first), rank);
            next_rank = owners.rank(states.load(simd, next(first)));
        }
        *self.stacks = [stack, escapes];
        Some(())
    }
}

/// A table of at most `16 * BLOCKS` ranks, in registers.
pub(super) struct Owners<S: Simd, const BLOCKS: usize> {
    pub simd: S,
    slots: S::Set,
    starts: S::Table,
    frequencies: S::Table,
    symbols: S::Table,
    has_escape: bool,
}

impl<S: Simd, const BLOCKS: usize> Owners<S, BLOCKS> {
    #[inline(always)]
    pub fn new(simd: S, table: &Table, starts: &ByteSet) -> Self {
        Self {
            simd,
            slots: simd.set::<false>(starts),
            starts: simd.table(&table.start),
            frequencies: simd.table(&table.frequency),
            symbols: simd.table(&table.symbol),
            has_escape: table.has_escape(),
        }
    }

    #[inline(always)]
    pub fn rank(&self, [_, slot]: [S::Bytes; 2]) -> S::Bytes {
        self.simd.rank::<false>(&self.slots, slot)
    }

    /// Takes the symbols of `rank` out of the states, which may then need a byte.
    #[inline(always)]
    pub fn shrink(&self, [hi, slot]: [S::Bytes; 2], rank: S::Bytes) -> [S::Bytes; 2] {
        let simd = self.simd;
        let bias = simd.sub(slot, simd.lookup::<BLOCKS>(&self.starts, rank));
        simd.multiply_add(simd.lookup::<BLOCKS>(&self.frequencies, rank), hi, bias)
    }

    /// Lanes whose rank is `escape` take an escaped byte.
    #[inline(always)]
    pub fn symbols(
        &self,
        rank: S::Bytes,
        escape: S::Bytes,
        escapes: &mut Stack,
    ) -> Option<S::Bytes> {
        let simd = self.simd;
        let symbols = simd.lookup::<BLOCKS>(&self.symbols, rank);
        match self.has_escape {
            true => escapes.take(simd, simd.equal(rank, escape), symbols),
            false => Some(symbols),
        }
    }
}
