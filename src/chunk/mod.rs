//! Chunks: the choice of their methods, and their payloads.
//!
//! The unit of choice is a *batch* of input, which one thread turns into one chunk or several.
//! [`choose`] cuts it and [`trial`] decides; a frame only writes what they hand it.

mod choose;
mod coders;
mod contest;
mod decode;
mod draft;
mod history;
mod method;
mod plain;
mod recipe;
mod survey;
mod tag;
mod training;
mod trial;

pub(crate) use choose::ChunkEncoder;
pub(crate) use decode::ChunkDecoder;
pub(crate) use draft::{Draft, Tables};
pub(crate) use history::History;
pub use method::Method;
pub(crate) use recipe::{PIECE_LEN, Recipe};
