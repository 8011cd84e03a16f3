//! NEON.
#![allow(unsafe_code)]

pulp::simd_type! {
    /// Proof that the CPU has NEON.
    pub(crate) struct Neon {
        pub neon: "neon",
    }
}
