//! Compression into a writer.

use std::fmt;
use std::io::{self, Read, Write};

use super::outlet::write_some;
use super::{Flush, StepEncoder};
use crate::frame::{Halt, Options};
use crate::{Error, Result};

/// Compresses what is written to it into one frame, in parallel and in bounded memory.
///
/// Call [`finish`](Self::finish) at the end. The header is written at once, so an encoder that is
/// only dropped leaves a frame that decoders report as cut short, and an interrupted job never
/// passes for a complete one.
///
/// The frame is the one that [`Compressor`](crate::Compressor) makes, whatever the sizes of the
/// writes, unless [`flush`](Write::flush) is called. A flush
/// passes everything on, so that a [`Decoder`](crate::Decoder) at the other end can return all that
/// was written without waiting for more. Each flush costs about seven bytes.
///
/// After [`WouldBlock`](io::ErrorKind::WouldBlock) from the inner writer, a write, a flush or
/// [`try_finish`](Self::try_finish) can be tried again. After any other error, every call fails.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = ranza::Encoder::new(Vec::new(), &ranza::Options::new())?;
/// encoder.write_all(b"one, ")?;
/// encoder.write_all(b"two")?;
/// assert_eq!(ranza::decompress(&encoder.finish()?)?, b"one, two");
/// # Ok::<(), ranza::Error>(())
/// ```
pub struct Encoder<W> {
    writer: W,
    step: StepEncoder,
    has_failed: bool,
    /// Whether the frame's end has been asked for, and whether all of it has been written.
    ending: Option<bool>,
}

impl<W: Write> Encoder<W> {
    /// Writes the frame's header. Also fails if an option is out of range or this CPU lacks the
    /// backend.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        let step = StepEncoder::new(options)?;
        let mut encoder = Self { writer, step, has_failed: false, ending: None };
        match encoder.pass_on() {
            Err(error) if encoder.has_failed => Err(error),
            _ => Ok(encoder),
        }
    }

    /// Compresses all that `reader` holds and returns its length. This is [`io::copy`] without the
    /// copy: the bytes are read straight into the encoder's buffers.
    pub fn copy_from(&mut self, mut reader: impl Read) -> Result<u64> {
        self.check_open()?;
        let mut total = 0;
        loop {
            self.pass_on()?;
            let (len, has_ended) = self.step.read_from(&mut reader)?;
            total += len as u64;
            if has_ended {
                return Ok(total);
            }
        }
    }

    /// Completes the frame, flushes the inner writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish()?;
        Ok(self.writer)
    }

    /// [`Self::finish`] for a writer that may block. Nothing can be written after it.
    pub fn try_finish(&mut self) -> Result<()> {
        while !*self.ending.get_or_insert(false) {
            self.pass_on()?;
            let progress = self.step.encode(&[], &mut [], Flush::End);
            // A base that has changed is reported once the frame is whole, and must lose none of it.
            let halt = progress.inspect_err(|_| _ = self.writer.flush())?.halt;
            self.ending = Some(halt == Halt::FrameEnd);
        }
        Ok(self.writer.flush()?)
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The inner writer. Writing to it breaks the frame.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    fn check_open(&self) -> Result<()> {
        self.ending.map_or(Ok(()), |_| Err(Error::InvalidArgument("the frame has ended".into())))
    }

    /// Writes the bytes that are ready.
    fn pass_on(&mut self) -> Result<()> {
        if self.has_failed {
            return Err(Error::Io(io::Error::other("an earlier write failed")));
        }
        while !self.step.held().is_empty() {
            // A writer that panics has failed too.
            self.has_failed = true;
            let taken = write_some(&mut self.writer, self.step.held());
            self.has_failed =
                taken.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::WouldBlock);
            self.step.consume(taken.map_err(Error::Io)?);
        }
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.check_open()?;
        loop {
            self.pass_on()?;
            let progress = self.step.encode(bytes, &mut [], Flush::None)?;
            if progress.used > 0 || bytes.is_empty() {
                return match self.pass_on() {
                    Err(error) if self.has_failed => Err(error.into()),
                    _ => Ok(progress.used),
                };
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.ending.is_some() {
            return Ok(self.try_finish()?);
        }
        loop {
            self.pass_on()?;
            if self.step.encode(&[], &mut [], Flush::Pause)?.halt == Halt::NeedsInput {
                return self.writer.flush();
            }
        }
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("step", &self.step).finish_non_exhaustive()
    }
}
