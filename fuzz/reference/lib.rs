//! The tests' second decoder. As a crate of its own it is built without instrumentation, so it is
//! quick, and its branches do not pass for the library's.

#[path = "../../tests/reference/decoder/mod.rs"]
pub mod decoder;
#[path = "../../tests/reference/forge.rs"]
pub mod forge;
