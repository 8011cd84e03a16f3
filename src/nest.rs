//! What a method knows of the others: it makes an [`Offer`], and may hand streams on to be coded as
//! payloads inside its own.

use std::iter::Sum;
use std::ops::Add;

use crate::wire::{Full, Reader, Writer};
use crate::{Array, Result};

/// A payload inside another is one deeper than that one, and a chunk's own has depth 0.
pub(crate) const MAX_DEPTH: usize = 6;

/// The most bytes that all the streams inside a payload of `len` bytes may decode to. This bounds a
/// decoder's scratch memory and its time.
pub(crate) const fn room_for(len: usize) -> usize {
    8 * len + (64 << 10)
}

/// What coding some bytes in some way is expected to take.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Offer {
    pub size: usize,
    /// The bytes by which the size may well be too high.
    pub doubt: usize,
    /// Work is in cycles at fixed rates, never timed, so that the output is the same everywhere.
    pub encoding: f32,
    pub decoding: f32,
}

impl Add for Offer {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            size: self.size + other.size,
            doubt: self.doubt + other.doubt,
            encoding: self.encoding + other.encoding,
            decoding: self.decoding + other.decoding,
        }
    }
}

impl Sum for Offer {
    fn sum<I: Iterator<Item = Self>>(offers: I) -> Self {
        offers.fold(Self::default(), Add::add)
    }
}

/// What is known of a stream, which spares the chooser some looking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Unknown,
    /// Text, or a byte for each row: not an array.
    Symbols,
    Numbers(Array),
}

/// The chooser, as a method that wraps others sees it. A stream has at most 16 MiB.
pub(crate) trait Nest {
    /// About what [`Self::encode`] would take, from samples.
    fn estimate(&mut self, stream: &[u8], content: Content) -> Offer;

    /// Writes `stream` as a payload that ends by itself; the caller stores its decoded length. An
    /// empty stream takes no room. Going over [`room_for`] or [`MAX_DEPTH`] is [`Full`] too.
    fn encode(&mut self, stream: &[u8], content: Content, out: &mut Writer) -> Result<(), Full>;
}

/// The decoder, as a method that wraps others sees it.
pub(crate) trait Unnest {
    /// The most bytes that the next stream may have. Check a length against it before making room.
    fn room(&self) -> usize;

    /// Fills `dst` from what [`Nest::encode`] wrote.
    fn decode(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()>;
}
