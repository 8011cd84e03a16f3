//! The C interface. `include/ranza.h` is generated from these modules.
//!
//! Every function is unsafe in the same way: its pointers must be null or valid for the lengths
//! given, as the header says. Each turns them into references in one block, before anything else.
#![allow(clippy::missing_safety_doc, non_camel_case_types)]

pub mod bank;
pub mod block;
pub mod frame;
pub mod model;
pub mod options;
mod pointers;
pub mod status;
pub mod step;
pub mod stream;
#[cfg(test)]
mod tests;
