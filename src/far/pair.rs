//! Pairs the tensors of a chunk with those of the base, by their content alone.
//!
//! A shift comes from the base's sketch or from a neighbour. It is then followed as a
//! [`Course`].

use std::ops::Range;

use super::course::{Course, EXCELLENT, Likeness, Look, Prober, STRIDE};
use super::probe::PROBE;
use super::sketch::{Sketch, TAIL, WINDOW};
use super::source::{Span, append};
use crate::memory;

/// The sketch gives at most one shift for this many bytes.
const TILE: usize = 2 << 10;
/// After a tensor, the next is sought in this much of the base, because small ones are in no sketch.
const NEARBY: u64 = 8 << 10;

#[derive(Default)]
pub(super) struct Pairs {
    /// Numbers that are best stored as differences, in order.
    pub spans: Vec<Span>,
    /// Places with few changes or none, in order, and their shifts.
    pub hints: Vec<(usize, i64)>,
    /// The bytes of floats or changed numbers, and about the others.
    pub tensors: usize,
    pub others: usize,
    /// Short stretches of unchanged floats. A few tell of many that the sketch has missed.
    pub splinters: usize,
    /// The places and shifts that sketches gave, in order.
    found: Vec<(usize, i64)>,
    nearby: Sketch,
}

pub(super) struct Pairer<'a> {
    pub prober: Prober<'a>,
    /// Called only once it is needed, because it may have to draw the sketch.
    pub sketch: &'a dyn Fn() -> &'a Sketch,
    pub pairs: &'a mut Pairs,
}

impl Pairer<'_> {
    /// `shift` leads to the same offset in the base.
    pub fn run(&mut self, shift: i64) {
        let Pairs { spans, hints, tensors, others, splinters, found, .. } = self.pairs;
        (*tensors, *others, *splinters) = (0, 0, 0);
        spans.clear();
        hints.clear();
        found.clear();
        let (mut known, mut scanned) = ([shift; 3], 0);
        let (mut at, mut floor, mut step) = (0, 0, PROBE);
        while let Some(look) = self.prober.look(at) {
            let mut next = at + step;
            step = (2 * step).min(STRIDE / 4);
            if let Some(likeness) = self.best(&look, &known, &mut scanned) {
                if likeness.shift != known[0] {
                    known = [likeness.shift, known[0], shift];
                }
                if let Some(course) = self.prober.course(&look, likeness) {
                    floor = self.follow(course, at, floor);
                    (at, step) = (floor.max(at + PROBE / 2), PROBE);
                    known[1] = self.near(at, course.shift).unwrap_or(known[1]);
                    continue;
                }
                memory::push(&mut self.pairs.hints, (at, likeness.shift));
                next = at + STRIDE.min(PROBE + self.prober.src.len() / 32);
            } else if let Some(lead) = self.pairs.found.get(self.first_lead_after(at)) {
                next = next.min(lead.0.max(at + PROBE / 2));
            }
            let Pairs { tensors, others, .. } = self.pairs;
            *(if look.floats.is_some() { tensors } else { others }) += next - at;
            at = next;
        }
    }

    fn first_lead_after(&self, at: usize) -> usize {
        self.pairs.found.partition_point(|lead| lead.0 <= at)
    }

    /// The best shift for `look`. The chunk has been `scanned` for shifts up to some place.
    fn best(&mut self, look: &Look, known: &[i64; 3], scanned: &mut usize) -> Option<Likeness> {
        let (mut best, mut tried) = (None::<Likeness>, [None; 8]);
        let mut try_shift = |this: &mut Self, shift| {
            if !tried.contains(&Some(shift)) {
                tried.rotate_right(1);
                tried[0] = Some(shift);
                let is_better = |new: &Likeness| best.is_none_or(|old| new.distance < old.distance);
                best = this.prober.compare(look, shift).filter(is_better).or(best);
            }
            best.is_some_and(|best| best.distance <= EXCELLENT)
        };
        let next = self.first_lead_after(look.at).saturating_sub(1);
        let leads = [0, 1, 2].map(|lead| self.pairs.found.get(next + lead).map(|lead| lead.1));
        if !known.iter().copied().chain(leads.into_iter().flatten()).any(|it| try_shift(self, it)) {
            let sketch = (self.sketch)();
            *scanned = look.at.max(*scanned);
            while *scanned < self.prober.src.len().min(look.at + 6 * sketch.spacing) {
                let start = *scanned;
                *scanned += TILE;
                let found = &mut self.pairs.found;
                let tile = &self.prober.src[start..self.prober.src.len().min(*scanned + TAIL)];
                let shift = |at, origin| origin as i64 - (start + at) as i64;
                let is_known =
                    |at, origin| found.last().is_some_and(|it| it.1 == shift(at, origin));
                if let Some((at, origin)) = sketch.find(self.prober.desk, tile, is_known) {
                    memory::push(found, (start + at, shift(at, origin)));
                    if try_shift(self, shift(at, origin)) {
                        break;
                    }
                }
            }
        }
        best
    }

    /// A shift for the bytes from `at` on, which is close to `shift`.
    fn near(&mut self, at: usize, shift: i64) -> Option<i64> {
        let bytes = &self.prober.src
            [at.min(self.prober.src.len())..self.prober.src.len().min(at + TILE + TAIL)];
        let start = (at as u64).saturating_add_signed(shift).saturating_sub(NEARBY / 4);
        let nearby = &mut self.pairs.nearby;
        if bytes.len() < PROBE {
            return None;
        }
        nearby.draw(self.prober.desk, self.prober.base, start..start + NEARBY, WINDOW);
        let (place, origin) = nearby.find(self.prober.desk, bytes, |_, _| false)?;
        Some(origin as i64 - (at + place) as i64)
    }

    /// Notes the stretch around the probe at `at`, from `floor` on, and returns its end.
    fn follow(&mut self, course: Course, at: usize, floor: usize) -> usize {
        let span = self.prober.follow(course, at, floor);
        let Range { start, end } = span.bytes;
        self.pairs.splinters += usize::from(course.distance == 0 && end - start < STRIDE / 4);
        self.pairs.tensors += end - start;
        append(&mut self.pairs.spans, span);
        end
    }
}
