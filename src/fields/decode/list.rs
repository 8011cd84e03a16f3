//! Lists of values, and the streams that they are made of.

use std::ops::Range;

use super::Section;
use super::numbers::Numbers;
use super::table::Neighbours;
use crate::fields::recall::{Key, Recall};
use crate::fields::span::{Span, window};
use crate::fields::{INVALID, MAX_DEPTH, MAX_INLINE, kind, symbols};
use crate::scratch::scratch;
use crate::simd::equal_bits;
use crate::{Error, Result};

/// The ranges are of the store's piles.
pub(super) enum Values {
    Spans(Range<usize>),
    /// Each id is under the number of entries.
    Entries {
        ids: Range<usize>,
        entries: Range<usize>,
    },
    Numbers(Numbers),
}

pub(super) struct List {
    pub values: Values,
    /// A dictionary's ids.
    pub ids: Option<Range<usize>>,
    /// Of each value or, with `ids`, of each entry.
    pub integers: Option<Range<usize>>,
}

impl Section<'_, '_> {
    /// Only a table's columns have `neighbours`.
    pub fn list(&mut self, count: usize, depth: usize, near: Option<&Neighbours>) -> Result<List> {
        if depth > MAX_DEPTH {
            return Err(Error::Corrupt("lists of fields are nested too deeply"));
        }
        self.allowance.spend_cells(count)?;
        let spans = match self.head.byte()? {
            kind::ENDED => self.ended(count)?,
            kind::COUNTED => self.counted(count)?,
            kind::TABLE => self.inner_table(count, depth)?,
            kind::NUMBERS => return self.numbers(count, near),
            kind::DICTIONARY => return self.dictionary(count, depth, near),
            _ => return Err(INVALID),
        };
        Ok(List { values: Values::Spans(spans), ids: None, integers: None })
    }

    fn ended(&mut self, count: usize) -> Result<Range<usize>> {
        let (end, len) = (self.head.byte()?, self.head.count(crate::wire::MAX_DECODED)?);
        let (text, range) = (self.text(len)?, self.store.spans.take(count));
        let (mut spans, mut start) = (self.store.spans[range.clone()].iter_mut(), text.start());
        for block in text.range().step_by(32) {
            let ends = |at| u64::from(equal_bits(window(&self.store.text, at), [end; 16]));
            let within = (1 << (text.end() - block).min(32)) - 1;
            let mut ends = (ends(block) | ends(block + 16) << 16) & within;
            while ends != 0 {
                let at = block + ends.trailing_zeros() as usize;
                let Some(span) = spans.next() else { return Err(INVALID) };
                (*span, start, ends) = (Span::new(start, at), at + 1, ends & (ends - 1));
            }
        }
        (spans.len() == 0 && start == text.end()).then_some(range).ok_or(INVALID)
    }

    fn counted(&mut self, count: usize) -> Result<Range<usize>> {
        let least = self.head.count(crate::wire::MAX_DECODED)? as u32;
        let lens = self.symbols(count)?;
        let total: u64 =
            self.store.ids[lens.clone()].iter().map(|&len| u64::from(least + len)).sum();
        let mut start = self.text(total.try_into().or(Err(INVALID))?)?.start;
        let range = self.store.spans.take(count);
        self.store.ids.taken = lens.start;
        for (span, &len) in self.store.spans[range.clone()].iter_mut().zip(&self.store.ids[lens]) {
            *span = Span { start, len: least + len };
            start += span.len;
        }
        Ok(range)
    }

    fn inner_table(&mut self, count: usize, depth: usize) -> Result<Range<usize>> {
        let len = self.head.count(crate::wire::MAX_DECODED)?;
        self.allowance.spend_steps(len)?;
        let (text, spans) = (self.store.text.take(len), self.store.spans.take(count));
        let mut buffer = self.store.inner_rows.pop().unwrap_or_default();
        let rows = scratch(&mut buffer, len);
        // Its own lists are not needed afterwards.
        let piles = (self.store.ids.taken, self.store.integers.taken);
        self.table(count, depth, rows, Some((text.start, spans.start)))?;
        (self.store.ids.taken, self.store.integers.taken) = piles;
        (self.store.text.taken, self.store.spans.taken) = (text.end, spans.end);
        self.store.text[text].copy_from_slice(rows);
        self.store.inner_rows.push(buffer);
        Ok(spans)
    }

    fn dictionary(
        &mut self,
        count: usize,
        depth: usize,
        near: Option<&Neighbours>,
    ) -> Result<List> {
        let (ids, len) = self.ids(count, near)?;
        let list = self.list(len, depth + 1, None)?;
        if list.ids.is_some() {
            return Err(INVALID);
        }
        let entries = match list.values {
            Values::Spans(spans) => spans,
            values => {
                let spans = self.store.spans.take(len);
                let mut tile = std::mem::take(&mut self.store.tile);
                values.produce(self.engine, self.store, 0, scratch(&mut tile, len));
                self.store.spans[spans.clone()].copy_from_slice(&tile[..len]);
                self.store.tile = tile;
                spans
            }
        };
        let values = Values::Entries { ids: ids.clone(), entries };
        Ok(List { values, ids: Some(ids), integers: list.integers })
    }

    /// Also returns how many there are that differ.
    pub fn ids(
        &mut self,
        count: usize,
        near: Option<&Neighbours>,
    ) -> Result<(Range<usize>, usize)> {
        let recall = Recall::read(&mut self.head)?;
        self.allowance.spend_cells(recall.cells())?;
        let keys = match recall.key {
            Key::None | Key::Previous => 0..0,
            key => self.keys(key, count, near.ok_or(INVALID)?)?,
        };
        let range = self.symbols(count)?;
        let (before, ids) = self.store.ids.split_at_mut(range.start);
        let (ids, memory) = (&mut ids[..count], scratch(&mut self.store.words[0], recall.cells()));
        let (len, most) = self.engine.vectorize(
            #[inline(always)]
            || (recall.resolve(ids, &before[keys], memory), ids.iter().copied().fold(0, u32::max)),
        );
        ((most as usize) < len).then_some((range, len)).ok_or(INVALID)
    }

    /// In the store's ids.
    pub fn symbols(&mut self, count: usize) -> Result<Range<usize>> {
        let range = self.store.ids.take(count);
        let mut buffers = std::mem::take(&mut self.store.bytes);
        let [firsts, more] = &mut buffers;
        let firsts = scratch(firsts, count);
        self.bytes(firsts)?;
        let len = self.engine.vectorize(
            #[inline(always)]
            || symbols::count_more(firsts),
        );
        let more = scratch(more, len + 2);
        self.bytes(&mut more[..len])?;
        self.engine.vectorize(
            #[inline(always)]
            || symbols::join(firsts, more, &mut self.store.ids[range.clone()]),
        );
        self.store.bytes = buffers;
        Ok(range)
    }

    pub fn bytes(&mut self, dst: &mut [u8]) -> Result<()> {
        match dst.len() {
            len @ ..=MAX_INLINE => dst.copy_from_slice(self.head.bytes(len).or(Err(INVALID))?),
            _ => self.unnest.decode(self.input, dst)?,
        }
        Ok(())
    }

    /// From the pool or from a payload of its own.
    pub fn text(&mut self, len: usize) -> Result<Span> {
        let range = match self.head.byte()? {
            0 if len <= self.pool.len() => {
                self.pool.start += len;
                self.pool.start - len..self.pool.start
            }
            1 if len <= self.unnest.room() => {
                let range = self.store.text.take(len);
                self.unnest.decode(self.input, &mut self.store.text[range.clone()])?;
                range
            }
            _ => return Err(INVALID),
        };
        Ok(Span::new(range.start, range.end))
    }
}
