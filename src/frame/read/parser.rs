//! Walks frames from the front and checks everything but the chunks' payloads.

use super::job::Chunk;
use super::models::Models;
use super::open::OpenChunk;
use super::shelf::Shelf;
use crate::checksum;
use crate::frame::DecodeOptions;
use crate::frame::header::{HEADER_LEN, Header, Version};
use crate::frame::index::{Entry, Ledger};
use crate::frame::record::{self, ChunkHead, End, Extension, Head, Kind};
use crate::wire::Reader;
use crate::{Error, Result};

pub(super) const STRAY_EXTENSION: Error = Error::Corrupt("a record is damaged or out of place");

pub(super) enum Event {
    /// Its payload is the end of the record.
    Chunk(Chunk),
    /// The writer flushed here, so more input may be long in coming.
    Flush,
    FrameEnd,
    Other,
}

/// The header or record that comes next.
pub(super) struct Next {
    pub len: usize,
    /// That of its frame.
    header: Header,
    /// `None` for the header itself.
    lead: Option<Lead>,
}

impl Next {
    pub fn decoded_len(&self) -> usize {
        match self.lead {
            Some(Lead::Chunk(head)) => head.decoded_len,
            Some(Lead::Extension(extension)) => extension.decoded_len,
            _ => 0,
        }
    }

    pub fn is_extension(&self) -> bool {
        matches!(self.lead, Some(Lead::Extension(_)))
    }
}

/// The part of a record that has no declared length.
pub(in crate::frame) enum Lead {
    Chunk(ChunkHead),
    Extension(Extension),
    Other(Head),
    End(End),
}

impl Lead {
    /// Reads the lead of the record at `position` in its frame, and returns the record's length.
    pub fn read(input: &mut Reader, position: u64, chunk_size: usize) -> Result<(Self, usize)> {
        if input.rest().first() == Some(&End::TAG) {
            return End::read(input).map(|end| (Self::End(end), end.len()));
        }
        if input.rest().first().is_some_and(|&tag| Extension::has_tag(tag)) {
            let extension = Extension::read(input, chunk_size)?;
            return Ok((Self::Extension(extension), extension.len() + extension.payload_len));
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
    ledger: Ledger,
    models: Models,
    shelf: Shelf,
    /// The bytes that extensions may still add, and unless it skims, the chunk that they add to.
    room: usize,
    open: Option<Box<OpenChunk>>,
    /// Looks only at sizes: models are not loaded and parity is not checked.
    skims: bool,
}

impl Parser {
    pub fn reset(&mut self) {
        *self = Self { ledger: std::mem::take(&mut self.ledger), ..Self::default() };
    }

    /// The current frame's chunk size, or 0 between frames.
    pub fn chunk_size(&self) -> usize {
        self.header.map_or(0, |header| header.chunk_size)
    }

    /// Whether a frame has ended, and no other has begun.
    pub fn is_between_frames(&self) -> bool {
        self.header.is_none() && self.origin > 0
    }

    /// Whether earlier chunks should be done with before the next record is taken.
    pub fn is_crowded(&mut self) -> bool {
        self.models.is_crowded()
    }

    /// What `bytes` start with, unless they are too few to tell.
    #[inline(always)]
    pub fn peek(&self, bytes: &[u8]) -> Result<Option<Next>> {
        let next = match self.header {
            None => Header::parse(bytes).map(|header| Next { len: HEADER_LEN, header, lead: None }),
            Some(header) => Lead::read(&mut Reader::new(bytes), self.position, header.chunk_size)
                .map(|(lead, len)| Next { len, header, lead: Some(lead) }),
        };
        match next {
            Err(Error::Truncated) => Ok(None),
            Err(Error::NotRanza) if self.origin > 0 => {
                Err(Error::TrailingData { offset: self.origin })
            }
            next => next.map(Some),
        }
    }

    /// Moves past what [`Self::peek`] found, given all its `bytes`.
    #[inline(always)]
    pub fn take(&mut self, next: Next, bytes: &[u8], options: &DecodeOptions) -> Result<Event> {
        let position = self.position;
        self.position += next.len as u64;
        if !next.is_extension() {
            (self.room, self.open) = (0, None);
        }
        match next.lead {
            None => {
                self.header = Some(next.header);
                self.ledger.reset();
                Ok(Event::Other)
            }
            Some(Lead::Chunk(head)) => {
                let mut chunk = self.chunk(head, next.header.version, position, options)?;
                let payload = &bytes[next.len - head.payload_len..next.len];
                if head.kind.is_open() {
                    self.room = next.header.chunk_size - head.decoded_len;
                    return self.open_chunk(&chunk, payload, options);
                }
                self.shelf.link((&mut chunk, payload), options, |_| Ok(None))?;
                self.shelf.advance(&chunk);
                Ok(Event::Chunk(chunk))
            }
            Some(Lead::Extension(extension)) => self.extend(extension, bytes, options),
            Some(Lead::Other(head)) => {
                self.other(head.kind, &bytes[head.len()..], position, options)?;
                Ok(if head.kind == Kind::PAUSE { Event::Flush } else { Event::Other })
            }
            Some(Lead::End(end)) => self.end_frame(end, position).map(|()| Event::FrameEnd),
        }
    }

    /// The decoded size of all frames in `src`, from their records' heads.
    pub fn skim(&mut self, mut src: &[u8]) -> Result<u64> {
        let options = DecodeOptions::new();
        self.reset();
        self.skims = true;
        while !(src.is_empty() && self.is_between_frames()) {
            let next = self.peek(src)?.ok_or(Error::Truncated)?;
            let bytes = src.split_off(..next.len).ok_or(Error::Truncated)?;
            self.take(next, bytes, &options)?;
        }
        Ok(self.decoded_size)
    }

    fn end_frame(&mut self, end: End, position: u64) -> Result<()> {
        if end != self.ledger.end(position) || self.ledger.is_owed() {
            return Err(Error::Corrupt("the end record does not match the frame"));
        }
        self.origin += std::mem::take(&mut self.position);
        self.header = None;
        self.models.clear();
        self.shelf = Shelf::default();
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

    fn open_chunk(
        &mut self,
        chunk: &Chunk,
        payload: &[u8],
        options: &DecodeOptions,
    ) -> Result<Event> {
        if self.skims {
            return Ok(Event::Other);
        } else if self.shelf.window > 0 {
            return Err(Error::Corrupt("an open chunk in a frame with a window"));
        }
        let open = self.open.insert(Box::new(OpenChunk::new(chunk, payload, options)?));
        Ok(Event::Chunk(open.part(0)))
    }

    fn extend(
        &mut self,
        extension: Extension,
        record: &[u8],
        options: &DecodeOptions,
    ) -> Result<Event> {
        self.room = self.room.checked_sub(extension.decoded_len).ok_or(STRAY_EXTENSION)?;
        self.ledger.extend(extension);
        self.decoded_size += extension.decoded_len as u64;
        let Some(open) = &mut self.open else { return Ok(Event::Other) };
        options.admit(self.decoded_size)?;
        let start = open.text.len();
        open.extend(extension, record)?;
        Ok(Event::Chunk(open.part(start)))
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
                Kind::WINDOW if position == HEADER_LEN as u64 => {
                    self.shelf.open(entry.value, options)
                }
                Kind::WINDOW => Err(Error::Corrupt("the window does not follow the header")),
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
