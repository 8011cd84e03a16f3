//! The reference values and targets of every channel and code, through the public API.

mod block_codes;
mod bloom;
mod channels;
mod ldpc;
mod lt;
mod lt_format;
mod reed_solomon;

fn random_bits(len: usize, seed: u64) -> Vec<bool> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| random.bool()).collect()
}

fn random_bytes(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

fn share_differing(a: &[bool], b: &[bool]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).filter(|(a, b)| a != b).count() as f64 / a.len() as f64
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

macro_rules! assert_fails {
    ($result:expr, $error:pat) => {
        match $result {
            Err($error) => {}
            other => panic!("expected {}, got {:?}", stringify!($error), other.map(|_| ())),
        }
    };
}
use assert_fails;
