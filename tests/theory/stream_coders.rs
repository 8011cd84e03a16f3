use ranza::Error;
use ranza::coder::{
    AnsStack, Bernoulli, Categorical, Decode, Distribution, Encode, Quantised, RangeDecoder,
    RangeEncoder,
};
use ranza::model::{Ppm, Predictor};

use crate::data::{self, Random};
use crate::{predictors, symbols};

#[test]
fn the_reference_ans_words() {
    let four = Categorical::from_frequencies(&[5033165, 6710886, 3355443, 1677722]).unwrap();
    let three = Categorical::from_frequencies(&[0, 8388608, 3355443, 5033165]).unwrap();
    for (first, words) in [(&four, [3521629398, 430756]), (&three, [2884514895, 59071])] {
        let mut stack = AnsStack::new();
        stack.encode_all(&[1, 3, 2, 1, 3], first).unwrap();
        stack.encode_all(&[3, 0, 1, 0, 2, 3, 2, 2], &four).unwrap();
        assert_eq!(stack.words(), words);
        let mut resumed = AnsStack::from_words(words).unwrap();
        assert_eq!(resumed.decode_all(8, &four).unwrap(), [3, 0, 1, 0, 2, 3, 2, 2]);
        assert_eq!(resumed.decode_all(5, first).unwrap(), [1, 3, 2, 1, 3]);
        assert!(resumed.is_empty());
    }
    assert!(AnsStack::from_words([5, 0]).is_err());
}

#[test]
fn pushes_and_pops_interleave_across_exports() {
    let (mut stack, mut held, mut random) = (AnsStack::new(), Vec::new(), Random(1));
    for _ in 0..5000 {
        if random.below(5) < 2
            && let Some((symbol, distribution)) = held.pop()
        {
            assert_eq!(stack.pop(&distribution).unwrap(), symbol);
        } else {
            let distribution = Quantised::gaussian(
                9.0 * random.normal(),
                0.01 + 20.0 * random.fraction(),
                -99..=99,
            )
            .unwrap();
            held.push((random.below(199) as i32 - 99, distribution));
            stack.push(held[held.len() - 1].0, &distribution).unwrap();
        }
        assert_eq!(AnsStack::from_words(stack.words()).unwrap(), stack);
    }
    let before = stack.clone();
    assert!(stack.encode_all(&[100, 1, 2, 3, 4, 5], &held[0].1).is_err() && stack == before);
}

#[test]
fn long_messages_are_within_a_ten_thousandth_of_their_information() {
    let bits: Vec<_> =
        data::weighted(&[0.9, 0.1], 2_000_000, 2).into_iter().map(|bit| bit == 1).collect();
    let information: f64 = bits.iter().map(|&bit| -f64::log2(if bit { 0.1 } else { 0.9 })).sum();
    assert!((information / bits.len() as f64 - 0.469).abs() < 0.002);
    let (distribution, mut stack, mut encoder) =
        (Bernoulli::new(0.1).unwrap(), AnsStack::new(), RangeEncoder::new(Vec::new()));
    stack.encode_all(&bits, &distribution).unwrap();
    encoder.encode_all(&bits, &distribution).unwrap();
    let bytes = encoder.finish().unwrap();
    for spent in [32 * stack.word_count(), 8 * bytes.len()] {
        assert!((spent as f64 / information - 1.0).abs() < 1e-4, "{spent} for {information}");
    }
    assert!(
        RangeDecoder::new(&bytes[..]).unwrap().decode_all(bits.len(), &distribution).unwrap()
            == bits
    );
    let cut = RangeDecoder::new(&bytes[..bytes.len() - 12])
        .unwrap()
        .decode_all(bits.len() + 200, &distribution);
    assert!(matches!(cut, Err(Error::Truncated | Error::Corrupt(_))));
}

#[test]
fn a_range_code_is_within_nine_bits_whatever_follows_it() {
    let mut random = Random(3);
    for _ in 0..20_000 {
        let weights: Vec<_> =
            (0..=random.below(5)).map(|_| random.fraction().powi(9) + 1e-12).collect();
        let distribution = Categorical::new(&weights).unwrap();
        let message: Vec<_> = (0..random.below(20)).map(|_| random.below(weights.len())).collect();
        let information: f64 = message
            .iter()
            .map(|&symbol| distribution.interval(symbol).unwrap().information())
            .sum();
        let mut encoder = RangeEncoder::new(Vec::new());
        encoder.encode_all(&message, &distribution).unwrap();
        let bytes = encoder.finish().unwrap();
        assert!(8.0 * bytes.len() as f64 <= information + 9.001);
        for tail in
            [&[][..], &[0xff; 9]].into_iter().filter(|tail| tail.is_empty() || !bytes.is_empty())
        {
            let followed = [&bytes, tail].concat();
            assert_eq!(
                RangeDecoder::new(&followed[..])
                    .unwrap()
                    .decode_all(message.len(), &distribution)
                    .unwrap(),
                message
            );
        }
    }
}

#[test]
fn any_predictor_drives_either_coder() {
    for size in [1, 2, 40] {
        let message = symbols(size, 3000);
        for number in 0..predictors(size).len() {
            let fresh = || predictors(size).swap_remove(number);
            let (mut stack, mut encoder) = (AnsStack::new(), RangeEncoder::new(Vec::new()));
            stack.encode_predicted(&message, &mut fresh()).unwrap();
            encoder.encode_predicted(&message, &mut fresh()).unwrap();
            let (bytes, bits) = (encoder.finish().unwrap(), fresh().code_length(&message).unwrap());
            assert!(
                8.0 * bytes.len() as f64 <= bits + 10.0
                    && 32.0 * stack.word_count() as f64 <= bits + 64.0
            );
            assert_eq!(stack.decode_predicted(message.len(), &mut fresh()).unwrap(), message);
            assert_eq!(
                RangeDecoder::new(&bytes[..])
                    .unwrap()
                    .decode_predicted(message.len(), &mut fresh())
                    .unwrap(),
                message
            );
        }
    }
}

#[test]
fn an_end_symbol_ends_a_stream_that_is_written_as_it_goes() {
    let (message, fresh) = (symbols(40, 30_000), || Ppm::new(41, 2).unwrap());
    let (mut bytes, mut unfinished) = (Vec::new(), Vec::new());
    RangeEncoder::new(&mut unfinished).encode_predicted(&message, &mut fresh()).unwrap();
    let mut encoder = RangeEncoder::new(&mut bytes);
    encoder.encode_predicted(&[&message[..], &[40]].concat(), &mut fresh()).unwrap();
    encoder.finish().unwrap();
    assert!(
        bytes.starts_with(&unfinished)
            && unfinished.len() + 4200 > bytes.len()
            && !unfinished.is_empty()
    );
    let decode =
        |limit| RangeDecoder::new(&bytes[..]).unwrap().decode_until(40, limit, &mut fresh());
    assert_eq!(decode(30_000).unwrap(), message);
    assert!(matches!(decode(29_999), Err(Error::LimitExceeded { .. })));
}
