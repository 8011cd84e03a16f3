//! Interleaved byte-wide rANS.
//!
//! A *stream* holds a known number of bytes as a run of *segments*, each with its own method and
//! table. Segments nest: escaped bytes, packed pairs and bitmaps are streams of their own.
//!
//! | Choice | Reason |
//! |---|---|
//! | Rare symbols share an escape | 256 slots are too few for them. It also lets a histogram be a sample |
//! | Small alphabets are paired, and a dominant byte becomes a bitmap | 256 slots are too coarse under about 2 bits a byte |
//! | The lane count follows the stream's size, up to 512 | Lanes hide latency, but each costs over half a byte |
//! | Short segments store only a weight's top one or two bits | The rest would cost more in the table than they save in the body |
//! | Slot widths are skewed slightly | With so small a state, low slots are hit more often than high ones |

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
