//! Lazy matching: a match is taken only if the next position has no better one.

use std::hint::select_unpredictable as pick;

use super::greedy::{RESUMES, take_over};
use super::rows::{MAX_KEY, Rows};
use super::span::{Span, common_landmark, onward};
use super::text::Text;
use crate::matches::group::Pen;

/// How many positions early a row is asked for.
const AHEAD: usize = 2;
/// The bytes that the second table hashes, so that short matches cannot push out long ones.
const LONG_KEY: u32 = 8;

/// A match, as one number that is larger for a better one: its gain in quarters of a byte, then
/// its offset.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Found(u64);

/// After a match this long for each unit of patience, no later position is tried.
const ENOUGH: u64 = 32;

impl Found {
    const NONE: Self = Self(0);

    /// `bits` is about what the offset costs.
    #[inline(always)]
    fn new(len: usize, offset: usize, bits: u32) -> Self {
        Self((BASE + 4 * len as u64 - u64::from(bits)) << 32 | offset as u64)
    }

    #[inline(always)]
    fn gain(self) -> u64 {
        self.0 >> 32
    }

    #[inline(always)]
    fn offset(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Added to gains, so that none is negative.
const BASE: u64 = 32;

pub(super) struct Lazy<'a, const SHORT: u32, const NEAR: usize, const FAR: usize> {
    pub text: Text<'a>,
    pub short: Rows<'a, SHORT, NEAR>,
    pub long: Rows<'a, LONG_KEY, FAR>,
    /// How many later positions are tried.
    pub patience: usize,
    /// The positions noted at each end of a match, in the short and in the long rows.
    pub noted: [usize; 2],
}

impl<const SHORT: u32, const NEAR: usize, const FAR: usize> Lazy<'_, SHORT, NEAR, FAR> {
    #[inline(always)]
    pub fn parse(mut self, span: Span, pen: &mut Pen) {
        let text = self.text;
        let last = text.0.len().saturating_sub(MAX_KEY + AHEAD + RESUMES);
        let (mut at, end) = (span.start.max(pen.place.anchor).max(1), span.end.min(last));
        let least_gain = BASE + u64::from(span.least_gain());
        while at < end {
            let mut best = self.search(at, pen);
            if best.gain() <= least_gain {
                at = match span.is_patient && at > pen.place.anchor + 256 {
                    true => common_landmark(text, at + 1),
                    false => onward(text, at + 1, pen.place.anchor, 8),
                };
                continue;
            }
            let (mut start, mut failures) = (at, 0);
            while failures < self.patience
                && at + 1 < end
                && best.gain() < BASE + 4 * ENOUGH * self.patience as u64
            {
                at += 1;
                let rival = self.search(at, pen);
                failures += 1;
                if rival.gain() > best.gain() + 4 * (at - start) as u64 - 1 {
                    (best, start, failures) = (rival, at, 0);
                }
            }
            let from = start - best.offset();
            let after = take_over(text, start, from, text.common(start, from), pen);
            if after < last {
                self.prefetch(after);
                self.prefetch(after + 1);
                self.short.insert_ends(text, at + 1..after, self.noted[0]);
                self.long.insert_ends(text, at + 1..after, self.noted[1]);
            }
            at = after.max(at + 1);
        }
    }

    #[inline(always)]
    fn prefetch(&self, at: usize) {
        self.short.prefetch(self.text, at);
        self.long.prefetch(self.text, at);
    }

    #[inline(always)]
    fn search(&mut self, at: usize, pen: &Pen) -> Found {
        let text = self.text;
        self.prefetch(at + AHEAD);
        let (near, far) = (self.short.insert(text, at), self.long.insert(text, at));
        let mut best = Found::NONE;
        let mut offer = |found: Found| best = pick(found > best, found, best);
        let here = text.half(at);
        for (age, offset) in pen.place.last.into_iter().enumerate() {
            if let Some(from) = at.checked_sub(offset as usize)
                && text.half(from) == here
            {
                offer(Found::new(text.common(at, from), at - from, 2 * age as u32));
            }
        }
        let mut longest = 0;
        for from in far {
            let len = text.common(at, from);
            longest = longest.max(len);
            offer(Found::new(len, at - from, (at - from + 2).ilog2()));
        }
        if longest < LONG_KEY as usize {
            for from in near {
                offer(Found::new(text.common(at, from), at - from, (at - from + 2).ilog2()));
            }
        }
        best
    }
}
