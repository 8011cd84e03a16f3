//! The kernels, and the choice between them.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;

mod hints;
pub(crate) mod lane;
mod order0;
mod pairs;
mod portable;
pub(crate) mod scalar;
mod simd;
mod sparse;
mod vector;
mod wide;

pub(crate) use hints::{one_by_one, prefer_huge_pages, prefetch, prefetch_span};
pub(crate) use lane::{MAX_LANES, Stack, States};
pub(crate) use order0::{LEAD_LANES, Shape, decode, encode};
pub(crate) use pairs::{pack_pairs, unpack_pairs};
pub(crate) use simd::{Native, Simd};
pub(crate) use sparse::{count_ones, sift, spread};
pub(crate) use wide::Wide;

use crate::wire::Full;
use crate::{Backend, Error, Result};

/// Why an encoding kernel gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Full,
    /// The input holds a byte that the sample did not foresee.
    Misled,
}

impl From<Full> for Stop {
    fn from(_: Full) -> Self {
        Self::Full
    }
}

/// Work that is written once for all vector backends. Mark `run` `#[inline(always)]`: only code
/// inlined into [`Engine::run`] gets the CPU's features.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Native>(self, simd: S) -> Self::Output;
}

/// A backend together with the proof that this CPU has it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Engine {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    /// Carries AVX2 too, for streams with too few lanes to fill its vectors.
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512, avx2::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

impl Engine {
    pub fn new(backend: Backend) -> Result<Self> {
        let engine = match backend {
            Backend::Scalar => Some(Self::Scalar),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 => avx2::Avx2::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512 => avx512::Avx512::try_new()
                .and_then(|wide| Some(Self::Avx512(wide, avx2::Avx2::try_new()?))),
            #[cfg(target_arch = "aarch64")]
            Backend::Neon => neon::Neon::try_new().map(Self::Neon),
            _ => None,
        };
        engine.ok_or(Error::UnsupportedBackend(backend))
    }

    /// The engine of `backend`, or of [`Backend::detect`] where the caller named none.
    pub fn choose(backend: Option<Backend>) -> Result<Self> {
        Self::new(backend.map_or_else(Backend::detect, Ok)?)
    }

    /// Runs `kernel` on the widest vectors of at most `lanes` bytes, if this engine has any.
    #[inline]
    pub fn run<K: Kernel>(self, lanes: usize, kernel: K) -> Option<K::Output> {
        macro_rules! enter {
            ($simd:ident) => {
                Some($simd.vectorize(
                    #[inline(always)]
                    || kernel.run($simd),
                ))
            };
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd, _) if lanes >= avx512::Avx512::WIDTH => enter!(simd),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) | Self::Avx512(_, simd) if lanes >= avx2::Avx2::WIDTH => enter!(simd),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) if lanes >= neon::Neon::WIDTH => enter!(simd),
            _ => None,
        }
    }

    /// Runs plain Rust with this engine's CPU features, so that the compiler can vectorise it.
    /// Only code inlined into `work` gets them: mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            Self::Scalar => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) | Self::Avx512(_, simd) => simd.vectorize(work),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => work(),
        }
    }

    /// Every engine that this CPU has. Names the ones left out, so that none is skipped in silence.
    #[cfg(test)]
    pub fn under_test() -> Vec<Self> {
        static REPORT: std::sync::Once = std::sync::Once::new();
        REPORT.call_once(|| {
            for backend in Backend::ALL.iter().filter(|backend| !backend.is_supported()) {
                // Past the test harness's capture, which would hide it.
                let line = format!("skipped backend {backend}: this CPU lacks it\n");
                std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
            }
        });
        Backend::supported().map(|backend| Self::new(backend).unwrap()).collect()
    }
}
