//! Chunks coded as their difference from a base: another file, which the decoder must have too.
//!
//! An [`Aligner`] follows the input and says which bytes of the base each chunk may resemble. Its
//! [`Guide`] subtracts those that help and has the caller's coder code what is left.

mod align;
mod arithmetic;
mod decode;
mod encode;
mod payload;
mod safetensors;
mod sample;
mod stamp;
mod store;

pub(crate) use align::Aligner;
pub(crate) use decode::Restorer;
pub(crate) use encode::Guide;
pub(crate) use payload::FINGERPRINT_LEN;
pub use store::Base;
