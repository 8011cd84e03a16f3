//! The cheapest way through a stretch of text, at the prices of the sequences before it.

use super::finder::{BATCH, Finder, Found};
use super::greedy::take_over;
use super::offers::Offers;
use super::prices::{BIT, Prices};
use super::span::Span;
use super::text::Text;
use crate::matches::group::Pen;
use crate::matches::sequence::{FIRST_OFFSETS, MIN_LEN, Recent, value_of};
use crate::simd::Engine;
use crate::{memory, pool};

/// The most positions that are weighed together.
const STRETCH: usize = 4096;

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
pub(super) struct Optimal {
    paths: Paths,
    /// The batch that is weighed next, and room for the one after.
    batches: [Found; 2],
}

#[derive(Default)]
struct Paths {
    prices: Option<Prices>,
    costs: Vec<u32>,
    arrivals: Vec<Arrival>,
    /// The chosen matches, last first: position, length and offset.
    chosen: Vec<[usize; 3]>,
    /// Positions before this have been weighed.
    done: usize,
}

impl Optimal {
    pub fn begin(&mut self) {
        (self.paths.prices, self.paths.done) = (None, 0);
        self.batches[0].clear();
    }

    /// Takes whole batches, so it may go on for one past `span`.
    pub fn parse(&mut self, engine: Engine, mut finder: Finder, span: Span, pen: &mut Pen) {
        let (text, enough, paths) = (finder.text, finder.enough, &mut self.paths);
        // Waking a thread takes as long as a short text does.
        let threads = if text.0.len() > 4 * BATCH { span.threads } else { 1 };
        while paths.done < span.end.min(Finder::last(text)) {
            let [ready, next] = &mut self.batches;
            let mut find = || {
                engine.vectorize(
                    #[inline(always)]
                    || finder.fill(ready.end(), next),
                )
            };
            let mut weigh = || {
                engine.vectorize(
                    #[inline(always)]
                    || paths.follow(Weighing { text, found: ready, enough }, span, pen),
                )
            };
            let mut jobs: [&mut (dyn FnMut() + Send); 2] = [&mut find, &mut weigh];
            pool::for_each(threads, &mut jobs, |job| job());
            self.batches.swap(0, 1);
        }
    }
}

impl Paths {
    /// Adds the matches that start in one batch.
    #[inline(always)]
    fn follow(&mut self, weighing: Weighing, span: Span, pen: &mut Pen) {
        let Weighing { text, found, enough } = weighing;
        let mut prices = self.prices.take().unwrap_or_else(|| Prices::new(&text.0[..span.end]));
        let room = STRETCH.min(text.0.len()) + usize::from(enough) + 1;
        if self.costs.len() < room {
            let blank = Arrival { len: 0, offset: 0, literals: 0, recent: FIRST_OFFSETS };
            memory::resize(&mut self.costs, room, 0);
            memory::resize(&mut self.arrivals, room, blank);
        }
        let mut at = pen.place.anchor.max(self.done).max(1);
        while at < found.end() {
            // Prices move fast at first.
            let end = found.end().min(at + STRETCH.min(256 + at / 2));
            at = weighing.weigh(self, &prices, at, end, pen);
            for &[start, len, offset] in self.chosen.iter().rev() {
                let value = value_of(offset as u32, pen.recent());
                prices.learn(&text.0[pen.place.anchor..start], len, value);
                if len < enough.into() {
                    pen.push(start, len, offset);
                } else {
                    // It was taken without being weighed, and is the last.
                    at = take_over(text, start, start - offset, len, pen);
                }
            }
            prices.reprice_if_due();
        }
        (self.prices, self.done) = (Some(prices), found.end());
    }
}

#[derive(Clone, Copy)]
struct Weighing<'a> {
    text: Text<'a>,
    found: &'a Found,
    /// A match this long is taken without weighing what it covers.
    enough: u8,
}

impl Weighing<'_> {
    /// Chooses the matches from `first` to about `end`, and returns how far they reach.
    #[inline(always)]
    fn weigh(
        self,
        paths: &mut Paths,
        prices: &Prices,
        first: usize,
        end: usize,
        pen: &Pen,
    ) -> usize {
        let Paths { costs, arrivals, chosen, .. } = paths;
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
            // Within a match that reaches far, a position a bit dearer than the next is a poor start.
            let is_poor = step + 1 < reach && costs[step + 1] + BIT <= cost;
            offers.clear();
            if !is_poor {
                self.gather(at, recent, &mut offers);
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

    /// Cheap offsets come first, so that a later one is offered only for what it adds.
    #[inline(always)]
    fn gather(self, at: usize, recent: Recent, offers: &mut Offers) {
        for offset in recent.map(|offset| offset as usize).into_iter().rev() {
            offers.offer(self.text.common_up_to(at, at - offset, offers.enough), offset);
        }
        for &[len, offset] in self.found.at(at) {
            offers.offer(len as usize, offset as usize);
        }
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
