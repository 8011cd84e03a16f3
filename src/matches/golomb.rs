//! A few long counts or lengths, which would not repay a table, in an exponential Golomb code.

use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

/// Fewer bytes than this are coded so, and more as a stream.
pub(super) const FEW: usize = 128;
/// The code's order for counts and for lengths: the bits that even the smallest number has.
pub(super) const ORDERS: [u32; 2] = [2, 4];

/// Each number plus 2^`order` is written as a zero for each bit that it has beyond `order + 1`, a
/// one, and its bits below the top one.
pub(super) fn write(numbers: &[u8], order: u32, out: &mut Writer) -> Result<(), Full> {
    let (mut pending, mut held) = (0u64, 0);
    for &number in numbers {
        let value = u64::from(number) + (1 << order);
        let bits = value.ilog2();
        pending |= ((value ^ 1 << bits) << 1 | 1) << (held + bits - order);
        held += 2 * bits - order + 1;
        if held >= 32 {
            out.bytes(&(pending as u32).to_le_bytes())?;
            (pending, held) = (pending >> 32, held - 32);
        }
    }
    out.bytes(&pending.to_le_bytes()[..held.div_ceil(8) as usize])
}

pub(super) fn read(input: &mut Reader, order: u32, numbers: &mut [u8]) -> Result<()> {
    let (bytes, mut position) = (input.rest(), 0);
    for number in numbers {
        let rest = bytes.get(position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&word) => u32::from_le_bytes(word),
            None => crate::wire::little_endian(rest) as u32,
        } >> (position % 8);
        let zeros = word.trailing_zeros().min(8);
        let bits = zeros + order;
        let value = (word >> (zeros + 1) & ((1 << bits) - 1) | 1 << bits) - (1 << order);
        *number = u8::try_from(value).or(Err(Error::Corrupt("an invalid sequence")))?;
        position += (zeros + 1 + bits) as usize;
    }
    input.bytes(position.div_ceil(8)).map(drop)
}
