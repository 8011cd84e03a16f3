//! One step of decoding: bytes in, bytes out, and no I/O.

use std::io::Read;
use std::ops::Range;
use std::{fmt, mem};

use super::flow::{Feed, Flow};
use super::intake::{Intake, Pause};
use super::parser::Parser;
use super::whole::Whole;
use crate::chunk::ChunkDecoder;
use crate::frame::pipeline::Crew;
use crate::frame::{DecodeOptions, Halt, Progress};
use crate::pool::{self, Detached};
use crate::scratch::Buffer;
use crate::{Error, Result, memory};

/// Decodes frames from input that is cut anywhere, into output of any length.
///
/// A chunk that lies whole in the input and fits the output goes from one to the other with no
/// copy. Any other is gathered, decoded by other threads between the calls, and then held.
///
/// It stops at the end of each frame and uses no byte beyond it, so a frame can lie in other data.
///
/// ```
/// use ranza::{DecodeOptions, Halt, Level, StepDecoder};
///
/// let message = [&ranza::compress(b"abracadabra", Level::DEFAULT)?[..], b"and more"].concat();
/// let mut text = [0; 100];
/// let progress = StepDecoder::new(&DecodeOptions::new())?.decode(&message, &mut text)?;
/// assert_eq!(progress.halt, Halt::FrameEnd);
/// assert_eq!(&text[..progress.made], b"abracadabra");
/// assert_eq!(&message[progress.used..], b"and more");
/// # Ok::<(), ranza::Error>(())
/// ```
pub struct StepDecoder {
    pub(super) options: DecodeOptions,
    pub(super) parser: Parser,
    crew: Crew<ChunkDecoder>,
    intake: Intake,
    flow: Flow<'static>,
    /// The chunk being handed out, and the part of it that is left.
    held: Buffer,
    unread: Range<usize>,
    failure: Option<Error>,
}

impl StepDecoder {
    /// Fails if this CPU lacks the backend.
    pub fn new(options: &DecodeOptions) -> Result<Self> {
        Ok(Self::with_crew(options, Crew::shared(options.backend)?))
    }

    pub(super) fn with_crew(options: &DecodeOptions, crew: Crew<ChunkDecoder>) -> Self {
        let (flow, (parser, intake, held, unread, failure)) = (Flow::new(), Default::default());
        Self { options: options.clone(), parser, crew, intake, flow, held, unread, failure }
    }

    /// Goes on until the input is used up, the output is full or a frame ends. Output beyond what is
    /// made may be overwritten too.
    ///
    /// It makes only bytes that have passed their checksum. An error comes after all the bytes
    /// before it, and again from every later call.
    pub fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress> {
        self.run(input, output, true)
    }

    /// [`Self::decode`] for input that keeps coming: when it needs more, chunks may still be with
    /// other threads, unless the writer flushed. Call `decode` once the input has run out.
    pub fn decode_ahead(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress> {
        self.run(input, output, false)
    }

    pub(super) fn run(
        &mut self,
        input: &[u8],
        output: &mut [u8],
        drains: bool,
    ) -> Result<Progress> {
        let (mut rest, mut made) = (input, 0);
        self.crew.wake();
        let halt = match self.failure.take() {
            Some(error) => Err(error),
            None => memory::fallibly(|| self.advance(&mut rest, output, &mut made, drains)),
        };
        let halt = self.crew.recover(halt).unwrap_or_else(|error| {
            self.flow.cancel();
            self.failure = Some(error);
            Halt::NeedsRoom
        });
        self.flow.rest(&self.crew);
        self.crew.rest();
        match &mut self.failure {
            Some(error) if made == 0 => Err(mem::replace(error, error.duplicate())),
            _ => Ok(Progress { used: input.len() - rest.len(), made, halt }),
        }
    }

    /// Decoded bytes for which the output had no room. Taking them from here, with an empty
    /// output, saves a copy.
    pub fn held(&self) -> &[u8] {
        &self.held[self.unread.clone()]
    }

    /// Counts the first `len` bytes of [`Self::held`] as taken.
    pub fn consume(&mut self, len: usize) {
        self.unread.start += len.min(self.unread.len());
        if self.unread.is_empty() && !self.held.is_empty() {
            self.unread = 0..0;
            self.crew.recycle(mem::take(&mut self.held));
            self.crew.give_back_buffers();
        }
    }

    /// Where the next input would be copied to. It may be put there instead, and then be counted
    /// with [`Self::fill`].
    pub(super) fn vacancy(&mut self) -> &mut [u8] {
        self.intake.vacancy()
    }

    pub(super) fn fill(&mut self, len: usize) {
        self.intake.gathered += len;
    }

    /// Whether the input so far is whole frames, which have all come out, and so may end here.
    pub fn is_complete(&self) -> bool {
        let is_idle = self.failure.is_none() && self.intake.is_empty() && self.flow.is_empty();
        is_idle && self.parser.is_between_frames()
    }

    fn advance(
        &mut self,
        input: &mut &[u8],
        output: &mut [u8],
        made: &mut usize,
        drains: bool,
    ) -> Result<Halt> {
        loop {
            let len = self.held().read(&mut output[*made..])?;
            self.consume(len);
            *made += len;
            if !self.unread.is_empty() {
                return Ok(Halt::NeedsRoom);
            }
            if *made < output.len() && self.flow.is_empty() && self.intake.is_empty() {
                let free = Some(&mut output[*made..]);
                let count = |chunk: &[u8], _| {
                    *made += chunk.len();
                    Ok(())
                };
                if self.decode_whole(input, free, true, count)? == Halt::FrameEnd {
                    return Ok(Halt::FrameEnd);
                }
            }
            let Self { options, parser, crew, intake, flow, .. } = self;
            let job = flow.next(crew, &Detached, |spare, is_idle| {
                match intake.feed(input, parser, options, spare, is_idle)? {
                    Feed::Starved if drains => Ok(Feed::Wait),
                    feed => Ok(feed),
                }
            })?;
            match job {
                Some(job) => (self.held, self.unread) = (job.buffer, 0..job.chunk.head.decoded_len),
                None => match intake.pause.take() {
                    Some(Pause::Flush) => {}
                    Some(Pause::FrameEnd) => return Ok(Halt::FrameEnd),
                    None => return Ok(Halt::NeedsInput),
                },
            }
        }
    }

    /// The part of [`Self::run`] that copies nothing, and all that it takes for input that is all
    /// there. It uses up the records that lie whole in `input` while there is room for them, or to
    /// the end of a frame if it `stops` there. Nothing may be gathered or held.
    ///
    /// Chunks go to `output`, or to buffers without it. Then `each` gets them in order, once they
    /// are checked, with the length of the input that follows them.
    pub(super) fn decode_whole(
        &mut self,
        input: &mut &[u8],
        output: Option<&mut [u8]>,
        stops: bool,
        mut each: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<Halt> {
        let (Self { options, parser, crew, .. }, end) = (self, input.as_ptr_range().end.addr());
        let (len, mut whole) = (input.len(), Whole { input, output, stops, halt: None });
        let outcome = memory::fallibly(|| {
            pool::scope(|spawner| {
                let mut flow = Flow::new();
                while let Some(job) =
                    flow.next(crew, spawner, |_, is_idle| whole.feed(parser, options, is_idle))?
                {
                    each(job.decoded(), end - job.payload.bytes().as_ptr_range().end.addr())?;
                    crew.recycle(job.buffer);
                }
                Ok(whole.halt.expect("an idle feed has a chunk or halts"))
            })
        });
        *input = &input[len - whole.input.len()..];
        crew.recover(outcome)
    }
}

impl fmt::Debug for StepDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StepDecoder").field("options", &self.options).finish_non_exhaustive()
    }
}
