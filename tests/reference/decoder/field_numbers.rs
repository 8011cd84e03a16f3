//! Fields: lists of numbers.

use super::coverage::{Feature, meet, meet_if};
use super::fields::{List, Place, Section, unzigzag};
use super::input::{Input, require};

struct Pattern {
    bytes: Vec<u8>,
    slots: Vec<usize>,
    h: usize,
}

impl Section<'_, '_, '_> {
    pub fn numbers(&mut self, k: usize, place: Option<Place>) -> Option<List> {
        let patterns = self.patterns()?;
        let (mut guesses, mut next) = ([0; 578], 0);
        let count = self.head.varint_at_most(578)?;
        self.spend(if count > 0 { 64 } else { 0 }, 0)?;
        for _ in 0..count {
            let class = next + self.head.varint_at_most(578)?;
            (*guesses.get_mut(class)?, next) = (self.head.varint_at_most(4096)?, class + 1);
            meet(Feature::FieldsGuess);
        }
        let is_blank = |pattern: usize| Some(patterns.get(pattern)?.slots.is_empty());
        require(guesses.iter().chain(&[0]).all(|&guess| is_blank(guess) == Some(false)))?;
        let notation = self.head.byte()?;
        let is_hex = matches!(notation, 0x41 | 0x61);
        let (q, a) = if is_hex { (0, 0) } else { (notation / 16, u32::from(notation % 16)) };
        require(q <= 2 && a <= 11)?;
        meet(if is_hex { Feature::FieldsHex(notation) } else { Feature::FieldsClock(q) });
        let misses = match self.head.byte()? {
            0 => vec![0; k],
            1 => self.symbols(k)?,
            _ => return None,
        };
        let blanks = misses
            .iter()
            .map(|&miss| is_blank(miss.saturating_sub(1)))
            .collect::<Option<Vec<_>>>()?;

        let mut rests = self.rests(blanks.iter().filter(|&&blank| !blank).count())?.into_iter();
        let mut integers = Vec::from_iter(
            blanks.iter().map(|&blank| if blank { 0 } else { rests.next().unwrap() }),
        );
        let terms = self.head.varint_at_most(2)?;
        meet(Feature::FieldsTerms(terms));
        for _ in 0..terms {
            let term = self.head.varint_at_most(usize::MAX)?;
            let theirs = self.link(place, term / 2, |list| list.integers.clone())?;
            meet_if(term % 2 == 1, Feature::FieldsSubtracted);
            for at in (0..k).filter(|&at| !blanks[at]) {
                let theirs = if term % 2 == 0 { theirs[at] } else { theirs[at].wrapping_neg() };
                integers[at] = integers[at].wrapping_add(theirs);
            }
        }

        let mut left = 1usize << 24;
        let value = |(&integer, &miss): (&i64, &usize)| {
            let (x, unit) = (u128::from(integer.unsigned_abs()), 10u128.pow(a));
            let y = match (x / unit, q) {
                (y, 1) => y / 60 * 100 + y % 60,
                (y, 2) => y / 3600 * 10000 + y / 60 % 60 * 100 + y % 60,
                (y, _) => y,
            };
            let shown = y * unit + x % unit;
            require(shown < 10u128.pow(16))?;
            let digits = match notation {
                0x41 => format!("{shown:016X}"),
                0x61 => format!("{shown:016x}"),
                _ => format!("{shown:016}"),
            };
            let leading = 16 - digits.trim_start_matches('0').len();
            let trailing = 16 - digits.trim_end_matches('0').len();
            let class = 289 * usize::from(integer < 0) + 17 * leading + trailing;
            let pattern = &patterns[miss.checked_sub(1).unwrap_or(guesses[class])];
            meet_if(miss > 0, Feature::FieldsMiss(pattern.slots.is_empty()));
            // No section has room for more, and a test should not run out of memory.
            left = left.checked_sub(pattern.bytes.len())?;
            let mut bytes = pattern.bytes.clone();
            for (&slot, digit) in
                pattern.slots.iter().rev().zip(digits.bytes().rev().skip(pattern.h))
            {
                bytes[slot] = digit;
            }
            Some(bytes)
        };
        let values = integers.iter().zip(&misses).map(value).collect::<Option<_>>()?;
        Some(List { values, ids: None, integers: Some(integers) })
    }

    fn patterns(&mut self) -> Option<Vec<Pattern>> {
        let count = self.head.varint_at_most(4096)?;
        self.spend(8 * count, 0)?;
        let forms =
            (0..count).map(|_| Some((self.head.varint_at_most(1 << 24)?, self.head.varint()?)));
        let forms = forms.collect::<Option<Vec<_>>>()?;
        let text = self.text(forms.iter().map(|form| form.0).sum())?;
        let mut text = Input::new(&text);
        let pattern = |(len, code): (usize, u64)| {
            let (mask, h) = (code / 16, (code % 16) as usize);
            let slots = Vec::from_iter((0..64).filter(|&i| mask >> i & 1 == 1));
            require(match slots.last() {
                None => h == 0,
                Some(&last) => len <= 32 && last < len && slots.len() + h <= 16,
            })?;
            meet_if(h > 0, Feature::FieldsHiddenDigits);
            Some(Pattern { bytes: text.bytes(len)?.to_vec(), slots, h })
        };
        forms.into_iter().map(pattern).collect()
    }

    fn rests(&mut self, count: usize) -> Option<Vec<i64>> {
        meet(Feature::FieldsRestsInHead(count <= 48));
        if count > 48 {
            let bytes = self.side(8 * count)?;
            return Some(
                bytes.as_chunks().0.iter().map(|&eight| i64::from_le_bytes(eight)).collect(),
            );
        }
        let mut sum = 0i64;
        let next = |_| {
            sum = sum.wrapping_add(unzigzag(self.head.varint()?));
            Some(sum)
        };
        (0..count).map(next).collect()
    }
}
