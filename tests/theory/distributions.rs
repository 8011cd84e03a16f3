use std::fmt::Debug;

use ranza::Error;
use ranza::coder::{Bernoulli, Categorical, Distribution, Quantised, Uniform};

fn frequencies(weights: &[f64]) -> Vec<u32> {
    let distribution = Categorical::new(weights).unwrap();
    (0..weights.len())
        .map(|symbol| distribution.interval(symbol).map_or(0, |slots| slots.frequency()))
        .collect()
}

/// The symbols share out all slots in order, and `find` agrees at both ends of each.
fn assert_partition<D: Distribution<Symbol: PartialEq + Debug>>(
    distribution: D,
    symbols: impl IntoIterator<Item = D::Symbol>,
) {
    let mut next = 0;
    for symbol in symbols {
        let interval = distribution.interval(symbol).unwrap();
        assert_eq!(interval.start(), next);
        next += interval.frequency();
        assert_eq!(
            [interval.start(), next - 1].map(|slot| distribution.find(slot)),
            [(symbol, interval); 2]
        );
    }
    assert_eq!(next, 1 << 24);
}

#[test]
fn the_reference_quantisation_and_normalising() {
    assert_eq!(frequencies(&[0.3, 0.4, 0.2, 0.1]), [5033165, 6710886, 3355443, 1677722]);
    assert_eq!(
        frequencies(&[0.15, 0.69, 0.15]),
        frequencies(&[15.0 / 99.0, 69.0 / 99.0, 15.0 / 99.0])
    );
    assert_eq!(frequencies(&[1e-300, 0.0, 1e300]), [1, 0, (1 << 24) - 1]);
}

#[test]
fn every_possible_symbol_has_slots() {
    let many: Vec<_> = (0..300_000)
        .map(|symbol| if symbol == 9 { 1.0 } else { 1e-12 * f64::from(symbol % 3) })
        .collect();
    assert_partition(
        Categorical::new(&many).unwrap(),
        (0..many.len()).filter(|&symbol| many[symbol] > 0.0),
    );
    assert_partition(Categorical::new(&[5e-324, 5e-324]).unwrap(), 0..2);
    for size in [1, 3, 1000, 100_003] {
        assert_partition(Uniform::new(size).unwrap(), 0..size);
        assert_partition(Categorical::new(&vec![0.1; size]).unwrap(), 0..size);
    }
    for p in [1e-30, 0.1, 1.0 - 1e-16] {
        assert_partition(Bernoulli::new(p).unwrap(), [false, true]);
    }
    assert_partition(Bernoulli::new(1.0).unwrap(), [true]);
    for (mean, scale) in [(0.3, 1e-300), (0.5, 2.0), (-1e9, 5.0), (7.0, 1e300), (40.0, 900.0)] {
        for support in [-2000..=2000, 3..=3, i32::MAX - 9..=i32::MAX, i32::MIN..=i32::MIN + 9] {
            assert_partition(
                Quantised::gaussian(mean, scale, support.clone()).unwrap(),
                support.clone(),
            );
            assert_partition(Quantised::laplace(mean, scale, support.clone()).unwrap(), support);
        }
    }
}

#[test]
fn continuous_masses() {
    let mass = |distribution: Quantised| {
        f64::from(distribution.interval(0).unwrap().frequency()) / f64::from(1 << 24)
    };
    assert!((mass(Quantised::gaussian(0.0, 0.5, -9..=9).unwrap()) - 0.682_689).abs() < 1e-5);
    assert!((mass(Quantised::laplace(0.0, 0.5, -9..=9).unwrap()) - 0.632_121).abs() < 1e-5);
}

#[test]
fn bad_numbers_and_symbols_are_typed_errors() {
    let weights: [&[f64]; 5] = [&[], &[0.0], &[f64::NAN, 1.0], &[-0.1, 1.0], &[f64::INFINITY]];
    let mut errors: Vec<_> =
        weights.iter().map(|weights| Categorical::new(weights).err()).collect();
    errors.extend([
        Uniform::new(0).err(),
        Bernoulli::new(f64::NAN).err(),
        Bernoulli::new(1.5).err(),
        Categorical::from_frequencies(&[1]).err(),
    ]);
    errors.extend(
        [(0.0, 0.0), (f64::NAN, 1.0), (0.0, -1.0)]
            .map(|(mean, scale)| Quantised::gaussian(mean, scale, 0..=9).err()),
    );
    errors.push(Quantised::laplace(0.0, 1.0, i32::MIN..=i32::MAX).err());
    assert!(
        errors.iter().all(|error| matches!(error, Some(Error::InvalidDistribution { .. }))),
        "{errors:?}"
    );
    let gap = Categorical::new(&[1.0, 0.0]).unwrap();
    let outside = [
        gap.interval(1),
        gap.interval(usize::MAX),
        Uniform::new(3).unwrap().interval(3),
        Bernoulli::new(0.0).unwrap().interval(true),
        Quantised::gaussian(0.0, 1.0, 0..=9).unwrap().interval(-1),
    ];
    assert!(outside.iter().all(|outcome| matches!(outcome, Err(Error::OutsideSupport { .. }))));
}
