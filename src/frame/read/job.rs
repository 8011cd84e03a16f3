//! Decoding one chunk and checking it.

use std::ops::Range;

use super::models::Models;
use super::shelf::Links;
use crate::checksum;
use crate::chunk::ChunkDecoder;
use crate::far::{self, Place};
use crate::frame::header::Version;
use crate::frame::pipeline::{Coder, Job};
use crate::frame::record::{ChunkHead, Kind};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::{Base, DecodeOptions, Error, Model, Result, floats};

impl Coder for ChunkDecoder {
    fn new(engine: Engine) -> Self {
        Self::new(engine)
    }
}

/// All that is needed to decode a chunk, but its payload.
#[derive(Clone)]
pub(in crate::frame) struct Chunk {
    pub head: ChunkHead,
    pub version: Version,
    pub model: Option<Model>,
    pub base: Option<Base>,
    /// In a frame with a window.
    pub links: Option<Box<Links>>,
    /// Its bytes, if they had to be decoded and checked in order.
    pub decoded: Option<Vec<u8>>,
    /// Decoded bytes before the chunk, over all frames.
    pub start: u64,
}

impl Chunk {
    pub fn new(head: ChunkHead, version: Version, start: u64) -> Self {
        Self { head, version, model: None, base: None, links: None, decoded: None, start }
    }

    /// Gives the chunk the model or the base that its kind calls for.
    pub fn equipped(mut self, models: &Models, options: &DecodeOptions) -> Result<Self> {
        self.model = models.for_chunk(self.head.kind)?;
        self.base = options.base.as_ref().filter(|_| self.head.kind.needs_base()).cloned();
        Ok(self)
    }

    /// Fills the start of `dst` from the start of `payload`.
    pub fn decode(&self, coder: &mut ChunkDecoder, payload: &[u8], dst: &mut [u8]) -> Result<()> {
        if let Some(decoded) = &self.decoded {
            dst[..decoded.len()].copy_from_slice(decoded);
            return Ok(());
        }
        if let Some(links) = &self.links {
            return links.decode(
                self,
                coder,
                &payload[..self.head.payload_len],
                &mut dst[..self.head.decoded_len],
            );
        }
        let outcome = self.attempt(coder, payload, dst);
        // Version 2's writers checked decimals in whatever rounding mode their thread had.
        let is_rescued = self.version == Version::Two
            && matches!(outcome, Err(Error::ChecksumMismatch { .. } | Error::ChangedBase { .. }))
            && floats::in_any_other_rounding(|| self.attempt(coder, payload, dst).is_ok());
        if is_rescued { Ok(()) } else { outcome }
    }

    fn attempt(&self, coder: &mut ChunkDecoder, payload: &[u8], dst: &mut [u8]) -> Result<()> {
        let head = &self.head;
        let (payload, dst) = (&payload[..head.payload_len], &mut dst[..head.decoded_len]);
        match head.kind.needs_base() {
            true => self.decode_with_base(coder, payload, dst),
            false => coder.decode(payload, self.model.as_ref(), dst),
        }
        .map_err(Error::within_record)?;
        self.check(coder.engine, dst)
    }

    /// Compares what the chunk has decoded to with its checksum.
    pub fn check(&self, engine: Engine, dst: &[u8]) -> Result<()> {
        let head = &self.head;
        let (expected, found) = (head.checksum, checksum::of_chunk(engine, dst, head.offset));
        if !checksum::agree(expected, found) {
            return Err(match head.kind.needs_base() {
                true => Error::ChangedBase { offset: self.start },
                false => Error::ChecksumMismatch { offset: self.start, expected, found },
            });
        }
        Ok(())
    }

    pub fn place(&self) -> Place {
        Place { offset: self.head.offset, start: self.start, len: self.head.decoded_len }
    }

    fn decode_with_base(
        &self,
        coder: &mut ChunkDecoder,
        payload: &[u8],
        dst: &mut [u8],
    ) -> Result<()> {
        let ((fingerprint, body), engine) = (far::unseal(payload)?, coder.engine);
        let (base, body) = (Base::find(self.base.as_ref(), fingerprint)?, (body, self.place()));
        if self.head.kind == Kind::BASED_CHUNK_V2 {
            let decode = |payload: &[u8], dst: &mut [u8]| coder.decode(payload, None, dst);
            return far::decode_version_2((engine, decode), body, base, dst);
        }
        coder.with_far(|far, coder| {
            far.decode((engine, &mut coder.descent(None, dst.len())), body, base, dst)
        })
    }
}

pub(super) enum Payload<'a> {
    Lent(&'a [u8]),
    Owned(Buffer, Range<usize>),
}

impl Payload<'_> {
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Lent(bytes) => bytes,
            Self::Owned(buffer, place) => &buffer[place.clone()],
        }
    }
}

/// A chunk on its way through a pipeline.
pub(super) struct DecodeJob<'a> {
    pub chunk: Chunk,
    pub payload: Payload<'a>,
    /// The chunk's place in the caller's memory. Without one it is decoded into `buffer`.
    pub place: Option<&'a mut [u8]>,
    pub buffer: Buffer,
    pub fault: Option<Error>,
}

impl<'a> DecodeJob<'a> {
    pub fn new(chunk: Chunk, payload: Payload<'a>, place: Option<&'a mut [u8]>) -> Self {
        Self { chunk, payload, place, buffer: Buffer::default(), fault: None }
    }

    pub fn decoded(&self) -> &[u8] {
        &self.place.as_deref().unwrap_or(&self.buffer)[..self.size()]
    }
}

impl Job for DecodeJob<'_> {
    type Coder = ChunkDecoder;

    fn size(&self) -> usize {
        self.chunk.head.decoded_len
    }

    fn run(&mut self, coder: &mut ChunkDecoder) {
        let dst = match &mut self.place {
            Some(place) => place,
            None => scratch(&mut self.buffer, self.chunk.head.decoded_len),
        };
        self.fault = self.chunk.decode(coder, self.payload.bytes(), dst).err();
    }
}
