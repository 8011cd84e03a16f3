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
        assert_eq!(bank.estimate(&symbols, &indices).unwrap() as f64, len);
    }
}

#[test]
fn long_messages_of_next_to_no_information_stay_short() {
    let bank = Bank::gaussian(&scales()).unwrap();
    for (len, ones) in [(5000, 0), (295_000, 0), (295_000, 3), (2_000_000, 0)] {
        let (mut symbols, indices) = (vec![0; len], vec![0; len]);
        (1..=ones).for_each(|one| symbols[one * 77_777] = 1);
        let coded = bank.encode(&symbols, &indices).unwrap();
        assert!(coded.len() <= 20 + 4 * ones + len / 100_000 * 2, "{} for {len}", coded.len());
        assert_eq!(bank.estimate(&symbols, &indices).unwrap(), coded.len());
        assert!(bank.decode(&coded, &indices).unwrap() == symbols);
    }
}

/// Checks that `symbols` come back from one table in little more than `bits`.
fn check_wide(table: Table, mut symbols: Vec<i32>, bits: f64, name: &str) {
    let bank = Bank::new([Table::gaussian(0.0, 1.0).unwrap(), table]).unwrap();
    let (loaded, mut indices) =
        (Bank::from_bytes(&bank.to_bytes()).unwrap(), vec![1; symbols.len()]);
    assert_eq!(loaded, bank);
    let excess = 8.0 * bank.encode(&symbols, &indices).unwrap().len() as f64 / bits;
    assert!(excess < 1.012, "{name}: {excess}");
    symbols[..3].copy_from_slice(&[i32::MIN, i32::MAX, -70_000]);
    indices.iter_mut().step_by(7).for_each(|index| *index = 0);
    let coded = bank.encode(&symbols, &indices).unwrap();
    for backend in backends() {
        let bank = loaded.clone().with_backend(backend).unwrap();
        assert!(bank.encode(&symbols, &indices).unwrap() == coded, "{name}");
        assert!(bank.decode(&coded, &indices).unwrap() == symbols, "{name}");
    }
}

#[test]
fn backends_code_tables_too_wide_for_their_precision_near_their_information() {
    let flat = |len| (format!("flat {len}"), vec![1.0; len]);
    let spike = |len| (format!("spike {len}"), [vec![9.0 * len as f64], vec![1.0; len]].concat());
    let zipf = ("zipf".to_owned(), (1..=65_536).map(|rank| 1.0 / f64::from(rank)).collect());
    let mut cases = Vec::from([5000, 24_000, 32_767, 32_768, 50_001, 65_536].map(flat));
    cases.extend([spike(10_000), spike(60_000), zipf]);
    let mut random = Random(3);
    for (name, weights) in cases {
        let mut total = 0.0;
        let ends = Vec::from_iter(weights.iter().map(|weight| (total += weight, total).1));
        let draw = |_| {
            let point = total * random.fraction();
            ends.partition_point(|&end| end <= point)
        };
        let drawn = Vec::from_iter((0..30_000).map(draw));
        let bits = drawn.iter().map(|&at| (total / weights[at]).log2()).sum();
        let symbols = drawn.iter().map(|&at| at as i32 - 1001).collect();
        check_wide(Table::from_probabilities(&weights, -1001).unwrap(), symbols, bits, &name);
    }
    for scale in [1024.0, 1025.0, 1e4, 3e7] {
        let at = |steps: f64| (steps * scale - 77.3).round() as i32;
        let normal = Vec::from_iter((0..30_000).map(|_| random.normal()));
        let nats = |z: &f64| z * z / 2.0 + (scale * std::f64::consts::TAU.sqrt()).ln();
        let bits = normal.iter().map(nats).sum::<f64>() / std::f64::consts::LN_2;
        let table = Table::gaussian(-77.3, scale).unwrap();
        check_wide(table, normal.into_iter().map(at).collect(), bits, &format!("Gaussian {scale}"));

        let draw = |at: usize| (1.0 - random.fraction()).ln() * [1.0, -1.0][at % 2];
        let steps = Vec::from_iter((0..30_000).map(draw));
        let nats = |z: &f64| z.abs() + (2.0 * scale).ln();
        let bits = steps.iter().map(nats).sum::<f64>() / std::f64::consts::LN_2;
        let table = Table::laplace(-77.3, scale).unwrap();
        check_wide(table, steps.into_iter().map(at).collect(), bits, &format!("Laplace {scale}"));
    }
}

#[test]
fn pinned_messages_decode_with_wide_tables_made_anew_or_stored() {
    // As in `tests/assets`, no file here may ever change.
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/banks");
    let read = |name| std::fs::read(folder.join(name)).unwrap();
    let spike = [vec![90_000.0], vec![1.0; 1000]].concat();
    let tables = [
        Table::from_probabilities(&[1.0; 40_000], -7),
        Table::from_probabilities(&spike, 0),
        Table::gaussian(0.5, 1e5),
        Table::laplace(0.0, 2.0),
    ];
    let bank = Bank::new(tables.map(Result::unwrap)).unwrap();
    let indices = Vec::from_iter((0..200).map(|at| at % 4));
    let symbols = Vec::from_iter((0..200).map(|at| at * at * at % 50_021 - 99));
    let [first, second] =
        ["v1-wide.bank", "v2-wide.bank"].map(|name| Bank::from_bytes(&read(name)));
    assert_eq!(second.unwrap(), bank);
    let first = first.unwrap();
    for (bank, name) in
        [(&first, "v1-wide.message"), (&bank, "v1-wide.message"), (&bank, "v2-wide.message")]
    {
        assert_eq!(bank.decode(&read(name), &indices).unwrap(), symbols);
    }
    assert!(matches!(Decoder::new(&first, read("v2-wide.message")), Err(Error::Corrupt(_))));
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
