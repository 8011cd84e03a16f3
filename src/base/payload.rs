//! The bytes of a payload that depends on a base: a fingerprint, spans, pieces and a checksum.

use std::ops::Range;

use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

/// The payload starts with the base's fingerprint.
pub(crate) const FINGERPRINT_LEN: usize = 8;

/// Numbers of a chunk from which those of the base were subtracted.
pub(super) struct Span {
    pub bytes: Range<usize>,
    pub width: usize,
    pub base_start: u64,
}

impl Span {
    /// `done` is where the span before it ends.
    pub fn write(&self, done: usize, out: &mut Writer) -> Result<(), Full> {
        out.varint((self.bytes.start - done) as u64)?;
        out.varint(((self.bytes.len() / self.width) << 2) as u64 | u64::from(self.width.ilog2()))?;
        out.varint(self.base_start)
    }

    /// Reads a span that lies within `room` of the chunk, and within a base of `base_len` bytes.
    pub fn read(input: &mut Reader, room: Range<usize>, base_len: u64) -> Result<Self> {
        let start = room.start + input.count(room.len())?;
        let shape = input.count(4 * room.len() + 3)?;
        let (width, base_start) = (1 << (shape & 3), input.varint()?);
        let len = (shape >> 2) * width;
        if len == 0 || start + len > room.end || base_start.saturating_add(len as u64) > base_len {
            return Err(Error::Corrupt("a span lies outside its chunk or the base"));
        }
        Ok(Self { bytes: start..start + len, width, base_start })
    }
}
