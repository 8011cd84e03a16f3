//! Arrays of fixed-width numbers, coded as byte planes.
//!
//! [`detect`] picks a layout from samples. The encoder then takes differences, folds each number so
//! that its predictable bits share bytes, and codes every byte position as an order-0 stream.

mod coding;
mod cuts;
mod differences;
mod guess;
mod hint;
mod layout;
mod period;
mod planar;
mod planes;
mod sample;
mod search;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use coding::{ArrayDecoder, ArrayEncoder};
#[allow(unused_imports, reason = "callers may hold a guess without naming its type")]
pub(crate) use guess::Guess;
pub(crate) use guess::detect;
pub use hint::{Array, Element};
