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
        /// From the place `16 - n` on, it keeps `n` bytes.
        static MASKS: [[u8; 16]; 2] = [[0xff; 16], [0; 16]];
        let words = |bytes: &[u8], at: usize| {
            bytemuck::cast::<[u8; 16], [u64; 2]>(window(bytes, at)).map(u64::from_le)
        };
        let (mut hash, mut at) = (u64::from(self.len), self.start());
        while at + 16 < self.end() {
            let [first, second] = words(text, at);
            (hash, at) = (mix(hash ^ mix(0, second), first), at + 16);
        }
        let (last, masks) = (words(text, at), words(MASKS.as_flattened(), at + 16 - self.end()));
        mix(mix(hash ^ mix(0, last[1] & masks[1]), last[0] & masks[0]), 0) as u32
    }
}

/// A column's values lie a row apart, so each is a miss of the cache unless it is asked for early.
#[inline(always)]
pub(super) fn fetch_ahead(text: &[u8], values: &[Span], index: usize) {
    if let Some(byte) = values.get(index + 24).and_then(|value| text.get(value.start())) {
        crate::simd::prefetch(byte);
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
