//! Splits a chunk by what a base has of it: first tensors, then copies, then what those leave.

use std::mem;

use super::course::Prober;
use super::demands::Trust;
use super::fill::fill;
use super::fixes::Names;
use super::lists::{self, LISTS};
use super::pair::{Pairer, Pairs};
use super::search::Leads;
use super::sketch::Desk;
use super::source::{Span, gaps};
use super::split::Split;
use super::trim::Copier;
use super::{Effort, Store, Streams};
use crate::memory;
use crate::simd::Engine;

pub(crate) struct BaseEncoder {
    desk: Desk,
    pairs: Pairs,
    copier: Copier,
    spans: Vec<Span>,
    split: Split,
    names: Names,
    lists: [Vec<u8>; LISTS],
}

impl BaseEncoder {
    pub fn new(engine: Engine) -> Self {
        let (pairs, copier, spans, split, names, lists) = Default::default();
        Self { desk: Desk::new(engine), pairs, copier, spans, split, names, lists }
    }

    /// Splits `src`, which lies at `offset` in its frame. `None` if the base has next to nothing of
    /// it, or cannot be read.
    pub fn split(&mut self, src: &[u8], offset: u64, base: &Store, effort: Effort) -> Option<()> {
        let Self { desk, pairs, copier, spans, split, names, lists } = self;
        let (engine, shift) = (desk.engine, offset as i64);
        let prober = Prober { src, base, desk };
        Pairer { prober, sketch: &|| base.sketch(engine), pairs }.run(shift);

        // A header among tensors does not repay indexing them all.
        let little = (base.len() / 2048).min(pairs.tensors as u64 / 4);
        let is_mixed = pairs.splinters >= 4 || pairs.others as u64 >= little;
        let index = || base.index(engine, effort);
        let index = (is_mixed || effort == Effort::Thorough).then_some(&index as _);
        let leads = Leads { index, end: base.len(), hints: &pairs.hints, shift };
        let mut trust = Trust::GIVEN;
        copier.find((src, base), leads, &mut trust, &mut pairs.spans)?;

        let (mut found, prober) = (mem::take(&mut copier.copies.spans), Prober { src, base, desk });
        memory::extend(&mut found, &pairs.spans);
        found.sort_unstable_by_key(|span| span.bytes.start);
        spans.clear();
        for (next, gap) in gaps(&found, src.len()) {
            let shift_of = |number| found.get(number).map_or(shift, |span: &Span| span.shift);
            fill(&prober, gap, [shift_of(next.wrapping_sub(1)), shift_of(next), shift], spans);
            memory::extend(spans, found.get(next..=next).unwrap_or_default());
        }
        if !lists::is_worth_listing(spans, src.len()) {
            return None;
        }
        split.gather((engine, src), (spans, base), &mut found)?;
        lists::write((src, offset), (&found, &copier.copies.fixes), names, lists);
        copier.copies.spans = found;
        Some(())
    }

    /// What the last split made of `len` bytes.
    pub fn streams(&self, len: usize, base: &Store) -> Streams<'_> {
        let (fingerprint, bytes) = (Some(base.fingerprint()), self.split.streams());
        Streams { len, fingerprint, lists: &self.lists, bytes }
    }
}
