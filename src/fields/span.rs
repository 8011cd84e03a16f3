//! Stretches of a text, and quick ways to compare and hash short ones.

use std::ops::Range;

use crate::simd::equal_bits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Zeroable)]
#[repr(C, align(8))]
pub(super) struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, len: (end - start) as u32 }
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start() + self.len()
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    #[inline(always)]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.range()]
    }

    /// Whether both have the same bytes.
    #[inline(always)]
    pub fn is_like(self, other: Self, text: &[u8]) -> bool {
        if self.len != other.len {
            return false;
        }
        if self.len > 16 {
            return self.of(text) == other.of(text);
        }
        let same = equal_bits(window(text, self.start()), window(text, other.start()));
        (!same).trailing_zeros() >= self.len
    }

    /// The same on every CPU, since it can steer the encoder.
    #[inline(always)]
    pub fn hash(self, text: &[u8]) -> u32 {
        let word = |at: usize| u64::from_le_bytes(window(text, at));
        let (mut hash, mut at) = (u64::from(self.len), self.start());
        while at + 8 < self.end() {
            (hash, at) = (mix(hash, word(at)), at + 8);
        }
        let last = word(at).checked_shl(64 - 8 * (self.end() - at) as u32).unwrap_or(0);
        mix(mix(hash, last), 0) as u32
    }
}

#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
}

/// The bytes from `at` on. Zeros follow the end.
#[inline(always)]
pub(super) fn window<const N: usize>(text: &[u8], at: usize) -> [u8; N] {
    #[cold]
    fn padded<const N: usize>(rest: &[u8]) -> [u8; N] {
        std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
    }
    match text.get(at..at + N).and_then(<[u8]>::first_chunk) {
        Some(&bytes) => bytes,
        None => padded(text.get(at..).unwrap_or_default()),
    }
}
