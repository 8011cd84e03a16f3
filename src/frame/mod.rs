//! The container: a header, then chunk, model, index and parity records, then an end record.

#[cfg(feature = "tokio")]
mod asynchronous;
mod base;
mod header;
mod index;
mod options;
mod parity;
mod pipeline;
mod progress;
mod read;
mod record;
mod spares;
mod write;

#[cfg(feature = "tokio")]
pub use asynchronous::{AsyncDecoder, AsyncEncoder};
pub use base::Base;
pub use options::{DecodeOptions, Options};
pub use parity::{Salvage, remains, repair, salvage};
pub use progress::{Halt, Progress};
pub use read::{
    Decoder, Decompressor, FrameInfo, SeekableDecoder, StepDecoder, ends_with_data, frame_info,
    visit_frames,
};
pub use write::{Compressor, Encoder, Flush, StepEncoder};

use crate::memory;
use crate::simd::prefer_huge_pages;
use crate::{Level, Result};

/// Compresses `src` into one frame, on all threads. [`Compressor`] takes more options.
///
/// ```
/// let frame = ranza::compress(&[7; 100_000], ranza::Level::DEFAULT)?;
/// assert!(frame.len() < 50);
/// # Ok::<(), ranza::Error>(())
/// ```
pub fn compress(src: &[u8], level: Level) -> Result<Vec<u8>> {
    Compressor::new(&level.into())?.compress(src)
}

/// Decodes one frame or several in a row, on all threads. [`Decompressor`] takes more options,
/// such as a limit on the decoded size.
pub fn decompress(src: &[u8]) -> Result<Vec<u8>> {
    Decompressor::new(&DecodeOptions::new())?.decompress(src)
}

/// The most bytes that `len` bytes can take when compressed, at any level. For a smaller chunk
/// size, a trained model or parity, see [`Options::compress_bound`].
pub fn compress_bound(len: usize) -> usize {
    Options::new().compress_bound(len)
}

/// The size that `src`, one frame or several in a row, decodes to. It checks the frames' structure
/// and decodes nothing.
pub fn decoded_size(src: &[u8]) -> Result<u64> {
    read::survey(src)
}

/// A buffer to fill. Large ones come from the system already zero, so this makes no pass over them.
/// Faulting them in by small pages would take longer than decoding into them.
fn zeroed(len: u64) -> Result<Vec<u8>> {
    let buffer = usize::try_from(len).ok().and_then(|len| bytemuck::try_zeroed_vec(len).ok());
    buffer.inspect(|buffer| prefer_huge_pages(buffer)).ok_or_else(memory::error)
}
