//! The loops of order-0 coding: a scalar definition, and the same on vectors.
//!
//! | Choice | Reason |
//! |---|---|
//! | The encoder goes forwards and the decoder backwards | The encoder writes straight into its output, and the states at the end are the slack that vector loads need |
//! | The decoder starts on the next vector before it finishes one | One step is too long a chain for the CPU to overlap with the next |
//! | Symbols go through a rank first | Tables of at most 128 entries are within reach of AVX2's 16-byte shuffles |
//! | The exponents of 16-bit floats are joined to their other bits in registers | They decode so quickly that a pass of its own would add a quarter |

mod held_decode;
mod held_encode;
pub(crate) mod lane;
mod lookups;
mod narrow;
#[cfg(target_arch = "x86_64")]
mod narrow_words;
mod opening;
mod order0;
mod pairs;
mod portable;
mod rows;
pub(crate) mod scalar;
mod sparse;
mod vector_decode;
mod vector_encode;

pub(crate) use lane::{MAX_LANES, Stack, States};
pub(crate) use order0::{NARROW_LANES, decode, encode};
pub(crate) use pairs::{pack_pairs, unpack_pairs};
pub(super) use rows::DecodeRows;
pub(crate) use rows::Follower;
pub(crate) use sparse::{count_ones, sift, spread};

use crate::wire::Full;

/// Why an encoding kernel gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Full,
    /// The input holds a byte that the sample did not foresee.
    Misled,
}

impl From<Full> for Stop {
    fn from(_: Full) -> Self {
        Self::Full
    }
}
