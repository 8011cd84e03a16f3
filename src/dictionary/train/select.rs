//! Picks the stretches of the samples that cover the most common strings, by the greedy rule for
//! set cover, as Liao, Petri, Moffat and Wirth do (2016).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::{interrupt, memory};

/// The length of the strings that are counted.
const GRAM: usize = 8;
const SLOT_BITS: u32 = 20;
/// Stretches of this length are ranked. The chosen one then grows while that pays.
const STRETCH: usize = 256;
const GROWTH: usize = 32;

/// For the hash of each string: how much it is worth to have, and the last visit that saw it.
struct Worth {
    slots: Vec<[u32; 2]>,
    visit: u32,
}

impl Worth {
    /// Calls `meet` once for each different string that starts in `range`.
    fn visit(&mut self, sample: &[u8], range: Range<usize>, mut meet: impl FnMut(&mut u32)) {
        self.visit += 1;
        for gram in sample[range.start..].windows(GRAM).take(range.len()) {
            let word = u64::from_le_bytes(gram.try_into().expect("a gram is a word"));
            let slot = word.wrapping_mul(0x9e37_79b1_85eb_ca87) >> (64 - SLOT_BITS);
            let [worth, visit] = &mut self.slots[slot as usize];
            if std::mem::replace(visit, self.visit) != self.visit {
                meet(worth);
            }
        }
    }

    /// The worth of each byte in `range`, in 256ths.
    fn density(&mut self, sample: &[u8], range: Range<usize>) -> u64 {
        let (mut sum, len) = (0, range.len().max(GROWTH) as u64);
        self.visit(sample, range, |worth| sum += u64::from(*worth));
        (sum << 8) / len
    }

    /// `range`, with its ends moved to where the worth falls well under its `density`.
    fn fitted(&mut self, sample: &[u8], mut range: Range<usize>, density: u64) -> Range<usize> {
        let mut pays = |range: Range<usize>, part| self.density(sample, range) > density / part;
        while range.end < sample.len() && pays(range.end..range.end + GROWTH, 3) {
            range.end = sample.len().min(range.end + GROWTH);
        }
        while range.start > 0 && pays(range.start.saturating_sub(GROWTH)..range.start, 3) {
            range.start = range.start.saturating_sub(GROWTH);
        }
        while range.len() > GROWTH && !pays(range.start..range.start + GRAM, u64::MAX) {
            range.start += GRAM;
        }
        while range.len() > GROWTH && !pays(range.end - GRAM..range.end, u64::MAX) {
            range.end -= GRAM;
        }
        range.start..sample.len().min(range.end + GRAM - 1)
    }
}

/// A text of 1 to `room` bytes, the best first, and the parts of the samples that are not in it.
pub(super) fn select<'a>(samples: &[&'a [u8]], room: usize) -> (Vec<u8>, Vec<&'a [u8]>) {
    let mut worth = Worth { slots: memory::filled([0; 2], 1 << SLOT_BITS), visit: 0 };
    for sample in samples {
        // A string that only one sample has is seldom met again.
        worth.visit(sample, 0..sample.len(), |worth| *worth += if *worth == 0 { 1 } else { 4 });
    }
    let stretch = |number: usize, start: usize| start..samples[number].len().min(start + STRETCH);
    let mut ranked = Vec::new();
    for (number, sample) in samples.iter().enumerate() {
        for start in (0..sample.len().saturating_sub(STRETCH / 2).max(1)).step_by(STRETCH / 2) {
            let density = worth.density(sample, stretch(number, start));
            memory::push(&mut ranked, (density, Reverse((number, start))));
        }
    }
    let (mut ranked, mut text, mut taken) = (BinaryHeap::from(ranked), Vec::new(), Vec::new());
    // Worth only falls, so a stretch that still leads once it is counted again is the best.
    while text.len() < room
        && let Some((_, Reverse((number, start)))) = ranked.pop()
    {
        let (sample, range) = (samples[number], stretch(number, start));
        let density = worth.density(sample, range.clone());
        if density == 0 {
            continue;
        }
        if ranked.peek().is_some_and(|next| density < next.0 - next.0 / 16) {
            ranked.push((density, Reverse((number, start))));
            continue;
        }
        interrupt::poll();
        let range = worth.fitted(sample, range, density);
        let range = range.start..range.end.min(range.start + room - text.len());
        worth.visit(sample, range.clone(), |worth| *worth = 0);
        memory::extend(&mut text, &sample[range.clone()]);
        memory::push(&mut taken, (number, range.start, range.end));
    }
    if text.is_empty() {
        text.push(samples[0][0]);
    }
    (text, without(samples, taken))
}

/// What is left of `samples` once the stretches that are `taken` are cut out.
fn without<'a>(samples: &[&'a [u8]], mut taken: Vec<(usize, usize, usize)>) -> Vec<&'a [u8]> {
    taken.sort_unstable();
    let (mut taken, mut parts) = (taken.into_iter().peekable(), Vec::new());
    for (number, sample) in samples.iter().enumerate() {
        let mut done = 0;
        while let Some((_, start, end)) = taken.next_if(|taken| taken.0 == number) {
            memory::push(&mut parts, &sample[done..start.max(done)]);
            done = done.max(end);
        }
        memory::push(&mut parts, &sample[done..]);
    }
    parts.retain(|part| !part.is_empty());
    parts
}
