//! Text with digits as a pattern and one integer.

use super::span::window;
use super::{INVALID, push_varint};
use crate::Result;
use crate::simd::{DIGITS, NO_PICK, Sources, Text};
use crate::wire::Reader;

/// An integer is smaller than this.
pub(super) const LIMIT: u64 = 10u64.pow(DIGITS as u32);
pub(super) const MAX_PATTERNS: usize = 4096;
/// Of a pattern that shows digits.
pub(super) const MAX_LEN: usize = size_of::<Text>();
/// Other columns whose integers may be added or subtracted.
pub(super) const MAX_TERMS: usize = 2;
/// So few integers lie in the head, since an array would take more to describe.
pub(super) const MAX_INLINE_INTEGERS: usize = 48;
pub(super) const CLASSES: usize = 2 * (DIGITS + 1) * (DIGITS + 1);

/// What usually tells an integer's pattern: its sign, and its zeros at each end. `set` has a bit
/// for each digit that is not 0.
#[inline(always)]
pub(super) fn class(is_negative: bool, set: u16) -> usize {
    let (leading, trailing) = (set.trailing_zeros() as usize, set.leading_zeros() as usize);
    (usize::from(is_negative) * (DIGITS + 1) + leading) * (DIGITS + 1) + trailing
}

/// Which bytes of a pattern's text show digits of the integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Slots {
    pub bits: u32,
    /// How many of the integer's last digits come after the last slot, and are not shown.
    pub hidden: u8,
}

impl Slots {
    pub fn write(self, len: usize, head: &mut Vec<u8>) {
        push_varint(head, len as u64);
        push_varint(head, u64::from(self.bits) << 4 | u64::from(self.hidden));
    }

    /// Also returns the pattern's length.
    pub fn read(head: &mut Reader) -> Result<(Self, usize)> {
        let (len, code) = (head.count(crate::wire::MAX_DECODED)?, head.varint()?);
        let slots = Self { bits: (code >> 4) as u32, hidden: code as u8 & 15 };
        let fits = code == 0 || (len <= MAX_LEN && slots.bits != 0 && code >> 4 >> len == 0);
        let digits = slots.bits.count_ones() as usize + usize::from(slots.hidden);
        (fits && digits <= DIGITS).then_some((slots, len)).ok_or(INVALID)
    }

    /// Each slot's place in the text, and the digit that it shows.
    fn each(self) -> impl Iterator<Item = (usize, usize)> {
        let places = (0..MAX_LEN).rev().filter(move |at| self.bits >> at & 1 == 1);
        places.zip((0..DIGITS - usize::from(self.hidden)).rev())
    }

    pub fn sources(self) -> Sources {
        let mut sources = [[NO_PICK; DIGITS]; 2];
        self.each().for_each(|(at, digit)| sources[at / 16][digit] = at as u8 % 16);
        sources
    }

    /// `text` with a zero in each slot, and the picks that fill them.
    pub fn stencil(self, text: &[u8]) -> [Text; 2] {
        let (mut text, mut picks) = (window(text, 0), [NO_PICK; MAX_LEN]);
        self.each().for_each(|(at, digit)| (text[at], picks[at]) = (b'0', digit as u8));
        [text, picks]
    }
}

/// How a list's integers are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notation {
    Decimal(Clock),
    /// With the letter for ten.
    Hex(u8),
}

impl Notation {
    pub fn to_byte(self) -> u8 {
        match self {
            Self::Decimal(clock) => clock.pairs << 4 | clock.after,
            Self::Hex(ten) => ten,
        }
    }

    pub fn from_byte(byte: u8) -> Option<Self> {
        match (byte, byte >> 4, byte & 15) {
            (b'a' | b'A', ..) => Some(Self::Hex(byte)),
            (_, pairs @ ..=2, after @ ..=11) => Some(Self::Decimal(Clock { pairs, after })),
            _ => None,
        }
    }

    pub fn clock(self) -> Clock {
        match self {
            Self::Decimal(clock) => clock,
            Self::Hex(_) => Clock::default(),
        }
    }
}

/// Digits that count to 6, as the tens of minutes and seconds do. Times then differ by what has
/// passed between them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Clock {
    /// None, one or two pairs of digits.
    pub pairs: u8,
    /// The digits after the last pair.
    pub after: u8,
}

impl Clock {
    /// What the last pair counts in.
    #[inline(always)]
    pub fn unit(self) -> u64 {
        10u64.pow(self.after.into())
    }

    /// The count that `shown` stands for, unless a pair of its digits is over 59.
    #[inline(always)]
    pub fn count(self, shown: u64, unit: u64) -> Option<u64> {
        let whole = shown / unit;
        let (last, before) = (whole % 100, whole / 100 % 100);
        let count = match self.pairs {
            0 => whole,
            1 if last < 60 => whole / 100 * 60 + last,
            2 if last < 60 && before < 60 => whole / 10_000 * 3600 + before * 60 + last,
            _ => return None,
        };
        Some(count * unit + shown % unit)
    }

    /// What to add to a count of so many times 60 units to show it, in units.
    #[inline(always)]
    pub fn excess(self, sixties: u64) -> u64 {
        40 * sixties + if self.pairs == 2 { sixties / 60 * 4000 } else { 0 }
    }
}
