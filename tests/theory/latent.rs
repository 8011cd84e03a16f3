use ranza::coder::{AnsStack, Scheme};

#[path = "../../examples/bits_back/die.rs"]
mod die;

use die::{Die, SCHEMES, messages, spent};

#[test]
fn the_die_models_information() {
    assert!((Die::marginal_one() - 0.181461).abs() < 1e-6);
    let table = [
        (10, [7.022, 11.619, 6.897]),
        (30, [20.045, 23.788, 19.358]),
        (100, [68.563, 68.876, 65.146]),
        (300, [204.282, 194.485, 191.388]),
        (1000, [683.838, 642.643, 640.240]),
    ];
    for (len, expected) in table {
        for ((scheme, _), expected) in SCHEMES.into_iter().zip(expected) {
            let found = die::information(scheme, len);
            assert!((found - expected).abs() < 0.001, "{scheme:?} at {len}: {found}");
        }
    }
}

#[test]
fn each_scheme_is_within_a_word_of_the_published_result() {
    for ((scheme, _), published) in SCHEMES.into_iter().zip([69.02, 69.65, 65.88]) {
        let bits = spent(scheme, 100).unwrap();
        assert!(
            bits <= published + 0.63 && bits > die::information(scheme, 100) - 1.5,
            "{scheme:?}: {bits}"
        );
    }
}

#[test]
fn every_pop_restores_the_stack_exactly() {
    for words in [&[][..], &[1], &[0xff_ffff], &[0, 1], &[7, 8, 9, 10]] {
        for ((scheme, _), len) in
            SCHEMES.into_iter().flat_map(|scheme| [0, 1, 100].map(|len| (scheme, len)))
        {
            let (mut stack, mut earlier) = (AnsStack::from_words(words).unwrap(), Vec::new());
            for message in messages(len) {
                earlier.push((stack.clone(), message.clone()));
                scheme.push(&mut stack, &Die, &message).unwrap();
            }
            for (before, message) in earlier.into_iter().rev() {
                assert_eq!(scheme.pop(&mut stack, &Die, len).unwrap(), message);
                assert_eq!(stack, before);
            }
        }
    }
}

#[test]
fn on_an_empty_stack_bits_back_takes_the_most_probable_value() {
    for message in messages(100) {
        let (mut by_map, mut by_bits_back) = (AnsStack::new(), AnsStack::new());
        Scheme::Map.push(&mut by_map, &Die, &message).unwrap();
        Scheme::BitsBack.push(&mut by_bits_back, &Die, &message).unwrap();
        assert_eq!(by_map, by_bits_back);
    }
}
