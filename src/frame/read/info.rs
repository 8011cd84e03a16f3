//! What a file's frames say about themselves.

use std::io::{Read, Seek};

use super::catalog::{Listing, list_frames};
use super::source::File;
use crate::Result;
use crate::frame::record::Kind;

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
    /// The percent of parity that the frame was written with, or 0.
    pub parity: u32,
}

/// Describes each frame of a file from its index, without decoding or checking the chunks.
///
/// The frames must fill `reader` from its first byte to its last. For a slice, use
/// [`Cursor`](std::io::Cursor).
pub fn frame_info(reader: impl Read + Seek) -> Result<Vec<FrameInfo>> {
    Ok(list_frames(&mut File::new(reader)?)?.iter().map(describe).collect())
}

fn describe(frame: &Listing) -> FrameInfo {
    let values = |kind| frame.entries.iter().filter(move |e| e.kind == kind).map(|e| e.value);
    FrameInfo {
        offset: frame.origin,
        compressed_size: frame.len(),
        decoded_size: frame.end.decoded_size,
        chunk_size: frame.header.chunk_size,
        chunks: frame.entries.iter().filter(|entry| entry.kind.is_chunk()).count() as u64,
        embedded_models: values(Kind::MODEL).count() as u64,
        model_fingerprint: values(Kind::FINGERPRINT).next(),
        parity: values(Kind::PARITY_NOTE).next().unwrap_or(0) as u32,
    }
}
