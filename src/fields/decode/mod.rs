//! Decodes each list whole to ids, integers or spans, and then makes the rows a tile at a time.

mod copy;
mod glue;
mod list;
mod numbers;
mod rows;
mod spelling;
mod store;
mod table;

use std::ops::Range;

use store::Store;

use super::{Allowance, INVALID};
use crate::nest::Unnest;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result};

pub(crate) struct FieldDecoder {
    engine: Engine,
    store: Store,
    head: Buffer,
    /// The bytes outside the sections.
    rest: Buffer,
}

/// One section, while it is decoded.
struct Section<'a, 'i> {
    engine: Engine,
    input: &'a mut Reader<'i>,
    unnest: &'a mut dyn Unnest,
    head: Reader<'a>,
    /// What is left of the pool, in the store's text.
    pool: Range<usize>,
    store: &'a mut Store,
    allowance: Allowance,
}

impl FieldDecoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, store: Store::default(), head: Buffer::default(), rest: Buffer::default() }
    }

    /// Fills `dst` exactly.
    pub fn decode(
        &mut self,
        input: &mut Reader,
        unnest: &mut dyn Unnest,
        mut dst: &mut [u8],
    ) -> Result<()> {
        let len = input.count(dst.len().min(unnest.room()))?;
        unnest.decode(input, scratch(&mut self.rest, len))?;
        let mut rest = 0..len;
        while !dst.is_empty() {
            let gap = input.count(rest.len().min(dst.len()))?;
            let (before, after) = dst.split_at_mut(gap);
            before.copy_from_slice(&self.rest[rest.start..][..gap]);
            rest.start += gap;
            let section;
            (section, dst) = after.split_at_mut(input.count(after.len())?);
            match section.is_empty() {
                true if dst.is_empty() => {}
                true => return Err(INVALID),
                false => self.section(input, unnest, section)?,
            }
        }
        rest.is_empty().then_some(()).ok_or(INVALID)
    }

    fn section(
        &mut self,
        input: &mut Reader,
        unnest: &mut dyn Unnest,
        dst: &mut [u8],
    ) -> Result<()> {
        crate::interrupt::poll();
        self.store.clear();
        let head = scratch(&mut self.head, input.count(unnest.room().min(dst.len()))?);
        unnest.decode(input, head)?;
        let pool = self.store.text.take(input.count(unnest.room())?);
        unnest.decode(input, &mut self.store.text[pool.clone()])?;

        let (head, allowance) = (Reader::new(head), Allowance::new(dst.len()));
        let Self { engine, store, .. } = self;
        let mut section = Section { engine: *engine, input, unnest, head, pool, store, allowance };
        let rows = section.head.count(dst.len()).and_then(|rows| {
            section.allowance.spend_cells(rows)?;
            section.table(rows, 0, dst, None)
        });
        match rows {
            // The head is whole, so more input would not help.
            Err(Error::Truncated) if section.head.rest().is_empty() => Err(INVALID),
            Ok(()) if !section.head.rest().is_empty() || !section.pool.is_empty() => Err(INVALID),
            outcome => outcome,
        }
    }
}
