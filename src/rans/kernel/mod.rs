//! The loops of order-0 coding: a scalar definition, and the same on vectors.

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
