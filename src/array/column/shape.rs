//! Where a chunk's numbers are, and how they become a column's.

use std::{fmt, ops::Range};

use super::PIECE;
use super::plan::{ALL, Plan, Planner};
use super::sample::{Probes, Sample};
use super::step::INVALID;
use crate::Result;
use crate::array::layout::Form;
use crate::array::word::{Word, for_width};
use crate::simd::Engine;
use crate::wire::{Full, Reader, Writer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::array) struct Shape {
    /// Bytes in a number: 1, 2, 4 or 8.
    pub width: usize,
    /// Bytes before the first number; fewer than `width`.
    pub head: usize,
    pub big_endian: bool,
}

impl Shape {
    /// Where the whole numbers are in a chunk of `len` bytes, which must hold the head.
    pub fn body(self, len: usize) -> Range<usize> {
        self.head..len - (len - self.head) % self.width
    }

    pub(super) fn write(self, out: &mut Writer) -> Result<(), Full> {
        let number = self.width.ilog2() as u8 | (self.head as u8) << 2;
        out.bytes(&[number | u8::from(self.big_endian) << 5, Form::Columns.bits()])
    }

    /// Reads the header of a chunk of `len` bytes.
    pub(super) fn read(input: &mut Reader, len: usize) -> Result<Self> {
        let (number, form) = (input.byte()?, input.byte()?);
        let (width, head) = (1 << (number & 3), usize::from(number >> 2 & 7));
        if number >> 6 != 0 || form != Form::Columns.bits() || head >= width || head > len {
            return Err(INVALID);
        }
        Ok(Self { width, head, big_endian: number >> 5 == 1 })
    }

    /// Reads numbers as signed.
    pub(super) fn load(self, engine: Engine, bytes: &[u8], numbers: &mut [u64]) {
        for_width!(engine, self.width, load(self.big_endian, bytes, numbers));
    }

    pub(super) fn store(self, engine: Engine, numbers: &[u64], bytes: &mut [u8]) {
        for_width!(engine, self.width, store(self.big_endian, numbers, bytes));
    }

    /// The number at `at` in `body`.
    fn number(self, body: &[u8], at: usize) -> u64 {
        let mut number = [0];
        self.load(Engine::Scalar, &body[at * self.width..], &mut number);
        number[0]
    }
}

#[inline(always)]
fn load<T: Word<W>, const W: usize>(big_endian: bool, bytes: &[u8], numbers: &mut [u64]) {
    let pairs = numbers.iter_mut().zip(bytes.as_chunks::<W>().0);
    if big_endian {
        pairs.for_each(|(number, &bytes)| *number = T::load(bytes).swap().widen());
    } else {
        pairs.for_each(|(number, &bytes)| *number = T::load(bytes).widen());
    }
}

#[inline(always)]
fn store<T: Word<W>, const W: usize>(big_endian: bool, numbers: &[u64], bytes: &mut [u8]) {
    let pairs = numbers.iter().zip(bytes.as_chunks_mut::<W>().0);
    if big_endian {
        pairs.for_each(|(&number, bytes)| *bytes = T::narrow(number).swap().store());
    } else {
        pairs.for_each(|(&number, bytes)| *bytes = T::narrow(number).store());
    }
}

/// A way to code some bytes as columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::array) struct Column {
    pub shape: Shape,
    pub(super) channels: usize,
    pub(super) plan: Plan,
    /// The numbers are clearly cut at the right places, and are no picture, whose rows only planes
    /// would find.
    pub is_convincing: bool,
}

impl Column {
    /// The column that `src` makes in `shape`, and the bytes that it is expected to take.
    pub fn guess(
        engine: Engine,
        src: &[u8],
        shape: Shape,
        channels: usize,
    ) -> Option<(Self, usize)> {
        let body = src.get(shape.head..).filter(|body| body.len() >= shape.width)?;
        let count = body.len() / shape.width;
        let mut sample = Sample::of(count, channels, |at| shape.number(body, at));
        sample.count = count.min(PIECE) as f32;
        let planner = Planner { engine, width: shape.width, lag: channels };
        let (plan, probes) = (planner.plan(&sample, ALL), Probes::of(&sample));
        let slopes = || sample.windows(2).map(|pair| (pair[1] as i64).cmp(&(pair[0] as i64)));
        let falls = slopes().filter(|slope| slope.is_lt()).count();
        let is_sorted = 4 * falls <= slopes().filter(|slope| slope.is_gt()).count();
        let are_floats = planner.are_floats(&probes);
        let is_smooth = sample.differences().magnitude(0) + 1.0 < sample.magnitude(probes.median());
        let may_be_picture = is_smooth && !is_sorted && !are_floats;
        let is_aligned = plan.bits < 8.0 || is_sorted || are_floats || probes.span() < 1 << 40;
        let is_convincing = plan.bits < 32.0 && is_aligned && !may_be_picture;
        let len = (plan.bits * count as f32 / 8.0) as usize + 8 + src.len() - count * shape.width;
        Some((Self { shape, channels, plan, is_convincing }, len))
    }

    /// Whether a glance finds something that planes alone would miss. Weights, sound and pictures
    /// have none of it, and are spared the search.
    pub fn is_promising(engine: Engine, src: &[u8], shape: Shape) -> bool {
        let Some(body) = src.get(shape.head..).filter(|body| body.len() >= shape.width) else {
            return false;
        };
        let sample = Sample::of_size(256, body.len() / shape.width, 1, |at| shape.number(body, at));
        Planner { engine, width: shape.width, lag: 1 }.is_promising(&sample, &Probes::of(&sample))
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-byte numbers, {}", self.shape.width, self.plan.step.name())
    }
}
