use ranza_channel::{Channel, Error, Hamming, RandomLinear, Repetition};

use crate::{assert_fails, assert_near, random_bits, share_differing};

#[test]
fn r3_leaves_a_bit_error_rate_of_0_028() {
    let code = Repetition::new(3).unwrap();
    assert_near(code.bit_error_rate(0.1).unwrap(), 0.028, 1e-12);
    let message = random_bits(200_000, 1);
    let received = Channel::symmetric(0.1).unwrap().simulate(2).send_bits(&code.encode(&message));
    assert_near(share_differing(&code.decode(&received.unwrap()).unwrap(), &message), 0.028, 0.002);
}

#[test]
fn r3_run_backwards_gets_a_quarter_of_bits_wrong() {
    let code = Repetition::new(3).unwrap();
    let every_triple: Vec<bool> = (0..24).map(|at| (at / 3) >> (at % 3) & 1 == 1).collect();
    let compressed = code.decode(&every_triple).unwrap();
    assert_eq!(compressed.len(), 8);
    assert_eq!(share_differing(&code.encode(&compressed), &every_triple), 0.25);
}

fn assert_corrects_single_errors(code: Hamming, message: &[bool]) {
    let sent = code.encode(message).unwrap();
    assert_eq!(code.decode(&sent).unwrap(), message);
    for flipped in 0..sent.len() {
        let mut received = sent.clone();
        received[flipped] ^= true;
        assert_eq!(code.decode(&received).unwrap(), message);
    }
}

#[test]
fn hamming_7_4_corrects_every_single_error() {
    let code = Hamming::new(3).unwrap();
    assert_eq!((code.codeword_len(), code.message_len()), (7, 4));
    for value in 0..16 {
        assert_corrects_single_errors(code, &[1, 2, 4, 8].map(|bit| value & bit != 0));
    }
    let sent = code.encode(&[1, 0, 1, 1].map(|bit| bit == 1)).unwrap();
    assert_eq!(sent, [0, 1, 1, 0, 0, 1, 1].map(|bit| bit == 1));
}

#[test]
fn other_hamming_codes_correct_single_errors_in_any_block() {
    for parity_bits in 2..=8 {
        let code = Hamming::new(parity_bits).unwrap();
        assert_corrects_single_errors(code, &random_bits(3 * code.message_len(), 3));
    }
}

#[test]
fn random_linear_codes_need_1_6_more_checks_than_erasures() {
    const LEN: usize = 70;
    const ERASURES: usize = 20;
    const TRIALS: u64 = 2000;
    let extra_checks = |seed| {
        let code = RandomLinear::new(LEN, ERASURES + 30, seed).unwrap();
        let message = random_bits(LEN, seed);
        let sent = code.encode(&message).unwrap();
        let decodes = |extra: &usize| {
            let arrives = ERASURES..LEN + ERASURES + extra;
            let received =
                sent.iter().zip(0..).map(|(&bit, at)| arrives.contains(&at).then_some(bit));
            match code.decode(&received.collect::<Vec<_>>()) {
                Err(Error::Underdetermined { .. }) => return false,
                decoded => assert_eq!(decoded.unwrap(), message),
            }
            true
        };
        (0..=30).find(decodes).unwrap() as f64
    };
    assert_near((0..TRIALS).map(extra_checks).sum::<f64>() / TRIALS as f64, 1.6, 0.1);
}

#[test]
fn random_linear_codes_cross_the_erasure_channel_near_capacity() {
    let code = RandomLinear::new(640, 360, 4).unwrap();
    let message = random_bits(640, 5);
    let sent = code.encode(&message).unwrap();
    let through =
        |erase| Channel::erasure(erase).unwrap().simulate(6).send_erasable(&sent).unwrap();
    assert_eq!(code.decode(&through(0.0)).unwrap(), message);
    assert_eq!(code.decode(&through(0.3)).unwrap(), message);
    assert_fails!(code.decode(&through(0.45)), Error::Underdetermined { .. });
    assert_fails!(code.decode(&through(1.0)), Error::Underdetermined { missing: 640 });

    let mut lying = through(0.2);
    *lying.iter_mut().flatten().next().unwrap() ^= true;
    assert_fails!(code.decode(&lying), Error::Inconsistent);
}

#[test]
fn bad_arguments_are_typed_errors() {
    assert_fails!(Repetition::new(0), Error::OutOfRange { .. });
    assert_fails!(Repetition::new(4), Error::InvalidArgument(_));
    assert_fails!(Repetition::new(3).unwrap().decode(&[true; 4]), Error::PartialBlock { .. });
    assert_fails!(Hamming::new(1), Error::OutOfRange { .. });
    assert_fails!(Hamming::new(64), Error::OutOfRange { .. });
    assert_fails!(Hamming::new(3).unwrap().encode(&[true; 5]), Error::PartialBlock { .. });
    assert_fails!(Hamming::new(3).unwrap().decode(&[true; 8]), Error::PartialBlock { .. });
    assert_fails!(RandomLinear::new(0, 1, 0), Error::OutOfRange { .. });
    assert_fails!(RandomLinear::new(1, usize::MAX, 0), Error::OutOfRange { .. });
    let code = RandomLinear::new(8, 4, 0).unwrap();
    assert_fails!(code.encode(&[true; 9]), Error::WrongLength { expected: 8, found: 9, .. });
    assert_fails!(code.decode(&[None; 8]), Error::WrongLength { expected: 12, found: 8, .. });
}
