//! Compression of a stream.

use std::io::{self, Read, Write};
use std::{fmt, mem, sync::Arc};

use super::output::Flight;
use super::packer::Packer;
use super::sink::Stream;
use super::window::Window;
use crate::frame::Options;
use crate::memory;
use crate::pool::Detached;
use crate::{Error, Level, Result};

/// Compresses what is written to it into one frame, in parallel and in bounded memory.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is only dropped leaves a frame that
/// decoders report as cut short, so that an interrupted job never passes for a complete one.
///
/// The frame is the one that [`Compressor`](crate::Compressor) makes, whatever the sizes of the
/// writes, unless [`flush`](Write::flush) is called. A flush ends the current chunk early and
/// passes everything on, so that a [`Decoder`](crate::Decoder) at the other end can return all that
/// was written without waiting for more. Each flush costs some bytes.
///
/// After an error from the inner writer, every call fails.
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
    sink: Stream<W>,
    packer: Packer,
    flight: Flight<'static, Arc<Window>>,
    /// Input not yet handed to the packer.
    window: Window,
    /// Earlier windows, to be filled again once their jobs have let go of them.
    lent: Vec<Arc<Window>>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    New,
    Writing,
    Flushed,
    Failed,
}

impl<W: Write> Encoder<W> {
    /// Fails if an option is out of range or this CPU lacks the backend. Writes nothing yet.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        Ok(Self {
            sink: Stream(writer),
            packer: Packer::new(options)?,
            flight: Flight::new(),
            window: Window::default(),
            lent: Vec::new(),
            state: State::New,
        })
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
            this.drain(false)?;
            this.packer.output.writer.finish(&mut this.sink)
        })?;
        self.sink.0.flush()?;
        self.packer.options.check_base()?;
        Ok(self.sink.0)
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.sink.0
    }

    /// The inner writer. Writing to it breaks the frame.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink.0
    }

    /// Runs a step that writes. If it fails, part of a record may be missing for good.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.check()?;
        if mem::replace(&mut self.state, State::Failed) == State::New {
            self.packer.begin(&mut self.sink)?;
        }
        memory::fallibly(|| step(self))?;
        self.state = State::Writing;
        Ok(())
    }

    fn check(&self) -> Result<()> {
        match self.state {
            State::Failed => Err(Error::Io(io::Error::other("an earlier write failed"))),
            _ => Ok(()),
        }
    }

    /// Sends off the window if it is full, and returns the room in it.
    fn make_room(&mut self) -> Result<usize> {
        self.check()?;
        let window_len = self.packer.window_len();
        if self.window.len() == window_len {
            self.guarded(|this| {
                this.flight.widen(this.packer.options.threads);
                this.send_window(false)
            })?;
        }
        Ok(window_len - self.window.len())
    }

    fn send_window(&mut self, is_flushed: bool) -> Result<()> {
        if self.packer.is_divisible(self.window.len()) {
            self.flight.widen(self.packer.options.threads);
        }
        let window = Arc::new(mem::take(&mut self.window));
        self.lent.push(window.clone());
        self.packer.pack(
            window,
            is_flushed,
            &mut self.flight,
            &Detached,
            &mut self.sink,
            &mut |_| {},
        )?;
        self.packer.output.commit_ready(&mut self.flight, &mut self.sink)?;
        while self.lent.len() >= self.window_budget()
            && self.free_window().is_none()
            && !self.flight.is_empty()
        {
            self.packer.output.commit_next(&mut self.flight, &mut self.sink)?;
        }
        if let Some(free) = self.free_window() {
            self.window = Arc::into_inner(self.lent.remove(free)).unwrap_or_default();
            self.window.clear();
        }
        Ok(())
    }

    fn free_window(&self) -> Option<usize> {
        self.lent.iter().rposition(|window| Arc::strong_count(window) == 1)
    }

    /// The windows worth having. At level 1 the first touch of one costs as much as coding it, so
    /// only a long stream gets more than its threads can work on.
    fn window_budget(&self) -> usize {
        let earned = (self.packer.output.writer.ledger.decoded_size >> 25).min(1024) as usize;
        let is_fast = self.packer.options.level == Level::FAST;
        if is_fast { self.flight.threads() + 1 + earned } else { usize::MAX }
    }

    fn drain(&mut self, is_flushed: bool) -> Result<()> {
        if !self.window.is_empty() {
            self.send_window(is_flushed)?;
        }
        self.packer.output.commit_all(&mut self.flight, &mut self.sink, &mut |_| {})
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
        self.check()?;
        if self.state == State::Writing || !self.window.is_empty() {
            self.guarded(|this| {
                this.drain(true)?;
                this.packer.output.writer.pause(&mut this.sink)
            })?;
            self.state = State::Flushed;
        }
        self.sink.0.flush()
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.packer.options).finish_non_exhaustive()
    }
}
