//! A chunk that grows with each flush. Its extensions copy from what came before, so they are
//! decoded in order, by whoever walks the records.

use super::job::Chunk;
use super::parser::Lead;
use super::source::{BAD_INDEX, Source};
use crate::chunk::ChunkDecoder;
use crate::frame::pipeline::Crew;
use crate::frame::record::{ChunkHead, Extension};
use crate::matches::brief;
use crate::{DecodeOptions, Error, Result, checksum, memory};

pub(in crate::frame) struct OpenChunk {
    /// Its head has the length and the checksum so far.
    pub chunk: Chunk,
    pub text: Vec<u8>,
    crew: Crew<ChunkDecoder>,
}

impl OpenChunk {
    /// Decodes and checks the record that opens it.
    pub fn new(chunk: &Chunk, payload: &[u8], options: &DecodeOptions) -> Result<Self> {
        let mut crew = Crew::shared(options.backend)?;
        let mut text = memory::filled(0, chunk.head.decoded_len);
        chunk.decode(crew.own(), payload, &mut text)?;
        crew.rest();
        Ok(Self { chunk: chunk.clone(), text, crew })
    }

    /// Decodes and checks the `record` of an extension, and returns its bytes. After an error it is
    /// of no more use.
    pub fn extend(&mut self, extension: Extension, record: &[u8]) -> Result<&[u8]> {
        let (Self { chunk, text, crew }, payload) = (self, &record[extension.len()..]);
        let start = text.len();
        memory::resize(text, start + extension.decoded_len, 0);
        match extension.is_brief {
            true => brief::decode(payload, text, start),
            false => crew.own().decode_after(payload, chunk.model.as_ref(), text, start),
        }
        .map_err(Error::within_record)?;
        crew.rest();
        let (expected, found) =
            (extension.checksum, Extension::sum(&text[start..], chunk.head.checksum));
        if !checksum::agree(expected, found) {
            let offset = chunk.start + start as u64;
            return Err(Error::ChecksumMismatch { offset, expected, found });
        }
        (chunk.head.decoded_len, chunk.head.checksum) = (text.len(), expected);
        Ok(&text[start..])
    }

    /// Extends it by the record at `at` in `file`, to at most `limit` bytes in all. Returns where
    /// that record ends, and its bytes.
    pub fn extend_from(
        &mut self,
        (file, at): (&mut impl Source, u64),
        limit: usize,
        buffer: &mut Vec<u8>,
    ) -> Result<(u64, &[u8])> {
        let room = limit.saturating_sub(self.text.len());
        match file.read_lead(at, 0, room)? {
            (Lead::Extension(extension), len) => {
                Ok((at + len as u64, self.extend(extension, file.read_span(at, len, buffer)?)?))
            }
            _ => Err(BAD_INDEX),
        }
    }

    /// Its bytes from `start` on, as a chunk that needs no more decoding.
    pub fn part(&self, start: usize) -> Chunk {
        let (whole, bytes) = (&self.chunk, memory::copied(&self.text[start..]));
        let head = ChunkHead { decoded_len: bytes.len(), payload_len: 0, ..whole.head };
        Chunk {
            decoded: Some(bytes),
            ..Chunk::new(head, whole.version, whole.start + start as u64)
        }
    }
}
