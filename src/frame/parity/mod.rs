//! Reed–Solomon parity over groups of a frame's bytes, and recovery from damage.

mod encoder;
mod group;
mod patched;
pub mod remains;
mod repair;
mod salvage;

pub(super) use encoder::ParityEncoder;
pub(super) use group::{MAX_PERCENT, bound};
pub use repair::repair;
pub use salvage::{Salvage, salvage};
