use ranza_channel::{Channel, Error, binary_entropy, entropy};

use crate::{assert_fails, assert_near, random_bits, share_differing};

#[test]
fn entropies_of_known_distributions() {
    assert_near(binary_entropy(0.1).unwrap(), 0.469, 5e-4);
    assert_eq!(binary_entropy(0.0), Ok(0.0));
    assert_near(entropy(&[0.5, 0.25, 0.125, 0.125, 0.0]).unwrap(), 1.75, 1e-12);
}

#[test]
fn symmetric_and_erasure_capacities_match_their_formulas() {
    for f in [0.0, 0.07, 0.1, 0.5, 0.9, 1.0] {
        let symmetric = Channel::symmetric(f).unwrap().capacity();
        assert_near(symmetric.bits, 1.0 - binary_entropy(f).unwrap(), 1e-9);
        assert_near(Channel::erasure(f).unwrap().capacity().bits, 1.0 - f, 1e-9);
    }
}

#[test]
fn noisy_typewriter_has_capacity_log_9() {
    assert_near(Channel::typewriter(27).unwrap().capacity().bits, 9f64.log2(), 1e-9);
}

#[test]
fn ternary_confusion_channel_is_best_without_its_middle_input() {
    let channel = Channel::new(&[[1.0, 0.0], [0.5, 0.5], [0.0, 1.0]]).unwrap();
    let uniform = channel.information(&[1.0 / 3.0; 3]).unwrap();
    assert_near(uniform.mutual, 2.0 / 3.0, 1e-12);
    assert_near(uniform.input, 3f64.log2(), 1e-12);
    assert_near(uniform.output, 1.0, 1e-12);
    assert_near(uniform.joint, entropy(&[2.0, 1.0, 1.0, 2.0].map(|n| n / 6.0)).unwrap(), 1e-12);
    assert_near(uniform.output_given_input, 1.0 / 3.0, 1e-12);
    assert_near(uniform.input_given_output, binary_entropy(1.0 / 3.0).unwrap(), 1e-12);

    let capacity = channel.capacity();
    assert_near(capacity.bits, 1.0, 1e-9);
    assert_near(capacity.input[1], 0.0, 1e-6);
}

#[test]
fn z_channel_capacity_matches_its_closed_form() {
    for f in [0.15f64, 0.5, 0.9] {
        let expected = (1.0 + (1.0 - f) * f.powf(f / (1.0 - f))).log2();
        let channel = Channel::z(f).unwrap();
        let capacity = channel.capacity();
        assert_near(capacity.bits, expected, 1e-9);
        assert_near(capacity.upper_bound, expected, 1e-9);
        assert_near(channel.information(&capacity.input).unwrap().mutual, expected, 1e-9);
        assert!(capacity.input[1] < 0.5);
    }
}

#[test]
fn a_nearly_useless_channel_still_gets_bounds() {
    let f = 0.999_999f64;
    let expected = (1.0 + (1.0 - f) * f.powf(f / (1.0 - f))).log2();
    let capacity = Channel::z(f).unwrap().capacity();
    assert!(capacity.bits <= expected && expected <= capacity.upper_bound, "{capacity:?}");
}

#[test]
fn z_channel_flips_only_ones() {
    let channel = Channel::z(0.15).unwrap();
    let mut simulation = channel.simulate(1);
    assert_eq!(simulation.send_bits(&[false; 20_000]).unwrap(), [false; 20_000]);
    let ones = [true; 20_000];
    assert_near(share_differing(&simulation.send_bits(&ones).unwrap(), &ones), 0.15, 0.01);
    assert_eq!(channel.posterior(&[0.9, 0.1], 1).unwrap(), [0.0, 1.0]);
    assert_near(channel.posterior(&[0.9, 0.1], 0).unwrap()[1], 0.015 / 0.915, 1e-12);
}

#[test]
fn simulation_follows_the_matrix() {
    let rows = [[0.2, 0.0, 0.5, 0.3], [0.0, 0.9, 0.1, 0.0]];
    let mut simulation = Channel::new(&rows).unwrap().simulate(2);
    for (input, row) in rows.iter().enumerate() {
        let mut counts = [0.0; 4];
        (0..50_000).for_each(|_| counts[simulation.send(input).unwrap()] += 1.0);
        for (count, &p) in counts.iter().zip(row) {
            assert_near(count / 50_000.0, p, 0.05 * p);
        }
    }
}

#[test]
fn the_seed_alone_decides_the_noise() {
    let bits = random_bits(1000, 3);
    let send = |seed| Channel::erasure(0.3).unwrap().simulate(seed).send_erasable(&bits).unwrap();
    assert_eq!(send(4), send(4));
    assert_ne!(send(4), send(5));
    assert!(send(4).iter().zip(&bits).all(|(got, sent)| got.is_none_or(|bit| bit == *sent)));
}

#[test]
fn bad_arguments_are_typed_errors() {
    assert_fails!(Channel::new(&[[0.5; 2]; 0]), Error::InvalidMatrix { row: 0, .. });
    assert_fails!(Channel::new(&[[0.0; 0]]), Error::InvalidMatrix { row: 0, .. });
    for bad in [&[1.0][..], &[0.5, 0.6], &[1.5, -0.5], &[f64::NAN, 1.0]] {
        assert_fails!(Channel::new(&[&[0.5, 0.5], bad]), Error::InvalidMatrix { row: 1, .. });
    }
    for bad in [-0.1, 1.1, f64::NAN, f64::INFINITY] {
        for make in [Channel::symmetric, Channel::erasure, Channel::z] {
            assert_fails!(make(bad), Error::InvalidProbability(_));
        }
    }
    assert_fails!(Channel::typewriter(usize::MAX), Error::OutOfRange { .. });
    assert_fails!(entropy(&[]), Error::InvalidDistribution { .. });

    let z = Channel::z(0.1).unwrap();
    assert_fails!(z.information(&[1.0]), Error::WrongLength { expected: 2, found: 1, .. });
    assert_fails!(z.information(&[0.3, 0.3]), Error::InvalidDistribution { .. });
    assert_fails!(z.posterior(&[0.5, 0.5], 2), Error::OutOfRange { .. });
    assert_fails!(z.posterior(&[1.0, 0.0], 1), Error::InvalidArgument(_));
    assert_fails!(z.simulate(0).send(2), Error::OutOfRange { .. });
    assert_fails!(z.simulate(0).send_erasable(&[true]), Error::OutOfRange { .. });
}
