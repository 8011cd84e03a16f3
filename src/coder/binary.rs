//! A range coder for single bits, for the stored formats.
//!
//! A probability is the chance of a one in 65536ths, and is never zero. The code delimits
//! itself: the decoder reads exactly the bytes that the encoder wrote.

use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

/// The range is widened a byte at a time whenever it falls below this.
const MIN_RANGE: u32 = 1 << 24;

/// The part of `range` that stands for a one. Both parts are at least 256.
#[inline(always)]
fn split(range: u32, p_one: u16) -> u32 {
    debug_assert!(p_one != 0);
    ((u64::from(range) * u64::from(p_one)) >> 16) as u32
}

/// Appends coded bits to a [`Writer`].
pub(crate) struct BitEncoder<'w, 'a> {
    out: &'w mut Writer<'a>,
    /// The low end of the interval, below the bytes already written. Bit 32 is a pending carry.
    low: u64,
    range: u32,
}

impl<'w, 'a> BitEncoder<'w, 'a> {
    pub fn new(out: &'w mut Writer<'a>) -> Self {
        Self { out, low: 0, range: u32::MAX }
    }

    #[inline(always)]
    pub fn encode(&mut self, bit: bool, p_one: u16) -> Result<(), Full> {
        let ones = split(self.range, p_one);
        self.low += u64::from(if bit { 0 } else { ones });
        self.range = if bit { ones } else { self.range - ones };
        while self.range < MIN_RANGE {
            self.range <<= 8;
            self.shift()?;
        }
        Ok(())
    }

    /// Writes the last four bytes.
    pub fn finish(mut self) -> Result<(), Full> {
        (0..4).try_for_each(|_| self.shift())
    }

    #[inline(always)]
    fn shift(&mut self) -> Result<(), Full> {
        // The interval stays inside the first one, so a carry ends within this coder's bytes.
        let mut carry = self.low >> 32 != 0;
        for byte in self.out.buffer[..self.out.len].iter_mut().rev() {
            (*byte, carry) = byte.overflowing_add(u8::from(carry));
            if !carry {
                break;
            }
        }
        let top = (self.low >> 24) as u8;
        self.low = (self.low & 0xff_ffff) << 8;
        self.out.byte(top)
    }
}

/// Reads the bits that a [`BitEncoder`] wrote.
pub(crate) struct BitDecoder<'r, 'a> {
    input: &'r mut Reader<'a>,
    /// The code's distance from the low end of the interval; always less than `range`.
    offset: u32,
    range: u32,
}

impl<'r, 'a> BitDecoder<'r, 'a> {
    pub fn new(input: &'r mut Reader<'a>) -> Result<Self> {
        let offset = input.bytes(4)?.iter().fold(0, |word, &byte| word << 8 | u32::from(byte));
        if offset == u32::MAX {
            return Err(Error::Corrupt("a range code starts outside its interval"));
        }
        Ok(Self { input, offset, range: u32::MAX })
    }

    #[inline(always)]
    pub fn decode(&mut self, p_one: u16) -> Result<bool> {
        let ones = split(self.range, p_one);
        let bit = self.offset < ones;
        self.offset -= if bit { 0 } else { ones };
        self.range = if bit { ones } else { self.range - ones };
        while self.range < MIN_RANGE {
            self.range <<= 8;
            self.offset = self.offset << 8 | u32::from(self.input.byte()?);
        }
        Ok(bit)
    }

    /// Checks that the code ends as the encoder ends it.
    pub fn finish(self) -> Result<()> {
        match self.offset {
            0 => Ok(()),
            _ => Err(Error::Corrupt("a range code does not end where its data does")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bits drawn from their own probabilities, the two extremes among them.
    fn message(seed: u64, len: usize) -> Vec<(bool, u16)> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let draw = |_| {
            let p_one = [1, u16::MAX, rng.u16(1..), rng.u16(1..)][rng.usize(..4)];
            (rng.u16(..) < p_one || rng.u8(..) == 0, p_one)
        };
        (0..len).map(draw).collect()
    }

    fn encode(message: &[(bool, u16)], room: usize) -> Result<Vec<u8>, Full> {
        let mut buffer = vec![0xff; room + 1];
        let mut out = Writer { buffer: &mut buffer, len: 1 };
        let mut encoder = BitEncoder::new(&mut out);
        message.iter().try_for_each(|&(bit, p_one)| encoder.encode(bit, p_one))?;
        encoder.finish()?;
        assert_eq!(out.buffer[0], 0xff, "a carry escaped");
        Ok(out.buffer[1..out.len].to_vec())
    }

    fn decodes_to(code: &[u8], message: &[(bool, u16)]) -> Result<bool> {
        let mut input = Reader::new(code);
        let mut decoder = BitDecoder::new(&mut input)?;
        let mut same = true;
        for &(bit, p_one) in message {
            same &= decoder.decode(p_one)? == bit;
        }
        decoder.finish()?;
        Ok(same && input.rest().is_empty())
    }

    #[test]
    fn round_trips_within_five_bytes_of_the_information_content() {
        for (seed, len) in (0..200).chain([100_000]).enumerate() {
            let message = message(seed as u64, len);
            let code = encode(&message, 2 * len + 4).unwrap();
            assert!(decodes_to(&code, &message).unwrap());
            let cost = |&(bit, p_one): &(bool, u16)| {
                let p_one = f64::from(p_one) / 65536.0;
                -(if bit { p_one } else { 1.0 - p_one }).log2() / 8.0
            };
            assert!(code.len() as f64 <= message.iter().map(cost).sum::<f64>() + 5.0);
        }
    }

    #[test]
    fn short_buffers_and_damaged_codes_are_noticed() {
        let message = message(1, 400);
        let code = encode(&message, 1000).unwrap();
        for at in 0..code.len() {
            assert_eq!(encode(&message, at), Err(Full));
            assert!(matches!(decodes_to(&code[..at], &message), Err(Error::Truncated)));
            let mut damaged = code.clone();
            damaged[at] ^= 1;
            assert!(!decodes_to(&damaged, &message).unwrap_or(false));
        }
        assert!(matches!(decodes_to(&[0xff; 4], &[]), Err(Error::Corrupt(_))));
    }
}
