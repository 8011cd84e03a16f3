//! What the parser reads from: a slice or a stream.

use std::io::{self, Read};

use crate::wire::Reader;
use crate::{Error, Result};

pub(super) trait Input {
    /// Runs `parse` on the next bytes and consumes what it reads. A stream fetches more and tries
    /// again for as long as `parse` says [`Error::Truncated`].
    fn parse<T>(&mut self, parse: impl Fn(&mut Reader) -> Result<T>) -> Result<T>;

    fn bytes(&mut self, len: usize) -> Result<&[u8]>;

    fn is_at_end(&mut self) -> Result<bool>;
}

impl Input for Reader<'_> {
    fn parse<T>(&mut self, parse: impl Fn(&mut Reader) -> Result<T>) -> Result<T> {
        parse(self)
    }

    fn bytes(&mut self, len: usize) -> Result<&[u8]> {
        Reader::bytes(self, len)
    }

    fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.rest().is_empty())
    }
}

/// Enough for many small records a read, and little beside a payload, which bypasses it.
const BUFFER_LEN: usize = 16 << 10;

/// A buffered stream that never waits for bytes that it does not need yet.
pub(super) struct StreamInput<R> {
    pub reader: R,
    buffer: Vec<u8>,
    /// The unread part of `buffer`.
    start: usize,
    end: usize,
    body: Vec<u8>,
}

impl<R: Read> StreamInput<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, buffer: vec![0; BUFFER_LEN], start: 0, end: 0, body: Vec::new() }
    }

    /// Reads once more, and says whether that brought anything.
    fn fetch(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        loop {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(len) => {
                    self.end += len;
                    return Ok(len > 0);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Puts the next `len` bytes at the start of `out`, which is scratch space: it is never
    /// shortened, so that it need not be zeroed again.
    pub fn read_into(&mut self, out: &mut Vec<u8>, len: usize) -> Result<()> {
        let mut filled = 0;
        while filled < len {
            // Grows with the bytes that arrive, not with the length declared.
            let goal = len.min(out.len().max(2 * filled).max(1 << 20));
            if out.len() < goal {
                out.reserve_exact(goal - out.len());
                out.resize(goal, 0);
            }
            let buffered = (self.end - self.start).min(goal - filled);
            let (near, far) = out[filled..goal].split_at_mut(buffered);
            near.copy_from_slice(&self.buffer[self.start..][..buffered]);
            self.start += buffered;
            self.reader.read_exact(far).map_err(read_error)?;
            filled = goal;
        }
        Ok(())
    }
}

/// The error for a `read_exact` that failed.
pub(super) fn read_error(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::Truncated,
        _ => error.into(),
    }
}

impl<R: Read> Input for StreamInput<R> {
    fn parse<T>(&mut self, parse: impl Fn(&mut Reader) -> Result<T>) -> Result<T> {
        loop {
            let mut input = Reader::new(&self.buffer[self.start..self.end]);
            let parsed = parse(&mut input);
            if !matches!(parsed, Err(Error::Truncated)) {
                self.start += input.position;
                return parsed;
            }
            if !self.fetch()? {
                return parsed;
            }
        }
    }

    fn bytes(&mut self, len: usize) -> Result<&[u8]> {
        let mut body = std::mem::take(&mut self.body);
        self.read_into(&mut body, len)?;
        self.body = body;
        Ok(&self.body[..len])
    }

    fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.start == self.end && !self.fetch()?)
    }
}
