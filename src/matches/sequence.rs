//! How a sequence's three numbers are spread over bytes.

use crate::simd::ByRank;

/// The most sequences in a group.
pub(super) const MAX_GROUP: usize = 1 << 16;
/// Buffers go on for this many bytes past their contents, so that loops can take whole vectors.
pub(super) const SLACK: usize = 64;

pub(super) const MIN_LEN: usize = 2;
/// A token holds a literal count up to this in its top three bits. At this value, a byte of the
/// stream of long counts is added.
pub(super) const TOKEN_LITERALS: u8 = 7;
/// Likewise for a length less [`MIN_LEN`], in the low five bits. So a match that needs no further
/// byte is at most 32 bytes long, which is what the decoder copies unasked.
pub(super) const TOKEN_LEN: u8 = 31;
/// A count or length that comes to this goes on in a varint.
pub(super) const OVERFLOW: u8 = 255;

/// An offset code is the top hex digit of a *value*, plus 16 for each digit below that. The codes
/// from these on have a whole low byte, and a whole middle byte, below the top one.
pub(super) const HAS_LOW: u8 = 2 << 4;
pub(super) const HAS_MIDDLE: u8 = 4 << 4;
/// Set in a code whose value's top byte has two digits. The second is a *nibble*.
pub(super) const HAS_NIBBLE: u8 = 1 << 4;
pub(super) const CODES: u8 = 6 << 4;

/// The code of a value under 2^24.
#[inline(always)]
pub(super) fn code_of(value: u32) -> u8 {
    let digits = (value | 1).ilog2() / 4;
    (digits << 4 | value >> (4 * digits)) as u8
}

/// A table for vectors, whose entry `i` under 16 is `(i / divisor % modulus) * factor`.
pub(super) const fn by_nibble(divisor: usize, modulus: usize, factor: usize) -> ByRank {
    let (mut table, mut at) = ([0; size_of::<ByRank>()], 0);
    while at < 16 {
        table[at] = (at / divisor % modulus * factor) as u8;
        at += 1;
    }
    table
}

/// A value `k` under this stands for the offset of the sequence `k + 1` back. Any other is an
/// offset plus [`BIAS`]. Unlike a list that moves to the front, this has no state to carry from one
/// sequence to the next, so both sides take it out of their main loops; it costs 0.04% in size.
pub(super) const RECENT: usize = 4;
pub(super) const BIAS: u32 = RECENT as u32 - 1;

/// The last offsets, the oldest first.
pub(super) type Recent = [u32; RECENT];

/// What comes before the first sequence.
pub(super) const FIRST_OFFSETS: Recent = [1; RECENT];

/// The value that stands for `offset`.
#[inline(always)]
pub(super) fn value_of(offset: u32, recent: Recent) -> u32 {
    let mut value = offset + BIAS;
    for (at, earlier) in recent.into_iter().enumerate() {
        value = if earlier == offset { BIAS - at as u32 } else { value };
    }
    value
}
