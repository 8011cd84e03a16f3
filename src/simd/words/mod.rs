//! The operations on lanes of 32 bits, one file a backend.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use vector::{MAX_WORDS, Words};

use super::Engine;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use super::engine::enter;

/// Work that is written once for all backends. As for a `Kernel`, mark `run` `#[inline(always)]`.
pub(crate) trait WordKernel {
    type Output;

    fn run<S: Words>(self, simd: S) -> Self::Output;
}

impl Engine {
    /// Runs `kernel` on the widest vectors of at most `lanes` words, if this engine has any.
    #[inline]
    pub fn run_words<K: WordKernel>(self, lanes: usize, kernel: K) -> Option<K::Output> {
        fn fits<S: Words>(_: S, lanes: usize) -> bool {
            S::LANES <= lanes
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd, _) if fits(simd, lanes) => enter!(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) | Self::Avx512(_, simd) if fits(simd, lanes) => enter!(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) if fits(simd, lanes) => enter!(simd, kernel),
            _ => None,
        }
    }
}
