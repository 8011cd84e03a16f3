//! Compression in steps that take bytes and give bytes.

use std::io::{self, Read};
use std::sync::{Arc, Weak};
use std::{fmt, mem};

use super::lent::{Lent, Turn};
use super::step::{Flight, Step};
use super::window::Window;
use crate::frame::pipeline::Crew;
use crate::frame::spares::{MOST_BUFFERS, Spares};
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
    flight: Flight<'static, Arc<Lent>>,
    /// Input not yet handed to the step.
    window: Window,
    spares: Arc<Spares<Window>>,
    turn: Weak<Turn>,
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
        options.validate()?;
        // The input is copied into windows anyway.
        let options = options.clone().copies_input(false);
        let mut step = Step::new(&options, Crew::shared(options.backend)?);
        let flight = memory::fallibly(|| Ok(step.begin(&mut [])))?;
        let (spares, (window, turn, failure)) =
            (Spares::shared(step.window_len(), MOST_BUFFERS), Default::default());
        Ok(Self { step, flight, window, spares, turn, stage: Stage::Paused, failure })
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
        self.step.crew.give_back_buffers();
    }

    /// Reads straight into the window, and returns the length and whether `reader` has ended.
    pub(super) fn read_from(&mut self, reader: impl Read) -> Result<(usize, bool)> {
        let room = self.guarded(|this| Ok(this.make_room()))?;
        if !self.held().is_empty() {
            return Ok((0, false));
        }
        self.window.grow(room, self.step.window_len(), &self.spares)?;
        let len = self.window.read_from(reader, room)?;
        Ok((len, len < room))
    }

    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if let Some(error) = &self.failure {
            return Err(error.duplicate());
        }
        // It stays so if the work unwinds.
        self.failure = Some(Error::Io(io::ErrorKind::Other.into()));
        let outcome = memory::fallibly(|| work(self));
        let outcome = self.step.crew.recover(outcome);
        self.step.crew.rest();
        self.failure = outcome.as_ref().err().map(Error::duplicate);
        outcome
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
                    if !(self.step.is_extending() && self.extend()) {
                        self.send_window(false);
                    }
                    self.step.finish(&mut self.flight);
                    self.stage = Stage::Ended;
                }
                (stage, Flush::Pause) if stage == Stage::Flowing || !self.window.is_empty() => {
                    if !self.extend() {
                        self.send_window(true);
                        self.step.pause(&mut self.flight);
                    }
                    self.stage = Stage::Paused;
                }
                // Its jobs are done, or may not be left with other threads.
                _ if !self.flight.pipeline.is_empty() && self.turn.strong_count() == 0 => {
                    while self.step.pull(&mut self.flight) {}
                }
                _ => return Ok(Halt::NeedsInput),
            }
        }
    }

    fn take(&mut self, input: &mut &[u8]) -> Result<()> {
        let room = self.make_room();
        if self.held().is_empty() {
            let taken = input.split_off(..input.len().min(room)).unwrap_or_default();
            self.window.grow(taken.len(), self.step.window_len(), &self.spares)?;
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

    /// Codes the window as more of an open chunk, if it is fit for that.
    fn extend(&mut self) -> bool {
        let fits = self.step.can_extend(self.window.len());
        if fits {
            self.step.extend(mem::take(&mut self.window).as_ref(), &mut self.flight);
        }
        fits
    }

    fn send_window(&mut self, is_flushed: bool) {
        if self.window.is_empty() {
            return;
        }
        if self.window.len() > self.step.batch_len() {
            self.flight.pipeline.widen(self.step.options.threads);
        }
        let (window, home) = (mem::take(&mut self.window), self.spares.clone());
        let is_alone = self.flight.pipeline.is_idle_and_alone();
        let turn = if is_alone { None } else { self.turn.upgrade().or_else(Turn::take) };
        self.turn = turn.as_ref().map_or_else(Weak::new, Arc::downgrade);
        let lent = Arc::new(Lent { window, home, _turn: turn });
        self.step.push(lent, is_flushed, &mut self.flight, &Detached);
        self.stage = Stage::Flowing;
        while (self.flight.pipeline.is_ready()
            || self.flight.pipeline.len() >= self.window_budget())
            && self.step.pull(&mut self.flight)
        {}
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
