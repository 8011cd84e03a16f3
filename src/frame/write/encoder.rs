//! Compression of a stream.

use std::io::{self, Read, Write};
use std::{fmt, mem, sync::Arc};

use super::step::{Flight, Step};
use super::window::Window;
use crate::frame::Options;
use crate::memory;
use crate::pool::Detached;
use crate::{Error, Result};

/// Compresses what is written to it into one frame, in parallel and in bounded memory.
///
/// Call [`finish`](Self::finish) at the end. The header is written at once, so an encoder that is
/// only dropped leaves a frame that decoders report as cut short, and an interrupted job never
/// passes for a complete one.
///
/// The frame is the one that [`Compressor`](crate::Compressor) makes, whatever the sizes of the
/// writes, unless [`flush`](Write::flush) is called. A flush ends the current chunk early and
/// passes everything on, so that a [`Decoder`](crate::Decoder) at the other end can return all that
/// was written without waiting for more. Each flush costs some bytes.
///
/// After [`WouldBlock`](io::ErrorKind::WouldBlock) from the inner writer, a write or a flush can be
/// tried again. After any other error, every call fails.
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
    step: Step,
    flight: Flight<'static, Arc<Window>>,
    /// Input not yet handed to the step.
    window: Window,
    /// Earlier windows, to be filled again once their jobs have let go of them.
    lent: Vec<Arc<Window>>,
    /// Whether there has been input since the last flush.
    owes_pause: bool,
    has_failed: bool,
}

impl<W: Write> Encoder<W> {
    /// Writes the frame's header. Also fails if an option is out of range or this CPU lacks the
    /// backend.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        let mut step = Step::new(options)?;
        let flight = memory::fallibly(|| Ok(step.begin(&mut [])))?;
        let (window, lent, owes_pause, has_failed) = Default::default();
        let mut encoder = Self { writer, step, flight, window, lent, owes_pause, has_failed };
        match encoder.guarded(|_| {}) {
            Err(error) if encoder.has_failed => Err(error),
            _ => Ok(encoder),
        }
    }

    /// Compresses all that `reader` holds and returns its length. This is [`io::copy`] without the
    /// copy: the bytes are read straight into the encoder's buffers.
    pub fn copy_from(&mut self, mut reader: impl Read) -> Result<u64> {
        let mut total = 0;
        loop {
            let room = self.make_room()?;
            let len = self.window.read_from(&mut reader, room)?;
            total += len as u64;
            if len < room {
                return Ok(total);
            }
        }
    }

    /// Completes the frame, flushes the inner writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.guarded(|this| {
            this.send_window(false);
            this.step.finish(&mut this.flight);
        })?;
        self.writer.flush()?;
        self.step.options.check_base()?;
        Ok(self.writer)
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The inner writer. Writing to it breaks the frame.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// Does `work` with the step, and passes on the bytes that are ready.
    fn guarded(&mut self, work: impl FnOnce(&mut Self)) -> Result<()> {
        if mem::replace(&mut self.has_failed, true) {
            return Err(Error::Io(io::Error::other("an earlier write failed")));
        }
        memory::fallibly(|| {
            work(self);
            Ok(())
        })?;
        let written = self.flight.outlet.empty_into(&mut self.writer, &mut self.step.crew.buffers);
        self.has_failed =
            written.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::WouldBlock);
        written.map_err(Error::Io)
    }

    /// Sends off the window if it is full, and returns the room in it.
    fn make_room(&mut self) -> Result<usize> {
        let window_len = self.step.window_len();
        if self.has_failed || !self.flight.outlet.holds_nothing() {
            self.guarded(|_| {})?;
        }
        if self.window.len() == window_len {
            self.guarded(|this| {
                this.flight.pipeline.widen(this.step.options.threads);
                this.send_window(false);
            })?;
        }
        Ok(window_len - self.window.len())
    }

    fn send_window(&mut self, is_flushed: bool) {
        if self.window.is_empty() {
            return;
        }
        if self.window.len() > self.step.batch_len() {
            self.flight.pipeline.widen(self.step.options.threads);
        }
        let window = Arc::new(mem::take(&mut self.window));
        self.lent.push(window.clone());
        self.step.push(window, is_flushed, &mut self.flight, &Detached);
        self.owes_pause = true;
        while (self.flight.pipeline.is_ready()
            || (self.lent.len() >= self.window_budget() && self.free_window().is_none()))
            && self.step.pull(&mut self.flight)
        {}
        if let Some(free) = self.free_window() {
            self.window = Arc::into_inner(self.lent.remove(free)).unwrap_or_default();
            self.window.clear();
        }
    }

    fn free_window(&self) -> Option<usize> {
        self.lent.iter().rposition(|window| Arc::strong_count(window) == 1)
    }

    /// The windows worth having. At level 1 the first touch of one costs as much as coding it, so
    /// only a long stream gets more than its threads can work on.
    fn window_budget(&self) -> usize {
        let earned = (self.step.writer.ledger.decoded_size >> 25).min(1024) as usize;
        if self.step.recipe.is_plain() {
            self.flight.pipeline.threads + 1 + earned
        } else {
            usize::MAX
        }
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = self.make_room()?;
        let taken = &bytes[..bytes.len().min(room)];
        // Short streams stay small; longer ones get the whole window at once, not by doubling.
        if self.window.len() + taken.len() > 64 << 10 {
            self.window.reserve(room)?;
        }
        self.window.extend(taken);
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.guarded(|this| {
            this.send_window(true);
            if mem::take(&mut this.owes_pause) {
                this.step.pause(&mut this.flight);
            }
        })?;
        self.writer.flush()
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.step.options).finish_non_exhaustive()
    }
}
