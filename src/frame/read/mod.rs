//! Reading frames. A `StepDecoder` walks the records from the front, or a `Locator` finds them from the
//! back; either way the chunks pass through a `Flow`.

mod catalog;
mod decoder;
mod decompressor;
mod flow;
mod info;
mod intake;
pub(super) mod job;
mod locator;
pub(super) mod models;
pub(super) mod open;
pub(super) mod parser;
mod places;
mod recent;
mod seekable;
pub(super) mod shelf;
pub(super) mod source;
mod step;
#[cfg(test)]
mod tests;
mod whole;

pub use catalog::ends_with_data;
pub(super) use catalog::walk_frame;
pub use decoder::Decoder;
pub use decompressor::Decompressor;
pub(super) use decompressor::survey;
pub use info::{FrameInfo, frame_info, visit_frames};
pub use seekable::SeekableDecoder;
pub use step::StepDecoder;
