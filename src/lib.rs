//! A fast lossless codec that finds the structure of tables, JSON, logs, numbers and versions by
//! itself. Its core is interleaved rANS on SIMD lanes.
//!
//! ```
//! let text = b"abracadabra, ".repeat(1000);
//! let frame = ranza::compress(&text, ranza::Level::DEFAULT)?;
//! assert_eq!(ranza::decompress(&frame)?, text);
//! # Ok::<(), ranza::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | reuse buffers, or set threads and limits | [`Compressor`], [`Decompressor`] |
//! | stream | [`Encoder`], [`Decoder`] |
//! | stream, and do the I/O yourself | [`StepEncoder`], [`StepDecoder`] |
//! | read part of a file | [`SeekableDecoder`] |
//! | embed the coder in a format of your own | [`block`] |
//! | code short records, or skip training | [`Model`], [`Trainer`] |
//! | store a patch, or a checkpoint as its difference from another | [`Base`] |
//! | survive damage | [`Options::parity`], [`repair`], [`salvage`] |
//! | code with a distribution for each symbol | [`indexed`] |
//! | use the classic predictors and coders | [`model`], [`coder`] |

mod adaptive;
mod array;
mod backend;
pub mod block;
mod checksum;
mod chunk;
pub mod coder;
mod context;
mod dictionary;
mod envelope;
mod error;
mod far;
mod fields;
mod floats;
mod frame;
pub mod indexed;
#[doc(hidden)]
pub mod interrupt;
mod level;
mod matches;
mod memory;
pub mod model;
mod nest;
mod phrases;
mod pool;
mod rans;
mod scratch;
mod simd;
mod wire;

pub use array::{Array, Element};
pub use backend::Backend;
#[cfg(fuzzing)]
pub use checksum::ignore_checksums;
pub use chunk::Method;
pub use context::{Model, Trainer};
pub use error::{Error, Result};
#[cfg(feature = "tokio")]
pub use frame::{AsyncDecoder, AsyncEncoder};
pub use frame::{
    Base, Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Flush, FrameInfo, Halt,
    Options, Progress, Salvage, SeekableDecoder, StepDecoder, StepEncoder, compress,
    compress_bound, decoded_size, decompress, frame_info, repair, salvage, visit_frames,
};
#[doc(hidden)]
pub use frame::{ends_with_data, remains};
pub use level::Level;
#[doc(hidden)]
pub use pool::start_pool;
#[doc(hidden)]
pub use simd::prefer_huge_pages;

/// Runs the examples in the manual.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/arrays.md")]
#[doc = include_str!("../docs/indexed.md")]
#[doc = include_str!("../docs/models.md")]
#[doc = include_str!("../docs/rust.md")]
#[doc = include_str!("../docs/theory.md")]
struct Manual;
