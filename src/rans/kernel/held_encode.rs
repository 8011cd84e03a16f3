//! Encoding wide rows where the registers hold all of their states.
//!
//! One pass does it all: the lookups and the gathering fill the time that each lane waits for its
//! division.

use super::Stop;
use super::lane;
use super::lookups::Lookups;
use super::rows::{AHEAD, EncodeRows};
use crate::simd::{Native, Wide, prefetch_span};

impl EncodeRows<'_, '_, '_> {
    #[inline(always)]
    pub(super) fn held<S: Native>(mut self, simd: S, lookups: &Lookups) -> Result<(), Stop> {
        match (lookups.indices <= 64, self.table.is_skewed()) {
            (true, false) => self.of_any_width::<S, 4, false>(simd, lookups),
            (false, false) => self.of_any_width::<S, 8, false>(simd, lookups),
            (_, true) => self.of_any_width::<S, 8, true>(simd, lookups),
        }
        .ok_or(Stop::Full)?;
        if self.escapes.len > 0 && !self.table.has_escape() { Err(Stop::Misled) } else { Ok(()) }
    }

    #[inline(always)]
    fn of_any_width<S: Native, const BLOCKS: usize, const IS_SKEWED: bool>(
        &mut self,
        simd: S,
        lookups: &Lookups,
    ) -> Option<()> {
        match self.lanes / S::WIDTH {
            1 => self.of_width::<S, BLOCKS, IS_SKEWED, 1>(simd, lookups),
            2 => self.of_width::<S, BLOCKS, IS_SKEWED, 2>(simd, lookups),
            4 => self.of_width::<S, BLOCKS, IS_SKEWED, 4>(simd, lookups),
            _ => self.of_width::<S, BLOCKS, IS_SKEWED, 8>(simd, lookups),
        }
    }

    /// For rows of `N` vectors.
    #[inline(always)]
    fn of_width<S: Native, const BLOCKS: usize, const IS_SKEWED: bool, const N: usize>(
        &mut self,
        simd: S,
        lookups: &Lookups,
    ) -> Option<()> {
        let (mut out, mut escapes) = (self.out.fork(), self.escapes.fork());
        let symbols = simd.set::<true>(self.symbols);
        let (finder, divisors) = (lookups.finder(simd, &symbols), lookups.divisors(simd));
        let [mut hi, mut lo] = self.states.load(Wide::<S, N>(simd), 0);
        for row in self.rows.chunks_exact(N * S::WIDTH) {
            prefetch_span(row, 2 * AHEAD, N * S::WIDTH);
            prefetch_span(out.buffer, out.len as isize + AHEAD, N * S::WIDTH);
            for at in 0..N {
                let bytes = simd.load(&row[at * S::WIDTH..]);
                let [start, class] = finder.start_and_class::<BLOCKS>(bytes);
                let (frequency, reciprocal) = divisors.of::<2>(class);
                let sheds = simd.at_least(hi[at], frequency);
                lane::put(simd, simd.equal(class, simd.splat(0)), bytes, &mut escapes)?;
                lane::put(simd, sheds, lo[at], &mut out)?;
                let (state, share) = ([hi[at], lo[at]], [start, frequency]);
                let state = lane::grow::<S, IS_SKEWED>(simd, state, sheds, share, reciprocal);
                [hi[at], lo[at]] = [simd.pin(state[0]), simd.pin(state[1])];
            }
        }
        self.states.store(Wide::<S, N>(simd), 0, [hi, lo]);
        [self.out.len, self.escapes.len] = [out.len, escapes.len];
        Some(())
    }
}
