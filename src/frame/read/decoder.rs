//! Decompression of a stream.

use std::io::{self, BufRead, Read, Write};
use std::{fmt, mem, ops::Range};

use super::input::StreamInput;
use super::job::{Chunk, DecodeJob};
use super::parser::{Event, Parser};
use crate::chunk::ChunkDecoder;
use crate::frame::DecodeOptions;
use crate::frame::pipeline::{Crew, Pipeline};
use crate::memory;
use crate::pool::Detached;
use crate::scratch::Buffer;
use crate::simd::Engine;
use crate::{Error, Result};

/// Decodes a stream of one frame or several in a row, in parallel and in bounded memory.
///
/// It returns only bytes that have passed their chunk's checksum, and reports the end only when the
/// last frame is complete and nothing follows it. It buffers its input. Errors convert back to
/// [`Error`] with `From`. After one, every call fails, unless it was the reader's
/// [`WouldBlock`](io::ErrorKind::WouldBlock): then the next call goes on and nothing is lost.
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
    input: StreamInput<R>,
    options: DecodeOptions,
    parser: Parser,
    crew: Crew<ChunkDecoder>,
    pipeline: Pipeline<DecodeJob<'static, Vec<u8>>>,
    payloads: Vec<Vec<u8>>,
    /// The chunk whose payload was arriving when the reader failed, and what there is of that.
    arriving: Option<(Chunk, Vec<u8>)>,
    /// Chunks since the last pause.
    streak: u64,
    intake: Intake,
    /// The chunk being handed out, and the part of it that is left.
    decoded: Buffer,
    unread: Range<usize>,
}

/// Whether to read further ahead, and if not, what to do once the pipeline is empty.
enum Intake {
    Open,
    Paused,
    Finished,
    Failed(Error),
}

impl<R: Read> Decoder<R> {
    /// Fails if this CPU lacks the backend. Reads nothing yet.
    pub fn new(reader: R, options: &DecodeOptions) -> Result<Self> {
        Ok(Self {
            input: StreamInput::new(reader),
            options: options.clone(),
            parser: Parser::default(),
            crew: Crew::new(Engine::choose(options.backend)?),
            pipeline: Pipeline::new(),
            payloads: Vec::new(),
            arriving: None,
            streak: 0,
            intake: Intake::Open,
            decoded: Buffer::default(),
            unread: 0..0,
        })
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
            self.unread = 0..0;
        }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.input.reader
    }

    /// The inner reader. Reading from it breaks the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.input.reader
    }

    /// Returns the inner reader. What was read ahead is lost.
    pub fn into_inner(self) -> R {
        self.input.reader
    }

    fn fill(&mut self) -> Result<&[u8]> {
        if let Err(error) = memory::fallibly(|| self.refill()) {
            if error.is_out_of_memory() {
                (self.pipeline, self.intake) = (Pipeline::new(), Intake::Failed(error.duplicate()));
            }
            return Err(error);
        }
        Ok(&self.decoded[self.unread.clone()])
    }

    fn refill(&mut self) -> Result<()> {
        while self.unread.is_empty() {
            self.crew.recycle(mem::take(&mut self.decoded));
            self.unread = 0..0;
            while matches!(self.intake, Intake::Open)
                && !self.pipeline.is_full(self.parser.chunk_size())
            {
                self.intake = self.read_ahead().unwrap_or_else(Intake::Failed);
            }
            if let Some(job) = self.pipeline.pop(&mut self.crew) {
                self.accept(job);
                continue;
            }
            match &mut self.intake {
                Intake::Open | Intake::Paused => (self.intake, self.streak) = (Intake::Open, 0),
                Intake::Finished => break,
                Intake::Failed(Error::Io(error)) if error.kind() == io::ErrorKind::WouldBlock => {
                    let error = mem::replace(error, io::ErrorKind::WouldBlock.into());
                    self.intake = Intake::Open;
                    return Err(Error::Io(error));
                }
                Intake::Failed(error) => {
                    let again = error.duplicate();
                    return Err(mem::replace(error, again));
                }
            }
        }
        Ok(())
    }

    fn read_ahead(&mut self) -> Result<Intake> {
        let (chunk, mut payload) = match self.arriving.take() {
            Some(arriving) => arriving,
            None => match self.parser.next(&mut self.input, &self.options)? {
                Event::Chunk(chunk) => (chunk, self.payloads.pop().unwrap_or_default()),
                Event::Pause => return Ok(Intake::Paused),
                Event::Finished => return Ok(Intake::Finished),
            },
        };
        if let Err(error) = self.input.read_into(&mut payload, chunk.head.payload_len) {
            self.arriving = Some((chunk, payload));
            return Err(error);
        }
        self.streak += 1;
        // A first chunk that is short is likely the last for now, and not worth starting threads for.
        if self.streak > 1 || chunk.head.decoded_len >= self.parser.chunk_size().min(1 << 20) {
            self.pipeline.widen(self.options.threads);
        }
        let job = DecodeJob::buffered(chunk, payload, &mut self.crew);
        self.pipeline.push(job, &self.crew, &Detached);
        Ok(Intake::Open)
    }

    fn accept(&mut self, job: DecodeJob<Vec<u8>>) {
        self.payloads.push(job.payload);
        match job.outcome {
            Ok(()) => (self.decoded, self.unread) = (job.buffer, 0..job.chunk.head.decoded_len),
            Err(error) => (self.pipeline, self.intake) = (Pipeline::new(), Intake::Failed(error)),
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let len = self.fill()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.fill()?)
    }

    fn consume(&mut self, len: usize) {
        self.unread.start += len.min(self.unread.len());
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("options", &self.options).finish_non_exhaustive()
    }
}
