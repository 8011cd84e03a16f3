//! Cuts a chunk into parts, and picks the way to code each.
//!
//! Each MiB is looked at alone:
//!
//! 1. *Period.* An array's bytes nearly equal those one number or record later. Failing that, floats
//!    have their top bytes at even distances, or some words recur far more often than the bytes that
//!    straddle two of them. Text, DNA and noise show none of these, and the search stops here.
//! 2. *Parts.* It is cut where the pattern of agreeing bytes changes.
//! 3. *Alignment.* The width, header and byte order are those whose differences have the fewest bits.
//! 4. *Transform.* The planes' entropy is estimated on a few kilobytes. A step is kept only if it
//!    saves more than the sample's luck could. A sample cannot tell how many values are rare, so a
//!    dictionary is judged again once it is built.
//! 5. *Check.* The result must be 3% smaller than the plain bytes by their frequencies.

use std::fmt;

use super::choice::{Method, choose};
use super::cuts::{MAX_PARTS, Stretch, stretches};
use super::hint::{Array, Mode, Named};
use super::period::period;
use crate::rans;
use crate::simd::Engine;

/// A long chunk is looked at in sections, each as a chunk of this size would be.
const SECTION: usize = 1 << 20;
const MAX_SECTIONS: usize = 16;
/// Room for a part in each section, and as many cuts.
const CAPACITY: usize = 2 * MAX_SECTIONS;
/// A part's length in the payload, and its share of the header.
const PART_OVERHEAD: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub end: usize,
    pub method: Method,
}

/// How to code a chunk as numbers. Any other bytes can be coded by it too, only less well.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess {
    pub estimated_len: usize,
    /// Whether the caller asked for this transform, so that no other method may replace it.
    pub is_dictated: bool,
    /// Whether a named element led to another guess than the bytes alone would have.
    pub is_swayed: bool,
    parts: [Part; CAPACITY],
    count: usize,
}

impl Guess {
    pub(super) fn new() -> Self {
        let parts = [Part { end: 0, method: Method::Bytes }; _];
        Self { estimated_len: 0, is_dictated: false, is_swayed: false, parts, count: 0 }
    }

    /// The bytes that are not numbers.
    pub fn other_len(&self) -> usize {
        let starts = std::iter::once(0).chain(self.parts().iter().map(|part| part.end));
        let others = self.parts().iter().zip(starts).filter(|it| it.0.method == Method::Bytes);
        others.map(|(part, start)| part.end - start).sum()
    }

    pub(super) fn parts(&self) -> &[Part] {
        &self.parts[..self.count]
    }

    pub(super) fn push(&mut self, end: usize, method: Method) {
        let is_bytes = |part: &Part| part.method == Method::Bytes;
        if method != Method::Bytes || !self.parts().last().is_some_and(is_bytes) {
            self.count += 1;
        }
        self.parts[self.count - 1] = Part { end, method };
    }

    /// Each part's bytes in `src`. The last part takes all that is left.
    pub(super) fn deal<'a>(&self, src: &'a [u8]) -> impl Iterator<Item = (&'a [u8], Method)> {
        let mut start = 0;
        self.parts().iter().enumerate().filter_map(move |(index, part)| {
            let end = if index + 1 == self.count { src.len() } else { part.end.min(src.len()) };
            let bytes = &src[std::mem::replace(&mut start, end)..end];
            (!bytes.is_empty()).then_some((bytes, part.method))
        })
    }
}

impl fmt::Display for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = self.parts().iter().find(|part| part.method != Method::Bytes);
        match first.map_or(Method::Bytes, |part| part.method) {
            Method::Bytes => f.write_str("bytes")?,
            Method::Planes(layout) => layout.fmt(f)?,
            Method::Columns(column) => column.fmt(f)?,
        }
        match self.count {
            1 => Ok(()),
            count => write!(f, ", first of {count} parts"),
        }
    }
}

/// How to code `src` as numbers. There is no guess where order-0 coding would do about as well,
/// unless `hint` dictates the transform.
pub(crate) fn detect(engine: Engine, src: &[u8], hint: Array) -> Option<Guess> {
    let named = match hint.0 {
        Mode::Off => return None,
        Mode::Auto => None,
        Mode::Named(named) => Some(named),
    };
    let section_len = SECTION * src.len().div_ceil(MAX_SECTIONS * SECTION).max(1);
    let mut periods = [None; MAX_SECTIONS];
    for (found, section) in periods.iter_mut().zip(src.chunks(section_len)) {
        *found = period(engine, section);
    }
    if named.is_none() && periods == [None; MAX_SECTIONS] {
        return None;
    }
    let guess = Guess { is_dictated: hint.is_named(), ..Guess::new() };
    Detector { engine, named, guess, done: 0 }.run(src, section_len, periods)
}

struct Detector {
    engine: Engine,
    named: Option<Named>,
    guess: Guess,
    done: usize,
}

impl Detector {
    // Out of line, so that chunks which are not arrays never set up its stack frame.
    #[inline(never)]
    fn run(
        &mut self,
        src: &[u8],
        section_len: usize,
        periods: [Option<usize>; MAX_SECTIONS],
    ) -> Option<Guess> {
        let mut sections = src.chunks(section_len).zip(periods);
        while let Some((section, period)) = sections.next() {
            let has_room = self.guess.count + MAX_PARTS + sections.len() <= CAPACITY;
            if has_room && period.is_some() && !self.named.is_some_and(Named::dictates) {
                self.cut(section, period);
            } else {
                self.part(section, period);
            }
        }
        let guess = &mut self.guess;
        if guess.parts().iter().all(|part| part.method == Method::Bytes) {
            return None;
        }
        let plain = guess.deal(src).filter(|part| part.1 == Method::Bytes);
        let plain_len: usize = plain.map(|part| rans::estimate(self.engine, part.0)).sum();
        guess.estimated_len += plain_len + PART_OVERHEAD * (guess.count - 1);
        Some(*guess)
    }

    fn cut(&mut self, src: &[u8], whole_period: Option<usize>) {
        let mut room = [Stretch::default(); MAX_PARTS];
        let mut held: Option<(Stretch, Option<usize>)> = None;
        for next in stretches(self.engine, src, &mut room) {
            let next_period = period(self.engine, &src[next.range()]);
            // A scrap misleads no search, and would not repay one of its own.
            let is_scrap = |stretch: &Stretch| stretch.range().len() < src.len() / 128;
            match &mut held {
                Some((stretch, period)) if is_scrap(stretch) || is_scrap(next) => {
                    *period = if is_scrap(next) { *period } else { next_period };
                    stretch.join(next);
                }
                Some((stretch, period)) if *period == next_period && !stretch.is_opposite(next) => {
                    stretch.join(next)
                }
                _ => {
                    if let Some((stretch, period)) = held.replace((*next, next_period)) {
                        self.part(&src[stretch.range()], period);
                    }
                }
            }
        }
        match held.filter(|(stretch, _)| stretch.range().start > 0) {
            Some((stretch, period)) => self.part(&src[stretch.range()], period),
            None => self.part(src, whole_period),
        }
    }

    fn part(&mut self, src: &[u8], period: Option<usize>) {
        let (choice, is_swayed) = choose(self.engine, src, period, self.named);
        self.guess.is_swayed |= is_swayed;
        self.done += src.len();
        self.guess.estimated_len += choice.map_or(0, |choice| choice.len);
        self.guess.push(self.done, choice.map_or(Method::Bytes, |choice| choice.method));
    }
}
