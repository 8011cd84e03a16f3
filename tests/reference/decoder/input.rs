//! The numbers, hashes and sums that the whole format is built from.

use twox_hash::XxHash3_64;

pub fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

pub fn hash(bytes: &[u8], seed: u64) -> u64 {
    XxHash3_64::oneshot_with_seed(seed, bytes)
}

pub fn sum(bytes: &[u8], seed: u64) -> u64 {
    hash(bytes, seed) % (1 << 32)
}

pub fn bit_count(number: usize) -> usize {
    (usize::BITS - number.leading_zeros()) as usize
}

pub fn varint(value: u64) -> Vec<u8> {
    match value {
        ..0x80 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], varint(value >> 7)].concat(),
    }
}

/// Bytes that are read from the front.
pub struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn byte(&mut self) -> Option<u8> {
        Some(self.bytes(1)?[0])
    }

    pub fn number(&mut self, width: usize) -> Option<u64> {
        Some(self.bytes(width)?.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)))
    }

    pub fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u128::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                let is_shortest = byte != 0 || shift == 0;
                require(is_shortest)?;
                return value.try_into().ok();
            }
        }
        None
    }

    pub fn varint_at_most(&mut self, limit: usize) -> Option<usize> {
        usize::try_from(self.varint()?).ok().filter(|&value| value <= limit)
    }

    pub fn length_field(&mut self, n: usize) -> Option<usize> {
        self.number(bit_count(n).div_ceil(8))?.try_into().ok()
    }
}
