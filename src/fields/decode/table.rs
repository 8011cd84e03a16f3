//! A table's shapes and columns, and what one column takes from another.

use std::ops::Range;

use super::Section;
use super::copy::runs;
use super::list::List;
use crate::fields::INVALID;
use crate::fields::layout::Shapes;
use crate::fields::recall::Key;
use crate::scratch::scratch;
use crate::{Result, memory};

pub(super) struct Table {
    pub shapes: Shapes,
    /// Each row's shape, in the store's ids.
    pub rows: Range<usize>,
    /// How many rows have each shape.
    pub uses: Vec<u32>,
    pub columns: Vec<Option<List>>,
}

/// A column that is being decoded, among those that have been.
pub(super) struct Neighbours<'a> {
    table: &'a Table,
    column: usize,
}

impl Section<'_, '_> {
    /// Fills `dst` with `count` rows. For an inner table, `inner` says where in the store's text they
    /// will lie, and where their spans go.
    pub fn table(
        &mut self,
        count: usize,
        depth: usize,
        dst: &mut [u8],
        inner: Option<(usize, usize)>,
    ) -> Result<()> {
        let mut table = self.shapes(count, dst.len())?;
        let mut column = 0;
        for _ in 0..table.columns.len() {
            let step = crate::fields::unzigzag(self.head.varint()?);
            column = step
                .checked_add(column as i64)
                .and_then(|sum| sum.try_into().ok())
                .ok_or(INVALID)?;
            if !matches!(table.columns.get(column), Some(None)) {
                return Err(INVALID);
            }
            let users = table.shapes.users[column].iter();
            let count = users.map(|&shape| table.uses[shape as usize] as usize).sum();
            let list = self.list(count, depth + 1, Some(&Neighbours { table: &table, column }))?;
            table.columns[column] = Some(list);
            column += 1;
        }
        super::rows::write(self.engine, self.store, table, dst, inner)
    }

    #[inline(never)]
    fn shapes(&mut self, count: usize, len: usize) -> Result<Table> {
        let (rows, distinct) = self.ids(count, None)?;
        let stored = self.head.count(crate::wire::MAX_DECODED).and_then(|len| self.text(len))?;
        let shapes = Shapes::read(&self.store.text, stored, distinct, self.allowance.cells)?;
        self.allowance.spend_cells(shapes.pieces.len())?;

        let mut uses = memory::filled(0, distinct);
        for run in runs(&self.store.ids[rows.clone()]) {
            uses[run[0] as usize] += run.len() as u32;
        }
        let (mut pieces, mut glue) = (0, 0);
        for (shape, &rows) in uses.iter().enumerate() {
            let shape = shapes.get(shape);
            pieces += u64::from(rows) * shape.len() as u64;
            glue +=
                u64::from(rows) * shape.iter().map(|piece| u64::from(piece.glue.len)).sum::<u64>();
        }
        self.allowance.spend_steps(pieces.try_into().unwrap_or(usize::MAX))?;
        let columns = memory::collect(shapes.users.iter().map(|_| None));
        (glue <= len as u64).then_some(Table { shapes, rows, uses, columns }).ok_or(INVALID)
    }

    /// In the store's ids.
    pub fn keys(&mut self, key: Key, count: usize, near: &Neighbours) -> Result<Range<usize>> {
        let Neighbours { table, column } = *near;
        match key {
            Key::Column(other) => self.keys_from(other as usize, count, near),
            Key::Columns(first, second) => {
                let first = self.keys_from(first as usize, count, near)?;
                let second = self.keys_from(second as usize, count, near)?;
                let range = self.store.ids.take(count);
                let (before, keys) = self.store.ids.split_at_mut(range.start);
                for (key, (&a, &b)) in
                    keys.iter_mut().zip(before[first].iter().zip(&before[second]))
                {
                    *key = Key::joined(a, b);
                }
                Ok(range)
            }
            _ => {
                self.allowance.spend_steps(table.rows.len())?;
                let range = self.store.ids.take(count);
                let (before, keys) = self.store.ids.split_at_mut(range.start);
                table.shapes.beside(&before[table.rows.clone()], column, None, &mut keys[..count]);
                Ok(range)
            }
        }
    }

    fn keys_from(&mut self, other: usize, count: usize, near: &Neighbours) -> Result<Range<usize>> {
        let (list, is_aligned) = self.link(other, count, near)?;
        if let (Some(ids), true) = (&list.ids, is_aligned) {
            return Ok(ids.clone());
        }
        let range = self.store.ids.take(count);
        let (before, keys) = self.store.ids.split_at_mut(range.start);
        let places = (!is_aligned).then(|| &self.store.words[1][..count]);
        match (list.ids.clone(), list.integers.clone()) {
            (Some(ids), _) => gather(&before[ids], places, keys, |key, id| *key = id),
            (None, Some(integers)) => {
                let integers = &self.store.integers[integers];
                gather(integers, places, keys, |key, integer| *key = integer as u32)
            }
            (None, None) => return Err(INVALID),
        }
        Ok(range)
    }

    /// Adds `sign` times the integers of the column `other` to those of `range`.
    pub fn add_term(
        &mut self,
        other: usize,
        sign: i64,
        range: Range<usize>,
        near: &Neighbours,
    ) -> Result<()> {
        let (list, is_aligned) = self.link(other, range.len(), near)?;
        let (before, ours) = self.store.integers.split_at_mut(range.start);
        let theirs = &before[list.integers.clone().ok_or(INVALID)?];
        let places = (!is_aligned).then(|| &self.store.words[1][..range.len()]);
        let add = |sum: &mut i64, term: i64| *sum = sum.wrapping_add(term.wrapping_mul(sign));
        match (list.ids.clone().map(|ids| &self.store.ids[ids]), places) {
            (None, _) => gather(theirs, places, ours, add),
            (Some(ids), None) => gather(theirs, Some(ids), ours, add),
            (Some(ids), Some(places)) => {
                for (sum, &place) in ours.iter_mut().zip(places) {
                    add(sum, ids.get(place as usize).map_or(0, |&id| theirs[id as usize]));
                }
            }
        }
        Ok(())
    }

    /// The column `other`, and whether it has the same rows. If not, the places of its values go to
    /// the store's second words.
    fn link<'t>(
        &mut self,
        other: usize,
        count: usize,
        &Neighbours { table, column }: &Neighbours<'t>,
    ) -> Result<(&'t List, bool)> {
        let list = table.columns.get(other).and_then(Option::as_ref).ok_or(INVALID)?;
        let is_aligned = table.shapes.are_aligned(column, other);
        if !is_aligned {
            self.allowance.spend_steps(table.rows.len())?;
            let places = scratch(&mut self.store.words[1], count);
            table.shapes.beside(&self.store.ids[table.rows.clone()], column, Some(other), places);
        }
        Ok((list, is_aligned))
    }
}

/// Takes the items of `from` at `places`, or else in order. One that is absent is 0.
#[inline(always)]
fn gather<T: Copy + Default, U>(
    from: &[T],
    places: Option<&[u32]>,
    to: &mut [U],
    take: impl Fn(&mut U, T),
) {
    match places {
        None => to.iter_mut().zip(from).for_each(|(to, &item)| take(to, item)),
        Some(places) => {
            for (to, &place) in to.iter_mut().zip(places) {
                take(to, from.get(place as usize).copied().unwrap_or_default());
            }
        }
    }
}
