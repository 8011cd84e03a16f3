//! One chunk: the choice of method, and its payload.

mod decode;
mod encode;
mod plan;

pub(crate) use decode::ChunkDecoder;
pub(crate) use encode::{ChunkEncoder, Recipe};
pub(crate) use plan::{MODEL_SLOTS, Planner};

/// A payload is an order-0 stream unless it starts with one of these, which no segment's tag is.
const ARRAY: u8 = 5;
const CONTEXT: u8 = 6;
const ADAPTIVE: u8 = 0x17;
/// Only read: the adaptive coder without its match model.
const ADAPTIVE_V1: u8 = 7;
