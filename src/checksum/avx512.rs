//! XXH3's loop for long input on AVX-512, which no crate chooses at run time. On narrower vectors
//! it takes a quarter of level 1's decoding. The library's result is the definition.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};
use twox_hash::xxhash3_64::{RawHasher, SecretBuffer};

use crate::simd::{Avx512, Simd};

const STRIPE: usize = 64;
pub(super) const BLOCK: usize = 16 * STRIPE;
const SECRET_LEN: usize = 192;
const SMALL_PRIMES: [u64; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
const PRIMES: [u64; 5] = [
    0x9e37_79b1_85eb_ca87,
    0xc2b2_ae3d_27d4_eb4f,
    0x1656_67b1_9e37_79f9,
    0x85eb_ca77_c2b2_ae63,
    0x27d4_eb2f_1656_67c5,
];

/// `bytes` have at least a [`BLOCK`].
#[inline(always)]
pub(super) fn hash(simd: Avx512, bytes: &[u8], seed: u64) -> u64 {
    let mut words: [u64; SECRET_LEN / 8] =
        cast(*RawHasher::new(SecretBuffer::default()).into_secret());
    for [even, odd] in words.as_chunks_mut().0 {
        (*even, *odd) = (even.wrapping_add(seed), odd.wrapping_sub(seed));
    }
    let secret: &[u8] = bytemuck::cast_slice(&words);
    let ([a, b, c], [p, q, r, s, t]) = (SMALL_PRIMES, PRIMES);
    let mut sums = cast([c, p, q, r, s, b, t, a]);
    // The last byte always belongs to the last stripe.
    let (blocks, rest) = bytes[..bytes.len() - 1].as_chunks::<BLOCK>();
    for block in blocks {
        sums = scramble(simd, add(simd, sums, block, secret), &secret[SECRET_LEN - STRIPE..]);
    }
    sums = add(simd, sums, rest, secret);
    sums = add(simd, sums, &bytes[bytes.len() - STRIPE..], &secret[SECRET_LEN - STRIPE - 7..]);

    let keys: [[u64; 2]; 4] = pod_read_unaligned(&secret[11..][..STRIPE]);
    let mut hash = (bytes.len() as u64).wrapping_mul(p);
    for (sums, keys) in cast::<_, [[u64; 2]; 4]>(sums).into_iter().zip(keys) {
        let product = u128::from(sums[0] ^ keys[0]) * u128::from(sums[1] ^ keys[1]);
        hash = hash.wrapping_add(product as u64 ^ (product >> 64) as u64);
    }
    hash = (hash ^ hash >> 37).wrapping_mul(0x1656_6791_9e37_79f9);
    hash ^ hash >> 32
}

/// Takes in the whole stripes of `bytes`, each with the secret from eight bytes further on.
#[inline(always)]
fn add(simd: Avx512, sums: __m512i, bytes: &[u8], secret: &[u8]) -> __m512i {
    let (mut products, mut plain) = (simd.splat(0), simd.splat(0));
    // SAFETY: the token proves the instructions.
    unsafe {
        for (number, stripe) in bytes.as_chunks::<STRIPE>().0.iter().enumerate() {
            let words = simd.load(stripe);
            let keyed = _mm512_xor_si512(words, simd.load(&secret[8 * number..]));
            let product = _mm512_mul_epu32(keyed, _mm512_srli_epi64::<32>(keyed));
            (products, plain) =
                (_mm512_add_epi64(products, product), _mm512_add_epi64(plain, words));
        }
        let swapped = _mm512_shuffle_epi32::<0b01_00_11_10>(plain);
        _mm512_add_epi64(sums, _mm512_add_epi64(products, swapped))
    }
}

#[inline(always)]
fn scramble(simd: Avx512, sums: __m512i, key: &[u8]) -> __m512i {
    // SAFETY: the token proves the instructions.
    unsafe {
        let mixed = _mm512_xor_si512(sums, _mm512_srli_epi64::<47>(sums));
        let mixed = _mm512_xor_si512(mixed, simd.load(key));
        let prime = _mm512_set1_epi64(SMALL_PRIMES[0] as i64);
        let high = _mm512_mul_epu32(_mm512_srli_epi64::<32>(mixed), prime);
        _mm512_add_epi64(_mm512_mul_epu32(mixed, prime), _mm512_slli_epi64::<32>(high))
    }
}
