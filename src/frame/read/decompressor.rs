//! Decompression of frames that are all in memory.

use std::fmt;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use super::SeekableDecoder;
use super::parser::Parser;
use super::step::StepDecoder;
use crate::frame::header::MAX_CHUNK_SIZE;
use crate::frame::pipeline::Crew;
use crate::frame::{DecodeOptions, Halt, zeroed};
use crate::simd::Engine;
use crate::{Error, Result};

/// A declared size is allocated unseen only up to this many times the input's length, or the bytes
/// that have really been decoded, and a chunk more.
const TRUSTED_RATIO: u64 = 32;

/// A reusable context that decodes slices holding one frame or several in a row.
///
/// It keeps its tables and buffers between calls. Once warm, on one thread, it allocates nothing
/// but the models that frames embed, and what their writers flushed.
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
    step: StepDecoder,
}

impl Decompressor {
    /// Fails if this CPU lacks the backend.
    pub fn new(options: &DecodeOptions) -> Result<Self> {
        let crew = Crew::new(Engine::choose(options.backend)?);
        Ok(Self { step: StepDecoder::with_crew(options, crew) })
    }

    /// Decodes `src` into a new vector.
    pub fn decompress(&mut self, src: &[u8]) -> Result<Vec<u8>> {
        let size = self.admitted_size(src)?;
        let (mut input, mut decoded) = (src, Vec::new());
        loop {
            let done = decoded.len();
            let trusted = (src.len().max(done) as u64).saturating_mul(TRUSTED_RATIO);
            // An earlier stage decodes only what earns trust for the rest, as that is copied again.
            let goal =
                trusted.min(size.div_ceil(TRUSTED_RATIO)) + self.step.parser.chunk_size() as u64;
            let is_last = size.saturating_sub(MAX_CHUNK_SIZE as u64) <= trusted;
            let mut larger = zeroed(if is_last { size } else { goal })?;
            larger[..done].copy_from_slice(&decoded);
            decoded = larger;
            let is_done = self.run(&mut input, Some(&mut decoded[done..]), |_, _| Ok(()))?;
            decoded.truncate(self.step.parser.decoded_size as usize);
            if is_done {
                return Ok(decoded);
            } else if is_last {
                // Only another thread or process that writes to `src` can bring this about.
                return Err(Error::Corrupt("the input changed while it was decoded"));
            }
        }
    }

    /// Decodes `src` into the start of `dst` and returns the decoded size.
    ///
    /// If `dst` is too short, the error is [`Error::BufferTooSmall`] with the exact size. After any
    /// other error the bytes in `dst` mean nothing.
    pub fn decompress_into(&mut self, src: &[u8], dst: &mut [u8]) -> Result<usize> {
        self.begin(src)?;
        if self.run(&mut &*src, Some(dst), |_, _| Ok(()))? {
            return Ok(self.step.parser.decoded_size as usize);
        }
        Err(Error::BufferTooSmall { needed: self.admitted_size(src)?, available: dst.len() as u64 })
    }

    /// Decodes `src`, such as a mapped file, into `writer` and returns the decoded size. Only
    /// chunks that have passed their checksum are written.
    ///
    /// About once a chunk, `progress` gets the number of bytes of `src` that are done with.
    pub fn decompress_to_writer(
        &mut self,
        src: &[u8],
        mut writer: impl Write,
        mut progress: impl FnMut(u64),
    ) -> Result<u64> {
        self.begin(src)?;
        self.run(&mut &*src, None, |chunk, left| {
            writer.write_all(chunk)?;
            progress((src.len() - left) as u64);
            Ok(())
        })?;
        progress(src.len() as u64);
        Ok(self.step.parser.decoded_size)
    }

    /// Fills `dst` with the decoded bytes from `start` on, decoding only the chunks that hold them.
    /// Returns their number, which is short only where the data ends.
    ///
    /// Each call reads the index again. For many ranges keep a [`SeekableDecoder`].
    pub fn decompress_range(&mut self, src: &[u8], start: u64, dst: &mut [u8]) -> Result<usize> {
        let mut decoder = SeekableDecoder::new(Cursor::new(src), &self.step.options)?;
        let len = decoder.decoded_size().saturating_sub(start).min(dst.len() as u64) as usize;
        decoder.seek(SeekFrom::Start(start))?;
        decoder.read_exact(&mut dst[..len])?;
        Ok(len)
    }

    /// Leaves the parser at the start.
    fn admitted_size(&mut self, src: &[u8]) -> Result<u64> {
        let size = self.step.parser.skim(src)?;
        self.step.parser.reset();
        self.step.options.admit(size).map(|()| size)
    }

    fn begin(&mut self, src: &[u8]) -> Result<()> {
        self.step.parser.reset();
        self.step.options.max_decoded_size.map_or(Ok(()), |_| self.admitted_size(src).map(drop))
    }

    /// Decodes on, and says whether there was room for all.
    fn run(
        &mut self,
        input: &mut &[u8],
        output: Option<&mut [u8]>,
        each: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<bool> {
        match self.step.decode_whole(input, output, false, each)? {
            Halt::NeedsRoom => Ok(false),
            _ if input.is_empty() && self.step.is_complete() => Ok(true),
            _ => Err(Error::Truncated),
        }
    }
}

/// The decoded size of all frames in `src`, from their records' heads.
pub(in crate::frame) fn survey(src: &[u8]) -> Result<u64> {
    Parser::default().skim(src)
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressor").field("options", &self.step.options).finish_non_exhaustive()
    }
}
