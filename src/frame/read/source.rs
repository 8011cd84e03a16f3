//! Reading at chosen places in a file.

use std::io::{self, Read, Seek, SeekFrom};

use super::parser::Lead;
use crate::frame::header::MAX_CHUNK_SIZE;
use crate::frame::record::{self, Head, Kind};
use crate::frame::zeroed;
use crate::wire::Reader;
use crate::{Error, Result};

/// Bytes that can be read in any order.
pub(in crate::frame) trait Source {
    fn len(&self) -> u64;

    /// Fills `buffer` from `at` on. Passing the end is [`Error::Truncated`].
    fn read_at(&mut self, at: u64, buffer: &mut [u8]) -> Result<()>;

    /// Fills as much of `buffer` as there are bytes for, and returns that part.
    fn read_some<'b>(&mut self, at: u64, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let len = self.len().saturating_sub(at).min(buffer.len() as u64) as usize;
        if len > 0 {
            self.read_at(at, &mut buffer[..len])?;
        }
        Ok(&buffer[..len])
    }

    /// Reads into scratch space, which grows only if the bytes are really there.
    fn read_span<'b>(&mut self, at: u64, len: usize, buffer: &'b mut Vec<u8>) -> Result<&'b [u8]> {
        if len as u64 > self.len().saturating_sub(at) {
            return Err(Error::Truncated);
        }
        if buffer.len() < len {
            *buffer = zeroed(len.max(2 * buffer.len()) as u64)?;
        }
        let span = &mut buffer[..len];
        self.read_at(at, span)?;
        Ok(span)
    }

    /// The lead and length of the record at `position` in the frame that starts at `origin`.
    fn read_lead(
        &mut self,
        origin: u64,
        position: u64,
        chunk_size: usize,
    ) -> Result<(Lead, usize)> {
        let mut buffer = [0; record::MAX_END_LEN + record::MAX_HEAD_LEN];
        let bytes = self.read_some(origin.saturating_add(position), &mut buffer)?;
        Lead::read(&mut Reader::new(bytes), position, chunk_size)
    }

    /// The checked content of the record with this `head` that starts at `at`.
    fn read_content<'b>(
        &mut self,
        at: u64,
        head: Head,
        buffer: &'b mut Vec<u8>,
    ) -> Result<&'b [u8]> {
        record::open(head.kind, self.read_span(at + head.len() as u64, head.body_len, buffer)?)
    }

    /// The checked content of a record that the index says is of this `kind`.
    fn read_listed<'b>(
        &mut self,
        origin: u64,
        position: u64,
        kind: Kind,
        buffer: &'b mut Vec<u8>,
    ) -> Result<&'b [u8]> {
        match self.read_lead(origin, position, MAX_CHUNK_SIZE)?.0 {
            Lead::Other(head) if head.kind == kind => {
                self.read_content(origin + position, head, buffer)
            }
            _ => Err(BAD_INDEX),
        }
    }
}

/// The error for a read that failed.
pub(super) fn read_error(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::Truncated,
        _ => error.into(),
    }
}

pub(super) const BAD_INDEX: Error = Error::Corrupt("the index does not match the frame");

/// A whole seekable stream, from its first byte to its last.
pub(in crate::frame) struct File<R> {
    pub reader: R,
    len: u64,
}

impl<R: Read + Seek> File<R> {
    pub fn new(mut reader: R) -> Result<Self> {
        Ok(Self { len: reader.seek(SeekFrom::End(0))?, reader })
    }
}

impl<R: Read + Seek> Source for File<R> {
    fn len(&self) -> u64 {
        self.len
    }

    fn read_at(&mut self, at: u64, buffer: &mut [u8]) -> Result<()> {
        self.reader.seek(SeekFrom::Start(at))?;
        self.reader.read_exact(buffer).map_err(read_error)
    }
}

/// Serves short reads that move forward from one longer read.
pub(in crate::frame) struct ReadAhead<'a, S> {
    source: &'a mut S,
    /// The bytes from `start` on.
    held: Vec<u8>,
    start: u64,
    stop: u64,
}

impl<'a, S: Source> ReadAhead<'a, S> {
    /// It reads nothing from `stop` on.
    pub fn new(source: &'a mut S, stop: u64) -> Self {
        Self { stop: stop.min(source.len()), source, held: Vec::new(), start: 0 }
    }
}

impl<S: Source> Source for ReadAhead<'_, S> {
    fn len(&self) -> u64 {
        self.stop
    }

    fn read_at(&mut self, at: u64, buffer: &mut [u8]) -> Result<()> {
        let end = at.saturating_add(buffer.len() as u64);
        if at < self.start || end > self.start + self.held.len() as u64 {
            let len = self.stop.saturating_sub(at).min(buffer.len().max(16 << 10) as u64);
            let mut held = zeroed(len)?;
            self.source.read_at(at, &mut held)?;
            (self.held, self.start) = (held, at);
        }
        let held = self.held[(at - self.start) as usize..].get(..buffer.len());
        buffer.copy_from_slice(held.ok_or(Error::Truncated)?);
        Ok(())
    }
}
