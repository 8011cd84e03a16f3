//! Bounds-checked reading and writing of the format's bytes, varints and bits.

use std::ops::Range;

use crate::{Error, Result};

/// The most bytes that a payload, or anything in it, decodes to.
pub(crate) const MAX_DECODED: usize = 1 << 24;

/// The output buffer has no room for what was to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Full;

/// Bytes in the LEB128 form of `value`.
pub(crate) const fn varint_len(value: u64) -> usize {
    (value | 1).ilog2() as usize / 7 + 1
}

/// Bytes in a field that can hold any length up to `most`.
pub(crate) const fn length_width(most: usize) -> usize {
    (most | 1).ilog2() as usize / 8 + 1
}

/// The number in up to eight bytes.
pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// At least 57 bits from bit `position` on, counted from each byte's lowest. Zeros follow the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], position: usize) -> u64 {
    let at = position / 8;
    let word = match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(&word) => u64::from_le_bytes(word),
        None => last_word(bytes, at),
    };
    word >> (position % 8)
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    little_endian(bytes.get(at..).unwrap_or_default())
}

/// A cursor that fills a buffer from the front.
pub(crate) struct Writer<'a> {
    pub buffer: &'a mut [u8],
    /// Bytes written so far; never more than the buffer's length.
    pub len: usize,
}

impl<'a> Writer<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, len: 0 }
    }

    /// A copy of the cursor that a loop can keep in registers. Copy its `len` back afterwards.
    #[inline(always)]
    pub fn fork(&mut self) -> Writer<'_> {
        Writer { buffer: self.buffer, len: self.len }
    }

    pub fn into_written(self) -> &'a [u8] {
        &self.buffer[..self.len]
    }

    /// Keeps what `write` writes, if it succeeds within `most` bytes. It gets an empty writer.
    pub fn attempt(
        &mut self,
        most: usize,
        write: impl FnOnce(&mut Writer) -> Result<(), Full>,
    ) -> bool {
        let spare = &mut self.buffer[self.len..];
        let room = most.min(spare.len());
        let mut inner = Writer::new(&mut spare[..room]);
        let fits = write(&mut inner).is_ok();
        self.len += if fits { inner.len } else { 0 };
        fits
    }

    /// Leaves a field for the length of what follows, which will be at most `most`.
    pub fn open_length(&mut self, most: usize) -> Result<Range<usize>, Full> {
        let start = self.len;
        self.reserve(length_width(most))?;
        Ok(start..self.len)
    }

    pub fn close_length(&mut self, field: Range<usize>) {
        let len = (self.len - field.end) as u64;
        self.buffer[field].iter_mut().zip(len.to_le_bytes()).for_each(|(to, byte)| *to = byte);
    }

    /// Counts the next `len` bytes as written and lends them out to be filled.
    pub fn reserve(&mut self, len: usize) -> Result<&mut [u8], Full> {
        let reserved = self.buffer[self.len..].get_mut(..len).ok_or(Full)?;
        self.len += len;
        Ok(reserved)
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Result<(), Full> {
        self.reserve(bytes.len())?.copy_from_slice(bytes);
        Ok(())
    }

    pub fn byte(&mut self, byte: u8) -> Result<(), Full> {
        self.bytes(&[byte])
    }

    pub fn varint(&mut self, mut value: u64) -> Result<(), Full> {
        while value >= 0x80 {
            self.byte(value as u8 | 0x80)?;
            value >>= 7;
        }
        self.byte(value as u8)
    }
}

/// A short string of bits, from each byte's lowest up, as [`word_at`] reads it.
pub(crate) struct BitWriter<'a> {
    /// A word is stored whether or not it is full. Borrowed, so that the other fields can stay in
    /// registers.
    bytes: &'a mut [u8; BitWriter::MOST_BYTES + 8],
    len: u32,
    /// The bits of the last byte.
    pending: u64,
}

impl<'a> BitWriter<'a> {
    pub const MOST_BYTES: usize = 512;

    #[inline(always)]
    pub fn new(bytes: &'a mut [u8; BitWriter::MOST_BYTES + 8]) -> Self {
        Self { bytes, len: 0, pending: 0 }
    }

    #[inline(always)]
    pub fn put(&mut self, bits: u32, len: u32) {
        let (at, held) = (self.len as usize / 8 % Self::MOST_BYTES, self.len % 8);
        let word = self.pending | u64::from(bits) << held;
        self.bytes[at..at + 8].copy_from_slice(&word.to_le_bytes());
        (self.pending, self.len) = (word >> ((held + len) & !7), self.len + len);
    }

    #[inline(always)]
    pub fn unary(&mut self, number: u32) {
        self.put(1 << number, number + 1);
    }

    #[inline(always)]
    pub fn written(&self) -> &[u8] {
        &self.bytes[..self.len.div_ceil(8) as usize]
    }
}

/// A cursor over untrusted bytes. Running out is [`Error::Truncated`].
#[derive(Clone)]
pub(crate) struct Reader<'a> {
    pub input: &'a [u8],
    /// Bytes read so far; never more than the input's length.
    pub position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, position: 0 }
    }

    /// The part not yet read.
    pub fn rest(&self) -> &'a [u8] {
        &self.input[self.position..]
    }

    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8]> {
        let Some(bytes) = self.rest().get(..len) else { return Err(Error::Truncated) };
        self.position += len;
        Ok(bytes)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    /// A LEB128 number of at most 64 bits, in its shortest form.
    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            if (shift > 0 && byte == 0) || (shift == 63 && byte > 1) {
                break;
            }
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Error::Corrupt("a malformed varint"))
    }

    /// The bytes after a field of [`Writer::open_length`].
    pub fn with_length(&mut self, most: usize) -> Result<&'a [u8]> {
        let field = self.bytes(length_width(most))?;
        self.bytes(little_endian(field) as usize)
    }

    /// A varint that counts something of which there can be at most `most`.
    pub fn count(&mut self, most: usize) -> Result<usize> {
        match self.varint()? {
            count if count <= most as u64 => Ok(count as usize),
            _ => Err(Error::Corrupt("a length is out of range")),
        }
    }
}
