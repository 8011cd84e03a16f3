//! Decoding one chunk and checking it.

use crate::checksum;
use crate::chunk::ChunkDecoder;
use crate::frame::header::Version;
use crate::frame::pipeline::{Coder, Crew, Job};
use crate::frame::record::ChunkHead;
use crate::scratch::scratch;
use crate::simd::Engine;
use crate::{Error, Model, Result};

impl Coder for ChunkDecoder {
    fn new(engine: Engine) -> Self {
        Self::new(engine)
    }
}

/// All that is needed to decode a chunk, but its payload.
pub(in crate::frame) struct Chunk {
    pub head: ChunkHead,
    pub version: Version,
    pub model: Option<Model>,
    /// Decoded bytes before the chunk, over all frames.
    pub start: u64,
}

impl Chunk {
    /// Fills the start of `dst` from the start of `payload`.
    pub fn decode(&self, coder: &mut ChunkDecoder, payload: &[u8], dst: &mut [u8]) -> Result<()> {
        let head = &self.head;
        let (payload, dst) = (&payload[..head.payload_len], &mut dst[..head.decoded_len]);
        coder.decode(payload, self.model.as_ref(), dst).map_err(Error::within_record)?;
        let (expected, found) = (head.checksum, self.version.chunk_sum(dst, head.offset));
        if !checksum::agree(expected, found) {
            return Err(Error::ChecksumMismatch { offset: self.start, expected, found });
        }
        Ok(())
    }
}

/// A chunk on its way through a pipeline.
pub(super) struct DecodeJob<'d, P> {
    pub chunk: Chunk,
    pub payload: P,
    /// The chunk's place in the caller's memory. Without one it is decoded into `buffer`.
    place: Option<&'d mut [u8]>,
    pub buffer: Vec<u8>,
    pub outcome: Result<()>,
}

impl<'d, P> DecodeJob<'d, P> {
    pub fn in_place(chunk: Chunk, payload: P, place: &'d mut [u8]) -> Self {
        Self { chunk, payload, place: Some(place), buffer: Vec::new(), outcome: Ok(()) }
    }

    pub fn buffered(chunk: Chunk, payload: P, crew: &mut Crew<ChunkDecoder>) -> Self {
        Self { chunk, payload, place: None, buffer: crew.buffer(), outcome: Ok(()) }
    }
}

impl<P: AsRef<[u8]> + Send> Job for DecodeJob<'_, P> {
    type Coder = ChunkDecoder;

    fn size(&self) -> usize {
        self.chunk.head.decoded_len
    }

    fn run(&mut self, coder: &mut ChunkDecoder) {
        let dst = match &mut self.place {
            Some(place) => place,
            None => scratch(&mut self.buffer, self.chunk.head.decoded_len),
        };
        self.outcome = self.chunk.decode(coder, self.payload.as_ref(), dst);
    }
}
