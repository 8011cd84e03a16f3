//! Comparing blocks of 16 bytes, with the vectors that every CPU of the target has.

#![allow(unsafe_code)]

/// Bit `i` says whether byte `i` is the same in both.
#[inline(always)]
pub(crate) fn equal_bits(a: [u8; 16], b: [u8; 16]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE2, and these touch no memory.
    unsafe {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8};
        _mm_movemask_epi8(_mm_cmpeq_epi8(bytemuck::cast(a), bytemuck::cast(b))) as u32
    }
    #[cfg(not(target_arch = "x86_64"))]
    equal_bits_in_words(a, b)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn equal_bits_in_words(a: [u8; 16], b: [u8; 16]) -> u32 {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let differences = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
    let half = |word: u64| {
        // The sum carries into a byte's top bit unless the other seven are zero.
        let is_zero = !(((word & LOW_BITS) + LOW_BITS) | word | LOW_BITS);
        ((is_zero >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32
    };
    half(differences as u64) | half((differences >> 64) as u64) << 8
}

#[test]
fn both_forms_follow_the_definition() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let mut block = || std::array::from_fn(|_| [0, 1, 127, 128, 255][rng.usize(..5)]);
        let (a, b): ([u8; 16], [u8; 16]) = (block(), block());
        let expected = (0..16).map(|at| u32::from(a[at] == b[at]) << at).sum();
        assert_eq!([equal_bits(a, b), equal_bits_in_words(a, b)], [expected; 2]);
    }
}
