//! Finds the copies of a chunk. A copy goes on through changed bytes until another shift is clearly
//! better.

use std::ops::Range;

use super::demands::Demands;
use super::search::{AHEAD, DEAD, Found, Parser};
use super::source::{BLOCK, Span};
use crate::{interrupt, memory};

/// No other shift is sought for a block with so few changed bytes, unless it is text. Tables of
/// addresses have about as many, and a copy that left its shift there would hop between like entries.
const FEW: u32 = 20;
/// In sparse data any shift has few changes. So after this many changed bytes, at first and at most,
/// a shift is sought that has next to none.
const AUDITS: (u32, u32) = (32, 2048);
/// A block with more changed bytes does not fit its copy.
const MANY: u32 = 48;

impl Parser<'_, '_> {
    /// Adds the copies within `bytes` to `copies`. Parts of them may not meet their demands.
    pub fn parse(&mut self, bytes: Range<usize>, copies: &mut Vec<(Span, Demands)>) {
        self.bytes = bytes.clone();
        let mut close = |track: &Span, end: usize, demands| {
            if end > track.bytes.start {
                memory::push(copies, (Span { bytes: track.bytes.start..end, ..*track }, demands));
            }
        };
        let mut open = self.track(bytes.start, self.last_shift());
        // The open copy fits up to `good`. No later one begins before `floor`, so time is linear.
        let (mut at, mut good, mut floor) = (bytes.start, bytes.start, bytes.start);
        let (mut changed, mut due) = (0, AUDITS.0);
        let (mut demands, mut polled) = (self.trust.demands(), at);
        while at < bytes.end {
            if at - polled >= 1 << 20 {
                interrupt::poll();
                polled = at;
            }
            if at - good >= DEAD {
                let next = self.next_lead(at, at - good);
                self.trust.note(next - at, false);
                at = next;
                if at >= bytes.end {
                    break;
                }
            }
            let mask = if at - good < DEAD { self.pair.mask(&open, at) } else { 0 };
            if mask == u64::MAX {
                self.trust.note(BLOCK, true);
                demands = self.trust.demands();
                (at, good) = (at + BLOCK, at + BLOCK);
                continue;
            }
            let fits = mask.count_zeros() <= FEW;
            let is_doubtful = !fits || self.pair.is_text(at);
            let mut found = is_doubtful.then(|| self.search(&open, at, at - good)).flatten();
            if found.is_none() && fits {
                changed += mask.count_zeros();
                if changed >= due {
                    (changed, due) = (0, (due + due / 4).min(AUDITS.1));
                    found = self.audit(&open, at);
                }
            }
            if let Some((next, fit)) = found {
                (changed, due) = (0, AUDITS.0);
                let start = self.pair.reach_back(&next, fit.start, floor.max(next.bytes.start));
                let end = self.pair.reach_on(&open, good.saturating_sub(BLOCK), fit.start);
                let (end, start) = self.pair.share(&open, &next, end, start);
                close(&open, end, demands);
                self.trust.note(fit.end.saturating_sub(at), true);
                demands = self.trust.demands();
                self.remember(next.shift);
                open = Span { bytes: start..next.bytes.end, ..next };
                floor = start.max(fit.start.saturating_sub(AHEAD * BLOCK));
                (at, good) = (fit.end, fit.end);
                continue;
            }
            at += BLOCK;
            self.trust.note(BLOCK, fits);
            good = if mask.count_zeros() <= MANY { at } else { good };
        }
        close(&open, self.pair.reach_on(&open, good.saturating_sub(BLOCK), bytes.end), demands);
    }

    /// Whether copies cover most of `span`. Tables resemble each other, so numbers may have been
    /// paired with the wrong ones.
    pub fn can_copy(&mut self, span: &Span) -> bool {
        self.bytes = 0..self.pair.src.len();
        let track = self.track(span.bytes.start, span.shift);
        let places = span.bytes.clone().step_by((span.bytes.len() / 128).max(AHEAD * BLOCK));
        let is_long = |(_, fit): Found| fit.len() >= 2 * BLOCK;
        let copied = places.clone().filter(|&at| {
            self.pair.mask(&track, at) == u64::MAX
                || self.search(&track, at, 0).is_some_and(is_long)
        });
        2 * copied.count() > places.len()
    }
}
