//! What can go wrong, and the argument checks that say so.

use std::{fmt, ops::RangeInclusive};

/// The result of a call into this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// An argument has another length than the code or channel needs.
    WrongLength {
        /// The argument, such as "message".
        what: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// An argument is not a whole number of blocks.
    PartialBlock {
        /// The argument, such as "message".
        what: &'static str,
        /// The length of a block.
        block_len: usize,
        /// The length given.
        found: usize,
    },
    /// A size or symbol is outside its range.
    OutOfRange {
        /// The quantity, such as "block size".
        what: &'static str,
        /// The values allowed.
        allowed: RangeInclusive<u64>,
        /// The value given.
        found: u64,
    },
    /// A probability is not a number from 0 to 1.
    InvalidProbability(f64),
    /// Probabilities do not sum to 1.
    InvalidDistribution {
        /// Their sum.
        sum: f64,
    },
    /// A row of a transition or parity-check matrix is unusable.
    InvalidMatrix {
        /// The row, counted from 0.
        row: usize,
        /// What is wrong with it.
        why: &'static str,
    },
    /// The arguments do not fit together; the text says how.
    InvalidArgument(&'static str),
    /// Too little was received to determine the message.
    Underdetermined {
        /// At least this many more bits, packets or shards are needed.
        missing: usize,
    },
    /// What was received contradicts itself, so some of it is wrong and not merely lost.
    Inconsistent,
    /// Sum-product decoding ended without reaching a codeword.
    NotConverged {
        /// The parity checks that the last estimate breaks.
        unsatisfied_checks: usize,
        /// The bits that are still as likely 0 as 1.
        undecided_bits: usize,
        /// The message bits of the last estimate, which is not to be trusted.
        guess: Vec<bool>,
    },
    /// The bytes are not an intact LT packet; the text says why.
    InvalidPacket(&'static str),
    /// The LT packet has a format version that this release does not know.
    UnsupportedVersion(u8),
    /// The LT packet belongs to another message, or block size, than those before it.
    ForeignPacket,
    /// The LT decoder holds more packets, or denser ones, than an honest sender produces.
    Flooded,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongLength { what, expected, found } => {
                write!(f, "the {what} has length {found}, not {expected}")
            }
            Self::PartialBlock { what, block_len, found } => {
                write!(f, "the {what} has length {found}, not a multiple of {block_len}")
            }
            Self::OutOfRange { what, allowed, found } => {
                write!(f, "{what} {found} is not from {} to {}", allowed.start(), allowed.end())
            }
            Self::InvalidProbability(found) => write!(f, "{found} is not a probability"),
            Self::InvalidDistribution { sum } => write!(f, "the probabilities sum to {sum}, not 1"),
            Self::InvalidMatrix { row, why } => write!(f, "invalid matrix: row {row} {why}"),
            Self::InvalidArgument(why) => f.write_str(why),
            Self::Underdetermined { missing } => {
                write!(f, "too little was received: decoding needs at least {missing} more")
            }
            Self::Inconsistent => write!(f, "the received data contradicts itself"),
            Self::NotConverged { unsatisfied_checks, undecided_bits, .. } => write!(
                f,
                "decoding failed with {unsatisfied_checks} checks unsatisfied \
                 and {undecided_bits} bits undecided"
            ),
            Self::InvalidPacket(why) => write!(f, "invalid packet: {why}"),
            Self::UnsupportedVersion(version) => {
                write!(f, "unknown packet version {version}: this needs a newer ranza-channel")
            }
            Self::ForeignPacket => write!(f, "the packet belongs to another message"),
            Self::Flooded => write!(f, "the decoder is flooded with packets that do not help"),
        }
    }
}

impl std::error::Error for Error {}

pub(crate) fn check_len(what: &'static str, found: usize, expected: usize) -> Result<()> {
    if found != expected {
        return Err(Error::WrongLength { what, expected, found });
    }
    Ok(())
}

pub(crate) fn check_blocks(what: &'static str, found: usize, block_len: usize) -> Result<()> {
    if !found.is_multiple_of(block_len) {
        return Err(Error::PartialBlock { what, block_len, found });
    }
    Ok(())
}

pub(crate) fn check_range(
    what: &'static str,
    found: usize,
    allowed: RangeInclusive<usize>,
) -> Result<()> {
    if !allowed.contains(&found) {
        let allowed = *allowed.start() as u64..=*allowed.end() as u64;
        return Err(Error::OutOfRange { what, allowed, found: found as u64 });
    }
    Ok(())
}

pub(crate) fn check_probability(p: f64) -> Result<()> {
    if !(0.0..=1.0).contains(&p) {
        return Err(Error::InvalidProbability(p));
    }
    Ok(())
}

/// Checks a distribution and scales away the rounding error in its sum.
pub(crate) fn normalized(distribution: &[f64]) -> Result<Vec<f64>> {
    distribution.iter().try_for_each(|&p| check_probability(p))?;
    let sum: f64 = distribution.iter().sum();
    if (sum - 1.0).abs() > 1e-6 {
        return Err(Error::InvalidDistribution { sum });
    }
    Ok(distribution.iter().map(|p| p / sum).collect())
}
