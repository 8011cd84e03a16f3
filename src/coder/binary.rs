//! A range coder for single bits, for the stored formats.
//!
//! A probability is the chance of a one in 65536ths, and is never zero. The code delimits
//! itself: the decoder reads exactly the bytes that the encoder wrote.

use std::hint::select_unpredictable;

use crate::wire::Full;
use crate::{Error, Result, checksum};

/// The range is widened a byte at a time whenever it falls below this.
const MIN_RANGE: u32 = 1 << 24;

/// The part of `range` that stands for a one. Both parts are at least 256.
#[inline(always)]
fn split(range: u32, p_one: u16) -> u32 {
    debug_assert!(p_one != 0);
    ((u64::from(range) * u64::from(p_one)) >> 16) as u32
}

/// Writes coded bits. Running out of room is found out afterwards, to keep loops free of it.
pub(crate) struct BitEncoder<'a> {
    buffer: &'a mut [u8],
    /// Bytes so far, with those that found no room.
    len: usize,
    /// The low end of the interval, below the bytes already written. Bit 32 is a pending carry.
    low: u64,
    range: u32,
}

impl<'a> BitEncoder<'a> {
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, len: 0, low: 0, range: u32::MAX }
    }

    #[inline(always)]
    pub fn encode(&mut self, bit: bool, p_one: u16) {
        let ones = split(self.range, p_one);
        self.low += u64::from(select_unpredictable(bit, 0, ones));
        self.range = select_unpredictable(bit, ones, self.range - ones);
        while self.range < MIN_RANGE {
            self.range <<= 8;
            self.shift();
        }
    }

    /// Writes the last four bytes, and returns the code's length.
    #[inline(always)]
    pub fn finish(mut self) -> Result<usize, Full> {
        (0..4).for_each(|_| self.shift());
        if self.is_exhausted() { Err(Full) } else { Ok(self.len) }
    }

    #[inline(always)]
    fn shift(&mut self) {
        if let Some([written @ .., next]) = self.buffer.get_mut(..=self.len) {
            *next = (self.low >> 24) as u8;
            // The interval stays inside the first one, so a carry ends within these bytes.
            let mut carry = self.low >> 32 != 0;
            for byte in written.iter_mut().rev() {
                (*byte, carry) = byte.overflowing_add(u8::from(carry));
                if !carry {
                    break;
                }
            }
        }
        self.low = (self.low & 0xff_ffff) << 8;
        self.len += 1;
    }
}

/// Reads the bits that a [`BitEncoder`] wrote. Past the end of its input it reads zeros, which
/// [`Self::finish`] reports.
pub(crate) struct BitDecoder<'a> {
    input: &'a [u8],
    position: usize,
    /// The code's distance from the low end of the interval; always less than `range`.
    offset: u32,
    range: u32,
}

impl<'a> BitDecoder<'a> {
    #[inline(always)]
    pub fn new(input: &'a [u8]) -> Result<Self> {
        let offset = u32::from_be_bytes(*input.first_chunk().ok_or(Error::Truncated)?);
        if offset == u32::MAX {
            return Err(Error::Corrupt("a range code starts outside its interval"));
        }
        Ok(Self { input, position: 4, offset, range: u32::MAX })
    }

    #[inline(always)]
    pub fn decode(&mut self, p_one: u16) -> bool {
        let ones = split(self.range, p_one);
        let bit = self.offset < ones;
        self.offset -= if bit { 0 } else { ones };
        self.range = if bit { ones } else { self.range - ones };
        while self.range < MIN_RANGE {
            self.range <<= 8;
            self.offset = self.offset << 8 | self.input.get(self.position).map_or(0, |&b| b.into());
            self.position += 1;
        }
        bit
    }

    /// Checks that the code ends as the encoder ends it, and returns its length.
    #[inline(always)]
    pub fn finish(self) -> Result<usize> {
        if self.is_exhausted() {
            return Err(Error::Truncated);
        }
        // In effect a checksum: no mutation gets past it, but a forger does.
        match checksum::agree(self.offset, 0) {
            true => Ok(self.position),
            false => Err(Error::Corrupt("a range code does not end where its data does")),
        }
    }
}

/// Lets one routine serve both directions. It passes each bit that the encoder has to write; the
/// decoder ignores that, and gives back the bit that it reads.
pub(crate) trait BitCoder {
    fn code(&mut self, bit: bool, p_one: u16) -> bool;

    /// Whether the code has outrun its buffer.
    fn is_exhausted(&self) -> bool;
}

impl BitCoder for BitEncoder<'_> {
    #[inline(always)]
    fn code(&mut self, bit: bool, p_one: u16) -> bool {
        self.encode(bit, p_one);
        bit
    }

    #[inline(always)]
    fn is_exhausted(&self) -> bool {
        self.len > self.buffer.len()
    }
}

impl BitCoder for BitDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, _: bool, p_one: u16) -> bool {
        self.decode(p_one)
    }

    #[inline(always)]
    fn is_exhausted(&self) -> bool {
        self.position > self.input.len()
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
        let mut buffer = vec![0xff; room];
        let mut encoder = BitEncoder::new(&mut buffer);
        message.iter().for_each(|&(bit, p_one)| encoder.encode(bit, p_one));
        let len = encoder.finish()?;
        Ok(buffer[..len].to_vec())
    }

    fn decodes_to(code: &[u8], message: &[(bool, u16)]) -> Result<bool> {
        let mut decoder = BitDecoder::new(code)?;
        let mut same = true;
        for &(bit, p_one) in message {
            same &= decoder.decode(p_one) == bit;
        }
        Ok(decoder.finish()? == code.len() && same)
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
