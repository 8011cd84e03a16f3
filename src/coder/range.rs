//! A range coder: first in, first out, streaming both ways.

use std::fmt;
use std::hint::select_unpredictable;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};

use super::distribution::{PRECISION, SLOTS};
use super::{Decode, Distribution, Encode, Interval};
use crate::{Error, Result};

/// A range under this is widened by three bytes. With 16 bits to spare over the precision,
/// rounding costs about a millionth of a bit a symbol.
const MIN_RANGE: u64 = 1 << 40;
/// Bytes collected before they are passed on.
const BATCH: usize = 4096;

/// Writes a range code. It takes at most 9 bits more than the message's information, and a
/// millionth of a bit a symbol.
///
/// The code does not say where the message ends: keep its length, or code an end symbol.
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RangeEncoder<W> {
    writer: W,
    /// Bytes not yet passed on, which a carry may still reach.
    pending: Vec<u8>,
    low: u64,
    range: u64,
}

impl<W: Write> RangeEncoder<W> {
    /// Writes nothing yet.
    pub fn new(writer: W) -> Self {
        Self { writer, pending: Vec::new(), low: 0, range: u64::MAX }
    }

    /// Writes the fewest bytes that fix the message whatever follows them, flushes the writer and
    /// returns it.
    pub fn finish(mut self) -> Result<W> {
        // An untouched range is the empty message, or one of certain symbols.
        if self.range != u64::MAX {
            let padding = |len: u32| u64::MAX >> (8 * len);
            let gap = |len| self.low.wrapping_neg() & padding(len);
            let fits = |&len: &u32| gap(len).saturating_add(padding(len)) < self.range;
            let len = (1..4).find(fits).unwrap_or(4);
            self.raise(gap(len));
            self.pending.extend_from_slice(&self.low.to_be_bytes()[..len as usize]);
        }
        self.writer.write_all(&self.pending)?;
        self.writer.flush()?;
        Ok(self.writer)
    }

    #[inline(always)]
    fn raise(&mut self, step: u64) {
        let carry;
        (self.low, carry) = self.low.overflowing_add(step);
        if carry {
            carry_into(&mut self.pending);
        }
    }

    /// Passes on the bytes before the last one that can absorb a carry.
    #[cold]
    fn pass_on(&mut self) -> Result<()> {
        let settled = self.pending.iter().rposition(|&byte| byte != u8::MAX).unwrap_or(0);
        self.writer.write_all(&self.pending[..settled])?;
        self.pending.drain(..settled);
        Ok(())
    }
}

#[inline]
fn carry_into(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

impl<W: Write> Encode for RangeEncoder<W> {
    const IS_STACK: bool = false;

    #[inline]
    fn encode_interval(&mut self, interval: Interval) -> Result<()> {
        let unit = self.range >> PRECISION;
        self.range = unit * u64::from(interval.frequency);
        self.raise(unit * u64::from(interval.start));
        if self.range < MIN_RANGE {
            self.pending.extend_from_slice(&self.low.to_be_bytes()[..3]);
            (self.low, self.range) = (self.low << 24, self.range << 24);
            if self.pending.len() % BATCH < 3 {
                return self.pass_on();
            }
        }
        Ok(())
    }

    /// The same steps without a branch: digits of three bytes keep their carries until a batch ends.
    #[inline]
    fn encode_all<D: Distribution>(
        &mut self,
        symbols: &[D::Symbol],
        distribution: &D,
    ) -> Result<()> {
        for batch in symbols.chunks(255) {
            let (mut low, mut range) = (self.low, self.range);
            // The first digit stands for the bytes already written.
            let (mut digits, mut last, mut digit) = ([0u32; 256], 0u8, 0);
            for &symbol in batch {
                let (interval, unit) = (distribution.interval(symbol)?, range >> PRECISION);
                let carry;
                (low, carry) = low.overflowing_add(unit * u64::from(interval.start));
                range = unit * u64::from(interval.frequency);
                digit += u32::from(carry);
                digits[usize::from(last)] = digit;
                let is_narrow = range < MIN_RANGE;
                last += u8::from(is_narrow);
                digit = select_unpredictable(is_narrow, (low >> 40) as u32, digit);
                low = select_unpredictable(is_narrow, low << 24, low);
                range = select_unpredictable(is_narrow, range << 24, range);
            }
            digits[usize::from(last)] = digit;
            (1..=usize::from(last)).rev().for_each(|at| digits[at - 1] += digits[at] >> 24);
            if digits[0] != 0 {
                carry_into(&mut self.pending);
            }
            for digit in &digits[1..=usize::from(last)] {
                self.pending.extend_from_slice(&digit.to_be_bytes()[1..]);
            }
            (self.low, self.range) = (low, range);
            if self.pending.len() >= BATCH {
                self.pass_on()?;
            }
        }
        Ok(())
    }
}

/// Reads a range code. It buffers its input, and so reads past the code's end.
pub struct RangeDecoder<R> {
    reader: BufReader<R>,
    /// The code's distance from the low end of the range.
    offset: u64,
    range: u64,
    /// Zeros read past the input's end. A whole code needs no more than eight.
    overrun: u32,
}

impl<R: Read> RangeDecoder<R> {
    /// Reads the first bytes.
    pub fn new(reader: R) -> Result<Self> {
        let mut decoder =
            Self { reader: BufReader::new(reader), offset: 0, range: u64::MAX, overrun: 0 };
        decoder.offset = decoder.read_slowly(8)?;
        Ok(decoder)
    }

    #[cold]
    fn read_slowly(&mut self, len: usize) -> Result<u64> {
        (0..len).try_fold(0, |word, _| {
            let mut byte = [0];
            match self.reader.read_exact(&mut byte) {
                Err(error) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                Err(_) if self.overrun == 8 => return Err(Error::Truncated),
                outcome => self.overrun += u32::from(outcome.is_err()),
            }
            Ok(word << 8 | u64::from(byte[0]))
        })
    }
}

impl<R: Read> Decode for RangeDecoder<R> {
    #[inline]
    fn decode<D: Distribution>(&mut self, distribution: &D) -> Result<D::Symbol> {
        let unit = self.range >> PRECISION;
        let slot = self.offset / unit;
        if slot >= SLOTS.into() {
            return Err(Error::Corrupt("a range code is outside its interval"));
        }
        let (symbol, interval) = distribution.find(slot as u32);
        interval.bias(slot as u32)?;
        let (mut offset, mut range) =
            (self.offset - unit * u64::from(interval.start), unit * u64::from(interval.frequency));
        if range < MIN_RANGE {
            let bytes = match *self.reader.buffer() {
                [a, b, c, ..] => {
                    self.reader.consume(3);
                    u32::from_be_bytes([0, a, b, c]).into()
                }
                _ => self.read_slowly(3)?,
            };
            (offset, range) = (offset << 24 | bytes, range << 24);
        }
        (self.offset, self.range) = (offset, range);
        Ok(symbol)
    }
}

/// The state of a decoder whose code is in memory: the unread bytes, and then its numbers.
#[cfg(feature = "unstable-serde")]
mod state {
    use std::io::{BufReader, Cursor};

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::RangeDecoder;

    impl Serialize for RangeDecoder<Cursor<Vec<u8>>> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let code = self.reader.get_ref();
            let unread = &code.get_ref()[code.position() as usize - self.reader.buffer().len()..];
            (unread, self.offset, self.range, self.overrun).serialize(serializer)
        }
    }

    impl<'de> Deserialize<'de> for RangeDecoder<Cursor<Vec<u8>>> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let (unread, offset, range, overrun) = Deserialize::deserialize(deserializer)?;
            Ok(Self { reader: BufReader::new(Cursor::new(unread)), offset, range, overrun })
        }
    }
}

impl<W> fmt::Debug for RangeEncoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RangeEncoder").finish_non_exhaustive()
    }
}

impl<R> fmt::Debug for RangeDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RangeDecoder").finish_non_exhaustive()
    }
}
