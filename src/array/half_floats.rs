//! Joins the planes of 16-bit floats while their exponents are still in registers.
//!
//! The exponents of bfloat16 weights decode so quickly that a pass of its own would add a quarter.

use std::mem;

use super::layout::{Fold, Layout};
use super::planes::{self, MAX_PLANES};
use super::word::Word;
use crate::rans::Follower;
use crate::simd::{Engine, Native, prefetch_span};

/// How many numbers early memory is asked for.
const AHEAD: isize = 2048;

pub(super) struct HalfFloats<'a> {
    engine: Engine,
    layout: &'a Layout,
    fractions: &'a [u8],
    numbers: &'a mut [u8],
}

impl<'a> HalfFloats<'a> {
    /// If `layout` stores the low plane of such floats, and has one stream for the high one.
    pub fn new(
        engine: Engine,
        layout: &'a Layout,
        fractions: &'a [u8],
        numbers: &'a mut [u8],
    ) -> Option<Self> {
        let fits =
            matches!(layout, Layout { width: 2, fold: Fold::Float, columns: 1, stored: 1, .. });
        fits.then_some(Self { engine, layout, fractions, numbers })
    }
}

impl Follower for HalfFloats<'_> {
    fn split_off(&mut self, len: usize) -> Self {
        let (fractions, numbers);
        (fractions, self.fractions) = self.fractions.split_at(len);
        (numbers, self.numbers) = mem::take(&mut self.numbers).split_at_mut(2 * len);
        Self { fractions, numbers, ..*self }
    }

    fn follow(self, exponents: &[u8]) {
        let mut planes = [&[][..]; MAX_PLANES];
        (planes[0], planes[1]) = (self.fractions, exponents);
        planes::merge(self.engine, self.layout, &planes, self.numbers);
    }

    #[inline(always)]
    fn follow_last<S: Native, const N: usize>(&mut self, simd: S, exponents: [S::Bytes; N]) {
        let before = self.fractions.len() - N * S::WIDTH;
        let fractions;
        (self.fractions, fractions) = self.fractions.split_at(before);
        let numbers = &mut self.numbers[2 * before..][..2 * N * S::WIDTH];
        prefetch_span(fractions, -AHEAD, fractions.len());
        prefetch_span(numbers, -2 * AHEAD, numbers.len());
        for (index, exponents) in exponents.into_iter().enumerate() {
            let folded = simd.zip(simd.load(&fractions[index * S::WIDTH..]), exponents);
            for (half, folded) in folded.into_iter().enumerate() {
                // The compiler keeps this in a register.
                let mut words = [[0; 2]; 32];
                simd.store(words.as_flattened_mut(), folded);
                for word in &mut words[..S::WIDTH / 2] {
                    *word = u16::load(*word).sign_to_top().store();
                }
                let target = &mut numbers[(2 * index + half) * S::WIDTH..];
                simd.store(target, simd.load(words.as_flattened()));
            }
        }
    }
}
