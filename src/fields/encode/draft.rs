//! A section while it is written: its head, its pool and its payloads.

use crate::fields::pattern::MAX_INLINE_INTEGERS;
use crate::fields::recall::Recall;
use crate::fields::{Allowance, MAX_INLINE, push_varint, symbols, zigzag};
use crate::memory;
use crate::nest::{Content, Nest};
use crate::wire::{Full, Writer};

/// Shorter texts go to the pool, where they share a table and their repeats.
const MAX_POOLED: usize = 4 << 10;

pub(super) struct Draft<'a> {
    pub head: Vec<u8>,
    pub pool: Vec<u8>,
    pub body: Writer<'a>,
    pub nest: &'a mut dyn Nest,
    pub allowance: Allowance,
}

impl Draft<'_> {
    pub fn byte(&mut self, byte: u8) {
        memory::push(&mut self.head, byte);
    }

    pub fn count(&mut self, count: usize) {
        push_varint(&mut self.head, count as u64);
    }

    pub fn text(&mut self, text: &[u8]) -> Result<(), Full> {
        let is_pooled = text.len() <= MAX_POOLED;
        self.byte(u8::from(!is_pooled));
        if is_pooled {
            memory::extend(&mut self.pool, text);
            return Ok(());
        }
        self.nest.encode(text, Content::Symbols, &mut self.body)
    }

    pub fn symbols(&mut self, symbols: &[u32]) -> Result<(), Full> {
        for bytes in symbols::split(symbols) {
            match bytes.len() {
                ..=MAX_INLINE => memory::extend(&mut self.head, &bytes),
                _ => self.nest.encode(&bytes, Content::Symbols, &mut self.body)?,
            }
        }
        Ok(())
    }

    pub fn ids(&mut self, recall: Recall, ids: &[u32], keys: &[u32]) -> Result<(), Full> {
        self.allowance.spend_cells(recall.cells())?;
        recall.write(&mut self.head);
        let mut symbols = memory::with_capacity(ids.len());
        recall.name(ids, keys, |both| symbols.push(both[usize::from(recall.is_backwards)]));
        self.symbols(&symbols)
    }

    pub fn integers(&mut self, integers: &mut [i64]) -> Result<(), Full> {
        if integers.len() <= MAX_INLINE_INTEGERS {
            for (integer, before) in integers.iter().zip([0].iter().chain(&*integers)) {
                push_varint(&mut self.head, zigzag(integer - before));
            }
            return Ok(());
        }
        integers.iter_mut().for_each(|integer| *integer = integer.to_le());
        let content = Content::Numbers(crate::Array::of(crate::Element::I64));
        self.nest.encode(bytemuck::cast_slice(integers), content, &mut self.body)
    }
}
