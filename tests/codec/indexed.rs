//! Per-symbol tables.

use ranza::Error;
use ranza::indexed::{Bank, Decoder, Table, encode_bound};

use crate::backends;
use crate::data::Random;

fn scales() -> Vec<f64> {
    (0..64).map(|index| 0.11 * 1.13f64.powi(index)).collect()
}

/// Symbols from the tables in `range`, their indices, and their information in bytes.
fn message(len: usize, range: std::ops::Range<usize>, seed: u64) -> (Vec<i32>, Vec<u32>, f64) {
    let (mut random, scales, mut bits) = (Random(seed), scales(), 0.0);
    let draw = |_| {
        let index = range.start + random.below(range.len());
        let radius = (-2.0 * (1.0 - random.fraction()).ln()).sqrt();
        let value =
            (scales[index] * radius * (std::f64::consts::TAU * random.fraction()).cos()).round();
        let beyond = |edge: f64| 0.5 * libm::erfc(edge / scales[index] / std::f64::consts::SQRT_2);
        bits -= (beyond(value.abs() - 0.5) - beyond(value.abs() + 0.5)).log2();
        (value as i32, index as u32)
    };
    let (symbols, indices) = (0..len).map(draw).unzip();
    (symbols, indices, bits / 8.0)
}

#[test]
fn long_messages_are_within_half_a_percent_and_the_estimate_agrees() {
    let bank = Bank::gaussian(&scales()).unwrap();
    for range in [5..8, 0..20, 0..64, 50..54] {
        let (symbols, indices, information) = message(1_000_000, range, 1);
        let len = bank.encode(&symbols, &indices).unwrap().len() as f64;
        assert!(len < 1.005 * information, "{len} for {information}");
        assert!((bank.estimate(&symbols, &indices).unwrap() as f64 / len - 1.0).abs() < 0.002);
    }
}

#[test]
fn a_hundred_symbols_carry_at_most_eight_bytes_more() {
    let bank = Bank::gaussian(&scales()).unwrap();
    for seed in 0..200 {
        let (symbols, indices, information) = message(100, 0..1 + seed as usize % 64, seed);
        assert!(bank.encode(&symbols, &indices).unwrap().len() as f64 <= information + 8.0);
    }
}

#[test]
fn backends_agree_and_decode_in_any_slices_with_escapes() {
    let (bank, mut random) =
        (Bank::from_bytes(&Bank::gaussian(&scales()).unwrap().to_bytes()).unwrap(), Random(2));
    for (seed, len) in (0..300).chain([4095, 4096, 4097, 30_001, 100_000, 600_000]).enumerate() {
        let (mut symbols, indices, _) =
            message(len, 0..if len == 600_000 { 1 } else { 64 }, seed as u64);
        for wild in [i32::MIN, i32::MAX, 70_000, -3000].into_iter().take(len) {
            symbols[random.below(len)] = wild;
        }
        let coded = bank.encode(&symbols, &indices).unwrap();
        assert!(coded.len() <= encode_bound(len));
        for bank in
            backends().into_iter().map(|backend| bank.clone().with_backend(backend).unwrap())
        {
            assert!(bank.encode(&symbols, &indices).unwrap() == coded);
            let (mut decoder, mut decoded, mut at) =
                (Decoder::new(&bank, &coded).unwrap(), vec![0; len], 0);
            while at < len {
                let end = len.min(at + (random.below(3000) >> random.below(12)));
                decoder.decode(&indices[at..end], &mut decoded[at..end]).unwrap();
                at = end;
            }
            decoder.finish().unwrap();
            assert!(decoded == symbols);
            assert!(bank.decode(&coded[..coded.len() - 1], &indices).is_err());
        }
    }
}

#[test]
fn a_callers_own_tables() {
    let tables = [
        Table::from_cdf(&[0, 8, 12, 15, 16], -1),
        Table::from_probabilities(&[0.0, 3.0, 0.0, 1.0], 10),
        Table::laplace(2.5, 1.0),
    ];
    let bank = Bank::new(tables.map(Result::unwrap)).unwrap();
    let (symbols, indices) = ([-1, 1, 2, 10, 11, 12, 13, 3], [0, 0, 0, 1, 1, 1, 1, 2]);
    assert_eq!(bank.decode(&bank.encode(&symbols, &indices).unwrap(), &indices).unwrap(), symbols);
    assert!(bank.encode(&[-1; 8000], &[0; 8000]).unwrap().len().abs_diff(1000) < 12);
}

#[test]
fn bad_tables_and_indices_are_typed_errors() {
    let tables = [
        Table::gaussian(0.0, 0.0),
        Table::laplace(f64::NAN, 1.0),
        Table::from_probabilities(&[1.0, -1.0], 0),
        Table::from_cdf(&[0, 5, 3], 0),
    ];
    assert!(tables.iter().all(|table| matches!(table, Err(Error::InvalidDistribution { .. }))));
    let bank = Bank::gaussian(&[50.0]).unwrap();
    let (symbols, mut indices) = (vec![3; 50_000], vec![0; 50_000]);
    let coded = bank.encode(&symbols, &indices).unwrap();
    indices[33_333] = 1;
    for bank in backends().into_iter().map(|backend| bank.clone().with_backend(backend).unwrap()) {
        assert!(matches!(bank.encode(&symbols, &indices), Err(Error::InvalidArgument(_))));
        assert!(matches!(bank.decode(&coded, &indices), Err(Error::InvalidArgument(_))));
        assert!(matches!(bank.encode(&symbols, &[0]), Err(Error::InvalidArgument(_))));
    }
    assert!(Bank::gaussian(&[]).is_err());
}
