//! What a file's frames say about themselves.

use std::io::{Read, Seek};

use super::catalog::{Listing, frame_before};
use super::parser::Lead;
use super::source::{BAD_INDEX, File, Source};
use crate::far::FINGERPRINT_LEN;
use crate::frame::record::Kind;
use crate::{Result, memory};

/// A description of one frame, from [`frame_info`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameInfo {
    /// Where the frame starts in the file.
    pub offset: u64,
    /// The frame's length.
    pub compressed_size: u64,
    /// The length of the data in it.
    pub decoded_size: u64,
    /// The most decoded bytes in one chunk.
    pub chunk_size: usize,
    /// The number of chunks.
    pub chunks: u64,
    /// The number of models stored in the frame.
    pub embedded_models: u64,
    /// The fingerprint of the trained model that decoding needs, if any.
    pub model_fingerprint: Option<u64>,
    /// The fingerprint of the [base](crate::Base) that decoding needs, if any.
    pub base_fingerprint: Option<u64>,
    /// How far back it copies, if it was written with [`Options::long`](crate::Options::long).
    pub window: Option<u64>,
    /// The percent of parity that the frame was written with, or 0.
    pub parity: u32,
}

/// Describes each frame of a file from its index, without decoding or checking the chunks.
///
/// The frames must fill `reader` from its first byte to its last. For a slice, use
/// [`Cursor`](std::io::Cursor).
pub fn frame_info(reader: impl Read + Seek) -> Result<Vec<FrameInfo>> {
    let mut frames = Vec::new();
    visit_frames(reader, |frame| memory::push(&mut frames, frame))?;
    frames.reverse();
    Ok(frames)
}

/// [`frame_info`] in memory that does not grow with the number of frames. They come **last to
/// first**, and an error may follow some of them.
pub fn visit_frames(reader: impl Read + Seek, mut visit: impl FnMut(FrameInfo)) -> Result<()> {
    let mut file = File::new(reader)?;
    let mut stop = file.len();
    memory::fallibly(|| {
        loop {
            let frame = frame_before(&mut file, stop)?;
            visit(describe(&frame, base_fingerprint(&mut file, &frame)?));
            stop = frame.origin;
            if stop == 0 {
                return Ok(());
            }
        }
    })
}

/// The base that the first chunk to need one names.
fn base_fingerprint(file: &mut impl Source, frame: &Listing) -> Result<Option<u64>> {
    let Some(entry) = frame.entries.iter().find(|entry| entry.kind.needs_base()) else {
        return Ok(None);
    };
    let (lead, len) = file.read_lead(frame.origin, entry.position, frame.header.chunk_size)?;
    let Lead::Chunk(head) = lead else { return Err(BAD_INDEX) };
    let mut bytes = [0; FINGERPRINT_LEN];
    file.read_at(frame.origin + entry.position + (len - head.payload_len) as u64, &mut bytes)?;
    Ok(Some(u64::from_le_bytes(bytes)))
}

fn describe(frame: &Listing, base_fingerprint: Option<u64>) -> FrameInfo {
    let values = |kind| frame.entries.iter().filter(move |e| e.kind == kind).map(|e| e.value);
    FrameInfo {
        offset: frame.origin,
        compressed_size: frame.len(),
        decoded_size: frame.end.decoded_size,
        chunk_size: frame.header.chunk_size,
        chunks: frame.entries.iter().filter(|entry| entry.kind.is_chunk()).count() as u64,
        embedded_models: values(Kind::MODEL).count() as u64,
        model_fingerprint: values(Kind::FINGERPRINT).next(),
        base_fingerprint,
        window: values(Kind::WINDOW).next().map(|log| 1 << log.min(63)),
        parity: values(Kind::PARITY_NOTE).next().unwrap_or(0) as u32,
    }
}
