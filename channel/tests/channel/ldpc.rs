use std::collections::HashSet;

use ranza_channel::{Channel, Decoded, Error, Ldpc, Result};

use crate::{assert_fails, assert_near, random_bits, share_differing};

fn transmit(code: &Ldpc, flip: f64, seed: u64) -> (Vec<bool>, Result<Decoded>) {
    let message = random_bits(code.message_len(), seed);
    let sent = code.encode(&message).unwrap();
    let received = Channel::symmetric(flip).unwrap().simulate(seed).send_bits(&sent).unwrap();
    (message, code.decode_symmetric(&received, flip))
}

/// Counts the blocks decoded, and insists that every claim of success is true.
fn successes(code: &Ldpc, flip: f64, blocks: u64) -> usize {
    let decodes = |&seed: &u64| {
        let (message, outcome) = transmit(code, flip, seed);
        outcome.inspect(|decoded| assert!(decoded.message == message)).is_ok()
    };
    (0..blocks).filter(decodes).count()
}

#[test]
fn a_check_whose_other_bits_are_probably_ones_says_probably_zero() {
    let [zero, one] = Ldpc::check_message(&[0.9, 0.9]).unwrap();
    assert_near(zero, 0.82, 1e-6);
    assert_near(one, 0.18, 1e-6);
}

#[test]
fn rate_half_decodes_99_of_100_blocks_at_7_percent_flips() {
    let code = Ldpc::regular(10_000, 3, 6, 1).unwrap();
    assert_eq!(code.message_len(), 5000);
    let decoded = successes(&code, 0.07, 100);
    println!("{decoded} of 100 blocks decoded");
    assert!(decoded >= 99);
}

/// Density evolution for the endless (3,6) code, with a sample standing for the density of the
/// messages about the all-zero word. Returns the share of them that stay wrong.
fn evolved_error_rate(flip: f64) -> f64 {
    const SAMPLE: usize = 50_000;
    let mut random = fastrand::Rng::with_seed(1);
    let flipped = (flip * SAMPLE as f64).round() as usize;
    let channel: Vec<f64> =
        (0..SAMPLE).map(|at| if at < flipped { 1.0 - flip } else { flip }).collect();
    let mut to_checks = channel.clone();
    for _ in 0..100 {
        let from_check =
            |_| Ldpc::check_message(&[(); 5].map(|()| to_checks[random.usize(..SAMPLE)]));
        let to_bits: Vec<_> = (0..SAMPLE).map(from_check).map(Result::unwrap).collect();
        for (message, p) in to_checks.iter_mut().zip(&channel) {
            let [a, b] = [(); 2].map(|()| to_bits[random.usize(..SAMPLE)]);
            let (zero, one) = ((1.0 - p) * a[0] * b[0], p * a[1] * b[1]);
            *message = one / (zero + one);
        }
    }
    to_checks.iter().filter(|&&p| p > 0.5).count() as f64 / SAMPLE as f64
}

#[test]
fn the_3_6_threshold_is_near_0_084() {
    assert_eq!(evolved_error_rate(0.083), 0.0);
    assert!(evolved_error_rate(0.085) > 0.03);

    let long = Ldpc::regular(60_000, 3, 6, 2).unwrap();
    assert_eq!(successes(&long, 0.080, 2), 2);
    assert_eq!(successes(&long, 0.088, 2), 0);
}

#[test]
fn too_much_noise_is_reported_with_the_best_guess() {
    let code = Ldpc::regular(2000, 3, 6, 3).unwrap();
    let (message, outcome) = transmit(&code, 0.13, 4);
    let Err(Error::NotConverged { unsatisfied_checks, guess, .. }) = outcome else { panic!() };
    assert!(unsatisfied_checks > 0);
    assert_near(share_differing(&guess, &message), 0.12, 0.05);

    let needed = transmit(&code, 0.05, 4).1.unwrap().iterations;
    assert!(transmit(&code.clone().with_max_iterations(needed), 0.05, 4).1.is_ok());
    let hurried = code.with_max_iterations(needed - 1);
    assert_fails!(transmit(&hurried, 0.05, 4).1, Error::NotConverged { .. });
}

#[test]
fn erasures_are_filled_in_or_reported_but_never_guessed() {
    let code = Ldpc::regular(2000, 3, 6, 5).unwrap();
    let message = random_bits(code.message_len(), 6);
    let sent = code.encode(&message).unwrap();
    let through =
        |erase| Channel::erasure(erase).unwrap().simulate(7).send_erasable(&sent).unwrap();
    assert_eq!(code.decode_erasures(&through(0.35)).unwrap().message, message);
    assert_fails!(code.decode_erasures(&through(0.5)), Error::NotConverged { .. });
    assert_fails!(
        code.decode_erasures(&through(1.0)),
        Error::NotConverged { unsatisfied_checks: 0, undecided_bits: 2000, .. }
    );
}

#[test]
fn extreme_beliefs_stay_finite() {
    // Each bit is in the most checks allowed, so its odds get as large as they can.
    let code = Ldpc::new(5, &[[0, 1]; 32].into_iter().chain([[2, 3]; 32]).collect::<Vec<_>>());
    let outcome = code.unwrap().decode(&[-0.0, 0.0, 1.0, 0.9, 0.5]);
    let guess = vec![false, true, false];
    assert_eq!(
        outcome,
        Err(Error::NotConverged { unsatisfied_checks: 0, undecided_bits: 1, guess })
    );
}

#[test]
fn regular_codes_have_their_weights_and_encode_to_codewords() {
    for (len, per_bit, per_check) in [(2, 1, 2), (6, 3, 6), (20, 3, 4), (96, 4, 8), (999, 3, 27)] {
        let code = Ldpc::regular(len, per_bit, per_check, 8).unwrap();
        let mut weights = vec![0; len];
        code.checks().flatten().for_each(|&bit| weights[bit] += 1);
        assert_eq!(weights, vec![per_bit; len]);
        assert!(code.message_len() >= len - code.checks().len());

        let message = random_bits(code.message_len(), 9);
        let word = code.encode(&message).unwrap();
        for check in code.checks() {
            assert_eq!(check.len(), per_check);
            assert_eq!(check.iter().filter(|&&bit| word[bit]).count() % 2, 0);
        }
        assert!(code.message_positions().iter().map(|&at| word[at]).eq(message));
    }
}

#[test]
fn long_regular_codes_have_no_four_cycles() {
    let mut pairs = HashSet::new();
    for check in Ldpc::regular(1000, 3, 6, 10).unwrap().checks() {
        for a in check {
            assert!(check.iter().filter(|&b| a < b).all(|b| pairs.insert((*a, *b))));
        }
    }
}

#[test]
fn a_seed_names_the_same_code_in_every_release() {
    let code = Ldpc::regular(1000, 3, 6, 1).unwrap();
    let message: Vec<bool> = (0..code.message_len()).map(|at| at % 3 == 0).collect();
    let word: Vec<u8> = code.encode(&message).unwrap().into_iter().map(u8::from).collect();
    assert_eq!(twox_hash::XxHash64::oneshot(0, &word), 0xe072b5c25a69d130);
}

#[test]
fn redundant_checks_cost_no_message_bits() {
    let hamming_and_a_sum = [[0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6], [0, 1, 4, 5]];
    assert_eq!(Ldpc::new(7, &hamming_and_a_sum).unwrap().message_len(), 4);
}

#[test]
fn bad_arguments_are_typed_errors() {
    for bad in [&[][..], &[0, 4], &[1, 2, 1]] {
        assert_fails!(Ldpc::new(4, &[&[0, 1], bad]), Error::InvalidMatrix { row: 1, .. });
    }
    assert_fails!(Ldpc::new(4, &[[0, 1]; 33]), Error::InvalidMatrix { row: 32, .. });
    assert_fails!(Ldpc::new(2, &[[0], [1]]), Error::InvalidMatrix { .. });
    assert_fails!(Ldpc::new(usize::MAX, &[[0, 1]]), Error::OutOfRange { .. });
    for (len, per_bit, per_check) in [(0, 3, 6), (12, 0, 6), (12, 3, 3), (4, 3, 6), (1 << 20, 3, 6)]
    {
        assert_fails!(Ldpc::regular(len, per_bit, per_check, 0), Error::OutOfRange { .. });
    }
    assert_fails!(Ldpc::regular(101, 3, 6, 0), Error::InvalidArgument(_));

    let code = Ldpc::regular(100, 3, 6, 0).unwrap();
    assert_fails!(code.encode(&[true; 100]), Error::WrongLength { found: 100, .. });
    assert_fails!(code.decode(&[0.1; 99]), Error::WrongLength { expected: 100, found: 99, .. });
    assert_fails!(code.decode(&[f64::NAN; 100]), Error::InvalidProbability(_));
    assert_fails!(code.decode_symmetric(&[true; 100], 2.0), Error::InvalidProbability(_));
}
