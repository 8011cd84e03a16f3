//! Stored bytes do not depend on the thread's floating-point settings.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::hint::black_box;

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::coder::{Categorical, Distribution, Encode, Quantised, RangeEncoder};
use ranza::indexed::Bank;
use ranza::model::{Ctw, Predictor};
use ranza::{Model, decompress};

use crate::{columns, compress, data, level};

unsafe extern "C" {
    safe fn fesetround(mode: c_int) -> c_int;
}

const ROUNDING: c_int = if cfg!(target_arch = "x86_64") { 1 << 10 } else { 1 << 22 };

fn flush_subnormals() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: these are the defaults with flush-to-zero and denormals-are-zero.
    unsafe {
        std::arch::asm!("ldmxcsr [{}]", in(reg) &0x9fc0u32)
    };
    #[cfg(target_arch = "aarch64")]
    // SAFETY: these are the defaults with flush-to-zero.
    unsafe {
        std::arch::asm!("msr fpcr, {}", in(reg) 1u64 << 24)
    };
}

/// Sums that tell every setting from the others.
fn settings() -> [u64; 4] {
    let sum = |a: f64, b: f64| black_box(black_box(a) + black_box(b)).to_bits();
    [sum(1.0, 1e-20), sum(1.0, -1e-20), sum(-1.0, -1e-20), sum(5e-324, 5e-324)]
}

/// Checks that `work` gives the same on threads with each other setting, and leaves that alone.
fn is_alike<T: PartialEq + Send + Sync>(work: impl Fn() -> T + Sync) {
    let (expected, defaults) = (work(), settings());
    for mode in 0..4 {
        let check = || {
            if mode == 0 {
                flush_subnormals()
            } else {
                assert_eq!(fesetround(mode * ROUNDING), 0)
            }
            let before = settings();
            assert_ne!(before, defaults);
            assert!(work() == expected, "mode {mode}");
            #[cfg(feature = "parallel")]
            {
                // The pool's threads inherit the settings.
                let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
                assert!(pool.install(&work) == expected, "mode {mode}");
            }
            assert_eq!(settings(), before);
        };
        std::thread::scope(|scope| scope.spawn(check).join().unwrap());
    }
}

fn scatter(n: u32) -> f64 {
    f64::from(n * n % 10_007 * 919 % 10_007)
}

#[test]
fn frames_and_blocks() {
    let mut inputs = data::kinds(10_000, 1);
    inputs.extend(columns::columns(2000));
    inputs.push(("prices", (0..40_000).flat_map(|n| (scatter(n) / 100.0).to_le_bytes()).collect()));
    is_alike(|| {
        let mut stored = Vec::new();
        for (_, src) in &inputs {
            for number in [1, 4] {
                stored.push(compress(src, &level(number).chunk_size(64 << 10)));
                assert!(decompress(stored.last().unwrap()).unwrap() == *src);
            }
            let options = BlockOptions::new().array(ranza::Array::AUTO);
            let (mut block, mut decoded) = (vec![0; src.len() + 1], vec![0; src.len()]);
            let len = BlockEncoder::new(&options).unwrap().encode(src, &mut block).unwrap();
            block.truncate(len);
            BlockDecoder::new(&options).unwrap().decode(&block, &mut decoded).unwrap();
            assert!(decoded == *src);
            stored.push(block);
        }
        stored
    });
}

#[test]
fn frames_that_version_2_wrote_in_another_mode_open() {
    let quarters: &[u8] = include_bytes!("rounded/v2-downward.rnz");
    let cents: &[u8] = include_bytes!("rounded/v2-toward-zero.rnz");
    is_alike(|| [quarters, cents].map(|frame| decompress(frame).unwrap()));
    for (frame, unit) in [(quarters, 4.0), (cents, 100.0)] {
        let found: Vec<u64> = bytemuck::pod_collect_to_vec(&decompress(frame).unwrap());
        assert_eq!(found.len(), 300);
        // The numbers were worked out in the same mode, so their last bit may differ.
        assert!(
            (0..).zip(found).all(|(n, bits)| bits.abs_diff((-scatter(n) / unit).to_bits()) <= 1)
        );
    }
}

#[test]
fn models_banks_and_messages() {
    let text = data::text(20_000, 1);
    let scales = Vec::from_iter((1..40).map(|step| 0.11 * f64::from(step * step)));
    let symbols = Vec::from_iter(data::noise(50_000, 2).into_iter().map(|n| i32::from(n as i8)));
    let indices = Vec::from_iter((0..50_000).map(|at| at % 39));
    is_alike(|| {
        let bank = Bank::gaussian(&scales).unwrap();
        let message = bank.encode(&symbols, &indices).unwrap();
        assert!(bank.decode(&message, &indices).unwrap() == symbols);
        (Model::train([&text]).unwrap().to_bytes(), bank.to_bytes(), message)
    });
}

#[test]
fn distributions_and_predictors() {
    let symbols = Vec::from_iter(data::text(500, 1).into_iter().map(usize::from));
    is_alike(|| {
        let (mut coder, mut predictor) = (RangeEncoder::new(Vec::new()), Ctw::new(256, 3).unwrap());
        coder.encode_predicted(&symbols, &mut predictor).unwrap();
        let bell = Quantised::gaussian(0.3, 2.0, -50..=50).unwrap();
        let slots = Vec::from_iter((-50..=50).map(|symbol| bell.interval(symbol).unwrap()));
        let tiny = Categorical::new(&[5e-324, 1.0]).unwrap();
        (coder.finish().unwrap(), predictor.distribution(), slots, tiny)
    });
}
