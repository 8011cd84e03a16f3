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
mod training;
mod trial;

pub(crate) use choose::ChunkEncoder;
pub(crate) use decode::ChunkDecoder;
pub(crate) use draft::{Draft, Tables};
pub(crate) use history::History;
pub use method::Method;
pub(crate) use recipe::{PIECE_LEN, Recipe};

/// A payload is an order-0 stream unless it starts with one of these, which no segment's tag is.
const ARRAY: u8 = 5;
const CONTEXT: u8 = 6;
const ADAPTIVE: u8 = 0x17;
/// Only read: the adaptive coder without its match model.
const ADAPTIVE_V1: u8 = 7;
const MATCHES: u8 = 0x16;
const LONG_MATCHES: u8 = 0x26;
const CALLS: u8 = 0x36;
