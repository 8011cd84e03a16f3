//! A few long counts or lengths, which would not repay a table, in an exponential Golomb code.

use crate::wire::{BitWriter, Full, Reader, Writer, word_at};
use crate::{Error, Result};

/// Fewer bytes than this are coded so, and more as a stream.
pub(super) const FEW: usize = 128;
/// The code's order for counts and for lengths: the bits that even the smallest number has.
pub(super) const ORDERS: [u32; 2] = [2, 4];

/// Each number plus 2^`order` is written as a zero for each bit that it has beyond `order + 1`, a
/// one, and its bits below the top one.
pub(super) fn write(numbers: &[u8], order: u32, out: &mut Writer) -> Result<(), Full> {
    // A number takes at most 15 bits.
    const _: () = assert!(2 * FEW <= BitWriter::MOST_BYTES);
    let mut room = [0; _];
    let mut out_bits = BitWriter::new(&mut room);
    for &number in numbers {
        let value = u32::from(number) + (1 << order);
        let bits = value.ilog2();
        out_bits.put(((value ^ 1 << bits) << 1 | 1) << (bits - order), 2 * bits - order + 1);
    }
    out.bytes(out_bits.written())
}

pub(super) fn read(input: &mut Reader, order: u32, numbers: &mut [u8]) -> Result<()> {
    let (bytes, mut position) = (input.rest(), 0);
    for number in numbers {
        let word = word_at(bytes, position) as u32;
        let zeros = word.trailing_zeros().min(8);
        let bits = zeros + order;
        let value = (word >> (zeros + 1) & ((1 << bits) - 1) | 1 << bits) - (1 << order);
        *number = u8::try_from(value).or(Err(Error::Corrupt("an invalid sequence")))?;
        position += (zeros + 1 + bits) as usize;
    }
    input.bytes(position.div_ceil(8)).map(drop)
}
