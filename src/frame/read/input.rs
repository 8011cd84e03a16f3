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

/// A buffered stream that never waits for bytes that it does not need yet. A call that fails
/// may be made again, and goes on where it stopped.
pub(super) struct StreamInput<R> {
    pub reader: R,
    buffer: Vec<u8>,
    /// The unread part of `buffer`.
    start: usize,
    end: usize,
    body: Vec<u8>,
    /// How far [`Self::read_into`] had come when the reader failed.
    filled: usize,
}

impl<R: Read> StreamInput<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, buffer: vec![0; BUFFER_LEN], start: 0, end: 0, body: Vec::new(), filled: 0 }
    }

    /// Reads once more, and says whether that brought anything.
    fn fetch(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        let len = read_once(&mut self.reader, &mut self.buffer[self.end..])?;
        self.end += len;
        Ok(len > 0)
    }

    /// Puts the next `len` bytes at the start of `out`, which is scratch space: it is never
    /// shortened, so that it need not be zeroed again.
    pub fn read_into(&mut self, out: &mut Vec<u8>, len: usize) -> Result<()> {
        while self.filled < len {
            // Grows with the bytes that arrive, not with the length declared.
            if out.len() == self.filled {
                let goal = len.min((2 * self.filled).max(1 << 20));
                out.try_reserve_exact(goal - out.len()).map_err(io::Error::from)?;
                out.resize(goal, 0);
            }
            let goal = len.min(out.len());
            let room = &mut out[self.filled..goal];
            let buffered = (&self.buffer[self.start..self.end]).read(room)?;
            self.start += buffered;
            self.filled += match buffered {
                0 => match read_once(&mut self.reader, room)? {
                    0 => return Err(Error::Truncated),
                    len => len,
                },
                len => len,
            };
        }
        self.filled = 0;
        Ok(())
    }
}

fn read_once(reader: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            len => return len.map_err(read_error),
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
        let outcome = self.read_into(&mut body, len);
        self.body = body;
        outcome.map(|()| &self.body[..len])
    }

    fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.start == self.end && !self.fetch()?)
    }
}
