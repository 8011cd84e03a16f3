//! Comparing and hashing blocks of 16 bytes, with the vectors that every CPU of the target has.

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

/// A hash of six bytes adds each pair of them times its factor to a start that zeros keep high.
const HASH_FACTORS: [u16; 3] = [0x9e37, 0x79b9, 0xc2b3];
const HASH_START: u16 = 0x5555;

/// Bit `i` says whether the hash of the six bytes from byte `i` on is at most `most`.
#[inline(always)]
pub(crate) fn low_hash_bits(bytes: &[u8; 21], most: u16) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE2, and these touch no memory.
    unsafe {
        use std::arch::x86_64::*;
        let mut bits = 0;
        for phase in 0..2 {
            let mut hashes = _mm_set1_epi16(HASH_START as i16);
            for (number, factor) in HASH_FACTORS.into_iter().enumerate() {
                let pairs = bytemuck::pod_read_unaligned(&bytes[phase + 2 * number..][..16]);
                hashes =
                    _mm_add_epi16(hashes, _mm_mullo_epi16(pairs, _mm_set1_epi16(factor as i16)));
            }
            let excess = _mm_subs_epu16(hashes, _mm_set1_epi16(most as i16));
            let low = _mm_movemask_epi8(_mm_cmpeq_epi16(excess, _mm_setzero_si128()));
            bits |= low as u32 & 0x5555 << phase;
        }
        bits
    }
    #[cfg(not(target_arch = "x86_64"))]
    low_hash_bits_singly(bytes, most)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn low_hash_bits_singly(bytes: &[u8; 21], most: u16) -> u32 {
    let is_low = |six: &[u8]| {
        let terms = six.as_chunks().0.iter().zip(HASH_FACTORS);
        let terms = terms.map(|(&pair, factor)| u16::from_le_bytes(pair).wrapping_mul(factor));
        terms.fold(HASH_START, u16::wrapping_add) <= most
    };
    bytes.windows(6).enumerate().map(|(at, six)| u32::from(is_low(six)) << at).sum()
}

#[test]
fn both_forms_find_the_same_low_hashes() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let (bytes, most) = (std::array::from_fn(|_| rng.u8(..)), rng.u16(..));
        assert_eq!(low_hash_bits(&bytes, most), low_hash_bits_singly(&bytes, most));
    }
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
