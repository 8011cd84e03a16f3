//! Finds the bytes that can end a field, a block of them at a time.

use crate::fields::span::{Span, window};
use crate::simd::{ByteSet, Engine, Kernel, Native};

const WORDS: usize = 8;
const BLOCK: usize = 64 * WORDS;

pub(in crate::fields) struct Scanner<'a> {
    engine: Engine,
    whole: &'a [u8],
    /// The text up to where scanning stops.
    text: &'a [u8],
    marks: ByteSet,
    /// A bit for each byte of the block at `start`.
    bits: [u64; WORDS],
    start: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(engine: Engine, text: &'a [u8], marks: &[u8]) -> Self {
        let mut marks = marks.to_vec();
        marks.sort_unstable();
        marks.dedup();
        let (marks, start) = (ByteSet::new(&marks), usize::MAX / 2);
        Self { engine, whole: text, text, marks, bits: [0; WORDS], start }
    }

    pub fn limit(&mut self, span: Span) {
        self.text = &self.whole[..span.end()];
    }

    #[inline(always)]
    pub fn text(&self) -> &'a [u8] {
        self.text
    }

    /// The first mark from `at` on, or else the text's end.
    #[inline(always)]
    pub fn next(&mut self, mut at: usize) -> usize {
        while at < self.text.len() {
            if at.wrapping_sub(self.start) >= BLOCK {
                self.scan(at);
            }
            let within = at - self.start;
            let bits = self.bits[within / 64 % WORDS] >> (within % 64);
            if bits != 0 {
                return (at + bits.trailing_zeros() as usize).min(self.text.len());
            }
            at += 64 - within % 64;
        }
        self.text.len()
    }

    /// The first quote from `at` on that no backslash escapes. A line's end comes first, if there is one.
    #[inline(always)]
    pub fn string_end(&mut self, mut at: usize) -> usize {
        loop {
            at = self.next(at);
            match self.text.get(at) {
                None | Some(b'"' | b'\n') => return at,
                Some(b'\\') => at += 2,
                Some(_) => at += 1,
            }
        }
    }

    #[inline(never)]
    fn scan(&mut self, at: usize) {
        let padded: [u8; BLOCK];
        let block = match self.whole[at..].first_chunk() {
            Some(block) => block,
            None => {
                padded = window(self.whole, at);
                &padded
            }
        };
        let search = Search { block, marks: &self.marks };
        self.bits = self.engine.run(64, search).unwrap_or_else(|| search.plainly());
        self.start = at;
    }
}

#[derive(Clone, Copy)]
struct Search<'a> {
    block: &'a [u8; BLOCK],
    marks: &'a ByteSet,
}

impl Search<'_> {
    fn plainly(self) -> [u64; WORDS] {
        let is_mark = |byte: u8| self.marks.bits[usize::from(byte / 8)] >> (byte % 8) & 1;
        let word = |bytes: &[u8]| {
            bytes.iter().rev().fold(0, |bits, &byte| bits << 1 | u64::from(is_mark(byte)))
        };
        std::array::from_fn(|at| word(&self.block[64 * at..][..64]))
    }
}

impl Kernel for Search<'_> {
    type Output = [u64; WORDS];

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        let (set, mut bits) = (simd.set::<true>(self.marks), [0; WORDS]);
        for at in (0..BLOCK).step_by(S::WIDTH) {
            let ranks = simd.rank::<true>(&set, simd.load(&self.block[at..]));
            bits[at / 64] |= simd.mask_bits(simd.at_least(ranks, simd.splat(1))) << (at % 64);
        }
        bits
    }
}
