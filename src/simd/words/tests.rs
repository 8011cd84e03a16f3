//! Each backend's operations against their definitions.

use std::array::from_fn;

use bytemuck::cast;

use super::{Engine, MAX_WORDS, WordKernel, Words};

type Lanes = [u32; MAX_WORDS];

#[track_caller]
fn check<S: Words>(simd: S, vector: S::Vector, expected: impl Fn(usize) -> u32) {
    let mut found = vec![0; S::LANES];
    simd.store(&mut found, vector);
    assert_eq!(found, Vec::from_iter((0..S::LANES).map(expected)));
}

fn check_arithmetic<S: Words>(simd: S, a: Lanes, b: Lanes) {
    let (x, y) = (simd.load(&a), simd.load(&b));
    check(simd, simd.add(x, y), |i| a[i].wrapping_add(b[i]));
    check(simd, simd.sub(x, y), |i| a[i].wrapping_sub(b[i]));
    check(simd, simd.multiply(x, y), |i| a[i].wrapping_mul(b[i]));
    check(simd, simd.and(x, y), |i| a[i] & b[i]);
    check(simd, simd.or(x, y), |i| a[i] | b[i]);
    check(simd, simd.min(x, y), |i| a[i].min(b[i]));
    check(simd, simd.shift_left(x, 15), |i| a[i] << 15);
    check(simd, simd.shift_right(x, 17), |i| a[i] >> 17);
    check(simd, simd.select(simd.less(x, y), x, y), |i| (a[i] as i32).min(b[i] as i32) as u32);
    let chosen = b[0] as usize % MAX_WORDS;
    let one: Lanes = from_fn(|i| a[i] >> 1 | u32::from(i == chosen) << 31);
    assert_eq!(simd.any_negative(simd.load(&one)), chosen < S::LANES);
}

fn check_moves<S: Words>(simd: S, a: Lanes, b: Lanes) {
    let bits = simd.mask_bits(simd.less(simd.load(&a), simd.load(&b)));
    let lanes = Vec::from_iter((0..S::LANES).filter(|&i| (a[i] as i32) < b[i] as i32));
    assert_eq!(bits, lanes.iter().map(|i| 1 << i).sum());
    let halves = Vec::from_iter(lanes.iter().rev().flat_map(|&i| (a[i] as u16).to_le_bytes()));
    let mut bytes = vec![0; 2 * S::LANES];
    simd.pack_halves(bits, simd.load(&a), &mut bytes);
    assert!(bytes.starts_with(&halves));
    bytes.rotate_left(halves.len());
    check(simd, simd.deal_halves(bits, &bytes), |i| (bits >> i & 1) * (a[i] & 0xffff));

    let fours = from_fn(|i| [a[i], b[i], !a[i], !b[i]]);
    let [first, second] = simd.unzip_pairs(&from_fn(|i| cast([a[i], b[i]])));
    let [c, d, e] = simd.unzip_fours(&fours);
    for (vector, word) in [(first, 0), (second, 1), (c, 0), (d, 1), (e, 2)] {
        check(simd, vector, |i| fours[i][word]);
    }
}

fn check_quotients<S: Words>(simd: S, divisor: u32, random: Lanes) {
    let numbers: Lanes = from_fn(|i| {
        let quotient = [0, (1 << 17) - 1, random[i] >> 15, random[i] >> 15][i % 4];
        quotient * divisor + if i % 8 < 4 { 0 } else { divisor - 1 }
    });
    let mut found = [0; MAX_WORDS];
    simd.store(&mut found, simd.rough_quotient(simd.load(&numbers), simd.splat(divisor)));
    assert!((0..S::LANES).all(|i| found[i].wrapping_sub(numbers[i] / divisor) <= 1));
}

struct Everything;

impl WordKernel for Everything {
    type Output = ();

    fn run<S: Words>(self, simd: S) {
        let mut random = fastrand::Rng::with_seed(1);
        let mut lanes = || from_fn(|_| random.u32(..));
        for _ in 0..2000 {
            check_arithmetic(simd, lanes(), lanes());
            check_moves(simd, lanes(), lanes());
        }
        (1..=1 << 15).for_each(|divisor| check_quotients(simd, divisor, lanes()));
    }
}

#[test]
fn every_operation_matches_its_definition() {
    for engine in Engine::under_test() {
        engine.run_words(MAX_WORDS, Everything);
    }
}
