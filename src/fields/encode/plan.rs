//! Finds which columns tell something about which, and an order in which to code them.

use std::collections::BTreeMap;

use super::Effort;
use super::column::{Choice, Column, Term, Way, probes, with_key};
use super::cost::{self, Bits};
use crate::fields::layout::{ABSENT, Shapes};
use crate::fields::recall::Key;
use crate::fields::zigzag;
use crate::memory;
use crate::rans::cost::log2;

/// How far to each side of a column others are tried.
const REACH: usize = 20;
/// Finding the values beside a column's takes a pass over all rows, which a sparser one cannot repay.
const SPARSEST: usize = 48;

/// A table's columns, and how their rows line up.
pub(super) struct Columns<'a> {
    pub columns: &'a [Column],
    shapes: &'a Shapes,
    rows: &'a [u32],
    /// For each column, the first that has the same rows.
    classes: Vec<usize>,
    /// [`Shapes::beside`] for the column in hand, by the other's class.
    places: BTreeMap<Option<usize>, Vec<u32>>,
    in_hand: usize,
}

impl<'a> Columns<'a> {
    pub fn new(columns: &'a [Column], shapes: &'a Shapes, rows: &'a [u32]) -> Self {
        let mut firsts = BTreeMap::new();
        let classes =
            shapes.users.iter().enumerate().map(|(at, users)| *firsts.entry(users).or_insert(at));
        Self {
            columns,
            shapes,
            rows,
            classes: memory::collect(classes),
            places: BTreeMap::new(),
            in_hand: 0,
        }
    }

    pub fn are_aligned(&self, a: usize, b: usize) -> bool {
        self.classes[a] == self.classes[b]
    }

    /// For each value of `column`, the index of `other`'s in the same row, or else the row's shape.
    pub fn beside(&mut self, column: usize, other: Option<usize>) -> &[u32] {
        if self.in_hand != self.classes[column] || self.places.len() > 8 {
            (self.places, self.in_hand) = (BTreeMap::new(), self.classes[column]);
        }
        let count = self.columns[column].len();
        self.places.entry(other.map(|other| self.classes[other])).or_insert_with(|| {
            let mut places = memory::filled(0, count);
            self.shapes.beside(self.rows, column, other, &mut places);
            places
        })
    }

    /// The first `count` keys for `column`. `of` gives the key of another column's entry.
    pub fn keys(
        &mut self,
        column: usize,
        key: Key,
        count: usize,
        of: &impl Fn(usize, u32) -> u32,
    ) -> Vec<u32> {
        match key {
            Key::None | Key::Previous => Vec::new(),
            Key::Shape => memory::copied(&self.beside(column, None)[..count]),
            Key::Column(other) => {
                let (other, columns) = (other as usize, self.columns);
                let ids = &columns[other].distinct.ids;
                if self.are_aligned(column, other) {
                    return memory::collect(ids[..count].iter().map(|&id| of(other, id)));
                }
                let places = self.beside(column, Some(other))[..count].iter();
                memory::collect(
                    places.map(|&place| ids.get(place as usize).map_or(0, |&id| of(other, id))),
                )
            }
            Key::Columns(first, second) => {
                let [mut keys, more] =
                    [first, second].map(|other| self.keys(column, Key::Column(other), count, of));
                keys.iter_mut().zip(more).for_each(|(key, more)| *key = Key::joined(*key, more));
                keys
            }
        }
    }

    /// The integers of `other` in the rows of these values of `column`.
    pub fn integers(
        &mut self,
        column: usize,
        other: usize,
        indices: impl Iterator<Item = usize>,
    ) -> Vec<i64> {
        let theirs = &self.columns[other];
        let places = (!self.are_aligned(column, other)).then(|| self.beside(column, Some(other)));
        let place = |at: usize| {
            places.map_or(
                at,
                |places| if places[at] == ABSENT { usize::MAX } else { places[at] as usize },
            )
        };
        memory::collect(indices.map(|at| theirs.integer(place(at)).unwrap_or(0)))
    }

    /// Each column and its way, in an order that has those that it needs before it.
    pub fn plan(&mut self, effort: Effort, len: usize) -> Vec<(usize, Way)> {
        let alone = memory::collect(self.columns.iter().map(|column| column.alone(effort)));
        let total: Bits = alone.iter().map(|choice| choice.bits).sum();
        let mut offers = Vec::new();
        for (column, base) in alone.iter().enumerate() {
            crate::interrupt::poll();
            // Each column gets its share of the search.
            let steps = (effort.search * len as f32 * (base.bits / total.max(1.0))) as usize;
            if base.bits < 200.0 || steps < 256 {
                continue;
            }
            let near = self.near(column);
            let keyed = self.keyed(column, &near, steps, effort);
            for Choice { way, bits } in keyed.into_iter().chain(self.summed(column, &near)) {
                let gain = 0.98 * base.bits - bits - 32.0;
                if gain > 0.0 {
                    memory::push(&mut offers, (gain, column, way));
                }
            }
        }
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut ways = memory::collect(alone.iter().map(|choice| choice.way));
        let mut is_settled = memory::filled(false, ways.len());
        for (_, column, way) in offers {
            if !is_settled[column] && !needs(&ways, way, column, &mut 64) {
                (ways[column], is_settled[column]) = (way, true);
            }
        }
        in_order(&ways)
    }

    /// The columns around `column` that it may take something from.
    fn near(&self, column: usize) -> Vec<usize> {
        let (count, all) = (self.columns[column].len(), self.columns.len());
        let is_dense = SPARSEST * count >= self.rows.len();
        let fits = |&other: &usize| {
            self.are_aligned(column, other) || (is_dense && 2 * self.columns[other].len() > count)
        };
        let before = (column.saturating_sub(8 * REACH)..column).rev().filter(fits).take(REACH);
        let mut near: Vec<_> = before
            .chain((column + 1..all.min(column + 8 * REACH)).filter(fits).take(REACH / 2))
            .collect();
        near.sort_by_key(|&other| self.classes[other]);
        near
    }

    /// Dictionaries with the keys that promise most.
    fn keyed(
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
    fn summed(&mut self, column: usize, near: &[usize]) -> Vec<Choice> {
        const TRIED: usize = 48;
        let ours = &self.columns[column];
        let indices: Vec<_> = (ours.len() / 2..ours.len())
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

pub(super) fn sources(way: Way) -> impl Iterator<Item = usize> {
    let pair = match way {
        Way::Numbers(terms) => terms.map(|term| term.map(|(other, _)| other)),
        Way::Dictionary(recall) => match recall.key {
            Key::Column(other) => [Some(other), None],
            Key::Columns(first, second) => [Some(first), Some(second)],
            _ => [None; 2],
        },
        Way::Text => [None; 2],
    };
    pair.into_iter().flatten().map(|other| other as usize)
}

/// Whether `way` needs `column`, through any others. It is taken to when `patience` runs out.
fn needs(ways: &[Way], way: Way, column: usize, patience: &mut usize) -> bool {
    sources(way).any(|source| {
        *patience = patience.saturating_sub(1);
        source == column || *patience == 0 || needs(ways, ways[source], column, patience)
    })
}

fn in_order(ways: &[Way]) -> Vec<(usize, Way)> {
    let (mut order, mut is_done) =
        (memory::with_capacity(ways.len()), memory::filled(false, ways.len()));
    let mut waiting = memory::collect((0..ways.len()).rev());
    while let Some(&column) = waiting.last() {
        match sources(ways[column]).find(|&source| !is_done[source]) {
            Some(source) => memory::push(&mut waiting, source),
            None => {
                if !std::mem::replace(&mut is_done[column], true) {
                    order.push((column, ways[column]));
                }
                waiting.pop();
            }
        }
    }
    order
}
