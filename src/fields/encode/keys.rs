//! The keys that a syntax has named, and what to do with the values of each.

use std::ops;

use super::index::Index;
use crate::fields::span::{Span, mix};
use crate::memory;

const MAX_KEYS: usize = 1 << 16;
/// A key that the sample lacks gets a column after this many values. Until then they are glue.
pub(super) const STRIKES: u8 = 6;
pub(super) const NONE: u32 = u32::MAX;

/// Other keys are named by their places.
#[derive(Clone, Copy, Default)]
pub(super) struct Rule {
    /// This value stays in the glue.
    pub constant: Option<Span>,
    /// So do these ends of the others.
    pub prefix: Span,
    pub suffix: Span,
    /// Values tend to end with those of another key, less so many bytes at the start.
    pub echo: Option<(u32, u8)>,
    /// The fields of a row that have the same group are one value, of that key.
    pub group: Option<u32>,
    pub is_group: bool,
    /// How many more values stay in the glue.
    pub strikes: u8,
}

pub(super) struct Key {
    pub name: u32,
    pub rule: Rule,
    /// In the table that is being made: its column, the last row that had it, and its place among
    /// that row's fields.
    pub column: u32,
    pub row: u32,
    pub place: u32,
    /// The key that came after it the last time.
    next: u32,
}

#[derive(Default)]
pub(super) struct Keys {
    index: Index,
    keys: Vec<Key>,
    last: usize,
    /// Until they have, every field goes to a column.
    pub have_rules: bool,
    /// The share of the values that were new in the sample.
    pub novelty: f32,
}

impl Keys {
    pub fn forget_table(&mut self) {
        self.keys.iter_mut().for_each(|key| (key.column, key.row) = (NONE, NONE));
    }

    /// A key that no syntax names.
    pub fn add_group(&mut self) -> Option<u32> {
        let hash = mix(1, self.keys.len() as u64) as u32;
        self.add(NONE, hash, Rule { is_group: true, ..Rule::default() }).map(|place| place as u32)
    }

    /// `value` is its first, if it is new.
    #[inline(always)]
    pub fn place_of(&mut self, name: u32, value: Span) -> Option<usize> {
        let mut place = self.keys.get(self.last).map_or(NONE, |last| last.next) as usize;
        if self.keys.get(place).is_none_or(|key| key.name != name) {
            place = self.search(name, value)?;
            self.keys[self.last].next = place as u32;
        }
        self.last = place;
        Some(place)
    }

    fn search(&mut self, name: u32, value: Span) -> Option<usize> {
        let hash = mix(0, name.into()) as u32;
        self.index.search(hash, |place| self.keys[place].name == name).ok().or_else(|| {
            let unseen = Rule { constant: Some(value), strikes: STRIKES, ..Rule::default() };
            self.add(name, hash, if self.have_rules { unseen } else { Rule::default() })
        })
    }

    #[cold]
    fn add(&mut self, name: u32, hash: u32, rule: Rule) -> Option<usize> {
        (self.keys.len() < MAX_KEYS).then(|| {
            memory::push(
                &mut self.keys,
                Key { name, rule, column: NONE, row: NONE, place: NONE, next: NONE },
            );
            self.index.number(hash, |_| false)
        })
    }
}

impl ops::Index<usize> for Keys {
    type Output = Key;

    #[inline(always)]
    fn index(&self, place: usize) -> &Key {
        &self.keys[place]
    }
}

impl ops::IndexMut<usize> for Keys {
    #[inline(always)]
    fn index_mut(&mut self, place: usize) -> &mut Key {
        &mut self.keys[place]
    }
}
