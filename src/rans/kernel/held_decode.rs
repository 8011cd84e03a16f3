//! Decoding wide rows where the registers hold all of their states.
//!
//! A row then takes as long as one chain of dependent instructions. To shorten that, each vector is
//! *mirrored*: its last lane comes first, as does the last byte of the stack. The bytes that it may
//! take are so loaded before it knows how many they are.

use super::lane;
use super::rows::{AHEAD, DecodeRows};
use super::vector_decode::{Outlet, Owners, Work};
use crate::simd::{Native, Simd, Wide, prefetch_span};

impl<O: Outlet, const IS_SKEWED: bool> Work<'_, '_, O, IS_SKEWED> {
    /// For rows of `N` vectors.
    #[inline(always)]
    pub(super) fn held<S: Native, const BLOCKS: usize, const N: usize>(
        self,
        simd: Wide<S, N>,
    ) -> Option<()> {
        let Self {
            rows: DecodeRows { table, starts, states, stacks, rows, warming, .. },
            mut outlet,
        } = self;
        let (owners, zero) = (Owners::<_, BLOCKS>::new(simd, table, starts), simd.splat(0));
        let ([mut stack, mut escapes], width) = (*stacks, N * S::WIDTH);
        let [hi, lo] = states.load(simd, 0);
        let (mut state, mut left) = ([mirror(simd, hi), mirror(simd, lo)], rows.len());
        while left >= width && stack.len >= width {
            prefetch_span(stack.bytes, stack.len as isize - AHEAD, width);
            let mut top = stack.bytes.get(stack.len - width..stack.len)?;
            let rank = owners.rank(state);
            let [hi, mut lo] = owners.shrink::<IS_SKEWED>(state, rank);
            let hungry = simd.equal(hi, zero);
            let hi = simd.select(hungry, lo, hi);
            for at in (0..N).rev() {
                let (simd, mut source) = (simd.0, [0; 64]);
                simd.store(&mut source, simd.mirror(simd.load(&top[top.len() - S::WIDTH..])));
                lo[at] = simd.expand(hungry[at], &source, lo[at]);
                top = &top[..top.len() - simd.count(hungry[at])];
            }
            (state, left) = ([simd.pin(hi), simd.pin(lo)], left - width);
            stack.len -= width - top.len();
            let symbols = owners.symbols(mirror(simd, rank), zero, &mut escapes)?;
            outlet.put(simd.0, symbols, &mut rows[left..][..width], warming);
        }
        // The stack's first bytes have too few before them to be loaded that way.
        state = [mirror(simd, state[0]), mirror(simd, state[1])];
        for place in rows[..left].rchunks_exact_mut(width) {
            let rank = owners.rank(state);
            state = lane::refill(simd, owners.shrink::<IS_SKEWED>(state, rank), &mut stack)?;
            outlet.put(simd.0, owners.symbols(rank, zero, &mut escapes)?, place, warming);
        }
        states.store(simd, 0, state);
        *stacks = [stack, escapes];
        Some(())
    }
}

#[inline(always)]
fn mirror<S: Native, const N: usize>(
    simd: Wide<S, N>,
    mut vectors: [S::Bytes; N],
) -> [S::Bytes; N] {
    for vector in &mut vectors {
        *vector = simd.0.mirror(*vector);
    }
    vectors
}
