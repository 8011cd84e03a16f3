//! Interleaved byte-wide rANS.

pub(crate) mod kernel;
