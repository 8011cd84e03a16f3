//! The chunks within a frame's window, for later ones to copy from.
//!
//! A chunk's fresh bytes need no other chunk. Whichever thread needs them first decodes them, so a
//! thread waits only for one that is at work, and a range decodes only the chunks that it names.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::job::Chunk;
use crate::chunk::ChunkDecoder;
use crate::far::{self, Fresh};
use crate::frame::options::WINDOW_LOGS;
use crate::pool::{Lazy, lock};
use crate::simd::Engine;
use crate::{DecodeOptions, Error, Result, memory};

#[derive(Default)]
pub(in crate::frame) struct Shelf {
    /// 0 in a frame without one.
    pub window: u64,
    /// By their offsets.
    chunks: BTreeMap<u64, Arc<Kept>>,
    /// For finding out what a chunk names.
    coder: Option<Box<ChunkDecoder>>,
}

pub(in crate::frame) struct Kept {
    offset: u64,
    end: u64,
    /// Until it has been decoded.
    stored: Mutex<Option<Arc<Stored>>>,
    fresh: Lazy<Result<Arc<Fresh>>>,
}

/// A chunk and its payload.
type Stored = (Chunk, Vec<u8>);

/// A chunk as it is kept, and those that it copies from, in order.
#[derive(Clone)]
pub(in crate::frame) struct Links {
    pub own: Arc<Kept>,
    sources: Vec<Arc<Kept>>,
}

/// What follows the first byte of a payload that copies from its frame.
pub(in crate::frame) fn repeats<'a>(chunk: &Chunk, payload: &'a [u8]) -> Option<&'a [u8]> {
    far::repeats_in(payload).filter(|_| !chunk.head.kind.needs_base())
}

impl Shelf {
    /// Takes the window that a frame states.
    pub fn open(&mut self, log: u64, options: &DecodeOptions) -> Result<()> {
        if !u32::try_from(log).is_ok_and(|log| WINDOW_LOGS.contains(&log)) {
            return Err(Error::Corrupt("an invalid window"));
        }
        let (found, limit) = (1 << log, options.max_window());
        if found > limit {
            return Err(Error::LimitExceeded { what: "window", limit, found });
        }
        self.window = found;
        Ok(())
    }

    pub fn keep(&mut self, kept: Arc<Kept>) {
        self.chunks.insert(kept.offset, kept);
    }

    /// Lets go of all but the chunk at `offset` and its window.
    pub fn trim(&mut self, offset: u64) {
        while let Some(first) = self.chunks.first_entry()
            && first.get().end <= offset.saturating_sub(self.window)
        {
            first.remove();
        }
        self.chunks.split_off(&offset.saturating_add(1));
    }

    /// Links `chunk` to its sources, if the frame has a window. `fetch` may supply the chunk that
    /// holds an offset, if that is not kept. A source that cannot be had makes decoding fail.
    pub fn link(
        &mut self,
        (chunk, payload): (&mut Chunk, &[u8]),
        options: &DecodeOptions,
        mut fetch: impl FnMut(u64) -> Result<Option<Arc<Kept>>>,
    ) -> Result<()> {
        if self.window == 0 {
            return Ok(());
        }
        let (own, place, body) =
            (Kept::new(chunk, payload), chunk.place(), repeats(chunk, payload));
        let links = chunk.links.insert(Box::new(Links { own, sources: Vec::new() }));
        let Some(body) = body else { return Ok(()) };
        let Self { window, chunks, coder } = self;
        let engine = Engine::choose(options.backend)?;
        let mut taken = coder.take().unwrap_or_else(|| Box::new(ChunkDecoder::new(engine)));
        let mut named = BTreeMap::new();
        taken.with_far(|far, coder| {
            let mut descent = coder.descent(chunk.model.as_ref(), place.len);
            let sources = far.sources((body, place), *window, &mut descent);
            for mut source in sources.map_err(Error::within_record)? {
                while !source.is_empty() {
                    let before = chunks.range(..=source.start).next_back();
                    let kept = match before.filter(|(_, kept)| kept.end > source.start) {
                        Some((_, kept)) => Some(kept.clone()),
                        None => fetch(source.start)?
                            .inspect(|it| _ = chunks.insert(it.offset, it.clone())),
                    };
                    let kept = kept.filter(|kept| kept.end > source.start).ok_or(LOST_SOURCE)?;
                    source.start = kept.end;
                    named.insert(kept.offset, kept);
                }
            }
            Ok::<_, Error>(())
        })?;
        (links.sources, *coder) = (named.into_values().collect(), Some(taken));
        Ok(())
    }

    /// Keeps the `chunk` that has been linked last, and moves the window on to it.
    pub fn advance(&mut self, chunk: &Chunk) {
        if let Some(links) = &chunk.links {
            self.keep(links.own.clone());
            self.trim(chunk.head.offset);
        }
    }
}

const LOST_SOURCE: Error = Error::Corrupt("a chunk copies from one that is damaged");

impl Kept {
    pub fn new(chunk: &Chunk, payload: &[u8]) -> Arc<Self> {
        let stored = Mutex::new(Some(Arc::new((chunk.clone(), memory::copied(payload)))));
        let (offset, len) = (chunk.head.offset, chunk.head.decoded_len as u64);
        Arc::new(Self { offset, end: offset.saturating_add(len), stored, fresh: Lazy::default() })
    }

    /// Counts it in `decoded` if `coder` had to decode it.
    fn fresh(&self, coder: &mut ChunkDecoder, decoded: &mut usize) -> Result<Arc<Fresh>> {
        let fresh = self.fresh.get_or_init(|| {
            let stored = lock(&self.stored).clone().ok_or(LOST_SOURCE)?;
            let ((chunk, payload), place) = (&*stored, stored.0.place());
            *decoded += 1;
            let fresh = match repeats(chunk, payload) {
                None => {
                    Fresh::whole(place.offset, place.len, |dst| chunk.decode(coder, payload, dst))
                }
                Some(body) => coder.with_far(|far, coder| {
                    far.fresh((body, place), &mut coder.descent(chunk.model.as_ref(), place.len))
                }),
            };
            *lock(&self.stored) = None;
            fresh.map(Arc::new).map_err(Error::within_record)
        });
        fresh.as_ref().map(Arc::clone).map_err(Error::duplicate)
    }
}

impl Links {
    pub(super) fn decode(
        &self,
        chunk: &Chunk,
        coder: &mut ChunkDecoder,
        payload: &[u8],
        dst: &mut [u8],
    ) -> Result<()> {
        let (mut own_decoded, mut others_decoded) = (0, 0);
        let own = self.own.fresh(coder, &mut own_decoded)?;
        let Some(body) = repeats(chunk, payload) else {
            dst.copy_from_slice(own.bytes());
            return Ok(());
        };
        let sources = self.sources.iter().map(|source| source.fresh(coder, &mut others_decoded));
        let sources = sources.collect::<Result<_>>();
        let sources =
            sources.map_err(|error| if error.is_damage() { LOST_SOURCE } else { error })?;
        let (place, engine) = (chunk.place(), coder.engine);
        let restored = coder.with_far(|far, coder| {
            // The coder still has the chunk's lists if that is all that it has decoded.
            if (own_decoded, others_decoded) != (1, 0) {
                far.recall((body, place), &mut coder.descent(chunk.model.as_ref(), place.len))?;
            }
            far.restore((engine, place), (&own, sources), dst)
        });
        restored.map_err(Error::within_record).and_then(|()| chunk.check(coder.engine, dst))
    }
}
