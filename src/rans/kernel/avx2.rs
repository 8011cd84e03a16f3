//! AVX2.
#![allow(unsafe_code)]

pulp::simd_type! {
    /// Proof that the CPU has AVX2 and the bit instructions that come with it.
    pub(crate) struct Avx2 {
        pub sse2: "sse2",
        pub ssse3: "ssse3",
        pub sse4_1: "sse4.1",
        pub avx: "avx",
        pub avx2: "avx2",
        pub bmi1: "bmi1",
        pub bmi2: "bmi2",
        pub lzcnt: "lzcnt",
        pub popcnt: "popcnt",
    }
}
