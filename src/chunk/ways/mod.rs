//! What each plan offers, and how it is written. An offer decides nothing and knows no level.
//!
//! Work is in cycles. The rates are rough measurements with AVX2, and only their ratios matter.

mod far;
mod fields;
mod filters;
mod matches;
mod plain;
mod tables;
mod trained;

pub(super) use tables::LONG_LENGTHS;

use crate::nest::Offer;

/// An offer for `len` bytes, with the work that each of them takes to encode and to decode.
fn offer(size: usize, doubt: usize, len: usize, [encoding, decoding]: [f32; 2]) -> Offer {
    Offer { size, doubt, encoding: encoding * len as f32, decoding: decoding * len as f32 }
}

fn share(size: usize, share: f32) -> usize {
    (size as f32 * share) as usize
}
