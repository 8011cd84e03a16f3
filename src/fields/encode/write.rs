//! Writes a table's lists.

use super::column::{Column, Term, Way, unaided};
use super::draft::Draft;
use super::index::Distinct;
use super::numbers::Numbers;
use super::plan::{Columns, sources};
use super::split::{Rows, Splitter, Table};
use super::{Effort, cost, sample};
use crate::fields::recall::Key;
use crate::fields::span::Span;
use crate::fields::symbols::MAX_SYMBOL;
use crate::fields::syntax::Syntax;
use crate::fields::{MAX_DEPTH, kind, push_varint, zigzag};
use crate::memory;
use crate::nest::Content;
use crate::simd::Engine;
use crate::wire::Full;

/// Fewer entries than this stay text, which the pool takes at less cost than any other way.
const LEAST_ENTRIES: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Lister<'a> {
    pub engine: Engine,
    pub text: &'a [u8],
    pub effort: Effort,
    pub syntax: &'a Syntax,
    /// Of the list in hand.
    pub depth: usize,
}

impl Lister<'_> {
    fn deeper(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }

    /// `table` yields `len` bytes.
    #[inline(never)]
    pub fn table(self, table: Table, len: usize, draft: &mut Draft) -> Result<(), Full> {
        let Table { shapes, rows, columns } = table;
        draft.ids(unaided(&rows, shapes.len(), self.effort).0, &rows, &[])?;
        let stored = shapes.to_bytes(self.text);
        draft.count(stored.len());
        draft.text(&stored)?;
        // A mark in the glue ends a piece too.
        let pieces = |shape| {
            shapes
                .get(shape)
                .iter()
                .map(|piece| 1 + memchr::memchr_iter(1, piece.glue.of(self.text)).count())
                .sum()
        };
        let pieces: Vec<usize> = memory::collect((0..shapes.len()).map(pieces));
        draft.allowance.spend_cells(pieces.iter().sum())?;
        draft.allowance.spend_steps(rows.iter().map(|&shape| pieces[shape as usize]).sum())?;

        let columns = memory::collect(columns.into_iter().map(|column| {
            crate::interrupt::poll();
            Column::new(
                self.engine,
                self.text,
                Distinct::of(self.text, &column.values),
                column.is_group,
            )
        }));
        let mut all = Columns::new(&columns, &shapes, &rows);
        let order = all.plan(self.effort, len);
        let (mut is_numbers, mut is_term) =
            (memory::filled(false, order.len()), memory::filled(false, order.len()));
        for &(column, way) in order.iter().filter(|(_, way)| matches!(way, Way::Numbers(_))) {
            is_numbers[column] = true;
            sources(way).for_each(|source| is_term[source] = true);
        }
        let key_of = |column: usize, id: u32| match &columns[column].numbers {
            Some(numbers) if is_numbers[column] => numbers.integers[id as usize] as u32,
            _ => id,
        };
        let mut is_source = memory::filled(false, order.len());
        order.iter().flat_map(|&(_, way)| sources(way)).for_each(|source| is_source[source] = true);
        let mut expected = 0;
        for (index, way) in order {
            push_varint(&mut draft.head, zigzag(index as i64 - expected));
            expected = index as i64 + 1;
            let (column, lister) = (&columns[index], self.deeper());
            let passes = sources(way).filter(|&source| !all.are_aligned(index, source)).count();
            draft.allowance.spend_steps(passes * rows.len())?;
            draft.allowance.spend_cells(column.len())?;
            match (way, &column.numbers) {
                (Way::Dictionary(mut recall), _) => {
                    draft
                        .allowance
                        .spend_steps(usize::from(recall.key == Key::Shape) * rows.len())?;
                    let keys = all.keys(index, recall.key, column.len(), &key_of);
                    if let Some(most) = keys.iter().copied().max() {
                        recall.key_bits = cost::key_bits(most, column.len());
                    }
                    draft.byte(kind::DICTIONARY);
                    draft.ids(recall, &column.distinct.ids, &keys)?;
                    draft.allowance.spend_cells(column.distinct.entries.len())?;
                    let ids = memory::collect(0..column.distinct.entries.len() as u32);
                    lister.deeper().plain(column, &ids, is_term[index], draft)?;
                }
                (Way::Numbers(terms @ [Some(_), _]), Some(numbers)) => {
                    let mut sums = memory::filled(0, column.len());
                    for (other, is_minus) in terms.into_iter().flatten() {
                        let integers = all.integers(index, other as usize, 0..column.len());
                        sums.iter_mut()
                            .zip(integers)
                            .for_each(|(sum, it)| *sum += if is_minus { -it } else { it });
                    }
                    lister.numbers(numbers, &column.distinct.ids, terms, &sums, draft)?;
                }
                _ => lister.plain(column, &column.distinct.ids, is_source[index], draft)?,
            }
        }
        Ok(())
    }

    /// The entries at `ids`, with no dictionary. If others need its integers, as numbers.
    fn plain(
        self,
        column: &Column,
        ids: &[u32],
        is_needed: bool,
        draft: &mut Draft,
    ) -> Result<(), Full> {
        let values = || memory::collect(ids.iter().map(|&id| column.distinct.entries[id as usize]));
        let numbers = column.numbers.as_ref();
        let numbers = numbers.filter(|it| is_needed || self.suits_numbers(column, it, ids, draft));
        if let Some(numbers) = numbers.filter(|numbers| is_needed || !numbers.are_compound()) {
            return self.numbers(numbers, ids, [None; 2], &[], draft);
        }
        let values = values();
        let len = values.iter().map(|value| value.len()).sum();
        let syntax = match column.is_group {
            _ if self.depth + 2 > MAX_DEPTH || values.len() < LEAST_ENTRIES => None,
            true if values.len() < self.effort.least_grouped => None,
            true => Some(self.syntax.within_rows()),
            false => {
                let middle = &ids[ids.len() / 2..][..(ids.len() / 2).min(1024)];
                let rival = numbers.map(|numbers| numbers.bits_each(middle, ids.len()));
                sample::has_parts(self, &values, len, rival, draft.nest).then(Syntax::parts)
            }
        };
        match (syntax, numbers) {
            (Some(syntax), _) => self.inner_table(syntax, &values, len, draft),
            (None, Some(numbers)) => self.numbers(numbers, ids, [None; 2], &[], draft),
            (None, None) => self.text(&values, draft),
        }
    }

    fn suits_numbers(
        self,
        column: &Column,
        numbers: &Numbers,
        ids: &[u32],
        draft: &mut Draft,
    ) -> bool {
        if ids.len() < LEAST_ENTRIES || 32 * numbers.patterns.len() < ids.len() {
            return ids.len() >= LEAST_ENTRIES;
        }
        let ids = &ids[..ids.len().min(2048)];
        let bits = numbers.bits_each(ids, ids.len()) * ids.len() as f32;
        let text =
            self.joined(ids.iter().map(|&id| column.distinct.entries[id as usize]), Some(b'\n'));
        bits < 8.0 * draft.nest.estimate(&text, Content::Symbols).size as f32
    }

    pub fn inner_table(
        self,
        mut syntax: Syntax,
        values: &[Span],
        len: usize,
        draft: &mut Draft,
    ) -> Result<(), Full> {
        let Self { engine, text, .. } = self;
        let (mut keys, _) = sample::learn(self, &mut syntax, values, Rows::OneEach);
        let (table, _) = Splitter::table(engine, text, &syntax, &mut keys, values, Rows::OneEach);
        draft.byte(kind::TABLE);
        draft.count(len);
        draft.allowance.spend_steps(len)?;
        Lister { syntax: &syntax, ..self }.table(table, len, draft)
    }

    pub fn joined(self, values: impl Iterator<Item = Span> + Clone, end: Option<u8>) -> Vec<u8> {
        let mut bytes = memory::with_capacity(values.clone().map(|value| value.len() + 1).sum());
        for value in values {
            bytes.extend_from_slice(value.of(self.text));
            bytes.extend(end);
        }
        bytes
    }

    pub fn text(self, values: &[Span], draft: &mut Draft) -> Result<(), Full> {
        let (least, most) =
            values.iter().fold((u32::MAX, 0), |(a, b), it| (a.min(it.len), b.max(it.len)));
        let bare = self.joined(values.iter().copied(), None);
        let end =
            [b'\n', 0, b'\t', 0xff].into_iter().find(|&end| memchr::memchr(end, &bare).is_none());
        // Where lengths hardly vary, they take less than a byte among the others would.
        let near_most = values.iter().filter(|value| value.len + 2 >= most).count();
        let is_even = values.len() >= 4 * LEAST_ENTRIES && 8 * near_most >= 7 * values.len();
        match end.filter(|_| !is_even || most - least > MAX_SYMBOL) {
            Some(end) => {
                drop(bare);
                let text = self.joined(values.iter().copied(), Some(end));
                draft.byte(kind::ENDED);
                draft.byte(end);
                draft.count(text.len());
                draft.text(&text)
            }
            None if most - least > MAX_SYMBOL => Err(Full),
            None => {
                draft.byte(kind::COUNTED);
                draft.count(least as usize);
                draft.symbols(&memory::collect(values.iter().map(|value| value.len - least)))?;
                draft.text(&bare)
            }
        }
    }

    /// The entries at `ids`. `sums` has what the terms give for each, if there are any.
    #[inline(never)]
    fn numbers(
        self,
        numbers: &Numbers,
        ids: &[u32],
        terms: [Option<Term>; 2],
        sums: &[i64],
        draft: &mut Draft,
    ) -> Result<(), Full> {
        draft.byte(kind::NUMBERS);
        draft.count(numbers.patterns.len());
        let mut texts = Vec::new();
        for pattern in &numbers.patterns {
            let text = pattern.text.of(self.text);
            pattern.slots.write(text.len(), &mut draft.head);
            let stencil = pattern.slots.stencil(text)[0];
            memory::extend(&mut texts, stencil.get(..text.len()).unwrap_or(text));
        }
        draft.text(&texts)?;

        let (guesses, misses) = numbers.guess(ids);
        let guessed = || guesses.iter().enumerate().filter(|&(_, &pattern)| pattern > 0);
        draft.count(guessed().count());
        draft
            .allowance
            .spend_cells(8 * numbers.patterns.len() + guessed().next().map_or(0, |_| 64))?;
        let mut next = 0;
        for (class, &pattern) in guessed() {
            draft.count(class - std::mem::replace(&mut next, class + 1));
            draft.count(pattern.into());
        }
        draft.byte(numbers.notation.to_byte());
        draft.byte(u8::from(!misses.is_empty()));
        draft.symbols(&misses)?;

        let shown =
            ids.iter().enumerate().filter(|&(_, &id)| misses.is_empty() || numbers.has_digits(id));
        let mut rests = memory::with_capacity(ids.len());
        rests.extend(
            shown.map(|(at, &id)| numbers.integers[id as usize] - sums.get(at).unwrap_or(&0)),
        );
        draft.integers(&mut rests)?;
        draft.count(terms.iter().flatten().count());
        for (other, is_minus) in terms.into_iter().flatten() {
            draft.count(2 * other as usize + usize::from(is_minus));
        }
        Ok(())
    }
}
