#![doc = include_str!("../README.md")]

mod bits;
mod bloom;
mod channel;
mod error;
mod hamming;
mod information;
mod ldpc;
mod linear;
pub mod lt;
mod random;
mod reed_solomon;
mod repetition;
mod simulation;

pub use bloom::BloomFilter;
pub use channel::Channel;
pub use error::{Error, Result};
pub use hamming::Hamming;
pub use information::{Capacity, Information, binary_entropy, entropy};
pub use ldpc::{Decoded, Ldpc};
pub use linear::RandomLinear;
pub use reed_solomon::ReedSolomon;
pub use repetition::Repetition;
pub use simulation::Simulation;
