//! Arrays of fixed-width numbers, coded as byte planes.

mod hint;

pub use hint::{Array, Element};
