//! Writes integers into their patterns.

use super::numbers::Numbers;
use crate::fields::pattern::{Clock, MAX_LEN, Notation, class};
use crate::fields::span::Span;
use crate::simd::{DigitKernel, Digits, Hex};

/// Shows counts on a [`Clock`]. Times mostly stay within the minute of the one before.
pub(super) struct Hands {
    clock: Clock,
    unit: u64,
    /// The counts from `start` on that are shown by adding `excess`.
    start: u64,
    len: u64,
    excess: u64,
}

impl Hands {
    #[inline(always)]
    pub fn new(clock: Clock) -> Self {
        let len = if clock.pairs == 0 { u64::MAX } else { 60 * clock.unit() };
        Self { clock, unit: clock.unit(), start: 0, len, excess: 0 }
    }

    #[inline(always)]
    pub fn show(&mut self, count: u64) -> u64 {
        if count.wrapping_sub(self.start) >= self.len {
            let sixties = count / self.len;
            (self.start, self.excess) =
                (sixties * self.len, self.clock.excess(sixties) * self.unit);
        }
        count + self.excess
    }
}

/// Writes integers into `text` from `start` on, and returns where they end.
pub(super) struct Spelling<'a> {
    pub numbers: &'a Numbers,
    pub integers: &'a [i64],
    pub misses: &'a [u32],
    pub text: &'a mut [u8],
    pub start: usize,
    pub spans: &'a mut [Span],
}

impl DigitKernel for Spelling<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<D: Digits>(self, simd: D) -> usize {
        match self.numbers.notation {
            Notation::Decimal(_) => self.with(simd),
            Notation::Hex(ten) => self.with(Hex(simd, ten)),
        }
    }
}

impl Spelling<'_> {
    #[inline(always)]
    fn with<D: Digits>(self, simd: D) -> usize {
        match (self.numbers.guesses.is_empty(), self.misses.is_empty()) {
            (true, true) => self.spell::<D, false, false>(simd),
            (false, true) => self.spell::<D, true, false>(simd),
            (true, false) => self.spell::<D, false, true>(simd),
            (false, false) => self.spell::<D, true, true>(simd),
        }
    }

    #[inline(always)]
    fn spell<D: Digits, const GUESSES: bool, const MISSES: bool>(self, simd: D) -> usize {
        let Self { numbers, integers, misses, text, start: mut at, spans } = self;
        let (patterns, guesses) = (&numbers.patterns[..], &numbers.guesses[..]);
        let mut hands = Hands::new(numbers.notation.clock());
        for (index, (span, &integer)) in spans.iter_mut().zip(integers).enumerate() {
            let (digits, set) = simd.spell(hands.show(integer.unsigned_abs()));
            let guess = if GUESSES { guesses[class(integer < 0, set)].into() } else { 0 };
            let miss = if MISSES { misses[index] } else { 0 };
            let pattern = std::hint::select_unpredictable(miss == 0, guess, miss.wrapping_sub(1));
            let pattern = &patterns[pattern as usize];
            if MISSES && pattern.text.len() > MAX_LEN {
                *span = pattern.text;
                continue;
            }
            let out = text[at..at + MAX_LEN].as_chunks_mut().0;
            simd.fill(digits, &pattern.stencil[0], &pattern.stencil[1], &mut out[0]);
            *span = Span { start: at as u32, len: pattern.text.len };
            at += pattern.text.len();
        }
        at
    }
}
