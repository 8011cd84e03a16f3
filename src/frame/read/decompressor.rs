//! Decompression of frames that are all in memory.

use std::fmt;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use super::SeekableDecoder;
use super::job::DecodeJob;
use super::parser::{Event, Parser};
use crate::chunk::ChunkDecoder;
use crate::frame::header::MAX_CHUNK_SIZE;
use crate::frame::pipeline::{Crew, Pipeline};
use crate::frame::record::MAX_END_LEN;
use crate::frame::{DecodeOptions, zeroed};
use crate::memory;
use crate::pool;
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result};

/// A declared size is allocated unseen only up to this many times the input's length, or the bytes
/// that have really been decoded, and a chunk more.
const TRUSTED_RATIO: u64 = 32;

/// A reusable context that decodes slices holding one frame or several in a row.
///
/// It keeps its tables and buffers between calls. Once warm, on one thread, it allocates nothing
/// but the models that frames embed.
///
/// ```
/// use ranza::{DecodeOptions, Decompressor, Level};
///
/// let frame = ranza::compress(b"abracadabra", Level::FAST)?;
/// let mut buffer = [0; 64];
/// let len = Decompressor::new(&DecodeOptions::new())?.decompress_into(&frame, &mut buffer)?;
/// assert_eq!(&buffer[..len], b"abracadabra");
/// # Ok::<(), ranza::Error>(())
/// ```
pub struct Decompressor {
    options: DecodeOptions,
    parser: Parser,
    crew: Crew<ChunkDecoder>,
}

impl Decompressor {
    /// Fails if this CPU lacks the backend.
    pub fn new(options: &DecodeOptions) -> Result<Self> {
        let crew = Crew::new(Engine::choose(options.backend)?);
        Ok(Self { options: options.clone(), parser: Parser::default(), crew })
    }

    /// Decodes `src` into a new vector.
    pub fn decompress(&mut self, src: &[u8]) -> Result<Vec<u8>> {
        let size = self.admitted_size(src)?;
        let mut input = self.begin(src);
        let mut decoded = Vec::new();
        loop {
            let done = decoded.len();
            let trusted = (src.len().max(done) as u64).saturating_mul(TRUSTED_RATIO);
            let is_last = size.saturating_sub(MAX_CHUNK_SIZE as u64) <= trusted;
            // An earlier stage decodes only what earns trust for the rest, as that is copied again.
            let goal = if is_last { u64::MAX } else { trusted.min(size.div_ceil(TRUSTED_RATIO)) };
            let mut larger = zeroed(size.min(goal.saturating_add(MAX_CHUNK_SIZE as u64)))?;
            larger[..done].copy_from_slice(&decoded);
            decoded = larger;
            let room = Some(&mut decoded[done..]);
            let len = self.run(&mut input, goal, room, io::sink(), |_| {})?;
            decoded.truncate(len as usize);
            if is_last {
                return Ok(decoded);
            }
        }
    }

    /// Decodes `src` into the start of `dst` and returns the decoded size.
    ///
    /// If `dst` is too short, the error is [`Error::BufferTooSmall`] with the exact size. After any
    /// other error the bytes in `dst` mean nothing.
    pub fn decompress_into(&mut self, src: &[u8], dst: &mut [u8]) -> Result<usize> {
        if self.options.max_decoded_size.is_some() {
            self.admitted_size(src)?;
        }
        let available = dst.len() as u64;
        let mut input = self.begin(src);
        match self.run(&mut input, u64::MAX, Some(dst), io::sink(), |_| {}) {
            Err(Error::BufferTooSmall { .. }) => {
                Err(Error::BufferTooSmall { needed: self.admitted_size(src)?, available })
            }
            size => Ok(size? as usize),
        }
    }

    /// Decodes `src`, such as a mapped file, into `writer` and returns the decoded size. Only
    /// chunks that have passed their checksum are written.
    ///
    /// About once a chunk, `progress` gets the number of bytes of `src` that are done with.
    pub fn decompress_to_writer(
        &mut self,
        src: &[u8],
        writer: impl Write,
        progress: impl FnMut(u64),
    ) -> Result<u64> {
        if self.options.max_decoded_size.is_some() {
            self.admitted_size(src)?;
        }
        let mut input = self.begin(src);
        self.run(&mut input, u64::MAX, None, writer, progress)
    }

    /// Fills `dst` with the decoded bytes from `start` on, decoding only the chunks that hold them.
    /// Returns their number, which is short only where the data ends.
    ///
    /// Each call reads the index again. For many ranges keep a [`SeekableDecoder`].
    pub fn decompress_range(&mut self, src: &[u8], start: u64, dst: &mut [u8]) -> Result<usize> {
        let mut decoder = SeekableDecoder::new(Cursor::new(src), &self.options)?;
        let len = decoder.decoded_size().saturating_sub(start).min(dst.len() as u64) as usize;
        decoder.seek(SeekFrom::Start(start))?;
        decoder.read_exact(&mut dst[..len])?;
        Ok(len)
    }

    fn admitted_size(&mut self, src: &[u8]) -> Result<u64> {
        let size = skim(&mut self.parser, src)?;
        self.options.admit(size).map(|()| size)
    }

    fn begin<'s>(&mut self, src: &'s [u8]) -> Reader<'s> {
        self.parser.reset(false);
        Reader::new(src)
    }

    /// Decodes on until the input ends or `goal` bytes are done in all, and returns that total.
    /// The bytes go to `dst` if there is one, and to `writer` otherwise.
    fn run(
        &mut self,
        input: &mut Reader,
        goal: u64,
        mut dst: Option<&mut [u8]>,
        mut writer: impl Write,
        mut progress: impl FnMut(u64),
    ) -> Result<u64> {
        let (Self { options, parser, crew }, src) = (self, input.input);
        let buffered = dst.is_none();
        let mut commit = |job: DecodeJob<&[u8]>, crew: &mut Crew<ChunkDecoder>| -> Result<()> {
            job.outcome?;
            if buffered {
                writer.write_all(&job.buffer[..job.chunk.head.decoded_len])?;
                crew.recycle(job.buffer);
            }
            progress((job.payload.as_ptr_range().end.addr() - src.as_ptr().addr()) as u64);
            Ok(())
        };
        let outcome = memory::fallibly(|| {
            pool::scope(|spawner| {
                let mut pipeline = Pipeline::new();
                let mut threads = Some(options.threads);
                let ending = loop {
                    if parser.decoded_size >= goal {
                        break Ok(());
                    }
                    let job = match next_job(parser, input, options, &mut dst, crew) {
                        Ok(Some(job)) => job,
                        ending => break ending.map(drop),
                    };
                    // Other threads have nothing to do if only the end record follows the first chunk.
                    if input.rest().len() > MAX_END_LEN
                        && let Some(threads) = threads.take()
                    {
                        pipeline.widen(threads);
                    }
                    pipeline.push(job, crew, spawner);
                    while pipeline.is_full(if buffered { parser.chunk_size() } else { 0 })
                        && let Some(job) = pipeline.pop(crew)
                    {
                        commit(job, crew)?;
                    }
                };
                // The chunks before an error come first, so that threads do not change the outcome.
                while let Some(job) = pipeline.pop(crew) {
                    commit(job, crew)?;
                }
                ending
            })
        });
        crew.recover(outcome)?;
        progress(src.len() as u64);
        Ok(parser.decoded_size)
    }
}

fn next_job<'s, 'd>(
    parser: &mut Parser,
    input: &mut Reader<'s>,
    options: &DecodeOptions,
    dst: &mut Option<&'d mut [u8]>,
    crew: &mut Crew<ChunkDecoder>,
) -> Result<Option<DecodeJob<'d, &'s [u8]>>> {
    let chunk = loop {
        match parser.next(input, options)? {
            Event::Chunk(chunk) => break chunk,
            Event::Pause => {}
            Event::Finished => return Ok(None),
        }
    };
    let payload = input.bytes(chunk.head.payload_len)?;
    let Some(free) = dst else { return Ok(Some(DecodeJob::buffered(chunk, payload, crew))) };
    let (needed, available) = (parser.decoded_size, chunk.start + free.len() as u64);
    let place = free.split_off_mut(..chunk.head.decoded_len);
    let place = place.ok_or(Error::BufferTooSmall { needed, available })?;
    Ok(Some(DecodeJob::in_place(chunk, payload, place)))
}

/// The decoded size of all frames in `src`, from their records' heads.
pub(in crate::frame) fn survey(src: &[u8]) -> Result<u64> {
    skim(&mut Parser::default(), src)
}

fn skim(parser: &mut Parser, src: &[u8]) -> Result<u64> {
    let (mut input, options) = (Reader::new(src), DecodeOptions::new());
    parser.reset(true);
    loop {
        match parser.next(&mut input, &options)? {
            Event::Chunk(chunk) => _ = input.bytes(chunk.head.payload_len)?,
            Event::Pause => {}
            Event::Finished => return Ok(parser.decoded_size),
        }
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressor").field("options", &self.options).finish_non_exhaustive()
    }
}
