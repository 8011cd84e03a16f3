//! Payloads: the choice of their methods, and their decoding.
//!
//! Each [`plan`] makes an offer from the [`facts`] about some bytes, and [`choose`] ranks the offers
//! at the prices that [`levels`] sets. A plan that wraps others hands bytes back to the chooser.

mod choose;
mod decode;
mod encoder;
mod explain;
mod facts;
mod flushed;
mod history;
mod levels;
mod method;
mod plan;
mod recipe;
mod side;
mod survey;
mod tag;
mod ways;

pub(crate) use decode::ChunkDecoder;
pub(crate) use encoder::{ChunkEncoder, Drafted, Framing, Head, Sources};
pub(crate) use flushed::{Flushed, Past};
pub(crate) use history::History;
pub use method::Method;
pub(crate) use recipe::{PIECE_LEN, Recipe};
