use ranza::Error;
use ranza::model::{Alphabet, Ctw, Dirichlet, ImageContext, Lz78, Markov, Ppm, Predictor};
use serde_json::Value;

use crate::{predictors, symbols};

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8);
    assert!(is_close, "{found:?} is not {expected:?}");
}

#[test]
fn the_twenty_probability_tables() {
    let tables = include_str!("../vectors/sequential-probabilities.jsonl").lines();
    assert_eq!(tables.clone().count(), 20);
    for table in tables.map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let alphabet = Alphabet::new(table["alphabet"].as_str().unwrap().chars());
        let (size, alpha) = (alphabet.len(), table["alpha"].as_f64().unwrap());
        let mut all: Vec<Box<dyn Predictor>> = match table["order"].as_u64() {
            Some(order) => vec![Box::new(
                Markov::new(size, order as usize).unwrap().with_alpha(alpha).unwrap(),
            )],
            None => {
                vec![Box::new(Ctw::new(size, table["depth"].as_u64().unwrap() as usize).unwrap())]
            }
        };
        if table["order"] == 0 {
            all.push(Box::new(Dirichlet::symmetric(size, alpha).unwrap()));
        }
        let text = alphabet.symbols(table["text"].as_str().unwrap().chars()).unwrap();
        let rows: Vec<Vec<f64>> = serde_json::from_value(table["rows"].clone()).unwrap();
        for mut predictor in all {
            for (row, &symbol) in rows.iter().zip(text.iter().chain(&[0])) {
                assert_close(&predictor.distribution(), row);
                predictor.update(symbol).unwrap();
            }
        }
    }
}

#[test]
fn distributions_sum_to_one_and_agree_with_updates_and_code_lengths() {
    for size in [1, 2, 5, 300] {
        let text = symbols(size, 1500);
        for (mut stepped, mut whole) in predictors(size).into_iter().zip(predictors(size)) {
            let mut bits = 0.0;
            for &symbol in &text {
                let distribution = stepped.distribution();
                assert!(distribution.iter().all(|&p| p > 0.0));
                assert_close(
                    &[distribution.iter().sum(), stepped.update(symbol).unwrap()],
                    &[1.0, distribution[symbol]],
                );
                bits -= distribution[symbol].log2();
            }
            assert_close(&[whole.code_length(&text).unwrap()], &[bits]);
            assert!(matches!(whole.update(size), Err(Error::OutsideSupport { .. })));
        }
    }
}

#[test]
fn small_cases_worked_by_hand() {
    let after = |mut predictor: Box<dyn Predictor>, text: &[usize]| {
        predictor.code_length(text).map(|_| predictor.distribution()).unwrap()
    };
    assert_close(&after(Box::new(Dirichlet::new(&[1.0, 3.0]).unwrap()), &[0]), &[0.4, 0.6]);
    // The phrases 0, 00 and 1 leave three leaves under 0 and two under 1.
    assert_close(&after(Box::new(Lz78::new(2).unwrap()), &[0, 0, 0, 1]), &[0.6, 0.4]);
    // After 0 1 0, context "0" gives 1 half. The empty one, without 1, splits the rest 3 : 2.
    assert_close(&after(Box::new(Ppm::new(3, 1).unwrap()), &[0, 1, 0]), &[0.3, 0.5, 0.2]);
    // With the pixel above as context, a one has been followed by a one once.
    assert_close(
        &after(Box::new(ImageContext::from_template(2, &[(0, -1)]).unwrap()), &[1, 0, 1, 0]),
        &[0.25, 0.75],
    );
}

#[test]
fn beta_outlasts_long_inputs() {
    let mut ctw = Ctw::new(2, 4).unwrap();
    let bits = ctw.code_length(&[0, 0, 1].repeat(400_000)).unwrap();
    assert!(bits < 80.0 && ctw.distribution()[0] > 0.999, "{bits}");
}

#[test]
fn memory_stays_within_its_bound() {
    let text: Vec<_> = crate::data::noise(50_000, 1).into_iter().map(usize::from).collect();
    let (mut ctw, mut ppm) = (
        Ctw::new(256, 6).unwrap().with_memory_limit(100_000),
        Ppm::new(256, 6).unwrap().with_memory_limit(100_000),
    );
    let (mut markov, mut lz78) = (
        Markov::new(256, 6).unwrap().with_memory_limit(100_000),
        Lz78::new(256).unwrap().with_memory_limit(100_000),
    );
    for predictor in [&mut ctw as &mut dyn Predictor, &mut ppm, &mut markov, &mut lz78] {
        assert!(predictor.code_length(&text).unwrap().is_finite());
    }
    let image = ImageContext::new(9, 24).unwrap().with_memory_limit(100_000);
    for used in [
        ctw.memory_used(),
        ppm.memory_used(),
        markov.memory_used(),
        lz78.memory_used(),
        image.memory_used(),
    ] {
        assert!((50_000..=100_000).contains(&used), "{used}");
    }
}

#[test]
fn samples_follow_their_seed_and_what_was_learned() {
    let (text, letters) = ("ñandú, ".repeat(300), Alphabet::new("ñandú, ".chars()));
    let sample = |seed| {
        let mut ctw = Ctw::new(letters.len(), 2).unwrap();
        ctw.code_length(&letters.symbols(text.chars()).unwrap()).unwrap();
        letters.text::<String>(&ctw.sample(2000, seed).unwrap()).unwrap()
    };
    assert!(
        sample(1) == sample(1)
            && sample(1) != sample(2)
            && sample(1).matches("ñandú").count() > 200
    );
}

#[test]
fn bad_arguments_are_errors() {
    assert!(
        Ctw::new(0, 1).is_err()
            && Ppm::new(2, 257).is_err()
            && Dirichlet::new(&[f64::NAN]).is_err()
    );
    assert!(ImageContext::new(0, 4).is_err() && ImageContext::from_template(4, &[(1, 0)]).is_err());
}
