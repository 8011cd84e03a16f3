//! Strings of bits, taken from each byte's highest down.

use super::{load, store};

/// The bits of a field that holds any number up to `most`.
#[inline(always)]
pub(super) fn width(most: usize) -> u32 {
    (most | 1).ilog2() + 1
}

/// Fills a buffer that has eight bytes to spare.
pub(super) struct BitWriter<'a> {
    buffer: &'a mut [u8],
    whole: usize,
    /// The low `count` bits of `held` come after the whole bytes.
    held: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, whole: 0, held: 0, count: 0 }
    }

    /// At most 56 bits may be added between two flushes.
    #[inline(always)]
    pub fn add(&mut self, value: u64, bits: u32) {
        (self.held, self.count) = (self.held << bits | value, self.count + bits);
    }

    #[inline(always)]
    pub fn flush(&mut self) {
        let word = self.held.wrapping_shl(self.count.wrapping_neg());
        store(self.buffer, self.whole, word.to_be_bytes());
        (self.whole, self.count) = (self.whole + self.count as usize / 8, self.count % 8);
    }

    #[inline(always)]
    pub fn put(&mut self, value: u64, bits: u32) {
        self.add(value, bits);
        self.flush();
    }

    /// The bytes so far, which must have been flushed.
    pub fn len(&self) -> usize {
        self.whole + usize::from(self.count > 0)
    }
}

/// At least eight bytes, to be read at any position.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a>(pub &'a [u8]);

impl Bits<'_> {
    /// At least 57 bits from `position` on, in the high bits. Those past the end mean nothing, so
    /// the caller checks in the end that it has used none of them.
    #[inline(always)]
    pub fn at(self, position: usize) -> u64 {
        let byte = (position / 8).min(self.0.len() - 8);
        u64::from_be_bytes(load(self.0, byte)).wrapping_shl((position - 8 * byte) as u32)
    }

    /// Reads a number of 1 to 57 bits.
    #[inline(always)]
    pub fn take(self, position: &mut usize, bits: u32) -> usize {
        let number = self.at(*position) >> (64 - bits);
        *position += bits as usize;
        number as usize
    }
}
