//! Decoding wide rows on every vector backend.
//!
//! It does what [`super::scalar`] does, a vector of lanes at a time. A slot is first turned into
//! its owner's rank, so that the tables that follow are short enough to stay in registers.

use super::lane::{MAX_LANES, Stack};
use super::rows::{AHEAD, DecodeRows, FOLLOWED_RANKS, Followed, Follower, with_blocks};
use crate::rans::table::Table;
use crate::simd::{ByteSet, Kernel, Native, Simd, Warming, Wide, prefetch_span};

impl Kernel for DecodeRows<'_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let (table, outlet) = (self.table, InPlace);
        if !(S::FAVOURS_SMALL && table.is_skewed()) {
            let work = Work::<_, false> { rows: self, outlet };
            return with_blocks!(table.ranks, work.abreast(simd));
        }
        // With half of the slots gone to one symbol, the others are seldom many.
        let work = Work::<_, true> { rows: self, outlet };
        match table.ranks {
            ..=16 if S::BLOCK_STEP == 1 => work.abreast::<_, 1>(simd),
            ..=32 if S::BLOCK_STEP == 1 => work.abreast::<_, 2>(simd),
            ..=64 => work.abreast::<_, 4>(simd),
            _ => work.abreast::<_, 8>(simd),
        }
    }
}

impl<F: Follower> Kernel for Followed<'_, '_, F> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let work = Work::<_, false> { rows: self.rows, outlet: self.follower };
        match work.rows.table.ranks {
            ..=16 if S::BLOCK_STEP == 1 => work.abreast::<_, 1>(simd),
            _ => work.abreast::<_, { FOLLOWED_RANKS / 16 }>(simd),
        }
    }
}

/// Where the loop's symbols go, from the last to the first.
pub(super) trait Outlet {
    fn put<S: Native, const N: usize>(
        &mut self,
        simd: S,
        symbols: [S::Bytes; N],
        place: &mut [u8],
        warming: &mut Warming,
    );
}

struct InPlace;

impl Outlet for InPlace {
    #[inline(always)]
    fn put<S: Native, const N: usize>(
        &mut self,
        simd: S,
        symbols: [S::Bytes; N],
        place: &mut [u8],
        warming: &mut Warming,
    ) {
        prefetch_span(place, -AHEAD, N * S::WIDTH);
        Wide::<S, N>(simd).store(place, symbols);
        warming.advance(N * S::WIDTH);
    }
}

impl<F: Follower> Outlet for F {
    #[inline(always)]
    fn put<S: Native, const N: usize>(
        &mut self,
        simd: S,
        symbols: [S::Bytes; N],
        _: &mut [u8],
        _: &mut Warming,
    ) {
        self.follow_last(simd, symbols);
    }
}

pub(super) struct Work<'a, 's, O, const IS_SKEWED: bool> {
    pub rows: DecodeRows<'a, 's>,
    pub outlet: O,
}

impl<O: Outlet, const IS_SKEWED: bool> Work<'_, '_, O, IS_SKEWED> {
    #[inline(always)]
    fn abreast<S: Native, const BLOCKS: usize>(self, simd: S) -> Option<()> {
        match self.rows.lanes / S::WIDTH {
            1 if S::HOLDS_ROWS => self.held::<S, BLOCKS, 1>(Wide(simd)),
            2 if S::HOLDS_ROWS => self.held::<S, BLOCKS, 2>(Wide(simd)),
            4 if S::HOLDS_ROWS => self.held::<S, BLOCKS, 4>(Wide(simd)),
            _ if S::HOLDS_ROWS => self.held::<S, BLOCKS, 8>(Wide(simd)),
            4.. if S::ABREAST > 1 => self.staggered::<S, BLOCKS, 2>(Wide(simd)),
            _ => self.staggered::<S, BLOCKS, 1>(Wide(simd)),
        }
    }

    /// For rows of `2 * N` vectors or more, whose states are in memory. A mask takes long to become
    /// the address of the bytes that it asks for, so other work stands between each claim and its
    /// use: shrinking after that of the escapes, and ranking the next vector after that of the refill.
    #[inline(always)]
    fn staggered<S: Native, const BLOCKS: usize, const N: usize>(
        self,
        simd: Wide<S, N>,
    ) -> Option<()> {
        let Self {
            rows: DecodeRows { table, starts, lanes, states, stacks, rows, warming },
            mut outlet,
        } = self;
        let (owners, zero) = (Owners::<_, BLOCKS>::new(simd, table, starts), simd.splat(0));
        let ([mut stack, mut escapes], width) = (*stacks, N * S::WIDTH);
        let next = |first: usize| first.wrapping_sub(width) & (lanes - 1);
        let mut first = next(0);
        let mut rank = owners.rank(states.load(simd, first));
        for place in rows.rchunks_exact_mut(width) {
            // The CPU's own prefetcher is poor at going backwards.
            prefetch_span(stack.bytes, stack.len as isize - AHEAD, width);
            let escaping = simd.equal(rank, zero);
            let escaped = if owners.has_escape {
                escapes.claim(simd, escaping)?
            } else {
                &[0; MAX_LANES][..width]
            };
            let [hi, lo] = owners.shrink::<IS_SKEWED>(states.load(simd, first), rank);
            let (hungry, lo) = (simd.equal(hi, zero), simd.pin(lo));
            states.store_hi(simd, first, simd.select(hungry, lo, hi));
            let refill = stack.claim(simd, hungry)?;
            let mut symbols = simd.lookup::<BLOCKS>(&owners.symbols, rank);
            if owners.has_escape {
                symbols = simd.expand(escaping, escaped, symbols);
            }
            outlet.put(simd.0, symbols, place, warming);
            rank = simd.pin(owners.rank(states.load(simd, next(first))));
            states.store_lo(simd, first, simd.expand(hungry, refill, lo));
            first = next(first);
        }
        *stacks = [stack, escapes];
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
    /// `IS_SKEWED` serves every table.
    #[inline(always)]
    pub fn shrink<const IS_SKEWED: bool>(
        &self,
        [hi, slot]: [S::Bytes; 2],
        rank: S::Bytes,
    ) -> [S::Bytes; 2] {
        let simd = self.simd;
        let bias = simd.sub(slot, simd.lookup::<BLOCKS>(&self.starts, rank));
        let frequency = simd.lookup::<BLOCKS>(&self.frequencies, rank);
        match IS_SKEWED {
            true => simd.multiply_add(hi, frequency, bias),
            false => simd.multiply_add_small(hi, frequency, bias),
        }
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
