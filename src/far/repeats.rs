//! Copies from a frame's earlier chunks, in both directions.

use std::ops::Range;
use std::sync::Arc;

use super::demands::Trust;
use super::fixes::Names;
use super::history::{Earlier, Fresh, LEAST_LEN};
use super::index::Index;
use super::lists::{self, LISTS};
use super::search::Leads;
use super::source::gaps;
use super::trim::Copier;
use super::{Effort, FarDecoder, Place, REPEATS, Streams};
use crate::nest::Unnest;
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result, interrupt};

/// The index starts out for this many bytes, and grows eightfold.
const FIRST_CAPACITY: u64 = 2 << 20;

/// Follows one frame's input, chunk by chunk and in order.
pub(crate) struct Scanner {
    engine: Engine,
    window: u64,
    effort: Effort,
    earlier: Earlier,
    /// With the bytes that it was made for. It has those before `indexed`.
    index: Option<(Index, u64)>,
    indexed: u64,
    trust: Trust,
    copier: Copier,
    names: Names,
}

/// What a [`Scanner`] found in a chunk, for any thread to code.
pub(crate) struct Repeats {
    len: usize,
    lists: [Vec<u8>; LISTS],
    rest: Arc<Fresh>,
}

impl Repeats {
    /// `None` unless they were found for a chunk of `len` bytes.
    pub fn streams(&self, len: usize) -> Option<Streams<'_>> {
        let bytes = [self.rest.bytes(), &[], &[], &[], &[]];
        (len == self.len).then_some(Streams { len, fingerprint: None, lists: &self.lists, bytes })
    }
}

impl Scanner {
    pub fn new(engine: Engine, window: u64, effort: Effort) -> Self {
        let ((earlier, copier, names), trust) = (Default::default(), Trust::UNEARNED);
        Self { engine, window, effort, earlier, index: None, indexed: 0, trust, copier, names }
    }

    /// The copies of `src`, which lies at `offset`, if it has any. It need not be coded with them.
    pub fn scan(&mut self, src: &[u8], offset: u64) -> Option<Repeats> {
        self.earlier.advance(offset.saturating_sub(self.window));
        let has_copies = offset > 0 && self.find(src, offset).is_some();
        let copies = &self.copier.copies;
        let spans = if has_copies { &copies.spans[..] } else { &[] };
        let mut rest = Fresh::around(spans, offset, src.len());
        let mut free = &mut rest.bytes[..];
        for (_, gap) in gaps(spans, src.len()) {
            free.split_off_mut(..gap.len()).unwrap_or_default().copy_from_slice(&src[gap]);
        }
        let (rest, mut lists) = (Arc::new(rest), Default::default());
        self.earlier.chunks.push_back(rest.clone());
        has_copies.then(|| {
            lists::write((src, offset), (spans, &copies.fixes), &mut self.names, &mut lists);
            Repeats { len: src.len(), lists, rest }
        })
    }

    fn find(&mut self, src: &[u8], offset: u64) -> Option<()> {
        let Self { engine, window, effort, earlier, index, indexed, copier, trust, .. } = self;
        if index.as_ref().is_none_or(|index| index.1 < offset.min(*window)) {
            let capacity =
                (0..).map(|growth| FIRST_CAPACITY << (3 * growth)).find(|&it| it >= offset);
            let capacity = capacity?.min(*window);
            // The old one goes first, so that both are never held.
            *index = None;
            *index = Some((Index::new(*engine, capacity, effort.sparseness() + 1), capacity));
            *indexed = earlier.floor;
        }
        let (index, _) = index.as_mut()?;
        for (start, bytes) in earlier.runs(*indexed..offset) {
            interrupt::poll();
            index.add(bytes, start);
        }
        *indexed = offset;
        let (index, shift) = (&*index, offset as i64);
        let leads = Leads { index: Some(&|| index), end: offset, hints: &[], shift };
        copier.find((src, earlier), leads, trust, &mut Vec::new())?;
        lists::is_worth_listing(&copier.copies.spans, src.len()).then_some(())
    }
}

/// What follows the first byte of `payload`, if that says that it copies from its frame.
pub(crate) fn repeats_in(payload: &[u8]) -> Option<&[u8]> {
    payload.strip_prefix(&[REPEATS])
}

/// Each of these takes what [`repeats_in`] gave.
impl FarDecoder {
    /// The offsets that the chunk copies from, all within the `window` before it.
    pub fn sources(
        &mut self,
        (body, place): (&[u8], Place),
        window: u64,
        unnest: &mut impl Unnest,
    ) -> Result<impl Iterator<Item = Range<u64>>> {
        self.read_copies(&mut Reader::new(body), place, 3, unnest)?;
        let sources = self.spans.iter().map(|span| {
            let origin = span.origin(span.bytes.start);
            origin..origin.saturating_add(span.bytes.len() as u64)
        });
        let floor = place.offset.saturating_sub(window);
        match sources.clone().all(|source| source.start >= floor && source.end <= place.offset) {
            true => Ok(sources),
            false => Err(Error::Corrupt("a copy lies outside the window")),
        }
    }

    /// Decodes all that needs no other chunk. It leaves the lists for [`Self::restore`].
    pub fn fresh(
        &mut self,
        (body, place): (&[u8], Place),
        unnest: &mut impl Unnest,
    ) -> Result<Fresh> {
        let mut input = Reader::new(body);
        self.read_copies(&mut input, place, LISTS, unnest)?;
        let mut fresh = Fresh::around(&self.spans, place.offset, place.len);
        unnest.decode(&mut input, &mut fresh.bytes)?;
        lists::used_up([&input]).map(|()| fresh)
    }

    /// Decodes only the lists, for a chunk whose fresh bytes are known.
    pub fn recall(
        &mut self,
        (body, place): (&[u8], Place),
        unnest: &mut impl Unnest,
    ) -> Result<()> {
        self.read_copies(&mut Reader::new(body), place, LISTS, unnest)
    }

    /// Fills `dst` by the last lists, from the chunk's `own` fresh bytes and its `sources`, in order.
    pub fn restore(
        &mut self,
        (engine, place): (Engine, Place),
        (own, sources): (&Fresh, Vec<Arc<Fresh>>),
        dst: &mut [u8],
    ) -> Result<()> {
        let earlier = Earlier { chunks: sources.into(), floor: 0 };
        self.join(engine, [own.bytes(), &[], &[], &[], &[]], (&earlier, place), dst)
    }

    fn read_copies(
        &mut self,
        input: &mut Reader,
        place: Place,
        lists: usize,
        unnest: &mut impl Unnest,
    ) -> Result<()> {
        self.read_lists(input, place, lists, unnest)?;
        match self.spans.iter().all(|span| span.width == 0 && span.bytes.len() >= LEAST_LEN) {
            true => Ok(()),
            false => Err(Error::Corrupt("a span within a frame is short or no copy")),
        }
    }
}
