//! Arrays of fixed-width numbers, coded as byte planes.
//!
//! [`detect`] picks a layout from samples. The encoder then takes differences, folds each number so
//! that its predictable bits share bytes, and codes every byte position as an order-0 stream.

mod coding;
mod differences;
mod hint;
mod layout;
mod period;
mod planes;
mod sample;
mod search;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use coding::{ArrayDecoder, ArrayEncoder};
pub use hint::{Array, Element};
#[allow(unused_imports, reason = "callers may hold a guess without naming its type")]
pub(crate) use sample::Guess;
pub(crate) use search::detect;
