//! Random access to the decoded bytes of a file.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::{fmt, ops::Range};

use super::flow::{Feed, Flow};
use super::job::DecodeJob;
use super::locator::Locator;
use super::recent::Recent;
use crate::Result;
use crate::chunk::ChunkDecoder;
use crate::frame::DecodeOptions;
use crate::frame::pipeline::Crew;
use crate::memory;
use crate::pool::Detached;
use crate::simd::Engine;

/// Reads and seeks in the decoded bytes of a file of one frame or several, decoding only the chunks
/// that are asked for. A read that spans several chunks decodes them in parallel.
///
/// It keeps the last 16 chunks that reads have jumped to, or as many as fit in 64 MiB, so reads that
/// alternate between places decode each once.
///
/// The frames must fill the reader from its first byte to its last. A few megabytes of their
/// indexes stay in memory, or 64 bytes for each chunk of a longer frame. A damaged chunk fails the
/// reads that touch it and no others.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let frame = ranza::compress(b"abracadabra", ranza::Level::FAST)?;
/// let mut decoder = ranza::SeekableDecoder::new(Cursor::new(frame), &Default::default())?;
/// decoder.seek(SeekFrom::End(-7))?;
/// let mut word = [0; 3];
/// decoder.read_exact(&mut word)?;
/// assert_eq!(&word, b"cad");
/// # Ok::<(), ranza::Error>(())
/// ```
pub struct SeekableDecoder<R> {
    locator: Locator<R>,
    options: DecodeOptions,
    crew: Crew<ChunkDecoder>,
    flow: Flow<'static>,
    position: u64,
    recent: Recent,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// Reads the indexes. Fails if they are damaged or this CPU lacks the backend.
    pub fn new(reader: R, options: &DecodeOptions) -> Result<Self> {
        let crew = Crew::new(Engine::choose(options.backend)?);
        let locator = Locator::new(reader)?;
        options.admit(locator.places.decoded_size)?;
        let (options, flow, recent) = (options.clone(), Flow::new(), Recent::default());
        Ok(Self { locator, options, crew, flow, position: 0, recent })
    }

    /// The decoded size of all frames together.
    pub fn decoded_size(&self) -> u64 {
        self.locator.places.decoded_size
    }

    /// Writes `len` decoded bytes from `start` on to `writer`, and moves to the end of them.
    /// Returns their number, which is short only where the data ends.
    pub fn copy_range(&mut self, start: u64, len: u64, mut writer: impl Write) -> Result<u64> {
        let stop = start.saturating_add(len).min(self.decoded_size());
        self.position = start;
        self.decode_until(stop, |this| {
            let wanted = (stop - this.position).min(this.buffer().len() as u64);
            writer.write_all(&this.buffer()[..wanted as usize])?;
            this.position += wanted;
            Ok(())
        })?;
        Ok(self.position - start)
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.locator.file.reader
    }

    /// The inner reader. Its position does not matter to the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.locator.file.reader
    }

    /// Returns the inner reader.
    pub fn into_inner(self) -> R {
        self.locator.file.reader
    }

    /// The decoded bytes from the current position on that are at hand, as for
    /// [`BufReader::buffer`](io::BufReader::buffer).
    pub fn buffer(&self) -> &[u8] {
        self.recent.bytes_at(self.position)
    }

    /// For fetching ahead: where in the file the chunks lie that reading `range` would decode first,
    /// up to the next one that is kept. Empty if the chunk at its start is kept or is not listed
    /// now. Decoding may also read elsewhere, for a model or a copy from far away.
    #[doc(hidden)]
    pub fn stored_range(&self, range: Range<u64>) -> Range<u64> {
        let stop = range.end.min(self.decoded_size());
        self.locator.places.stored(range.start, |start| start < stop && !self.recent.has(start))
    }

    /// Holds each chunk from the current position to `stop` in turn, and calls `visit` on it.
    fn decode_until(
        &mut self,
        stop: u64,
        visit: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let outcome = memory::fallibly(|| self.visit_chunks(stop, visit));
        self.flow.cancel();
        self.crew.recover(outcome)
    }

    fn visit_chunks(
        &mut self,
        stop: u64,
        mut visit: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        // The chunks between the two are in the flow.
        let (mut visited, mut next) = (self.position, self.position);
        while visited < stop {
            let Self { locator, options, crew, flow, recent, .. } = self;
            if visited == next
                && let Some(end) = recent.recall(next, |buffer| crew.recycle(buffer))
            {
                (visited, next) = (end, end);
                visit(self)?;
                continue;
            }
            let job = flow.next(crew, &Detached, |spare, is_idle| {
                if next >= stop || !is_idle && (recent.has(next) || locator.models.is_crowded()) {
                    return Ok(Feed::Wait);
                }
                let job = locator.fetch(next, spare.pop().unwrap_or_default(), options)?;
                next = job.chunk.start + job.chunk.head.decoded_len as u64;
                Ok(Feed::Job(job, if next < stop { options.threads } else { 1 }))
            })?;
            let Some(DecodeJob { chunk, buffer, .. }) = job else { break };
            let end = chunk.start + chunk.head.decoded_len as u64;
            recent.keep((chunk.start..end, buffer), visited, |buffer| crew.recycle(buffer));
            visited = end;
            visit(self)?;
        }
        Ok(())
    }
}

impl<R: Read + Seek> Read for SeekableDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.position;
        match self.copy_range(start, buffer.len() as u64, buffer) {
            Err(error) if self.position == start => Err(error.into()),
            // Bytes before a damaged chunk are returned; the next read meets the error again.
            _ => Ok((self.position - start) as usize),
        }
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.decode_until(self.position.saturating_add(1).min(self.decoded_size()), |_| Ok(()))?;
        Ok(self.buffer())
    }

    fn consume(&mut self, len: usize) {
        self.position += len.min(self.buffer().len()) as u64;
    }
}

/// Seeking decodes nothing. As in a file, reads beyond the end return no bytes.
impl<R: Read + Seek> Seek for SeekableDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.decoded_size().checked_add_signed(step),
        };
        let invalid = || io::Error::new(io::ErrorKind::InvalidInput, "a seek out of range");
        self.position = position.ok_or_else(invalid)?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekableDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekableDecoder").field("position", &self.position).finish_non_exhaustive()
    }
}
