//! Reading frames. A `Parser` walks the records from the front, or a `Catalog` finds them from the
//! back; either way each chunk becomes a `DecodeJob`.

mod catalog;
mod decoder;
mod decompressor;
mod info;
mod input;
pub(super) mod job;
mod locator;
pub(super) mod models;
pub(super) mod parser;
mod seekable;
pub(super) mod source;

pub use catalog::ends_with_data;
pub(super) use catalog::walk_frame;
pub use decoder::Decoder;
pub use decompressor::Decompressor;
pub(super) use decompressor::survey;
pub use info::{FrameInfo, frame_info};
pub use seekable::SeekableDecoder;
