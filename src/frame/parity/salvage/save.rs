//! Checks records, and writes what passes at its place in the output.

use std::io::{self, Read, Write};

use super::Walk;
use super::scan::Found;
use crate::frame::header::{MAX_CHUNK_SIZE, Version};
use crate::frame::index;
use crate::frame::read::job::Chunk;
use crate::frame::read::open::OpenChunk;
use crate::frame::read::shelf;
use crate::frame::read::source::{ReadAhead, Source};
use crate::frame::record::{ChunkHead, Head, Kind};
use crate::scratch::scratch;
use crate::wire::little_endian;
use crate::{Error, Options, Result, memory};

const TOO_FAR: Error = Error::Corrupt("an offset is out of range");

impl<S: Source, W: Write> Walk<'_, S, W> {
    pub(super) fn save_chunk(&mut self, found: &Found, head: ChunkHead) -> Result<()> {
        let is_expected = self.frame.expects(head.offset);
        if self.frame.is_broken && self.frame.last_chunk.is_none() && self.frame.shelf.window == 0 {
            self.frame.guesses_window = true;
            self.frame.shelf.window = self.options.max_window().min(1 << Options::DEFAULT_LONG);
        }
        let outcome = self.decode(found, head);
        // Later chunks can copy the fresh bytes of one that has lost its own sources.
        if let Some(kept) = self.tried.take() {
            self.frame.shelf.keep(kept);
            if is_expected || outcome.is_ok() {
                self.frame.shelf.trim(head.offset);
            }
        }
        match outcome {
            Err(error @ Error::ChangedBase { .. }) if is_expected => {
                self.frame.accused.get_or_insert((head.checksum, error));
                return Err(Error::Corrupt("a chunk fails its checksum"));
            }
            // Its offset is more likely damaged than true.
            Err(Error::LimitExceeded { .. } | Error::ChangedBase { .. }) if !is_expected => {
                return Err(TOO_FAR);
            }
            outcome => outcome?,
        }
        if head.offset < self.frame.written {
            self.break_off(found.at)?;
            (self.frame.shift, self.frame.is_broken) = (found.shift, true);
        }
        self.pad_to(head.offset)?;
        self.writer.write_all(&self.decoded[..head.decoded_len]).map_err(Error::Io)?;
        self.frame.written += head.decoded_len as u64;
        if head.kind.is_open() {
            let (payload, start) =
                (&self.record[..head.payload_len], self.frame.start + head.offset);
            let chunk =
                Chunk::new(head, Version::WRITTEN, start).equipped(&self.models, self.options)?;
            self.open = Some(OpenChunk::new(&chunk, payload, self.options)?);
        }
        Ok(())
    }

    /// Saves the sound extensions from `at` on, if a chunk is open, and returns where they end.
    pub(super) fn save_extensions(&mut self, mut at: u64) -> Result<u64> {
        let Some(mut open) = self.open.take() else { return Ok(at) };
        let limit = self.frame.header.map_or(MAX_CHUNK_SIZE, |header| header.chunk_size);
        let (mut file, mut len) =
            (ReadAhead::new(&mut self.scanner.file, u64::MAX), open.text.len());
        loop {
            match open.extend_from((&mut file, at), limit, &mut self.record) {
                Ok((end, bytes)) => (at, len) = (end, len + bytes.len()),
                Err(error @ Error::Io(_)) => return Err(error),
                Err(_) => break,
            }
        }
        let first = self.frame.last_chunk.replace(open.chunk.head).map_or(0, |it| it.decoded_len);
        self.admit(self.written() + (len - first) as u64)?;
        self.writer.write_all(&open.text[first..len]).map_err(Error::Io)?;
        self.frame.written += (len - first) as u64;
        Ok(at)
    }

    /// Decodes a chunk and checks it, if the output has room for it.
    pub(super) fn decode(&mut self, found: &Found, head: ChunkHead) -> Result<()> {
        self.tried = None;
        let is_of_next_frame = head.offset < self.frame.written;
        let start = if is_of_next_frame { self.written() } else { self.frame.start };
        let place = start.saturating_add(head.offset);
        self.admit(place.saturating_add(head.decoded_len as u64))?;
        let at = found.end() - head.payload_len as u64;
        let payload = self.scanner.file.read_span(at, head.payload_len, &mut self.record)?;
        let version = self.frame.header.map_or(Version::WRITTEN, |header| header.version);
        let mut chunk = Chunk::new(head, version, place).equipped(&self.models, self.options)?;
        self.work = (self.work.checked_sub(head.decoded_len as u64))
            .ok_or(Error::Corrupt("more chunks than the limit on the decoded size has room for"))?;
        if self.frame.guesses_window && shelf::repeats(&chunk, payload).is_some() {
            self.frame.shelf.window = self.options.max_window();
        }
        let linked = self.frame.shelf.link((&mut chunk, payload), self.options, |_| Ok(None));
        self.tried = chunk.links.as_ref().map(|links| links.own.clone());
        linked?;
        let decoded = scratch(&mut self.decoded, head.decoded_len);
        chunk.decode(&mut self.coder, payload, decoded)
    }

    /// Takes in a record that is not a chunk.
    pub(super) fn note(&mut self, found: &Found, head: Head) -> Result<()> {
        let content = self.scanner.file.read_content(found.at, head, &mut self.record)?;
        match head.kind {
            Kind::MODEL => self.models.load(content),
            Kind::WINDOW if content.len() == 1 => {
                self.frame.shelf.open(content[0].into(), self.options)
            }
            Kind::FINGERPRINT if content.len() == 8 => {
                self.models.require(little_endian(content), self.options.model.as_ref())
            }
            Kind::INDEX => {
                let (frame, mut entries) = (&mut self.frame, Vec::new());
                index::read_piece(content, &mut entries)?;
                entries.retain(|entry| entry.kind.is_chunk());
                let sizes = entries.iter().map(|entry| entry.value);
                frame.listed = sizes.fold(frame.listed, u64::saturating_add);
                entries.sort_unstable_by_key(|entry| entry.checksum);
                let lists =
                    |sum| entries.binary_search_by_key(&sum, |entry| entry.checksum).is_ok();
                // What this piece leaves open stays so, since later ones list later chunks.
                for (offset, _) in frame.seams.drain(..).filter(|&(_, sum)| !lists(sum)) {
                    memory::push(&mut self.report.gaps, offset);
                }
                frame.accused.take().filter(|(sum, _)| lists(*sum)).map_or(Ok(()), |(_, e)| Err(e))
            }
            _ => Ok(()),
        }
    }

    /// Writes zeros up to `offset` in the frame.
    pub(super) fn pad_to(&mut self, offset: u64) -> Result<()> {
        let (len, goal) = (self.written(), self.frame.start.saturating_add(offset));
        if goal > len {
            self.admit(goal)?;
            io::copy(&mut io::repeat(0).take(goal - len), &mut self.writer).map_err(Error::Io)?;
            memory::push(&mut self.report.lost, len..goal);
            self.frame.written = offset;
        }
        Ok(())
    }

    fn admit(&self, len: u64) -> Result<()> {
        if len / MAX_CHUNK_SIZE as u64 > self.scanner.file.len() / 8 {
            return Err(TOO_FAR);
        }
        self.options.admit(len)
    }

    pub(super) fn written(&self) -> u64 {
        self.frame.start + self.frame.written
    }
}
