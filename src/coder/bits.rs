//! Strings of bits, for the codes that write whole ones.

use std::fmt;

use crate::{Error, Result};

/// A growing string of bits. Each byte fills from its highest bit down.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bits {
    bytes: Vec<u8>,
    len: usize,
}

impl Bits {
    /// No bits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends the low `count` bits of `value`, the highest first. Past 64 they are zeros.
    pub fn push(&mut self, value: u64, mut count: u32) {
        while count > 0 {
            let used = self.len as u32 % 8;
            let step = count.min(8 - used);
            count -= step;
            self.bytes.resize(self.len / 8 + 1, 0);
            self.bytes[self.len / 8] |= (value.unbounded_shr(count) as u8) << (8 - step) >> used;
            self.len += step as usize;
        }
    }

    /// The number of bits.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits, padded with zeros.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// A reader of exactly these bits.
    pub fn reader(&self) -> BitReader<'_> {
        BitReader { len: self.len, ..BitReader::new(&self.bytes) }
    }
}

/// Zeros and ones.
impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..self.len).try_for_each(|at| write!(f, "{}", self.bytes[at / 8] >> (7 - at % 8) & 1))
    }
}

/// Reads bits in the order that [`Bits`] keeps them.
#[derive(Clone, Debug)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
    len: usize,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, len: bytes.len().saturating_mul(8) }
    }

    /// The bits not yet read.
    pub fn remaining(&self) -> usize {
        self.len - self.position
    }

    /// The next `count` bits, 64 at most, as a number.
    pub fn read(&mut self, count: u32) -> Result<u64> {
        if count > 64 {
            return Err(Error::LimitExceeded {
                what: "a number's bits",
                limit: 64,
                found: count.into(),
            });
        }
        if count as usize > self.remaining() {
            return Err(Error::Truncated);
        }
        let value = self.peek().unbounded_shr(64 - count);
        self.position += count as usize;
        Ok(value)
    }

    /// The next 64 bits, with zeros past the end.
    pub(super) fn peek(&self) -> u64 {
        let (rest, mut window) = (&self.bytes[self.position / 8..], [0; 16]);
        window.iter_mut().zip(rest).for_each(|(to, &byte)| *to = byte);
        (u128::from_be_bytes(window) << (self.position % 8) >> 64) as u64
    }
}
