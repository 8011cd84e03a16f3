//! What is known of a list, and the ways to code it that need no other.

use super::Effort;
use super::cost::{self, Bits};
use super::index::Distinct;
use super::numbers::Numbers;
use crate::fields::recall::{Key, Recall};
use crate::memory;
use crate::simd::Engine;

/// Integers that an estimate looks at: so many runs of so many.
const RUNS: usize = 4;
const RUN: usize = 192;

pub(super) struct Column {
    pub distinct: Distinct,
    /// Of the entries.
    pub numbers: Option<Numbers>,
    pub is_group: bool,
    /// With `numbers`: what the entries take, and what the patterns of all values do.
    pub entry_bits: Bits,
    pub pattern_bits: Bits,
}

/// Another column's integers, and whether they are subtracted.
pub(super) type Term = (u32, bool);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    /// Text, or a table of its parts.
    Text,
    Numbers([Option<Term>; 2]),
    Dictionary(Recall),
}

/// A way, and its bits with the price of its time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub way: Way,
    pub bits: Bits,
}

impl Column {
    pub fn new(engine: Engine, text: &[u8], distinct: Distinct, is_group: bool) -> Self {
        let numbers = (!is_group).then(|| Numbers::read(engine, text, &distinct.entries)).flatten();
        let mut column = Self { distinct, numbers, is_group, entry_bits: 0.0, pattern_bits: 0.0 };
        if let Some(numbers) = &column.numbers {
            let (count, entries) = (column.len(), column.distinct.entries.len());
            let ids = memory::collect(probes(count).map(|at| column.distinct.ids[at]));
            column.pattern_bits = numbers.pattern_bits(&ids, count);
            if column.distinct.has_repeats() {
                let ids = memory::collect(probes(entries).map(|at| at as u32));
                let integers = memory::collect(ids.iter().map(|&id| numbers.integers[id as usize]));
                column.entry_bits = entries as Bits * cost::of_integers(&integers)
                    + numbers.pattern_bits(&ids, entries);
            }
        }
        column
    }

    pub fn len(&self) -> usize {
        self.distinct.ids.len()
    }

    /// Of the value at `index`, if there is one and it has digits.
    #[inline(always)]
    pub fn integer(&self, index: usize) -> Option<i64> {
        let (numbers, &id) = (self.numbers.as_ref()?, self.distinct.ids.get(index)?);
        numbers.has_digits(id).then(|| numbers.integers[id as usize])
    }

    /// As numbers, where `predicted` says what the terms give for the value at an index.
    pub fn as_numbers(&self, terms: [Option<Term>; 2], predicted: impl Fn(usize) -> i64) -> Choice {
        let rests = probes(self.len()).filter_map(|at| Some(self.integer(at)? - predicted(at)));
        let rests = memory::collect(rests);
        let share = rests.len() as Bits / probes(self.len()).count() as Bits;
        let bits =
            cost::of_integers(&rests) * share * self.len() as Bits + self.pattern_bits + 120.0;
        let price = 0.06 + 0.03 * terms.iter().flatten().count() as Bits;
        Choice { way: Way::Numbers(terms), bits: bits + price * self.len() as Bits }
    }

    /// The best way that needs no other column.
    pub fn alone(&self, effort: Effort) -> Choice {
        let numbers = self.numbers.as_ref().map(|_| self.as_numbers([None; 2], |_| 0));
        let dictionary = self.distinct.has_repeats().then(|| {
            let (recall, bits) = unaided(&self.distinct.ids, self.distinct.entries.len(), effort);
            Choice { way: Way::Dictionary(recall), bits: bits + self.entry_bits }
        });
        let best = numbers.into_iter().chain(dictionary).min_by(|a, b| a.bits.total_cmp(&b.bits));
        best.unwrap_or(Choice { way: Way::Text, bits: 0.0 })
    }
}

/// The indices that stand for all of `count`.
pub(super) fn probes(count: usize) -> impl Iterator<Item = usize> + Clone {
    let (stride, len) = if count > RUNS * RUN { (count / RUNS, RUN) } else { (0, count) };
    (0..if stride > 0 { RUNS } else { 1 }).flat_map(move |run| run * stride..run * stride + len)
}

/// What an id takes the decoder, beyond one that is not recalled.
fn cycles(key: Key, recent: usize) -> usize {
    let chain = if key == Key::Previous { 8 } else { 0 };
    chain + if recent > 1 { 10 + 2 * recent } else { 1 + usize::from(key != Key::None) }
}

/// The best recall with `key`, and its bits with the price of its time.
pub(super) fn with_key(
    ids: &[u32],
    key: Key,
    keys: &[u32],
    most: u32,
    effort: Effort,
) -> (Recall, Bits) {
    let (counted, key_bits) =
        (&ids[..ids.len().min(effort.counted)], cost::key_bits(most, ids.len()));
    let of = |recent: usize| {
        let mut recall = Recall { recent, key, key_bits, is_backwards: false };
        let bits = cost::of_recall(&mut recall, counted, keys, ids.len());
        (recall, bits + effort.cycle_price * (cycles(key, recent) * ids.len()) as Bits)
    };
    let mut best = of(1);
    for &recent in effort.recents.iter().filter(|&&recent| recent << key_bits <= 8 * ids.len()) {
        match of(recent) {
            deeper if deeper.1 < best.1 => best = deeper,
            _ => break,
        }
    }
    best
}

/// The best recall for ids of `entries` entries that needs no key from the row.
pub(super) fn unaided(ids: &[u32], entries: usize, effort: Effort) -> (Recall, Bits) {
    let mut plain = Recall::default();
    let bits = cost::of_recall(&mut plain, &ids[..ids.len().min(effort.counted)], &[], ids.len());
    let keys = [(Key::None, 0), (Key::Previous, entries as u32 - 1)];
    keys.into_iter().fold((plain, bits), |best, (key, most)| {
        let could_pay = best.1 > 2.0 * effort.cycle_price * (cycles(key, 1) * ids.len()) as Bits;
        let next = could_pay.then(|| with_key(ids, key, &[], most, effort));
        next.filter(|next| next.1 < best.1).unwrap_or(best)
    })
}
