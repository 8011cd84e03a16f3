//! Bounds-checked reading and writing of the format's bytes and varints.

use crate::{Error, Result};

/// The output buffer has no room for what was to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Full;

/// Bytes in the LEB128 form of `value`.
pub(crate) const fn varint_len(value: u64) -> usize {
    (value | 1).ilog2() as usize / 7 + 1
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

    /// The part not yet written.
    pub fn spare(&mut self) -> &mut [u8] {
        &mut self.buffer[self.len..]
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

    /// A varint that counts something of which there can be at most `most`.
    pub fn count(&mut self, most: usize) -> Result<usize> {
        match self.varint()? {
            count if count <= most as u64 => Ok(count as usize),
            _ => Err(Error::Corrupt("a length is out of range")),
        }
    }
}
