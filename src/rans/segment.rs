//! What the encoder and decoder of streams share: a segment's tag and limits.

use crate::scratch::Buffer;

/// The most bytes in a segment, but for a stored or constant one. It bounds the scratch space.
pub(super) const MAX_LEN: usize = 1 << 20;
/// How deep streams may nest. It bounds a decoder's work.
pub(super) const MAX_DEPTH: usize = 8;
/// The most symbols that pack two to a byte.
pub(super) const MAX_PAIRED: usize = 16;

/// The low three bits of a tag.
pub(crate) const STORED: u8 = 0;
pub(super) const CONSTANT: u8 = 1;
/// Only version 1 wrote these. The tag's high four bits are log2 of the lane count.
pub(super) const SEEDED: u8 = 2;
/// The tag's high four bits are the alphabet's size less one.
pub(super) const PAIRS: u8 = 3;
/// The tag's high four bits are 0.
pub(super) const SPARSE: u8 = 4;
/// The tag's high four bits are a place in [`LANES`], counted from 1.
pub(super) const RANS: u8 = 4;

pub(super) const LANES: [usize; 15] = [1, 2, 4, 6, 8, 10, 12, 16, 20, 24, 32, 64, 128, 256, 512];

/// Set in a tag if a length follows; otherwise the segment runs to the stream's end.
pub(super) const HAS_LENGTH: u8 = 8;

/// Scratch space that goes on past `len`, so that a whole vector fits at any place before that.
pub(crate) fn with_slack(buffer: &mut Buffer, len: usize) -> &mut [u8] {
    crate::scratch::scratch(buffer, len + super::kernel::MAX_LANES)
}
