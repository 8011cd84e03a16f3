//! Arrays of fixed-width numbers.
//!
//! [`detect`] cuts a chunk into parts, and picks each one's method from samples. [`planar`] takes
//! differences, folds each number so that its predictable bits share bytes, and codes every byte
//! position as an order-0 stream. [`column`] first takes out what else makes numbers regular.

mod choice;
mod coding;
mod column;
mod cuts;
mod differences;
mod guess;
mod half_floats;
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
