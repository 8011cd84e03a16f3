//! The vector operations, one file a backend. Nothing here knows of coding.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_feature = "simd128")]
mod simd128;

mod blocks;
mod bytes;
mod byteset;
mod digits;
mod engine;
mod hints;
mod wide;
// Other targets have no backend for words, and use the scalar kernels.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused))]
mod words;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx512::Avx512;
pub(crate) use blocks::{equal_bits, low_hash_bits};
pub(crate) use bytes::{ByRank, MAX_RANKS, Native, PLACES, Simd};
pub(crate) use byteset::ByteSet;
pub(crate) use digits::{DIGITS, DigitKernel, Digits, Hex, NO_PICK, Sources, Text};
pub(crate) use engine::{Engine, Kernel};
pub use hints::prefer_huge_pages;
pub(crate) use hints::{Warming, one_by_one, prefetch, prefetch_span};
pub(crate) use wide::Wide;
pub(crate) use words::{MAX_WORDS, WordKernel, Words};
