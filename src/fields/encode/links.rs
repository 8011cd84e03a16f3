//! Searches the columns near one for those that tell something about it.

use super::Effort;
use super::column::{Choice, Column, Term, Way, probes, with_key};
use super::cost::{self, Bits};
use super::plan::{Columns, SPARSEST};
use crate::fields::recall::Key;
use crate::fields::zigzag;
use crate::memory;
use crate::rans::cost::log2;

impl Columns<'_> {
    /// Dictionaries with the keys that promise most.
    pub fn keyed(
        &mut self,
        column: usize,
        near: &[usize],
        steps: usize,
        effort: Effort,
    ) -> Vec<Choice> {
        let columns = self.columns;
        let Column { distinct, entry_bits, .. } = &columns[column];
        if !distinct.has_repeats() {
            return Vec::new();
        }
        let sources = near.iter().filter(|&&other| columns[other].distinct.has_repeats());
        let mut keys: Vec<_> = sources.map(|&other| Key::Column(other as u32)).collect();
        if self.shapes.users[column].len() > 1 && SPARSEST * distinct.ids.len() >= self.rows.len() {
            keys.push(Key::Shape);
        }
        // A sparse column passes over more rows than it has values.
        let steps = steps / (self.rows.len() / distinct.ids.len()).isqrt();
        let count = (steps / keys.len().max(1)).max(256).min(distinct.ids.len());
        let judge = Judge::new(&distinct.ids[..count]);
        let rank = |this: &mut Self, keys: Vec<Key>| {
            let scored = keys
                .into_iter()
                .map(|key| (judge.bits(&this.keys(column, key, count, &|_, id| id)), key));
            let mut scored: Vec<_> = scored.collect();
            scored.sort_by(|a, b| a.0.total_cmp(&b.0));
            scored
        };
        let mut ranked = rank(self, keys);
        if let Some(&(bits, Key::Column(best))) = ranked.first() {
            let others = ranked.iter().skip(1).take(effort.pairs);
            let pairs = others.filter_map(|&(_, key)| {
                if let Key::Column(other) = key { Some(Key::Columns(best, other)) } else { None }
            });
            let pairs = rank(self, pairs.collect());
            ranked.splice(0..0, pairs.into_iter().take(1).filter(|pair| pair.0 < 0.9 * bits));
        }
        let unkeyed = judge.bits(&[]);
        ranked.retain(|key| key.0 < unkeyed);
        let choices = ranked.into_iter().take(effort.keys).map(|(_, key)| {
            let keys = self.keys(column, key, distinct.ids.len().min(effort.counted), &|_, id| id);
            let most = keys.iter().copied().fold(0, u32::max);
            let (recall, bits) = with_key(&distinct.ids, key, &keys, most, effort);
            Choice { way: Way::Dictionary(recall), bits: bits + entry_bits }
        });
        choices.collect()
    }

    /// Numbers with the terms that promise most.
    pub fn summed(&mut self, column: usize, near: &[usize]) -> Vec<Choice> {
        const TRIED: usize = 48;
        let ours = &self.columns[column];
        let indices: Vec<_> = (ours.len().min(1024) / 2..ours.len())
            .filter(|&at| ours.integer(at).is_some())
            .take(TRIED)
            .collect();
        if indices.len() < 16 {
            return Vec::new();
        }
        let changes = |integers: Vec<i64>| -> Vec<i64> {
            integers.windows(2).map(|pair| pair[1] - pair[0]).collect()
        };
        let target = changes(self.integers(column, column, indices.iter().copied()));
        let mut sources = Vec::new();
        for &other in
            near.iter().filter(|&&other| self.columns[other].numbers.is_some()).collect::<Vec<_>>()
        {
            sources.push((
                other as u32,
                changes(self.integers(column, other, indices.iter().copied())),
            ));
        }
        let width = |change: i64| u64::BITS - zigzag(change).leading_zeros();
        let less = |from: &[i64], changes: &[i64], is_minus: bool| -> Vec<i64> {
            from.iter().zip(changes).map(|(a, b)| if is_minus { a + b } else { a - b }).collect()
        };
        let terms = || {
            sources.iter().flat_map(|(other, changes)| {
                [false, true].map(|is_minus| ((*other, is_minus), changes))
            })
        };
        let score = |from: &[i64], changes: &[i64], is_minus: bool| -> u32 {
            from.iter().zip(changes).map(|(a, b)| width(if is_minus { a + b } else { a - b })).sum()
        };
        let plain: u32 = target.iter().map(|&change| width(change)).sum();
        let mut singles: Vec<_> = terms()
            .map(|(term, changes)| (score(&target, changes, term.1), [Some(term), None]))
            .collect();
        singles.sort_by_key(|single| single.0);
        singles.truncate(2);
        let least = singles.first().map_or(plain, |single| single.0.min(plain));

        // Two terms are looked for only where they give nearly the very value.
        let moving: Vec<_> = (0..target.len()).filter(|&at| target[at] != 0).take(3).collect();
        let mut pair = None::<(u32, [Option<Term>; 2])>;
        for (first, changes) in terms().filter(|(term, _)| !term.1 && least as usize > target.len())
        {
            let rest = less(&target, changes, false);
            for (second, changes) in terms().filter(|(second, _)| second.0 != first.0) {
                let exact = moving
                    .iter()
                    .filter(|&&at| rest[at] == if second.1 { -changes[at] } else { changes[at] });
                let bits = (exact.count() >= 2).then(|| score(&rest, changes, second.1));
                if let Some(bits) = bits
                    .filter(|&bits| 4 * bits < 3 * least && pair.is_none_or(|best| bits < best.0))
                {
                    pair = Some((bits, [Some(first), Some(second)]));
                }
            }
        }
        let promising = singles.into_iter().chain(pair).filter(|found| found.0 + 16 < plain);
        let choices = promising.map(|(_, terms)| {
            let mut sums = memory::filled(0, ours.len());
            for (other, is_minus) in terms.into_iter().flatten() {
                for (at, integer) in probes(ours.len()).zip(self.integers(
                    column,
                    other as usize,
                    probes(ours.len()),
                )) {
                    sums[at] += if is_minus { -integer } else { integer };
                }
            }
            ours.as_numbers(terms, |at| sums[at])
        });
        choices.collect()
    }
}

/// Ranks keys by what the ids that they fail to foretell would take.
struct Judge<'a> {
    ids: &'a [u32],
    /// In sixteenths of a bit.
    costs: Vec<u16>,
}

impl<'a> Judge<'a> {
    fn new(ids: &'a [u32]) -> Self {
        let mut counts = memory::filled(0u32, ids.iter().copied().fold(0, u32::max) as usize + 1);
        ids.iter().for_each(|&id| counts[id as usize] += 1);
        let of_id = memory::collect(
            counts
                .iter()
                .map(|&count| (16.0 * log2(ids.len() as f32 / count.max(1) as f32)) as u16),
        );
        Self { ids, costs: memory::collect(ids.iter().map(|&id| of_id[id as usize])) }
    }

    fn bits(&self, keys: &[u32]) -> Bits {
        let mask =
            (1 << cost::key_bits(keys.iter().copied().fold(0, u32::max), self.ids.len())) - 1;
        let (mut memory, mut previous) = (memory::filled(u32::MAX, mask + 1), 0);
        let (mut misses, mut sum) = (0, 0);
        for (at, (&id, &cost)) in self.ids.iter().zip(&self.costs).enumerate() {
            let known =
                std::mem::replace(&mut memory[*keys.get(at).unwrap_or(&0) as usize & mask], id);
            let is_miss = std::hint::select_unpredictable(known == u32::MAX, previous, known) != id;
            (misses, sum, previous) =
                (misses + usize::from(is_miss), sum + u64::from(is_miss) * u64::from(cost), id);
        }
        sum as Bits / 16.0 + cost::of_flags(misses, self.ids.len())
    }
}
