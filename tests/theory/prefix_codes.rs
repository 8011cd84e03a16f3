use ranza::Error;
use ranza::coder::{BitReader, Bits, Elias, PrefixCode};

use crate::data::Random;

fn mean_length(lengths: &[u8], weights: &[f64]) -> f64 {
    lengths.iter().zip(weights).map(|(&len, weight)| f64::from(len) * weight).sum()
}

fn words(code: &PrefixCode) -> Vec<String> {
    let word = |symbol| {
        let mut bits = Bits::new();
        code.encode(symbol, &mut bits).unwrap();
        assert_eq!(code.decode(&mut bits.reader()).unwrap(), symbol);
        bits.to_string()
    };
    (0..code.lengths().len()).map(word).collect()
}

#[test]
fn the_reference_huffman_codes() {
    let eight = [0.24, 0.24, 0.24, 0.24, 0.01, 0.01, 0.01, 0.01];
    for (weights, mean, entropy) in
        [(&[0.3, 0.25, 0.2, 0.15, 0.1][..], 2.25, 2.23), (&eight, 2.36, 2.24)]
    {
        let code = PrefixCode::huffman(weights).unwrap();
        let exact_entropy: f64 = weights.iter().map(|p| -p * p.log2()).sum();
        let divergence: f64 = weights
            .iter()
            .zip(code.lengths())
            .map(|(p, &len)| p * (p / 0.5f64.powi(len.into())).log2())
            .sum();
        assert!(
            (mean_length(code.lengths(), weights) - mean).abs() < 1e-9
                && (exact_entropy - entropy).abs() < 0.005
        );
        assert!((mean - exact_entropy - divergence).abs() < 1e-9);
        assert_eq!(PrefixCode::kraft_sum(code.lengths()), 1.0);
    }
}

#[test]
fn limited_codes_are_the_best_of_all_that_pass_krafts_check() {
    let mut random = Random(1);
    for _ in 0..60 {
        let (weights, limit): (Vec<_>, _) =
            ((0..6).map(|_| random.fraction().powi(5)).collect(), 3 + random.below(3));
        let every = (0..limit.pow(6)).map(|number| {
            (0..6).map(|place| 1 + (number / limit.pow(place) % limit) as u8).collect::<Vec<_>>()
        });
        let allowed = every.filter(|lengths| {
            assert_eq!(
                PrefixCode::from_lengths(lengths).is_ok(),
                PrefixCode::kraft_sum(lengths) <= 1.0
            );
            PrefixCode::kraft_sum(lengths) <= 1.0
        });
        let best = allowed.map(|lengths| mean_length(&lengths, &weights)).fold(f64::MAX, f64::min);
        let code = PrefixCode::huffman_limited(&weights, limit as u8).unwrap();
        assert!(words(&code).iter().all(|word| word.len() <= limit));
        assert!((mean_length(code.lengths(), &weights) - best).abs() < 1e-12);
    }
}

#[test]
fn edge_cases_of_huffman_codes() {
    assert_eq!(words(&PrefixCode::from_lengths(&[3, 1, 3, 2]).unwrap()), ["110", "0", "111", "10"]);
    let steep: Vec<_> = (0..100).map(|rank| 0.3f64.powi(rank)).collect();
    assert!(words(&PrefixCode::huffman(&steep).unwrap()).iter().all(|word| word.len() <= 64));
    let lone = PrefixCode::huffman(&[0.0, 2.0]).unwrap();
    assert_eq!(lone.lengths(), [0, 1]);
    assert!(matches!(lone.encode(0, &mut Bits::new()), Err(Error::OutsideSupport { symbol: 0 })));
    assert!(matches!(lone.decode(&mut BitReader::new(&[0xff])), Err(Error::Corrupt(_))));
    assert!(matches!(lone.decode(&mut BitReader::new(&[])), Err(Error::Truncated)));
    assert!(
        PrefixCode::huffman_limited(&[1.0; 5], 2).is_err()
            && PrefixCode::huffman(&[f64::NAN]).is_err()
    );
}

#[test]
fn shannon_fano_elias() {
    assert_eq!(
        words(&PrefixCode::shannon_fano_elias(&[0.25, 0.5, 0.125, 0.125]).unwrap()),
        ["001", "10", "1101", "1111"]
    );
    assert_eq!(
        words(&PrefixCode::shannon_fano_elias(&[0.25, 0.25, 0.2, 0.15, 0.15]).unwrap()),
        ["001", "011", "1001", "1100", "1110"]
    );
    assert_eq!(words(&PrefixCode::shannon_fano_elias(&[1.0]).unwrap()), ["1"]);
    assert!(PrefixCode::shannon_fano_elias(&[1.0, 1e-30]).is_err());
}

#[test]
fn elias_codes() {
    for (code, of_1, of_17) in [
        (Elias::Gamma, "1", "000010001"),
        (Elias::Delta, "1", "001010001"),
        (Elias::Omega, "0", "10100100010"),
    ] {
        let numbers: Vec<u64> = [1, 17, u64::MAX]
            .into_iter()
            .chain((1..64).flat_map(|log| [(1 << log) - 1, 1 << log]))
            .collect();
        let mut bits = Bits::new();
        numbers.iter().for_each(|&number| code.encode(number, &mut bits).unwrap());
        assert!(bits.to_string().starts_with(&format!("{of_1}{of_17}")));
        let mut reader = bits.reader();
        assert!(numbers.iter().all(|&number| code.decode(&mut reader).unwrap() == number));
        assert!(matches!(code.decode(&mut reader), Err(Error::Truncated)));
        assert!(matches!(code.encode(0, &mut bits), Err(Error::OutsideSupport { .. })));
        let endless = [if code == Elias::Omega { 0xff } else { 0 }; 40];
        assert!(matches!(code.decode(&mut BitReader::new(&endless)), Err(Error::Corrupt(_))));
    }
}
