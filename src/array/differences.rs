//! Differences between numbers, and the running sums that undo them.

use super::layout::Layout;
use super::word::{Word, for_width};
use crate::simd::Engine;

/// Fills `tile` with the little-endian differences of the numbers that begin `start` bytes into
/// `piece`.
pub(super) fn take(engine: Engine, layout: &Layout, piece: &[u8], start: usize, tile: &mut [u8]) {
    if layout.lags.is_empty() && !layout.big_endian {
        return tile.copy_from_slice(&piece[start..][..tile.len()]);
    }
    for_width!(engine, layout.width, take_words(layout, piece, start, tile));
}

/// Turns a whole piece's differences back into its numbers.
pub(super) fn undo(engine: Engine, layout: &Layout, piece: &mut [u8]) {
    for_width!(engine, layout.width, undo_words(layout, piece));
}

/// Taking differences at lags a, b, ... multiplies by (1 - z^a)(1 - z^b)..., which has one term
/// for each subset of the lags. Summing those terms needs no earlier tile's results.
#[inline(always)]
fn take_words<T: Word<W>, const W: usize>(
    layout: &Layout,
    piece: &[u8],
    start: usize,
    tile: &mut [u8],
) {
    let (piece, tile, start) = (piece.as_chunks::<W>().0, tile.as_chunks_mut::<W>().0, start / W);
    tile.fill([0; W]);
    for subset in 0..1u32 << layout.lags.len() {
        let chosen = layout.lags.iter().enumerate().filter(|(index, _)| subset >> index & 1 == 1);
        let distance: usize = chosen.map(|(_, lag)| lag).sum();
        // Numbers before the piece count as zero.
        let Some(sums) = tile.get_mut(distance.saturating_sub(start)..) else { continue };
        let terms = &piece[start.saturating_sub(distance)..];
        match (subset.count_ones() % 2 == 0, layout.big_endian) {
            (true, false) => combine(sums, terms, T::plus),
            (false, false) => combine(sums, terms, T::minus),
            (true, true) => combine(sums, terms, |sum: T, term| sum.plus(term.swap())),
            (false, true) => combine(sums, terms, |sum: T, term| sum.minus(term.swap())),
        }
    }
}

#[inline(always)]
fn undo_words<T: Word<W>, const W: usize>(layout: &Layout, piece: &mut [u8]) {
    let piece = piece.as_chunks_mut::<W>().0;
    for lag in layout.lags.iter() {
        match lag {
            1 => sum_in_registers::<T, W, 1>(piece),
            2 => sum_in_registers::<T, W, 2>(piece),
            3 => sum_in_registers::<T, W, 3>(piece),
            4 => sum_in_registers::<T, W, 4>(piece),
            _ => sum_rows::<T, W>(piece, lag),
        }
    }
    if layout.big_endian {
        for number in piece {
            *number = T::load(*number).swap().store();
        }
    }
}

/// Running sums at a short lag, where waiting for each store to be loaded again would be slow.
#[inline(always)]
fn sum_in_registers<T: Word<W>, const W: usize, const LAG: usize>(piece: &mut [[u8; W]]) {
    let mut sums = [T::ZERO; LAG];
    let (rows, rest) = piece.as_chunks_mut::<LAG>();
    for row in rows {
        for (number, sum) in row.iter_mut().zip(&mut sums) {
            *sum = sum.plus(T::load(*number));
            *number = sum.store();
        }
    }
    combine(rest, &sums.map(T::store), T::plus);
}

#[inline(always)]
fn sum_rows<T: Word<W>, const W: usize>(piece: &mut [[u8; W]], lag: usize) {
    let mut above: &[[u8; W]] = &[];
    for row in piece.chunks_mut(lag) {
        combine(row, above, T::plus);
        above = row;
    }
}

#[inline(always)]
fn combine<T: Word<W>, const W: usize>(
    sums: &mut [[u8; W]],
    terms: &[[u8; W]],
    operation: impl Fn(T, T) -> T,
) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = operation(T::load(*sum), T::load(*term)).store();
    }
}
