//! The choice between backends, made at run time.

use std::sync::OnceLock;

#[cfg(target_arch = "aarch64")]
use super::neon;
#[cfg(target_feature = "simd128")]
use super::simd128::Simd128;
use super::{Native, Simd};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::{Backend, Error, Result};

/// Work that is written once for all vector backends. Mark `run` `#[inline(always)]`: only code
/// inlined into [`Engine::run`] gets the CPU's features.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Native>(self, simd: S) -> Self::Output;
}

/// Runs a kernel with the CPU features of the backend `$simd`.
#[allow(unused_macros, reason = "some targets have no vector backend")]
macro_rules! enter {
    ($simd:ident, $kernel:ident) => {
        Some($simd.vectorize(
            #[inline(always)]
            || $kernel.run($simd),
        ))
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use enter;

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
    #[cfg(target_feature = "simd128")]
    Simd128(Simd128),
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
            #[cfg(target_feature = "simd128")]
            Backend::Simd128 => Some(Self::Simd128(Simd128)),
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
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd, _) if lanes >= avx512::Avx512::WIDTH => enter!(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) | Self::Avx512(_, simd) if lanes >= avx2::Avx2::WIDTH => {
                enter!(simd, kernel)
            }
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) if lanes >= neon::Neon::WIDTH => enter!(simd, kernel),
            #[cfg(target_feature = "simd128")]
            Self::Simd128(simd) if lanes >= Simd128::WIDTH => enter!(simd, kernel),
            _ => None,
        }
    }

    /// Runs plain Rust with this engine's CPU features, so that the compiler can vectorise it.
    /// Only code inlined into `work` gets them: mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        /// Keeps the work's arrays out of the caller's stack frame, as the other way does.
        #[inline(never)]
        fn plainly<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[cfg(target_arch = "x86_64")]
        if let Self::Avx2(simd) | Self::Avx512(_, simd) = self {
            return simd.vectorize(work);
        }
        plainly(work)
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

impl Backend {
    /// The backend that `RANZA_BACKEND` names, or else the fastest that this CPU has.
    ///
    /// The variable is read once a process. An unknown or unsupported name is an error.
    pub fn detect() -> Result<Self> {
        static FORCED: OnceLock<String> = OnceLock::new();
        let forced = FORCED.get_or_init(|| {
            std::env::var_os("RANZA_BACKEND").unwrap_or_default().to_string_lossy().into_owned()
        });
        if forced.is_empty() {
            return Ok(Self::supported().last().unwrap_or(Self::Scalar));
        }
        let backend: Self = forced.parse()?;
        Engine::new(backend).map(|_| backend)
    }

    /// The backends that this CPU can run.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|backend| backend.is_supported())
    }

    /// Whether this CPU can run the backend.
    pub fn is_supported(self) -> bool {
        Engine::new(self).is_ok()
    }
}
