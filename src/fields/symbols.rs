//! Small numbers as bytes: a first byte for each, and one or two more for the larger ones.

use std::hint::select_unpredictable;

use super::span::window;
use crate::memory;
use crate::simd::equal_bits;

/// A first byte under this is the number itself.
const ONE_MORE: u32 = 192;
/// From this first byte on, two more bytes follow.
const TWO_MORE: u32 = 224;
const FIRST_OF_THREE: u32 = ONE_MORE + ((TWO_MORE - ONE_MORE) << 8);
pub(super) const MAX_SYMBOL: u32 = FIRST_OF_THREE + ((256 - TWO_MORE) << 16) - 1;

#[inline(always)]
pub(super) fn first_byte(symbol: u32) -> u8 {
    let of_two = ONE_MORE + (symbol.wrapping_sub(ONE_MORE) >> 8);
    let of_three = TWO_MORE + (symbol.wrapping_sub(FIRST_OF_THREE) >> 16);
    let large = select_unpredictable(symbol < FIRST_OF_THREE, of_two, of_three);
    select_unpredictable(symbol < ONE_MORE, symbol, large) as u8
}

/// How many bytes follow this first one.
#[inline(always)]
pub(super) fn more_after(first: u8) -> u8 {
    u8::from(first >= ONE_MORE as u8) + u8::from(first >= TWO_MORE as u8)
}

#[inline(always)]
pub(super) fn count_more(firsts: &[u8]) -> usize {
    // Sums of bytes make better vector code.
    let count = |block: &[u8]| block.iter().map(|&first| more_after(first)).sum::<u8>();
    firsts.chunks(96).map(|block| usize::from(count(block))).sum()
}

/// The first bytes and the others.
pub(super) fn split(symbols: &[u32]) -> [Vec<u8>; 2] {
    let firsts = memory::collect(symbols.iter().map(|&symbol| first_byte(symbol)));
    let len = count_more(&firsts);
    let (mut more, mut at) = (memory::filled(0, len + 2), 0);
    for (&symbol, &first) in symbols.iter().zip(&firsts).take_while(|_| len > 0) {
        let least = if symbol < FIRST_OF_THREE { ONE_MORE } else { FIRST_OF_THREE };
        more[at..at + 2].copy_from_slice(&(symbol.wrapping_sub(least) as u16).to_le_bytes());
        at += usize::from(more_after(first));
    }
    more.truncate(len);
    [firsts, more]
}

/// For each first byte: the least number, and the mask for the bytes that follow.
static RANGES: [[u32; 2]; 256] = {
    let (mut ranges, mut first) = ([[0; 2]; 256], 0);
    while first < 256 {
        ranges[first as usize] = match first {
            ..ONE_MORE => [first, 0],
            ONE_MORE..TWO_MORE => [ONE_MORE + ((first - ONE_MORE) << 8), 0xff],
            _ => [FIRST_OF_THREE + ((first - TWO_MORE) << 16), 0xffff],
        };
        first += 1;
    }
    ranges
};

/// Undoes [`split`]. `more` has two bytes to spare.
#[inline(always)]
pub(super) fn join(firsts: &[u8], more: &[u8], symbols: &mut [u32]) {
    symbols.iter_mut().zip(firsts).for_each(|(symbol, &first)| *symbol = first.into());
    let mut at = 0;
    for block in (0..firsts.len()).step_by(64).take_while(|_| more.len() > 2) {
        let starts = window::<64>(firsts, block).map(|first| first & ONE_MORE as u8);
        let quarters = starts.as_chunks().0.iter().map(|&it| equal_bits(it, [ONE_MORE as u8; 16]));
        let mut large = quarters.rev().fold(0, |bits, quarter| bits << 16 | u64::from(quarter));
        while large != 0 {
            let index = block + large.trailing_zeros() as usize;
            let ([least, mask], next) = (RANGES[usize::from(firsts[index])], &more[at..at + 2]);
            symbols[index] = least + (u32::from(u16::from_le_bytes([next[0], next[1]])) & mask);
            (at, large) = (at + mask.count_ones() as usize / 8, large & (large - 1));
        }
    }
}
