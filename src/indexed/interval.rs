//! What stands for a value in a message: a run of slots and, after an escape, plain bits.

use bytemuck::{Pod, Zeroable};

use super::SLOTS;

/// Bits that give the width of an escaped value.
pub(super) const WIDTH_BITS: u32 = 5;

/// A run of slots: the frequency in bits 0 to 15, the start in 16 to 30, and 31 for an escape.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Interval(pub u32);

impl Interval {
    pub fn new(start: u32, frequency: u32) -> Self {
        Self(start << 16 | frequency)
    }

    /// The escape has the slots from `start` on.
    pub fn escape(start: u32) -> Self {
        Self(1 << 31 | Self::new(start, SLOTS - start).0)
    }

    pub fn frequency(self) -> u32 {
        self.0 & 0xffff
    }

    pub fn start(self) -> u32 {
        self.0 >> 16 & (SLOTS - 1)
    }

    pub fn is_escape(self) -> bool {
        self.0 >> 31 != 0
    }
}

/// 0, -1, 1, -2, … as 0, 1, 2, 3, …
pub(super) fn zigzag(value: i32) -> u32 {
    (value << 1 ^ value >> 31) as u32
}

pub(super) fn unzigzag(code: u32) -> i32 {
    (code >> 1) as i32 ^ -((code & 1) as i32)
}

/// What stands for an escaped value: a number, and its width of 1 to 32 bits.
pub(super) fn escape_code(value: i32, middle: i32) -> (u32, u32) {
    let code = zigzag(value.wrapping_sub(middle));
    (code, (code | 1).ilog2() + 1)
}

/// The bits that follow the escape of `value`.
pub(super) fn escape_bits(value: i32, middle: i32) -> u32 {
    WIDTH_BITS + escape_code(value, middle).1
}
