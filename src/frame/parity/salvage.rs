//! Saves the chunks of a file that is beyond repair.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use super::repair::apply_parity;
use crate::chunk::ChunkDecoder;
use crate::frame::header::{HEADER_LEN, Header, MAX_CHUNK_SIZE, Version};
use crate::frame::index;
use crate::frame::read::job::Chunk;
use crate::frame::read::models::Models;
use crate::frame::read::parser::Lead;
use crate::frame::read::source::{File, Source};
use crate::frame::record::{self, ChunkHead, End, Kind, MAX_END_LEN};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Reader, little_endian};
use crate::{DecodeOptions, Error, Result};

/// What [`salvage`] wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvage {
    /// Bytes written, the lost ones included.
    pub len: u64,
    /// The ranges of the output that hold zeros in place of lost data, in order.
    pub lost: Vec<Range<u64>>,
    /// Whether the file ends without saying so, so that more may be lost after `len`.
    pub is_cut_short: bool,
}

impl Salvage {
    /// Whether the output is all of the original.
    pub fn is_complete(&self) -> bool {
        self.lost.is_empty() && !self.is_cut_short
    }
}

/// Decodes what it can of a damaged file, after using any parity in it. Every chunk that passes
/// its checksum is written at its right offset, with zeros for the others.
///
/// Damage is reported in the result, not as an error. Frames after one whose end is lost are not
/// written, because their offset is unknown.
pub fn salvage(
    reader: impl Read + Seek,
    writer: impl Write,
    options: &DecodeOptions,
) -> Result<Salvage> {
    let source = apply_parity(File::new(reader)?)?;
    let mut walk = Walk {
        coder: ChunkDecoder::new(Engine::choose(options.backend)?),
        patience: 4 * source.len() + (4 * MAX_CHUNK_SIZE) as u64,
        source,
        writer,
        options,
        buffers: Default::default(),
        report: Salvage::default(),
    };
    let mut origin = Some(0);
    while let Some(at) = origin.filter(|&at| at < walk.source.len() || at == 0) {
        origin = crate::memory::fallibly(|| walk.frame(at))?;
    }
    walk.writer.flush()?;
    Ok(Salvage { is_cut_short: origin.is_none(), ..walk.report })
}

struct Walk<'a, S, W> {
    source: S,
    writer: W,
    options: &'a DecodeOptions,
    coder: ChunkDecoder,
    /// For a record, and for its decoded bytes.
    buffers: (Vec<u8>, Buffer),
    /// Bytes that may still be read for records that prove false.
    patience: u64,
    report: Salvage,
}

impl<S: Source, W: Write> Walk<'_, S, W> {
    /// Saves the frame at `origin`, and returns where the next starts if that is known.
    fn frame(&mut self, origin: u64) -> Result<Option<u64>> {
        let origins = [origin as i64, self.origin_by_end()?.unwrap_or(origin as i64)];
        let mut models = Models::default();
        models.trained = self.options.model.clone();
        let (start, mut at) = (self.report.len, origin + HEADER_LEN as u64);
        let (mut is_in_step, mut is_unbroken) = (true, true);
        // The end record has no checksum, so its size needs a witness: the chunks saved, the last
        // chunk's head, or the index. Finding none of them proves nothing, so only an unbroken
        // frame is believed to be empty.
        let (mut by_head, mut by_index) = (None, 0u64);
        while let Some((found, lead, len)) = self.next_record(at, origins)? {
            is_in_step &= found == at;
            is_unbroken &= is_in_step;
            let witnesses = [Some(self.report.len - start), by_head, Some(by_index)];
            let is_believed = |end: End| match end.decoded_size {
                0 => is_unbroken && origin + end.position == found,
                size => witnesses.contains(&Some(size)),
            };
            let is_sound = match lead {
                Lead::End(end) if is_believed(end) && self.reach(start, end.decoded_size)? => {
                    return Ok(Some(found + len as u64));
                }
                Lead::End(_) => false,
                Lead::Chunk(head) => {
                    by_head = head.offset.checked_add(head.decoded_len as u64);
                    self.chunk(start, head, found + (len - head.payload_len) as u64, &models)?
                }
                Lead::Other(head) => {
                    let content = self.source.read_content(found, head, &mut self.buffers.0);
                    let used = content.and_then(|content| match head.kind {
                        Kind::MODEL => models.load(content),
                        Kind::INDEX => listed_size(content)
                            .map(|size| by_index = by_index.saturating_add(size)),
                        Kind::FINGERPRINT if content.len() == 8 => {
                            models.require(little_endian(content), self.options.model.as_ref())
                        }
                        _ => Ok(()),
                    });
                    survived(used)?
                }
            };
            // A damaged record's length may be untrue: bytes may have gone missing inside it.
            at = found + if is_sound { len as u64 } else { 1 };
            if !is_sound {
                let Some(left) = self.patience.checked_sub(len as u64 * u64::from(!is_in_step))
                else {
                    break;
                };
                self.patience = left;
            }
            is_in_step = is_sound;
        }
        Ok(None)
    }

    /// Where the last frame would start, going by its end record, if no frame does start there:
    /// then bytes have gone missing or come in.
    fn origin_by_end(&mut self) -> Result<Option<i64>> {
        let (len, mut tail) = (self.source.len(), [0; MAX_END_LEN]);
        let tail = self.source.read_some(len.saturating_sub(MAX_END_LEN as u64), &mut tail)?;
        let Ok(end) = End::read_backwards(tail) else { return Ok(None) };
        let origin = (len - end.len() as u64) as i64 - end.position as i64;
        let mut header = [0; HEADER_LEN];
        let header = self.source.read_some(origin as u64, &mut header)?;
        Ok(Header::parse(header).is_err().then_some(origin))
    }

    /// The first place from `from` on with a record that is sealed for a frame at one of `origins`.
    fn next_record(&mut self, from: u64, origins: [i64; 2]) -> Result<Option<(u64, Lead, usize)>> {
        const STEP: usize = 4096;
        let mut window = [0; STEP + MAX_END_LEN + record::MAX_HEAD_LEN];
        for base in (from..self.source.len()).step_by(STEP) {
            let bytes = self.source.read_some(base, &mut window)?;
            for (offset, &tag) in bytes.iter().enumerate().take(STEP) {
                let at = base + offset as u64;
                if at != from && tag != End::TAG && !Kind(tag >> 2).is_known() {
                    continue;
                }
                for origin in origins {
                    let position = (at as i64).wrapping_sub(origin) as u64;
                    match Lead::read(&mut Reader::new(&bytes[offset..]), position, MAX_CHUNK_SIZE) {
                        Ok((Lead::End(end), _)) if end.position != position => {}
                        Ok((lead, len)) if at + len as u64 <= self.source.len() => {
                            return Ok(Some((at, lead, len)));
                        }
                        _ => {}
                    }
                }
            }
        }
        Ok(None)
    }

    /// Writes the chunk if it checks, and says whether it did.
    fn chunk(&mut self, start: u64, head: ChunkHead, at: u64, models: &Models) -> Result<bool> {
        let (payload, decoded) = &mut self.buffers;
        let chunk = Chunk::new(head, Version::WRITTEN, start.saturating_add(head.offset));
        let outcome = chunk.equipped(models, self.options).and_then(|chunk| {
            let payload = self.source.read_span(at, head.payload_len, payload)?;
            let decoded = scratch(decoded, head.decoded_len);
            match chunk.decode(&mut self.coder, payload, decoded) {
                // The frame's header may be lost or wrong, so the checksum of any version will do.
                Err(Error::ChecksumMismatch { .. })
                    if Version::ALL
                        .iter()
                        .any(|v| v.chunk_sum(decoded, head.offset) == head.checksum) =>
                {
                    Ok(())
                }
                outcome => outcome,
            }
        });
        if !survived(outcome)? || !self.reach(start, head.offset)? {
            return Ok(false);
        }
        self.report.len += head.decoded_len as u64;
        self.options.admit(self.report.len)?;
        self.writer.write_all(&self.buffers.1[..head.decoded_len])?;
        Ok(true)
    }

    /// Pads the output to `offset` bytes after `start`, unless that is behind it or further than
    /// a file of this length could decode to.
    fn reach(&mut self, start: u64, offset: u64) -> Result<bool> {
        let (len, goal) = (self.report.len, start.saturating_add(offset));
        if goal < len || goal / MAX_CHUNK_SIZE as u64 > self.source.len() / 8 {
            return Ok(false);
        }
        if goal > len {
            self.options.admit(goal)?;
            io::copy(&mut io::repeat(0).take(goal - len), &mut self.writer)?;
            self.report.lost.push(len..goal);
            self.report.len = goal;
        }
        Ok(true)
    }
}

/// The decoded bytes of the chunks that an index record lists.
fn listed_size(content: &[u8]) -> Result<u64> {
    let mut entries = Vec::new();
    index::read_piece(content, &mut entries)?;
    let chunks = entries.iter().filter(|entry| entry.kind.is_chunk());
    Ok(chunks.fold(0, |size, entry| size.saturating_add(entry.value)))
}

/// Whether a step worked. Only failures that are no fault of the file stay errors.
fn survived(outcome: Result<()>) -> Result<bool> {
    match outcome {
        Err(
            error @ (Error::Io(_)
            | Error::MissingModel { .. }
            | Error::WrongModel { .. }
            | Error::MissingBase { .. }
            | Error::WrongBase { .. }
            | Error::ChangedBase { .. }),
        ) => Err(error),
        outcome => Ok(outcome.is_ok()),
    }
}
