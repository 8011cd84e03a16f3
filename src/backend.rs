//! The choice of SIMD kernels.

use std::{fmt, str::FromStr};

use crate::{Error, Result};

/// A set of kernels for one kind of CPU. All backends write the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Plain code that runs anywhere.
    Scalar,
    /// x86-64 with AVX2 and BMI2.
    Avx2,
    /// x86-64 with AVX-512 VBMI2: Ice Lake, Zen 4 and later.
    Avx512,
    /// 64-bit Arm.
    Neon,
    /// WebAssembly, when built with the target feature `simd128`.
    Simd128,
}

impl Backend {
    /// Every backend, supported here or not, with the faster ones last.
    pub const ALL: &[Self] = &[Self::Scalar, Self::Simd128, Self::Neon, Self::Avx2, Self::Avx512];

    /// The name that `RANZA_BACKEND` takes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
            Self::Simd128 => "simd128",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().copied().find(|backend| backend.name() == name);
        found.ok_or_else(|| Error::UnknownBackend(name.to_owned()))
    }
}
