//! Interleaved byte-wide rANS.
//!
//! A *stream* holds a known number of bytes as a run of *segments*, each with its own method and
//! table. Segments nest: escaped bytes, packed pairs and bitmaps are streams of their own.

pub(crate) mod cost;
mod decode;
mod encode;
pub(crate) mod histogram;
pub(crate) mod kernel;
mod normalise;
mod seeded;
pub(crate) mod segment;
mod split;
pub(crate) mod table;
mod weights;

pub(crate) use decode::StreamDecoder;
pub(crate) use encode::StreamEncoder;
pub(crate) use kernel::Follower;
pub(crate) use split::estimate;
