//! Lists of numbers: their integers, and the text of those.

use std::ops::Range;

use super::Section;
use super::glue::join;
use super::list::{List, Values};
use super::spelling::{Hands, Spelling};
use super::store::Store;
use super::table::Neighbours;
use crate::fields::pattern::{
    CLASSES, LIMIT, MAX_INLINE_INTEGERS, MAX_LEN, MAX_PATTERNS, MAX_TERMS, Notation, Slots,
};
use crate::fields::span::Span;
use crate::fields::{INVALID, MAX_COLUMNS, unzigzag};
use crate::simd::{Engine, Text};
use crate::{Result, memory};

pub(super) struct Numbers {
    pub patterns: Vec<Pattern>,
    /// The pattern of each class, or nothing if it is the first for all.
    pub guesses: Vec<u16>,
    pub notation: Notation,
    /// For each value, 0 or one more than its pattern. Empty if they are all 0.
    misses: Range<usize>,
    integers: Range<usize>,
}

pub(super) struct Pattern {
    pub stencil: [Text; 2],
    pub text: Span,
    slots: Slots,
}

impl Section<'_, '_> {
    #[inline(never)]
    pub fn numbers(&mut self, count: usize, near: Option<&Neighbours>) -> Result<List> {
        let patterns = self.patterns()?;
        let guesses = self.guesses(&patterns)?;
        let notation = Notation::from_byte(self.head.byte()?).ok_or(INVALID)?;
        let misses = match self.head.byte()? {
            0 => 0..0,
            1 => self.symbols(count)?,
            _ => return Err(INVALID),
        };
        let integers = self.store.integers.take(count);
        let numbers = Numbers { patterns, guesses, notation, misses, integers: integers.clone() };
        let missed = self.missed(&numbers)?;
        let has_digits = |&at: &u32| {
            numbers.patterns[self.store.ids[numbers.misses.start + at as usize] as usize - 1]
                .slots
                .bits
                != 0
        };
        let blanks = memory::collect(missed.iter().copied().filter(|at| !has_digits(at)));

        self.integers(integers.start..integers.end - blanks.len())?;
        spread(&mut self.store.integers[integers.clone()], &blanks);
        for _ in 0..self.head.count(MAX_TERMS)? {
            let term = self.head.count(2 * MAX_COLUMNS)?;
            let sign = if term % 2 == 0 { 1 } else { -1 };
            self.add_term(term / 2, sign, integers.clone(), near.ok_or(INVALID)?)?;
        }
        let values = numbers.finish(self.engine, self.store, &missed, &blanks)?;
        Ok(List { values, ids: None, integers: Some(integers) })
    }

    fn patterns(&mut self) -> Result<Vec<Pattern>> {
        let count = self.head.count(MAX_PATTERNS)?;
        self.allowance.spend_cells(8 * count)?;
        let (mut slots, mut total) = (memory::with_capacity(count), 0usize);
        for _ in 0..count {
            let (read, len) = Slots::read(&mut self.head)?;
            slots.push((read, len));
            total = total.saturating_add(len);
        }
        let mut start = self.text(total)?.start();
        Ok(memory::collect(slots.into_iter().map(|(slots, len)| {
            let text = Span::new(start, start + len);
            start += len;
            Pattern { stencil: slots.stencil(text.of(&self.store.text)), text, slots }
        })))
    }

    fn guesses(&mut self, patterns: &[Pattern]) -> Result<Vec<u16>> {
        let has_digits =
            |pattern: usize| patterns.get(pattern).is_some_and(|it| it.slots.bits != 0);
        let (count, mut class) = (self.head.count(CLASSES)?, 0);
        self.allowance.spend_cells(if count == 0 { 0 } else { 64 })?;
        let mut guesses = vec![0; if count == 0 { 0 } else { CLASSES }];
        for _ in 0..count {
            class += self.head.count(CLASSES)?;
            let pattern = self.head.count(MAX_PATTERNS)?;
            *guesses.get_mut(class).filter(|_| has_digits(pattern)).ok_or(INVALID)? =
                pattern as u16;
            class += 1;
        }
        has_digits(0).then_some(guesses).ok_or(INVALID)
    }

    /// The values that name their pattern.
    fn missed(&self, numbers: &Numbers) -> Result<Vec<u32>> {
        let mut missed = Vec::new();
        for (block, misses) in self.store.ids[numbers.misses.clone()].chunks(16).enumerate() {
            let most = misses.iter().copied().fold(0, u32::max);
            if most as usize > numbers.patterns.len() {
                return Err(INVALID);
            }
            if most > 0 {
                let (mut places, mut count) = ([0; 17], 0);
                for (at, &miss) in misses.iter().enumerate() {
                    places[count] = (16 * block + at) as u32;
                    count += usize::from(miss > 0);
                }
                memory::extend(&mut missed, &places[..count]);
            }
        }
        Ok(missed)
    }

    fn integers(&mut self, range: Range<usize>) -> Result<()> {
        let integers = &mut self.store.integers[range];
        if integers.len() <= MAX_INLINE_INTEGERS {
            let mut sum = 0i64;
            for integer in integers {
                sum = sum.wrapping_add(unzigzag(self.head.varint()?));
                *integer = sum;
            }
            return Ok(());
        }
        self.unnest.decode(self.input, bytemuck::cast_slice_mut(integers))?;
        integers.iter_mut().for_each(|integer| *integer = i64::from_le(*integer));
        Ok(())
    }
}

/// Moves the first of `integers` up, to leave room at `blanks`.
fn spread(integers: &mut [i64], blanks: &[u32]) {
    let mut end = integers.len();
    for (before, &blank) in blanks.iter().enumerate().rev() {
        let blank = blank as usize;
        if blank + 1 < end {
            integers.copy_within(blank - before..end - before - 1, blank + 1);
        }
        end = blank;
    }
}

impl Numbers {
    /// Checks the integers. If they lie close together, writes each of their range just once.
    fn finish(
        self,
        engine: Engine,
        store: &mut Store,
        missed: &[u32],
        blanks: &[u32],
    ) -> Result<Values> {
        let integers = &mut store.integers[self.integers.clone()];
        let set_blanks =
            |integers: &mut [i64], to| blanks.iter().for_each(|&at| integers[at as usize] = to);
        let first = blanks.iter().zip(0..).take_while(|&(&blank, at)| blank == at).count();
        set_blanks(integers, integers.get(first).copied().unwrap_or(0));
        let (least, most) = engine.vectorize(
            #[inline(always)]
            || integers.iter().fold((i64::MAX, i64::MIN), |(a, b), &it| (a.min(it), b.max(it))),
        );
        set_blanks(integers, 0);
        let largest = least.unsigned_abs().max(most.unsigned_abs());
        if largest >= LIMIT || Hands::new(self.notation.clock()).show(largest) >= LIMIT {
            return Err(INVALID);
        }
        let (count, range) = (integers.len(), most.abs_diff(least) + 1);
        if 2 * (range + (missed.len() - blanks.len()) as u64) > count as u64 {
            return Ok(Values::Numbers(self));
        }

        let mut listed = memory::collect(least..=most);
        let mut misses = memory::filled(0, listed.len());
        let ids = store.ids.take(count);
        for (id, &integer) in store.ids[ids.clone()].iter_mut().zip(&*integers) {
            *id = (integer - least) as u32;
        }
        let mut blank_ids = memory::filled(0, self.patterns.len());
        for &at in missed {
            let miss = store.ids[self.misses.start + at as usize];
            let mut id = blank_ids[miss as usize - 1];
            if id == 0 {
                id = listed.len() as u32;
                memory::push(&mut listed, integers[at as usize]);
                memory::push(&mut misses, miss);
                if self.patterns[miss as usize - 1].slots.bits == 0 {
                    blank_ids[miss as usize - 1] = id;
                }
            }
            store.ids[ids.start + at as usize] = id;
        }
        let entries = store.spans.take(listed.len());
        let start = store.text.take(MAX_LEN * listed.len()).start;
        let (text, spans) = (&mut store.text[..], &mut store.spans[entries.clone()]);
        let spelling =
            Spelling { numbers: &self, integers: &listed, misses: &misses, text, start, spans };
        store.text.taken = engine.run_digits(spelling);
        Ok(Values::Entries { ids, entries })
    }

    /// Writes the values from the index `from` on into the store's text.
    pub fn produce(&self, engine: Engine, store: &mut Store, from: usize, spans: &mut [Span]) {
        let start = store.text.take(MAX_LEN * spans.len()).start;
        let integers = &store.integers[self.integers.clone()][from..][..spans.len()];
        let misses = store.ids[self.misses.clone()].get(from..).unwrap_or_default();
        let text = &mut store.text[..];
        store.text.taken =
            engine.run_digits(Spelling { numbers: self, integers, misses, text, start, spans });
    }

    /// How many more bytes every pattern has room for.
    pub fn room(&self) -> usize {
        self.patterns.iter().map(|it| MAX_LEN.saturating_sub(it.text.len())).min().unwrap_or(0)
    }

    /// Puts every value between two texts, for which there is room.
    pub fn wrap(&mut self, [before, after]: [Span; 2], store: &mut Store) {
        for pattern in &mut self.patterns {
            let at = store.text.take(before.len() + pattern.text.len() + after.len()).start;
            pattern.text = join([before, pattern.text, after], &mut store.text, at);
            pattern.slots.bits = pattern.slots.bits.unbounded_shl(before.len);
            pattern.stencil = pattern.slots.stencil(pattern.text.of(&store.text));
        }
    }
}
