//! Elias's self-delimiting codes for positive integers.

use super::{BitReader, Bits};
use crate::{Error, Result};

/// A code for the integers from 1 up.
///
/// ```
/// use ranza::coder::{Bits, Elias};
///
/// let mut bits = Bits::new();
/// Elias::Gamma.encode(5, &mut bits)?;
/// assert_eq!(bits.to_string(), "00101");
/// assert_eq!(Elias::Gamma.decode(&mut bits.reader())?, 5);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Elias {
    /// The number's length in unary, then its bits.
    Gamma,
    /// The number's length in the gamma code, then its bits.
    Delta,
    /// Each length in binary, preceded by its own.
    Omega,
}

const TOO_LARGE: Error = Error::Corrupt("an Elias code is over 64 bits");

impl Elias {
    /// Appends the code of `number`. Zero has none.
    pub fn encode(self, number: u64, out: &mut Bits) -> Result<()> {
        let lower = number.checked_ilog2().ok_or(Error::OutsideSupport { symbol: 0 })?;
        match self {
            Self::Gamma => out.push(number, 2 * lower + 1),
            Self::Delta => {
                Self::Gamma.encode((lower + 1).into(), out)?;
                out.push(number, lower);
            }
            Self::Omega => {
                omega_groups(number, out);
                out.push(0, 1);
            }
        }
        Ok(())
    }

    /// Reads one number.
    pub fn decode(self, input: &mut BitReader) -> Result<u64> {
        match self {
            Self::Gamma => {
                let zeros = input.peek().leading_zeros();
                input.read(zeros + u32::from(zeros < 64))?;
                after_leading_one(zeros.into(), input)
            }
            Self::Delta => after_leading_one(Self::Gamma.decode(input)? - 1, input),
            Self::Omega => {
                let mut number = 1;
                while input.read(1)? == 1 {
                    number = after_leading_one(number, input)?;
                }
                Ok(number)
            }
        }
    }
}

fn omega_groups(number: u64, out: &mut Bits) {
    if number > 1 {
        omega_groups(number.ilog2().into(), out);
        out.push(number, number.ilog2() + 1);
    }
}

fn after_leading_one(lower: u64, input: &mut BitReader) -> Result<u64> {
    if lower >= 64 { Err(TOO_LARGE) } else { Ok(1 << lower | input.read(lower as u32)?) }
}
