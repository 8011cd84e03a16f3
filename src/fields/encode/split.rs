//! Deals a text's fields to columns, and gathers what is left into shapes.

use super::index::Index;
use super::keys::{Keys, NONE, Rule};
use crate::fields::MAX_COLUMNS;
use crate::fields::layout::{Field, Piece, Shapes};
use crate::fields::span::{Span, mix};
use crate::fields::symbols::MAX_SYMBOL;
use crate::fields::syntax::{Sink, Syntax};
use crate::memory;
use crate::simd::Engine;

/// A table ends with the row that brings the encoder's memory to about this many bytes.
const MAX_MEMORY: usize = 30 << 20;
/// What a value takes, what it takes more if it is new, and what a row does while a column is coded.
const VALUE_BYTES: usize = 12;
const ENTRY_BYTES: f32 = 28.0;
const ROW_BYTES: usize = 40;
const _: () = assert!(MAX_MEMORY / ROW_BYTES < MAX_SYMBOL as usize / 2, "a symbol holds any id");

/// How spans are cut into rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rows {
    /// By the syntax, after a row of so many bytes that has no fields.
    After(usize),
    OneEach,
}

#[derive(Default)]
pub(super) struct Table {
    pub shapes: Shapes,
    /// Each row's shape.
    pub rows: Vec<u32>,
    pub columns: Vec<Column>,
}

pub(super) struct Column {
    /// Its place among the splitter's keys.
    pub key: u32,
    pub values: Vec<Span>,
    /// Each value is a run of fields.
    pub is_group: bool,
}

#[derive(Clone, Copy)]
struct Found {
    value: Span,
    key: u32,
    /// It repeats its key's value, less so many bytes.
    echo: Option<u8>,
}

pub(super) struct Splitter<'a> {
    text: &'a [u8],
    keys: &'a mut Keys,
    /// Each span is one row, whatever the syntax says.
    is_inner: bool,
    keys_end_rows: bool,
    table: Table,
    shape_index: Index,
    memory: usize,
    row: u32,
    row_start: usize,
    found: Vec<Found>,
    pieces: Vec<Piece>,
}

impl Splitter<'_> {
    /// The table of `spans`, and where in the last of them it ends.
    pub fn table(
        engine: Engine,
        text: &[u8],
        syntax: &Syntax,
        keys: &mut Keys,
        spans: &[Span],
        rows: Rows,
    ) -> (Table, usize) {
        keys.forget_table();
        let is_inner = rows == Rows::OneEach;
        let mut splitter = Splitter {
            text,
            keys,
            is_inner,
            keys_end_rows: syntax.keys_end_rows() && !is_inner,
            table: Table::default(),
            shape_index: Index::default(),
            memory: 0,
            row: 0,
            row_start: 0,
            found: Vec::new(),
            pieces: Vec::new(),
        };
        let mut scanner = syntax.scanner(engine, text);
        for &span in spans {
            splitter.row_start = span.start();
            if let Rows::After(plain @ 1..) = rows {
                splitter.close_row(span.start() + plain);
            }
            syntax.split(&mut scanner, Span::new(splitter.row_start, span.end()), &mut splitter);
            if is_inner || (splitter.memory < MAX_MEMORY && splitter.row_start < span.end()) {
                splitter.close_row(span.end());
            }
        }
        (splitter.table, splitter.row_start)
    }

    /// Takes a value that its key cannot, under a key that follows from that one.
    #[cold]
    fn divert(&mut self, mut name: u32, value: Span) {
        for _ in 0..4 {
            name = mix(name.into(), 2 << 32) as u32;
            let Some(place) = self.keys.place_of(name, value) else { return };
            if self.keys[place].row != self.row {
                return self.take(place, value);
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, place: usize, mut value: Span) {
        let (text, key) = (self.text, &mut self.keys[place]);
        (key.row, key.place) = (self.row, NONE);
        let rule = &key.rule;
        if let Some(group) = rule.group {
            // Whatever came between its members becomes part of it.
            let key = &mut self.keys[group as usize];
            if key.row == self.row
                && let Some(open) =
                    self.found.get_mut(key.place as usize).filter(|it| it.key == group)
            {
                open.value = Span::new(open.value.start(), value.end());
                return self.found.truncate(key.place as usize + 1);
            }
            key.row = self.row;
            return self.keep(group as usize, value);
        }
        let key = &mut self.keys[place];
        let rule = &mut key.rule;
        if rule.constant.is_some_and(|constant| constant.is_like(value, text)) {
            return;
        }
        if rule.strikes > 0 {
            rule.strikes -= 1;
            // It is no constant after all.
            rule.constant = rule.constant.filter(|_| rule.strikes > 0);
            return;
        }
        let Rule { prefix, suffix, echo, .. } = *rule;
        if prefix.len + suffix.len > 0 {
            let fits = value.len >= prefix.len + suffix.len
                && prefix.is_like(Span { len: prefix.len, ..value }, text)
                && suffix.is_like(Span::new(value.end() - suffix.len(), value.end()), text);
            if !fits {
                let name = key.name;
                return self.divert(name, value);
            }
            value = Span::new(value.start() + prefix.len(), value.end() - suffix.len());
        }
        match echo.and_then(|(source, skipped)| self.echo(source, skipped, value)) {
            Some(echo) => {
                if echo.value.len < value.len {
                    self.keep(place, Span::new(value.start(), echo.value.start()));
                }
                memory::push(&mut self.found, echo);
            }
            None => self.keep(place, value),
        }
    }

    fn echo(&self, source: u32, skipped: u8, value: Span) -> Option<Found> {
        let key = Some(&self.keys[source as usize]).filter(|key| key.row == self.row)?;
        let whole = self
            .found
            .get(key.place as usize)
            .filter(|it| it.key == source && it.echo.is_none())?
            .value;
        let len = whole.len().checked_sub(skipped.into()).filter(|&len| len <= value.len())?;
        let [theirs, value] = [whole, value].map(|span| Span::new(span.end() - len, span.end()));
        theirs.is_like(value, self.text).then_some(Found {
            value,
            key: source,
            echo: Some(skipped),
        })
    }

    #[inline(always)]
    fn keep(&mut self, place: usize, value: Span) {
        self.keys[place].place = self.found.len() as u32;
        memory::push(&mut self.found, Found { value, key: place as u32, echo: None });
    }

    fn close_row(&mut self, end: usize) {
        let (text, mut at) = (self.text, self.row_start);
        self.pieces.clear();
        memory::reserve(&mut self.pieces, self.found.len() + 1);
        for &Found { value, key, echo } in &self.found {
            let (known, columns) = (&mut self.keys[key as usize], &mut self.table.columns);
            if known.column == NONE {
                if columns.len() == MAX_COLUMNS {
                    continue;
                }
                known.column = columns.len() as u32;
                memory::push(
                    columns,
                    Column { key, values: Vec::new(), is_group: known.rule.is_group },
                );
            }
            let column = known.column as u16;
            if echo.is_none() {
                memory::push(&mut self.table.columns[usize::from(column)].values, value);
            }
            let field = echo.map_or(Field::Next(column), |skipped| Field::Echo(column, skipped));
            self.pieces.push(Piece { glue: Span::new(at, value.start()), field });
            at = value.end();
        }
        self.pieces.push(Piece { glue: Span::new(at, end), field: Field::None });

        let (Table { shapes, rows, .. }, pieces) = (&mut self.table, &self.pieces);
        let is_it = |shape: usize| {
            let is_same =
                |(a, b): (&Piece, &Piece)| a.field == b.field && a.glue.is_like(b.glue, text);
            shapes.get(shape).len() == pieces.len()
                && shapes.get(shape).iter().zip(pieces).all(is_same)
        };
        let shape = rows
            .last()
            .map(|&last| last as usize)
            .filter(|&last| is_it(last))
            .unwrap_or_else(|| {
                let glue =
                    pieces.iter().fold(0, |hash, piece| mix(hash, piece.glue.hash(text).into()));
                let hash = self.found.iter().fold(glue, |hash, found| mix(hash, found.key.into()));
                self.shape_index.number(hash as u32, is_it)
            });
        if shape == shapes.len() {
            pieces.iter().for_each(|&piece| _ = shapes.push(piece));
            shapes.end_shape();
            self.memory += 2 * size_of_val(&pieces[..]);
        }
        memory::push(rows, shape as u32);
        let each = VALUE_BYTES + (ENTRY_BYTES * self.keys.novelty) as usize;
        self.memory += ROW_BYTES + each * self.found.len();
        (self.row, self.row_start) = (self.row + 1, end);
        self.found.clear();
    }
}

impl Sink for Splitter<'_> {
    #[inline(always)]
    fn field(&mut self, name: u32, start: usize, end: usize) {
        let value = Span::new(start, end);
        let Some(place) = self.keys.place_of(name, value) else { return };
        if self.keys[place].row == self.row {
            if !self.keys_end_rows {
                return self.divert(name, value);
            }
            // The text before the value names it, so it goes to the same row.
            let end = self.found.last().map_or(start, |last| last.value.end());
            if !self.end_row(end) {
                return;
            }
        }
        self.take(place, value);
    }

    fn end_row(&mut self, end: usize) -> bool {
        if !self.is_inner && self.memory < MAX_MEMORY {
            self.close_row(end);
        }
        self.is_inner || self.memory < MAX_MEMORY
    }
}
