//! The examples' own tests, in one program so that they are linked once.
#![allow(dead_code, clippy::duplicate_mod, reason = "each example is a whole program")]

#[path = "../examples/bits_back/main.rs"]
mod bits_back;
#[path = "../examples/bloom_filter.rs"]
mod bloom_filter;
#[path = "../examples/compressor_as_predictor.rs"]
mod compressor_as_predictor;
#[path = "../examples/ctw_against_lz78.rs"]
mod ctw_against_lz78;
#[path = "../examples/fax.rs"]
mod fax;
#[path = "../examples/lossy_channel.rs"]
mod lossy_channel;
#[path = "../examples/redundancy.rs"]
mod redundancy;
