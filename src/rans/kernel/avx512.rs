//! AVX-512.
#![allow(unsafe_code)]

pulp::simd_type! {
    /// Proof that the CPU has AVX-512 with byte permutes, compress and expand.
    pub(crate) struct Avx512 {
        pub avx2: "avx2",
        pub bmi1: "bmi1",
        pub bmi2: "bmi2",
        pub lzcnt: "lzcnt",
        pub popcnt: "popcnt",
        pub avx512f: "avx512f",
        pub avx512bw: "avx512bw",
        pub avx512vl: "avx512vl",
        pub avx512vbmi: "avx512vbmi",
        pub avx512vbmi2: "avx512vbmi2",
    }
}
