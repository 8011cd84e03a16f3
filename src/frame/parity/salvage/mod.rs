//! Saves the chunks of a file that is beyond repair.
//!
//! A walk steps from record to record. Where none is in its place, it searches for the next.

mod frame;
mod save;
mod scan;
mod search;

use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::sync::Arc;

use super::repair::{Groups, apply_parity};
use crate::chunk::ChunkDecoder;
use crate::frame::header::{HEADER_LEN, MAX_CHUNK_SIZE};
use crate::frame::read::models::Models;
use crate::frame::read::open::OpenChunk;
use crate::frame::read::shelf::Kept;
use crate::frame::read::source::{File, Source};
use crate::frame::record::End;
use crate::scratch::Buffer;
use crate::simd::Engine;
use crate::{DecodeOptions, Error, Result, checksum, memory};
use frame::Frame;
use scan::{Found, Item, Scanner};

/// What [`salvage`] wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvage {
    /// Bytes written, the lost ones included.
    pub len: u64,
    /// The ranges of the output that hold zeros in place of lost data, in order.
    pub lost: Vec<Range<u64>>,
    /// The offsets in the output where an unknown number of bytes may be missing, as after a frame
    /// whose end is lost, in order. Only up to the first is the output sure to be at its old offsets.
    pub gaps: Vec<u64>,
    /// Whether the file ends without saying so, so that more may be lost after `len`.
    pub is_cut_short: bool,
}

impl Salvage {
    /// Whether the output is all of the original.
    pub fn is_complete(&self) -> bool {
        self.lost.is_empty() && self.gaps.is_empty() && !self.is_cut_short
    }
}

/// Decodes what it can of a damaged file, after using any parity in it. Every chunk that passes
/// its checksum is written at its offset in its frame, with zeros for the others.
///
/// Damage is reported in the result, not as an error. A missing model or base, a newer format and
/// [too large a size](DecodeOptions::max_decoded_size) are errors.
pub fn salvage(
    reader: impl Read + Seek,
    writer: impl Write,
    options: &DecodeOptions,
) -> Result<Salvage> {
    memory::fallibly(|| {
        let (file, groups) = apply_parity(File::new(reader)?)?;
        let slack = file.len().saturating_mul(16);
        let limit = options.max_decoded_size.unwrap_or(u64::MAX);
        let mut models = Models::default();
        models.trained = options.model.clone();
        let walk = Walk {
            scanner: Scanner::new(file),
            groups,
            writer,
            options,
            coder: ChunkDecoder::new(Engine::choose(options.backend)?),
            models,
            record: Vec::new(),
            decoded: Buffer::default(),
            tried: None,
            open: None,
            patience: slack.saturating_add(4 * MAX_CHUNK_SIZE as u64),
            work: slack.saturating_add(limit.saturating_mul(4)),
            suspect_from: u64::MAX,
            frame: Frame::new(0, 0),
            report: Salvage::default(),
        };
        walk.run()
    })
}

struct Walk<'a, S, W> {
    scanner: Scanner<S>,
    groups: Groups,
    writer: W,
    options: &'a DecodeOptions,
    coder: ChunkDecoder,
    /// They outlast their frame, since where that ends is not always known. A wrong one only makes a
    /// checksum fail.
    models: Models,
    record: Vec<u8>,
    decoded: Buffer,
    /// The chunk that was last tried, if its frame has a window.
    tried: Option<Arc<Kept>>,
    /// The chunk that has just been saved, if extensions may follow.
    open: Option<OpenChunk>,
    /// Bytes that searches may still spend on looking ahead, and on records that may be false.
    patience: u64,
    /// Bytes that may still be decoded, so that time follows the caller's limit.
    work: u64,
    /// The start of a stored chunk that the file's end cuts off. Frames after it may be only its
    /// data, so what they need does not stop the walk.
    suspect_from: u64,
    frame: Frame,
    report: Salvage,
}

impl<S: Source, W: Write> Walk<'_, S, W> {
    fn run(mut self) -> Result<Salvage> {
        let (mut at, mut is_in_step) = (0, true);
        while at < self.scanner.file.len() {
            let mut found = if is_in_step { self.expected(at)? } else { None };
            if found.is_none() {
                self.mark_broken(at)?;
                found = self.search(at)?;
            }
            let Some(found) = found else { break };
            is_in_step = self.take(&found)?;
            at = if is_in_step { self.save_extensions(found.end())? } else { found.at + 1 };
        }
        let len = self.scanner.file.len();
        self.report.is_cut_short = len == 0 || self.frame.origin < len;
        self.close(len)?;
        self.writer.flush()?;
        let mut report = Salvage { len: self.written(), ..self.report };
        report.gaps.retain(|&gap| gap < report.len || !report.is_cut_short);
        report.gaps.sort_unstable();
        report.gaps.dedup();
        Ok(report)
    }

    /// The header or the frame's next record, if one is at `at`.
    fn expected(&mut self, at: u64) -> Result<Option<Found>> {
        let found = self.scanner.item_at(at)?;
        if found.is_some_and(|found| found.is_header()) {
            return Ok(found);
        }
        let lacks_header = at == self.frame.origin;
        let found =
            if lacks_header { self.scanner.item_at(at + HEADER_LEN as u64)? } else { found };
        let shift = self.frame.shift;
        Ok(found.filter(|found| !found.is_header() && checksum::agree(found.shift, shift)))
    }

    /// Saves what `found` holds. Returns whether its length is true: bytes may have come in or gone
    /// missing inside a damaged record.
    fn take(&mut self, found: &Found) -> Result<bool> {
        if found.is_header() {
            if found.at != self.frame.origin {
                self.break_off(found.at)?;
                self.mend(found.at)?;
            }
        } else if found.shift != self.frame.shift {
            let written = self.written();
            match self.frame.last_chunk {
                Some(head) => memory::push(&mut self.frame.seams, (written, head.checksum)),
                None => self.frame.may_start_later = true,
            }
            self.frame.shift = found.shift;
        }
        self.frame.torn = None;
        let outcome = match found.item {
            Item::Header(header) => {
                self.frame.header = Some(header);
                Ok(())
            }
            Item::NewerHeader(version) => {
                self.frame.newer = Some(version);
                Ok(())
            }
            Item::Chunk(head) => {
                let outcome = self.save_chunk(found, head);
                self.frame.last_chunk = Some(head);
                outcome
            }
            Item::Other(head) => self.note(found, head),
            Item::End(end) => self.end(found, end),
        };
        match outcome {
            Ok(()) => return Ok(true),
            Err(
                error @ (Error::Io(_)
                | Error::ChangedBase { .. }
                | Error::LimitExceeded { what: "decoded size" | "window", .. }),
            ) => {
                return Err(error);
            }
            Err(error) if is_unmet_need(&error) && found.at < self.suspect_from => {
                return Err(error);
            }
            Err(_) => {}
        }
        self.mark_broken(found.at)?;
        if self.scanner.successor(found)?.is_some() {
            return Ok(true);
        }
        self.frame.torn = Some(*found);
        if let Item::Chunk(head) = found.item
            && head.payload_len > head.decoded_len
            && found.end() > self.scanner.file.len()
        {
            self.suspect_from = self.suspect_from.min(found.at);
        }
        Ok(false)
    }

    /// A frame that states a later version and is sound in this one has only a damaged header.
    fn mark_broken(&mut self, at: u64) -> Result<()> {
        self.frame.is_broken = true;
        match self.frame.newer.filter(|_| at <= self.suspect_from) {
            Some(version) => {
                Err(Error::Unsupported { what: "format version", found: version.into() })
            }
            None => Ok(()),
        }
    }

    fn end(&mut self, found: &Found, end: End) -> Result<()> {
        if !self.frame.believes(end, found.at) || end.decoded_size < self.frame.written {
            return Err(Error::Corrupt("the end record does not match the frame"));
        }
        self.pad_to(end.decoded_size)?;
        // The frame is at least as long as all that was passed, so no other frame lay there.
        self.frame.may_start_later &= found.at > self.frame.origin.saturating_add(end.position);
        self.close(found.end())?;
        self.mend(found.end())
    }

    /// Gives up on the frame's end, because another frame is at `at`.
    fn break_off(&mut self, at: u64) -> Result<()> {
        self.close(at)?;
        memory::push(&mut self.report.gaps, self.frame.start);
        Ok(())
    }

    /// Ends the frame, and expects the next at `origin`.
    fn close(&mut self, origin: u64) -> Result<()> {
        if let Some((_, error)) = self.frame.accused.take() {
            return Err(error);
        }
        self.pad_to(self.frame.listed)
            .or_else(|error| if error.is_damage() { Ok(()) } else { Err(error) })?;
        let first = self.frame.may_start_later.then_some(self.frame.start);
        for offset in self.frame.seams.iter().map(|&(offset, _)| offset).chain(first) {
            memory::push(&mut self.report.gaps, offset);
        }
        self.frame = Frame::new(origin, self.written());
        Ok(())
    }

    fn mend(&mut self, origin: u64) -> Result<()> {
        let restored = self.scanner.file.restored;
        self.groups.mend(&mut self.scanner.file, origin)?;
        if self.scanner.file.restored != restored {
            self.scanner.forget();
        }
        Ok(())
    }
}

/// Whether the caller can help it, by naming another model or base.
fn is_unmet_need(error: &Error) -> bool {
    matches!(
        error,
        Error::MissingModel { .. }
            | Error::WrongModel { .. }
            | Error::MissingBase { .. }
            | Error::WrongBase { .. }
    )
}
