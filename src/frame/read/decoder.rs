//! Decompression of a stream.

use std::io::{self, BufRead, Read, Write};
use std::{fmt, ops::Range};

use super::source::read_error;
use super::step::StepDecoder;
use crate::frame::{DecodeOptions, Halt};
use crate::{Error, Result};

/// Enough for many small records a read, and little beside a payload, which bypasses it.
const BUFFER_LEN: usize = 16 << 10;

/// Decodes a stream of one frame or several in a row, in parallel and in bounded memory.
///
/// It returns only bytes that have passed their chunk's checksum, and reports the end only when the
/// last frame is complete and nothing follows it. It buffers its input. Errors convert back to
/// [`Error`] with `From`. After one, every call fails, unless it was the reader's
/// [`WouldBlock`](io::ErrorKind::WouldBlock) or [`Error::Truncated`]: then the next call goes on
/// if there is more input by then, and nothing is lost.
///
/// All that the writer has flushed is handed over before the decoder waits for more input or
/// reports that it is cut short. The reader is called only on the caller's thread.
///
/// ```
/// use std::io::Read;
///
/// let frame = ranza::compress(b"abracadabra", ranza::Level::DEFAULT)?;
/// let mut text = String::new();
/// ranza::Decoder::new(&frame[..], &ranza::DecodeOptions::new())?.read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
/// # Ok::<(), ranza::Error>(())
/// ```
pub struct Decoder<R> {
    reader: R,
    step: StepDecoder,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// Why the reader has no more. It takes effect once all that came before is handed out.
    stop: Option<Stop>,
}

enum Stop {
    End,
    Failed(Error),
}

impl<R: Read> Decoder<R> {
    /// Fails if this CPU lacks the backend. Reads nothing yet.
    pub fn new(reader: R, options: &DecodeOptions) -> Result<Self> {
        let (step, buffer) = (StepDecoder::new(options)?, vec![0; BUFFER_LEN]);
        Ok(Self { reader, step, buffer, unread: 0..0, stop: None })
    }

    /// Decodes the rest of the stream into `writer` and returns its length. This is [`io::copy`]
    /// without the copy: whole chunks are written straight from the decoder's buffers.
    pub fn copy_to(&mut self, mut writer: impl Write) -> Result<u64> {
        let mut total = 0;
        loop {
            let bytes = self.fill()?;
            if bytes.is_empty() {
                return Ok(total);
            }
            writer.write_all(bytes)?;
            total += bytes.len() as u64;
            self.step.consume(usize::MAX);
        }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The inner reader. Reading from it breaks the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// Returns the inner reader. What was read ahead is lost.
    pub fn into_inner(self) -> R {
        self.reader
    }

    fn fill(&mut self) -> Result<&[u8]> {
        if self.step.held().is_empty() {
            self.decode(&mut [])?;
        }
        Ok(self.step.held())
    }

    /// Goes on until there are bytes in `output`, or held for lack of room, or the stream ends.
    fn decode(&mut self, output: &mut [u8]) -> Result<usize> {
        loop {
            let input = &self.buffer[self.unread.clone()];
            let progress = self.step.run(input, output, self.stop.is_some())?;
            self.unread.start += progress.used;
            if progress.made > 0 || progress.halt == Halt::NeedsRoom {
                return Ok(progress.made);
            } else if progress.halt == Halt::FrameEnd {
                continue;
            }
            match self.stop.take() {
                None => self.stop = self.fetch(),
                Some(Stop::End) if self.step.is_complete() => {
                    self.stop = Some(Stop::End);
                    return Ok(0);
                }
                Some(Stop::End) => return Err(Error::Truncated),
                Some(Stop::Failed(error)) => {
                    if !matches!(&error, Error::Io(inner) if inner.kind() == io::ErrorKind::WouldBlock)
                    {
                        self.stop = Some(Stop::Failed(error.duplicate()));
                    }
                    return Err(error);
                }
            }
        }
    }

    /// Reads once, so that it never waits for bytes that are not needed yet.
    fn fetch(&mut self) -> Option<Stop> {
        let vacancy = self.step.vacancy();
        let bypasses = vacancy.len() >= BUFFER_LEN;
        match self.reader.read(if bypasses { vacancy } else { &mut self.buffer }) {
            Ok(0) => return Some(Stop::End),
            Ok(len) if bypasses => self.step.fill(len),
            Ok(len) => self.unread = 0..len,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Some(Stop::Failed(read_error(error))),
        }
        None
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        Ok(self.decode(buffer)?)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.fill()?)
    }

    fn consume(&mut self, len: usize) {
        self.step.consume(len);
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("options", &self.step.options).finish_non_exhaustive()
    }
}
