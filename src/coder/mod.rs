//! Coders driven symbol by symbol.

pub(crate) mod binary;
