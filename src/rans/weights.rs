//! A table as it is stored: symbols with weights, of which only the top bits are kept.
//!
//! Each number is an exponent in unary and the bits below its top one. All exponents come before
//! all those bits, so that no number's place depends on reading the one before.

use super::table::{INVALID, SLOTS, Table};
use crate::simd::{ByRank, MAX_RANKS, PLACES};
use crate::wire::{BitWriter, Full, Reader, Writer, word_at};
use crate::{Error, Result};

/// The precision that keeps every bit of a weight.
pub(super) const EXACT: u32 = 7;
/// Set in the first byte, above the number of symbols.
const HAS_ESCAPE: u8 = 0x80;

/// Ranks are as in a [`Table`]. At least two have a weight, and the weights add up to at most 256.
pub(super) struct Weights {
    pub ranks: usize,
    pub symbol: ByRank,
    pub weight: ByRank,
    /// How many bits below a weight's top one may be set: 0, 1 or [`EXACT`].
    pub precision: u32,
}

impl Weights {
    /// Stretches the weights over the slots.
    #[inline(always)]
    pub fn table(&self) -> Table {
        let total: u32 = self.weight.iter().map(|&weight| u32::from(weight)).sum();
        // Rounded up, it divides exactly: the error stays under 1 / total.
        let scale = ((SLOTS as u32) << 16).div_ceil(total);
        let mut table = Table { ranks: self.ranks, symbol: self.symbol, ..Table::new(0) };
        let (mut sum, mut start) = (0, 0);
        for rank in 0..self.ranks.min(MAX_RANKS) {
            sum += u32::from(self.weight[rank]) * scale;
            table.start[rank] = start;
            table.frequency[rank] = ((sum >> 16) as u8).wrapping_sub(start);
            start = (sum >> 16) as u8;
        }
        table
    }

    #[inline(always)]
    pub fn write(&self, out: &mut Writer) -> Result<(), Full> {
        let Self { ranks, precision, .. } = *self;
        let escape = u32::from(self.weight[0]);
        out.byte((ranks - 1) as u8 | if escape > 0 { HAS_ESCAPE } else { 0 })?;
        // A rank takes at most 32 bits.
        const _: () = assert!(4 * MAX_RANKS <= BitWriter::MOST_BYTES);
        let (mut room, mut tails) = ([0; _], [(0, 0); MAX_RANKS]);
        let mut bits = BitWriter::new(&mut room);
        bits.unary(precision.min(2));
        if escape > 0 {
            bits.unary(escape.ilog2());
            tails[0] = tail(escape, precision);
        }
        let mut next = 0;
        for (rank, both_tails) in (1..).zip(&mut tails[1..ranks]) {
            let gap = u32::from(self.symbol[rank]) + 1 - next;
            let weight = u32::from(self.weight[rank]);
            next += gap;
            let ((low, low_len), (high, high_len)) = (tail(gap, 8), tail(weight, precision));
            let both = u32::from(low_len) + (weight | 1).ilog2() + 2;
            bits.put(1 << low_len | 1 << (both - 1), both);
            *both_tails = (low | high << low_len, low_len + high_len);
        }
        for &(tail, len) in &tails[..ranks] {
            bits.put(tail.into(), len.into());
        }
        out.bytes(bits.written())
    }

    #[inline(always)]
    pub fn read(input: &mut Reader) -> Result<Self> {
        let first = input.byte()?;
        let (ranks, escapes) = (usize::from(first & !HAS_ESCAPE) + 1, usize::from(first >> 7));
        if ranks + escapes < 3 {
            return Err(INVALID);
        }
        let (bytes, mut exponents) = (input.rest(), [0; 2 * MAX_RANKS]);
        let mut position = read_unary(bytes, 2 * ranks + escapes - 1, &mut exponents)?;
        let precision = *[0, 1, EXACT].get(usize::from(exponents[0])).ok_or(INVALID)?;
        let mut this = Self { ranks, symbol: [0; MAX_RANKS], weight: [0; MAX_RANKS], precision };
        let (mut total, mut next) = (0, 0);
        if escapes > 0 {
            let (weight, len) = join(exponents[1], precision, word_at(bytes, position));
            (this.weight[0], total, position) = (weight as u8, weight, position + len);
        }
        let pairs = exponents[1 + escapes..].as_chunks().0;
        for (rank, &[gap, weight]) in (1..ranks.min(MAX_RANKS)).zip(pairs) {
            let word = word_at(bytes, position);
            let (gap, gap_len) = join(gap, u32::MAX, word);
            let (weight, weight_len) = join(weight, precision, word >> gap_len);
            (next, total, position) = (next + gap, total + weight, position + gap_len + weight_len);
            (this.symbol[rank], this.weight[rank]) = ((next - 1) as u8, weight as u8);
        }
        input.bytes(position.div_ceil(8))?;
        if next > 256 || total > SLOTS as u32 {
            return Err(INVALID);
        }
        Ok(this)
    }
}

/// Up to `precision` bits below the top one of `number`, and how many they are.
#[inline(always)]
fn tail(number: u32, precision: u32) -> (u16, u8) {
    let exponent = (number | 1).ilog2();
    let len = exponent.min(precision);
    ((number >> (exponent - len) ^ 1 << len) as u16, len as u8)
}

/// The number whose [`tail`] starts `word`, and that tail's length.
#[inline(always)]
fn join(exponent: u8, precision: u32, word: u64) -> (u32, usize) {
    let len = u32::from(exponent).min(precision);
    ((word as u32 & ((1 << len) - 1) | 1 << len) << (u32::from(exponent) - len), len as usize)
}

/// Counts the zeros before each of the first `count` ones, and returns the bits that they take.
/// No run of zeros is over 22 long.
#[inline(always)]
fn read_unary(bytes: &[u8], count: usize, zeros: &mut [u8; 2 * MAX_RANKS]) -> Result<usize> {
    // The place of each one modulo 256, after that of an imagined first.
    let mut places = [u8::MAX; 2 * MAX_RANKS + 9];
    let (mut found, mut previous) = (0, 1);
    for (index, &byte) in bytes.iter().enumerate() {
        if byte | previous == 0 {
            return Err(INVALID);
        }
        let eight = PLACES[usize::from(byte)] + u64::from_le_bytes([(8 * index) as u8; 8]);
        places[1 + found % 256..][..8].copy_from_slice(&eight.to_le_bytes());
        (found, previous) = (found + byte.count_ones() as usize, byte);
        if found >= count {
            for (at, zeros) in zeros.iter_mut().enumerate() {
                *zeros = places[at + 1].wrapping_sub(places[at]).wrapping_sub(1);
            }
            return Ok(8 * index + usize::from(places[count] % 8) + 1);
        }
    }
    Err(Error::Truncated)
}
