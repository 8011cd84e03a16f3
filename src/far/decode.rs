//! Puts a chunk together from its streams and its source.

use std::io;

use super::arithmetic::{TILE, add};
use super::fixes::Names;
use super::lists::{self, Fixer, LISTS, WIDTHS};
use super::source::{Source, Span, gaps};
use super::{FINGERPRINT_LEN, Store};
use crate::nest::Unnest;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Reader, little_endian};
use crate::{Error, Result, checksum};

/// Where a chunk lies.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// Decoded bytes before it in its frame, and in all frames.
    pub offset: u64,
    pub start: u64,
    pub len: usize,
}

impl Place {
    /// The error for a base that cannot be read.
    pub(super) fn blame(self, error: io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::ChangedBase { offset: self.start },
            kind => Error::Io(io::Error::new(kind, format!("cannot read the base: {error}"))),
        }
    }
}

/// The fingerprint of the base that a chunk needs, and the rest of its `payload`.
///
/// This checks the payload's own sum. If the chunk then decodes wrongly, the fault is the base's.
pub(crate) fn unseal(payload: &[u8]) -> Result<(u64, &[u8])> {
    let (body, &sum) = payload.split_last_chunk().ok_or(Error::Truncated)?;
    if !checksum::agree(u32::from_le_bytes(sum), checksum::of(body, 0)) {
        return Err(Error::Corrupt("a chunk's payload fails its checksum"));
    }
    let (fingerprint, body) = body.split_at_checked(FINGERPRINT_LEN).ok_or(Error::Truncated)?;
    Ok((little_endian(fingerprint), body))
}

#[derive(Default)]
pub(crate) struct FarDecoder {
    lists: [Buffer; LISTS],
    list_lens: [usize; LISTS],
    pub(super) spans: Vec<Span>,
    /// The bytes outside every span, and then the differences of each width.
    bytes: Buffer,
    names: Names,
    tile: Buffer,
}

impl FarDecoder {
    /// Fills `dst` from what [`unseal`] left.
    pub fn decode(
        &mut self,
        (engine, unnest): (Engine, &mut impl Unnest),
        (body, place): (&[u8], Place),
        base: &Store,
        dst: &mut [u8],
    ) -> Result<()> {
        let (mut input, mut buffer) = (Reader::new(body), std::mem::take(&mut self.bytes));
        self.read_lists(&mut input, place, LISTS, unnest)?;
        let lens = lists::lens(&self.spans, place.len);
        let mut free = scratch(&mut buffer, lens.iter().sum());
        let mut streams = lens.map(|len| free.split_off_mut(..len).unwrap_or_default());
        streams.iter_mut().try_for_each(|stream| unnest.decode(&mut input, stream))?;
        lists::used_up([&input])?;
        self.join(engine, streams.map(|stream| &*stream), (base, place), dst)?;
        self.bytes = buffer;
        Ok(())
    }

    /// Decodes the first `count` lists, which are at least the three that give the spans.
    pub(super) fn read_lists(
        &mut self,
        input: &mut Reader,
        place: Place,
        count: usize,
        unnest: &mut impl Unnest,
    ) -> Result<()> {
        for len in &mut self.list_lens {
            *len = input.count(unnest.room())?;
        }
        for (list, len) in self.lists.iter_mut().zip(self.list_lens).take(count) {
            unnest.decode(input, scratch(list, len))?;
        }
        let lists = [0, 1, 2].map(|list| &self.lists[list][..self.list_lens[list]]);
        lists::read_spans(lists, (place.len, place.offset), &mut self.spans)
    }

    /// Fills `dst` by the lists that were read last, from `streams` of the lengths that they give.
    pub(super) fn join(
        &mut self,
        engine: Engine,
        mut streams: [&[u8]; WIDTHS.len()],
        (source, place): (&dyn Source, Place),
        dst: &mut [u8],
    ) -> Result<()> {
        let mut take = |kind: usize, len| streams[kind].split_off(..len).unwrap_or_default();
        let lists = [3, 4, 5].map(|list| &self.lists[list][..self.list_lens[list]]);
        let (mut fixer, blame) = (Fixer::new(lists, &mut self.names)?, |error| place.blame(error));
        for (next, gap) in gaps(&self.spans, dst.len()) {
            dst[gap.clone()].copy_from_slice(take(0, gap.len()));
            let Some(span) = self.spans.get(next) else { break };
            let (origin, bytes) = (span.origin(gap.end), &mut dst[span.bytes.clone()]);
            if !source.has(origin, bytes.len()) {
                return Err(Error::Corrupt("a copy lies outside its source"));
            }
            if span.width == 0 {
                source.copy(origin, bytes, &mut self.tile).map_err(blame)?;
                fixer.fix(span, dst)?;
                continue;
            }
            for (tile, origin) in bytes.chunks_mut(TILE).zip((origin..).step_by(TILE)) {
                let terms = source.fetch(origin, tile.len(), &mut self.tile).map_err(blame)?;
                add(engine, span.width, [take(lists::kind(span), tile.len()), terms], tile);
            }
        }
        fixer.finish()
    }
}
