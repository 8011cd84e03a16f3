//! The cheapest way through a stretch of text, at the prices of the sequences before it.

use super::greedy::take_over;
use super::offers::Offers;
use super::prices::{BIT, Prices};
use super::span::{LANDMARK, Span};
use super::text::{Heads, Text, hash, is_position};
use super::tree::Tree;
use crate::matches::group::Pen;
use crate::matches::sequence::{FIRST_OFFSETS, MIN_LEN, Recent, value_of};
use crate::memory;

/// The most positions that are weighed together.
const STRETCH: usize = 4096;
/// How many positions early a row is asked for.
const AHEAD: usize = 4;

/// A price on each sequence for the time that it takes to decode.
const SEQUENCE_TIME: u32 = BIT / 4;

/// The cheapest way found to a position.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    /// The length of the match that ends here, or 0 after a literal.
    len: u32,
    offset: u32,
    /// Literals since the last match. This and `recent` are set when the position's turn comes.
    literals: u32,
    recent: Recent,
}

/// What is kept between spans.
#[derive(Default)]
pub(super) struct Paths {
    pub prices: Option<Prices>,
    costs: Vec<u32>,
    arrivals: Vec<Arrival>,
    /// The chosen matches, last first: position, length and offset.
    chosen: Vec<[usize; 3]>,
    /// Positions before this are in the tables.
    pub noted: usize,
}

pub(super) struct Optimal<'a> {
    pub text: Text<'a>,
    /// For matches of three bytes, which the tree does not hash.
    pub tiny: Heads<'a>,
    pub tree: Tree<'a>,
    /// A match this long is taken without weighing what it covers.
    pub enough: u8,
}

impl Optimal<'_> {
    #[inline(always)]
    pub fn parse(mut self, paths: &mut Paths, span: Span, pen: &mut Pen) {
        let src = self.text.0;
        let last = src.len().saturating_sub(8 + AHEAD);
        let mut prices = paths.prices.take().unwrap_or_else(|| Prices::new(&src[..span.end]));
        let room = STRETCH.min(src.len()) + usize::from(self.enough) + 1;
        if paths.costs.len() < room {
            memory::resize(&mut paths.costs, room, 0);
            memory::resize(
                &mut paths.arrivals,
                room,
                Arrival { len: 0, offset: 0, literals: 0, recent: FIRST_OFFSETS },
            );
        }
        let mut at = span.start.max(pen.place.anchor).max(paths.noted).max(1);
        while at < span.end.min(last) {
            // Prices move fast at first.
            let end = last.min(at + STRETCH.min(256 + at / 2));
            at = self.weigh(paths, &prices, at, end, pen);
            for &[start, len, offset] in paths.chosen.iter().rev() {
                let value = value_of(offset as u32, pen.recent());
                prices.learn(&src[pen.place.anchor..start], len, value);
                if len < self.enough.into() {
                    pen.push(start, len, offset);
                } else {
                    // It was taken without being weighed, and is the last.
                    at = take_over(self.text, start, start - offset, len, pen);
                }
            }
            prices.reprice_if_due();
        }
        paths.prices = Some(prices);
    }

    /// Chooses the matches from `first` to about `end`, and returns how far they reach.
    #[inline(always)]
    fn weigh(
        &mut self,
        paths: &mut Paths,
        prices: &Prices,
        first: usize,
        end: usize,
        pen: &Pen,
    ) -> usize {
        let Paths { costs, arrivals, chosen, noted, .. } = paths;
        let (costs, arrivals) = (&mut costs[..], &mut arrivals[..]);
        let literals = (first - pen.place.anchor) as u32;
        (costs[0], arrivals[0]) =
            (0, Arrival { len: 0, offset: 0, literals, recent: pen.recent() });
        chosen.clear();
        let mut offers = Offers::new(self.enough);
        let (mut step, mut reach) = (0, 0);
        while first + step < end {
            let (at, cost) = (first + step, costs[step]);
            if let Arrival { len: len @ 1.., offset, .. } = arrivals[step] {
                let [_, a, b, c] = arrivals[step - len as usize].recent;
                (arrivals[step].recent, arrivals[step].literals) = ([a, b, c, offset], 0);
            }
            let Arrival { literals, recent, .. } = arrivals[step];
            let count = literals as usize;
            self.catch_up(noted, at, &mut offers);
            // Within a match that reaches far, a position a bit dearer than the next is a poor start.
            let is_poor = step + 1 < reach && costs[step + 1] + BIT <= cost;
            let is_noise = self.text.0[at] != LANDMARK
                && count > 256
                && reach <= step
                && !at.is_multiple_of((count.min(4096) / 128) | 1);
            offers.clear();
            if !is_poor && !is_noise {
                self.search(at, recent, &mut offers);
                *noted = at + 1;
            }
            let offered = offers.list();
            if let Some(&[_, offset]) = offered.last().filter(|_| offers.longest == offers.enough) {
                let len = self.text.common(at, at - offset as usize);
                chosen.push([at, len, offset as usize]);
                trace(arrivals, first, step, chosen);
                return at + len;
            }
            let furthest = reach.max(step + offers.longest);
            costs[reach + 1..=furthest].fill(u32::MAX / 2);
            reach = furthest;

            let by_literal = cost + prices.literal(self.text.0[at]) + prices.count(count + 1)
                - prices.count(count).min(cost);
            if by_literal <= costs[step + 1] {
                costs[step + 1] = by_literal;
                arrivals[step + 1] = Arrival { len: 0, offset: 0, literals: literals + 1, recent };
            }
            let mut shortest = MIN_LEN;
            for &[longest, offset] in offered {
                let base = cost + prices.offset(value_of(offset, recent)) + SEQUENCE_TIME;
                for len in (shortest..=longest as usize).rev() {
                    let total = base + prices.len(count, len);
                    if total < costs[step + len] {
                        costs[step + len] = total;
                        (arrivals[step + len].len, arrivals[step + len].offset) =
                            (len as u32, offset);
                    }
                }
                shortest = longest as usize + 1;
            }
            step += 1;
            // No match crosses this place, so nothing later can change the way to it.
            if step == reach && arrivals[step].len == 0 && 2 * step >= end - first {
                break;
            }
        }
        trace(arrivals, first, reach, chosen);
        first + reach
    }

    /// Notes the positions before `at` that were not searched; of a long run, only its ends.
    #[inline(always)]
    fn catch_up(&mut self, noted: &mut usize, at: usize, offers: &mut Offers) {
        const END: usize = 64;
        let head = at.min(*noted + END);
        for inside in (*noted..head).chain(head.max(at.saturating_sub(END))..at) {
            offers.clear();
            self.tree.prefetch(self.text, inside + AHEAD);
            self.tiny.swap(hash(self.text.word(inside), 3), inside);
            self.tree.search(self.text, inside, offers);
        }
        *noted = at;
    }

    /// Cheap offsets come first, so that a later one is offered only for what it adds.
    #[inline(always)]
    fn search(&mut self, at: usize, recent: Recent, offers: &mut Offers) {
        let text = self.text;
        self.tree.prefetch(text, at + AHEAD);
        for offset in recent.map(|offset| offset as usize).into_iter().rev() {
            offers.offer(text.common_up_to(at, at - offset, offers.enough), offset);
        }
        let tiny = self.tiny.swap(hash(text.word(at), 3), at);
        if is_position(tiny) && offers.longest < 3 {
            offers.offer(text.common_up_to(at, tiny, offers.enough), at - tiny);
        }
        self.tree.search(text, at, offers);
    }
}

/// Adds the matches on the way to `step`, last first.
fn trace(arrivals: &[Arrival], first: usize, mut step: usize, chosen: &mut Vec<[usize; 3]>) {
    while step > 0 {
        let Arrival { len, offset, .. } = arrivals[step];
        step -= (len as usize).max(1);
        if len > 0 {
            chosen.push([first + step, len as usize, offset as usize]);
        }
    }
}
