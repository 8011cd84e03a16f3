//! The binary range code.

use super::input::{Input, require};

pub const EVEN: i64 = 32768;

pub struct RangeDecoder<'a, 'b> {
    input: &'a mut Input<'b>,
    range: i64,
    offset: i64,
}

impl<'a, 'b> RangeDecoder<'a, 'b> {
    pub fn start(input: &'a mut Input<'b>) -> Option<Self> {
        let offset = input.bytes(4)?.iter().fold(0, |high, &byte| high << 8 | i64::from(byte));
        require(offset != 0xFFFF_FFFF)?;
        Some(Self { input, range: 0xFFFF_FFFF, offset })
    }

    pub fn decode(&mut self, p: i64) -> Option<bool> {
        assert!((1..=65535).contains(&p), "no input leads to a probability of {p}");
        let ones = (self.range * p) >> 16;
        let bit = self.offset < ones;
        if bit {
            self.range = ones;
        } else {
            self.range -= ones;
            self.offset -= ones;
        }
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.offset = self.offset << 8 | i64::from(self.input.byte()?);
        }
        Some(bit)
    }

    pub fn finish(self) -> Option<()> {
        require(self.offset == 0)
    }
}
