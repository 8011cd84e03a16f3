//! The steps, and how each is written.

use super::decimal::Decimal;
use super::factor::Factor;
use super::window::Window;
use crate::array::hint::MAX_CHANNELS;
use crate::array::word::Word;
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

pub(super) const INVALID: Error = Error::Corrupt("an invalid column");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Planes(Window),
    /// Each number less the one so many before.
    Differences(usize),
    /// Each number less its index times this.
    Slope(u64),
    Factor(Factor),
    Float(Float),
    Decimal(Decimal),
    Dictionary,
    Runs,
    /// Marks the numbers that are not this one, and keeps only those.
    Common(u64),
    /// Marks the numbers that the next step cannot give, and lists them.
    Exceptions,
}

impl Step {
    pub fn write(self, out: &mut Writer) -> Result<(), Full> {
        match self {
            Self::Planes(Window { planes, base }) => write_with(&[0, planes as u8], &[base], out),
            Self::Differences(lag) => out.bytes(&[1, (lag - 1) as u8]),
            Self::Slope(slope) => write_with(&[2], &[slope], out),
            Self::Factor(Factor { base, factor }) => write_with(&[3], &[base, factor], out),
            Self::Float(Float { shift, is_narrow }) => {
                out.bytes(&[4, shift | u8::from(is_narrow) << 7])
            }
            Self::Decimal(decimal) => out.bytes(&[5, decimal.to_byte()]),
            Self::Dictionary => out.byte(6),
            Self::Runs => out.byte(7),
            Self::Common(value) => write_with(&[8], &[value], out),
            Self::Exceptions => out.byte(9),
        }
    }

    pub fn read(input: &mut Reader) -> Result<Self> {
        const { assert!(MAX_CHANNELS == 256, "a byte holds the lag") };
        Ok(match input.byte()? {
            0 => match usize::from(input.byte()?) {
                planes @ ..=8 => Self::Planes(Window { planes, base: read_signed(input)? }),
                _ => return Err(INVALID),
            },
            1 => Self::Differences(usize::from(input.byte()?) + 1),
            2 => Self::Slope(read_signed(input)?),
            3 => Self::Factor(Factor { base: read_signed(input)?, factor: read_signed(input)? }),
            4 => match input.byte()? {
                shift @ ..64 => Self::Float(Float { shift, is_narrow: false }),
                byte @ 128..160 => Self::Float(Float { shift: byte - 128, is_narrow: true }),
                _ => return Err(INVALID),
            },
            5 => Self::Decimal(Decimal::from_byte(input.byte()?).ok_or(INVALID)?),
            6 => Self::Dictionary,
            7 => Self::Runs,
            8 => Self::Common(read_signed(input)?),
            9 => Self::Exceptions,
            _ => return Err(INVALID),
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Planes(_) => "a base",
            Self::Differences(_) => "differences",
            Self::Slope(_) => "a slope",
            Self::Factor(_) => "a factor",
            Self::Float(_) => "floats",
            Self::Decimal(_) => "decimals",
            Self::Dictionary => "a dictionary",
            Self::Runs => "runs",
            Self::Common(_) => "a common value",
            Self::Exceptions => "exceptions",
        }
    }
}

fn write_with(bytes: &[u8], numbers: &[u64], out: &mut Writer) -> Result<(), Full> {
    out.bytes(bytes)?;
    numbers.iter().try_for_each(|&number| write_signed(number, out))
}

pub(super) fn write_signed(number: u64, out: &mut Writer) -> Result<(), Full> {
    out.varint(number.zigzag())
}

pub(super) fn read_signed(input: &mut Reader) -> Result<u64> {
    input.varint().map(u64::unzigzag)
}

/// Moves a float's sign to the bottom, and drops the zeros that widening left in its fraction.
/// No float arithmetic is used, so NaNs and subnormals are like any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Float {
    pub shift: u8,
    /// The floats have 32 bits, and copies of the sign above them.
    pub is_narrow: bool,
}

impl Float {
    #[inline(always)]
    fn sign_bits(self) -> u64 {
        u64::MAX << if self.is_narrow { 31 } else { 63 }
    }

    /// The integer for `bits`, and whether it gives them back.
    #[inline(always)]
    pub fn take(self, bits: u64) -> (u64, bool) {
        let integer = (bits & !self.sign_bits()) >> self.shift << 1 | bits >> 63;
        (integer, self.undo(integer) == bits)
    }

    #[inline(always)]
    pub fn undo(self, integer: u64) -> u64 {
        integer >> 1 << self.shift | (integer & 1).wrapping_neg() & self.sign_bits()
    }
}
