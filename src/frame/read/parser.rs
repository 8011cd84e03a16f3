//! Walks frames from the front and checks everything but the chunks' payloads.

use super::input::Input;
use super::job::Chunk;
use super::models::Models;
use crate::checksum;
use crate::frame::DecodeOptions;
use crate::frame::header::{HEADER_LEN, Header, Version};
use crate::frame::index::{Entry, Ledger};
use crate::frame::record::{self, ChunkHead, End, Head, Kind};
use crate::wire::Reader;
use crate::{Error, Result};

pub(super) enum Event {
    /// The input stands at this chunk's payload, which the caller must consume.
    Chunk(Chunk),
    /// The writer flushed or ended a frame here, so more input may be long in coming.
    Pause,
    Finished,
}

/// The part of a record that has no declared length.
pub(in crate::frame) enum Lead {
    Chunk(ChunkHead),
    Other(Head),
    End(End),
}

impl Lead {
    /// Reads the lead of the record at `position` in its frame, and returns the record's length.
    pub fn read(input: &mut Reader, position: u64, chunk_size: usize) -> Result<(Self, usize)> {
        if input.rest().first() == Some(&End::TAG) {
            return End::read(input).map(|end| (Self::End(end), end.len()));
        }
        let head = Head::read(input, position)?;
        let lead = match head.kind.is_chunk() {
            true => Self::Chunk(ChunkHead::read(head, input, chunk_size)?),
            false => Self::Other(head),
        };
        Ok((lead, head.record_len()))
    }
}

#[derive(Default)]
pub(super) struct Parser {
    /// The current frame's header, or `None` between frames.
    header: Option<Header>,
    /// Decoded bytes of all chunks so far.
    pub decoded_size: u64,
    /// Where the current frame starts in the input.
    origin: u64,
    /// Where the next record starts in the frame.
    position: u64,
    /// The record there, if its head has been read and the input failed within its body.
    unfinished: Option<Head>,
    ledger: Ledger,
    models: Models,
    /// Looks only at sizes: models are not loaded and parity is not checked.
    skims: bool,
}

impl Parser {
    pub fn reset(&mut self, skims: bool) {
        *self = Self { ledger: std::mem::take(&mut self.ledger), skims, ..Self::default() };
    }

    /// The current frame's chunk size, or 0 between frames.
    pub fn chunk_size(&self) -> usize {
        self.header.map_or(0, |header| header.chunk_size)
    }

    pub fn next(&mut self, input: &mut impl Input, options: &DecodeOptions) -> Result<Event> {
        let Header { version, chunk_size } = match self.header {
            Some(header) => header,
            None if self.origin > 0 && input.is_at_end()? => return Ok(Event::Finished),
            None => self.begin_frame(input)?,
        };
        loop {
            let position = self.position;
            let (lead, len) = match self.unfinished {
                Some(head) => (Lead::Other(head), head.record_len()),
                None => input.parse(|input| Lead::read(input, position, chunk_size))?,
            };
            let mut body = &[][..];
            if let Lead::Other(head) = lead {
                self.unfinished = Some(head);
                body = input.bytes(head.body_len)?;
                self.unfinished = None;
            }
            self.position += len as u64;
            match lead {
                Lead::Chunk(head) => {
                    return self.chunk(head, version, position, options).map(Event::Chunk);
                }
                Lead::End(end) => return self.end_frame(end, position).map(|()| Event::Pause),
                Lead::Other(head) => {
                    self.other(head.kind, body, position, options)?;
                    if head.kind == Kind::PAUSE {
                        return Ok(Event::Pause);
                    }
                }
            }
        }
    }

    fn begin_frame(&mut self, input: &mut impl Input) -> Result<Header> {
        let header = input.parse(|input| {
            let header = Header::parse(input.rest())?;
            input.bytes(HEADER_LEN).map(|_| header)
        });
        let header = match header {
            Err(Error::NotRanza) if self.origin > 0 => {
                return Err(Error::TrailingData { offset: self.origin });
            }
            header => header?,
        };
        self.position = HEADER_LEN as u64;
        self.ledger.reset();
        Ok(*self.header.insert(header))
    }

    fn end_frame(&mut self, end: End, position: u64) -> Result<()> {
        if end != self.ledger.end(position) || self.ledger.is_owed() {
            return Err(Error::Corrupt("the end record does not match the frame"));
        }
        self.origin += self.position;
        self.header = None;
        self.models = Models::default();
        Ok(())
    }

    fn chunk(
        &mut self,
        head: ChunkHead,
        version: Version,
        position: u64,
        options: &DecodeOptions,
    ) -> Result<Chunk> {
        if head.offset != self.ledger.decoded_size {
            return Err(Error::Corrupt("a chunk is missing or out of order"));
        }
        self.list(Entry::chunk(position, &head))?;
        let chunk = Chunk::new(head, version, self.decoded_size);
        self.decoded_size += head.decoded_len as u64;
        if self.skims {
            return Ok(chunk);
        }
        options.admit(self.decoded_size)?;
        chunk.equipped(&self.models, options)
    }

    fn other(
        &mut self,
        kind: Kind,
        body: &[u8],
        position: u64,
        options: &DecodeOptions,
    ) -> Result<()> {
        if self.skims && kind == Kind::PARITY {
            return Ok(());
        }
        let content = record::open(kind, body)?;
        if let Some(entry) = Entry::other(kind, position, content)? {
            self.list(entry)?;
            return match kind {
                _ if self.skims => Ok(()),
                Kind::MODEL => self.models.load(content),
                Kind::FINGERPRINT => self.models.require(entry.value, options.model.as_ref()),
                _ => Ok(()),
            };
        }
        if kind == Kind::INDEX {
            // The index repeats the chunks' checksums, so it is compared as one.
            if !checksum::agree(Some(content), self.ledger.close_piece(position)) {
                return Err(Error::Corrupt("the index does not match the frame"));
            }
        } else if !kind.is_optional() {
            return Err(Error::Unsupported { what: "record kind", found: kind.0.into() });
        }
        Ok(())
    }

    fn list(&mut self, entry: Entry) -> Result<()> {
        if self.ledger.is_full() {
            return Err(Error::Corrupt("an index record is missing"));
        }
        self.ledger.add(entry);
        Ok(())
    }
}
