//! Compression in steps that take bytes and give bytes.

use std::io::Read;
use std::{fmt, mem, sync::Arc};

use super::step::{Flight, Step};
use super::window::Window;
use crate::frame::{Halt, Options, Progress};
use crate::pool::Detached;
use crate::{Error, Result, memory};

/// What a [`StepEncoder`] does once it has taken all the input of a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flush {
    /// Nothing: input gathers until a chunk is full.
    #[default]
    None,
    /// Gives out all that a decoder needs to return the input so far.
    Pause,
    /// Completes the frame. Later input starts another.
    End,
}

/// Compresses from one slice to another, for callers that do their own I/O.
///
/// The frame is the one that [`Compressor`](crate::Compressor) makes, however the input and the
/// output are cut, unless it is flushed on the way.
///
/// ```
/// use ranza::{Flush, Halt, Options, StepEncoder};
///
/// let mut encoder = StepEncoder::new(&Options::new())?;
/// let (mut input, mut frame, mut buffer) = (&b"abracadabra"[..], Vec::new(), [0; 16]);
/// loop {
///     let progress = encoder.encode(input, &mut buffer, Flush::End)?;
///     input = &input[progress.used..];
///     frame.extend_from_slice(&buffer[..progress.made]);
///     if progress.halt == Halt::FrameEnd {
///         break;
///     }
/// }
/// assert_eq!(ranza::decompress(&frame)?, b"abracadabra");
/// # Ok::<(), ranza::Error>(())
/// ```
pub struct StepEncoder {
    step: Step,
    flight: Flight<'static, Arc<Window>>,
    /// Input not yet handed to the step.
    window: Window,
    /// Earlier windows, to be filled again once their jobs have let go of them.
    lent: Vec<Arc<Window>>,
    stage: Stage,
    failure: Option<Error>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    BetweenFrames,
    /// There has been no input since the frame began or was flushed.
    Paused,
    Flowing,
    /// The frame is complete, and that has not been reported.
    Ended,
}

impl StepEncoder {
    /// Holds the frame's header from the start. Fails if an option is out of range or this CPU
    /// lacks the backend.
    pub fn new(options: &Options) -> Result<Self> {
        let mut step = Step::new(options)?;
        let flight = memory::fallibly(|| Ok(step.begin(&mut [])))?;
        let (window, lent, failure) = Default::default();
        Ok(Self { step, flight, window, lent, stage: Stage::Paused, failure })
    }

    /// Goes on until the output is full, or the input is used up and `flush` is done. After
    /// [`Halt::NeedsRoom`], call it again with the rest of the input and the same `flush`.
    ///
    /// An error comes again from every later call.
    pub fn encode(&mut self, input: &[u8], output: &mut [u8], flush: Flush) -> Result<Progress> {
        let (mut rest, mut made) = (input, 0);
        let halt = self.guarded(|this| this.advance(&mut rest, output, &mut made, flush));
        let halt = if made > 0 { halt.unwrap_or(Halt::NeedsRoom) } else { halt? };
        Ok(Progress { used: input.len() - rest.len(), made, halt })
    }

    /// The next bytes of those for which the output had no room. Taking them from here, with an
    /// empty output, saves a copy.
    pub fn held(&self) -> &[u8] {
        self.flight.outlet.front()
    }

    /// Counts the first `len` bytes of [`Self::held`] as taken.
    pub fn consume(&mut self, len: usize) {
        self.flight.outlet.consume(len, &mut self.step.crew.buffers);
    }

    /// Reads straight into the window, and returns the length and whether `reader` has ended.
    pub(super) fn read_from(&mut self, reader: impl Read) -> Result<(usize, bool)> {
        let room = self.guarded(|this| Ok(this.make_room()))?;
        if !self.held().is_empty() {
            return Ok((0, false));
        }
        let len = self.window.read_from(reader, room)?;
        Ok((len, len < room))
    }

    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if let Some(error) = &self.failure {
            return Err(error.duplicate());
        }
        memory::fallibly(|| work(self)).inspect_err(|error| self.failure = Some(error.duplicate()))
    }

    fn advance(
        &mut self,
        input: &mut &[u8],
        output: &mut [u8],
        made: &mut usize,
        flush: Flush,
    ) -> Result<Halt> {
        loop {
            while !self.held().is_empty() {
                let len = self.held().read(&mut output[*made..])?;
                if len == 0 {
                    return Ok(Halt::NeedsRoom);
                }
                self.consume(len);
                *made += len;
            }
            match (self.stage, flush) {
                (Stage::Ended, _) => {
                    self.stage = Stage::BetweenFrames;
                    return self.step.options.check_base().map(|()| Halt::FrameEnd);
                }
                (Stage::BetweenFrames, _) if !input.is_empty() || flush == Flush::End => {
                    (self.flight, self.stage) = (self.step.begin(&mut []), Stage::Paused);
                }
                _ if !input.is_empty() => self.take(input)?,
                (_, Flush::End) => {
                    self.send_window(false);
                    self.step.finish(&mut self.flight);
                    self.stage = Stage::Ended;
                }
                (stage, Flush::Pause) if stage == Stage::Flowing || !self.window.is_empty() => {
                    self.send_window(true);
                    self.step.pause(&mut self.flight);
                    self.stage = Stage::Paused;
                }
                _ => return Ok(Halt::NeedsInput),
            }
        }
    }

    fn take(&mut self, input: &mut &[u8]) -> Result<()> {
        let room = self.make_room();
        if self.held().is_empty() {
            let taken = input.split_off(..input.len().min(room)).unwrap_or_default();
            // Short streams stay small; longer ones get the whole window at once, not by doubling.
            if self.window.len() + taken.len() > 64 << 10 {
                self.window.reserve(room)?;
            }
            self.window.extend(taken);
        }
        Ok(())
    }

    /// Sends off the window if it is full, and returns the room in it.
    fn make_room(&mut self) -> usize {
        let window_len = self.step.window_len();
        if self.window.len() == window_len {
            self.flight.pipeline.widen(self.step.options.threads);
            self.send_window(false);
        }
        window_len - self.window.len()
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
        self.stage = Stage::Flowing;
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

impl fmt::Debug for StepEncoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StepEncoder").field("options", &self.step.options).finish_non_exhaustive()
    }
}
