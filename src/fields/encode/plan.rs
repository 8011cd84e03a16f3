//! Picks each column's way among its [`links`](super::links), and an order in which to code them.

use std::collections::BTreeMap;

use super::Effort;
use super::column::{Choice, Column, Way};
use super::cost::Bits;
use crate::fields::layout::{ABSENT, Shapes};
use crate::fields::recall::Key;
use crate::memory;

/// How far to each side of a column others are tried.
const REACH: usize = 20;
/// Finding the values beside a column's takes a pass over all rows, which a sparser one cannot repay.
pub(super) const SPARSEST: usize = 48;

/// A table's columns, and how their rows line up.
pub(super) struct Columns<'a> {
    pub columns: &'a [Column],
    pub shapes: &'a Shapes,
    pub rows: &'a [u32],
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

    /// For the first `count` values of `column`, the index of `other`'s in the same row, or else the row's shape.
    fn beside(&mut self, column: usize, other: Option<usize>, count: usize) -> &[u32] {
        if self.in_hand != self.classes[column] || self.places.len() > 8 {
            (self.places, self.in_hand) = (BTreeMap::new(), self.classes[column]);
        }
        let places = self.places.entry(other.map(|other| self.classes[other])).or_default();
        if places.len() < count {
            *places = memory::filled(0, count);
            self.shapes.beside(self.rows, column, other, places);
        }
        &places[..count]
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
            Key::Shape => memory::copied(self.beside(column, None, count)),
            Key::Column(other) => {
                let (other, columns) = (other as usize, self.columns);
                let ids = &columns[other].distinct.ids;
                if self.are_aligned(column, other) {
                    return memory::collect(ids[..count].iter().map(|&id| of(other, id)));
                }
                let places = self.beside(column, Some(other), count).iter();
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
        indices: impl Iterator<Item = usize> + Clone,
    ) -> Vec<i64> {
        let (theirs, count) =
            (&self.columns[other], indices.clone().last().map_or(0, |last| last + 1));
        let places =
            (!self.are_aligned(column, other)).then(|| self.beside(column, Some(other), count));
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
