use super::sample::Pieces;
use super::tree::{Growth, Tree};
use super::weighting::{Prior, Weighting};
use super::{Budget, Lesson, probe, train};
use crate::model::{Ctw, Predictor};
use crate::{Compressor, Model, Options};

const SMALL: Budget = Budget { states: 256, depth: 4, tree_bytes: 64 << 10, table_bytes: 1 << 19 };
const USUAL: Budget =
    Budget { states: 3072, depth: 10, tree_bytes: 320 << 10, table_bytes: 2 << 20 };
const LARGE: Budget =
    Budget { states: 65_536, depth: 24, tree_bytes: 1 << 24, table_bytes: 1 << 24 };

/// A tree source on the bytes 0 and 1: each context, oldest first, with its chance of a one.
const SOURCE: [(&[u8], f64); 4] =
    [(&[1], 0.3), (&[1, 0], 0.9), (&[1, 0, 0], 0.5), (&[0, 0, 0], 0.1)];

/// A sample, and its information in bits.
fn draw(len: usize, seed: u64) -> (Vec<u8>, f64) {
    let (mut rng, mut text, mut bits) = (fastrand::Rng::with_seed(seed), vec![0; 3], 0.0);
    for _ in 0..len {
        let p_one = SOURCE.iter().find(|(context, _)| text.ends_with(context)).unwrap().1;
        let is_one = rng.f64() < p_one;
        bits -= if is_one { p_one } else { 1.0 - p_one }.log2();
        text.push(is_one.into());
    }
    (text.split_off(3), bits)
}

#[test]
fn recovers_the_contexts_of_a_tree_source() {
    let (text, _) = draw(400_000, 1);
    let budget = Budget { states: 1000, depth: 10, ..LARGE };
    let (_, automaton) = train(&Lesson::new(&[&text], budget), budget, 1).unwrap();
    let mut contexts = vec![Vec::new()];
    for context in &automaton.contexts[1..] {
        contexts.push([&contexts[usize::from(context.prefix)][..], &[context.symbol]].concat());
    }
    // Of the 2,047 contexts on offer, none is longer than the source's own.
    assert_eq!(automaton.depth(), 3, "{contexts:?}");
    assert!(contexts.len() <= 7, "{contexts:?}");
    for (context, p_one) in SOURCE {
        let state = contexts.iter().rposition(|kept| context.ends_with(kept)).unwrap();
        let ones = automaton.table(state).iter().find(|entry| entry.symbol == 1).unwrap().frequency;
        assert!((f64::from(ones) / 256.0 - p_one).abs() < 0.02, "{context:?}: {ones}");
    }
}

#[test]
fn approaches_the_entropy_rate_of_a_tree_source() {
    let model = crate::Model::train([draw(400_000, 2).0]).unwrap();
    let (text, bits) = draw(1_000_000, 3);
    let frame = Compressor::new(&Options::new().model(model)).unwrap().compress(&text).unwrap();
    // The escape's slot, the lanes and the states' precision cost about 0.015 bits a byte.
    assert!(
        8.0 * frame.len() as f64 - bits < 0.02 * text.len() as f64,
        "{} for {bits}",
        8 * frame.len()
    );
}

/// The logarithm of the weighted probability of the symbols after `context`, by the definition.
fn log_weighted(padded: &[u8], depth: usize, context: &[u8]) -> f64 {
    let (mut counts, mut estimated) = ([0.0; 3], 0.0);
    for at in (depth..padded.len()).filter(|&at| padded[..at].ends_with(context)) {
        let symbol = usize::from(padded[at]);
        estimated += f64::log2((counts[symbol] + 0.5) / (counts.iter().sum::<f64>() + 1.5));
        counts[symbol] += 1.0;
    }
    if context.len() == depth {
        return estimated;
    }
    let split: f64 =
        (0..3).map(|older| log_weighted(padded, depth, &[&[older], context].concat())).sum();
    (estimated.exp2() / 2.0 + split.exp2() / 2.0).log2()
}

#[test]
fn the_weighting_is_that_of_the_definition_and_of_sequential_ctw() {
    for (seed, depth) in (0..24).zip((0..6).cycle()) {
        let mut text = draw(300, seed).0;
        text.iter_mut().step_by(17).for_each(|symbol| *symbol = 2);
        let defined = log_weighted(&[vec![0; depth], text.clone()].concat(), depth, &[]);
        let symbols: Vec<_> = text.iter().map(|&symbol| symbol.into()).collect();
        let sequential = -Ctw::new(3, depth).unwrap().code_length(&symbols).unwrap();
        let pieces = Pieces { list: vec![&text], lead: 0 };
        let tree = Tree::grow(&pieces, Growth { depth, min_count: 1, min_bits: 0.0 }, 1);
        let (_, trained) = Weighting::new(&tree, Prior { alpha: 0.5, inherited: 0.0 }, 1);
        assert!(
            (sequential - defined).abs() < 1e-9 && (trained - defined).abs() < 0.1,
            "{defined} {sequential} {trained}"
        );
    }
}

/// Words of random letters, the shorter the commoner.
fn words(len: usize, vocabulary: usize, seed: u64) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let word = |rank: usize| (0..3 + (rank + 1).ilog2() / 2).map(|_| rng.u8(b'a'..=b'z')).collect();
    let (words, mut text): (Vec<Vec<u8>>, _) = ((0..vocabulary).map(word).collect(), Vec::new());
    while text.len() < len {
        text.extend(&words[(vocabulary as f64).powf(rng.f64()) as usize - 1]);
        text.push(b' ');
    }
    text.truncate(len);
    text
}

#[test]
fn the_model_is_the_same_for_any_threads_and_needs_little_stack() {
    let text = [words(500_000, 3000, 1), draw(200_000, 2).0].concat();
    for budget in [SMALL, USUAL, LARGE] {
        let fit = |threads| Model::fit(&text, budget, threads).unwrap();
        let alone = std::thread::scope(|scope| {
            let small = std::thread::Builder::new().stack_size(64 << 10);
            let work = || (probe(&text, budget), fit(1)).1;
            small.spawn_scoped(scope, work).unwrap().join().unwrap()
        });
        assert!(alone.packed() == fit(0).packed(), "{budget:?}");
        // Splits the work as five threads do, on however many there are.
        assert!(alone.packed() == train(&Lesson::new(&[&text], budget), budget, 5).unwrap().0);
    }
}

#[test]
fn the_probe_is_near_what_training_reaches() {
    let mut rng = fastrand::Rng::with_seed(1);
    let noise = (0..300_000).map(|_| rng.u8(..).min(rng.u8(..))).collect();
    for text in [words(5000, 50, 1), words(100_000, 300, 2), words(1 << 20, 20_000, 3), noise] {
        let budget = USUAL;
        let model = Model::fit(&text, budget, 1).unwrap();
        let reached = model.packed().len() + model.estimate(&text);
        let ratio = probe(&text, budget) as f64 / reached as f64;
        assert!((0.85..1.15).contains(&ratio), "{ratio} for {} bytes", text.len());
    }
}

#[test]
fn any_bytes_can_be_probed_and_trained_on() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..150 {
        let (kinds, mut text) = (rng.u8(..) >> rng.u8(..8), Vec::new());
        for _ in 0..1 + round % 5 {
            let (len, period) = (1 + rng.usize(..1 << (round % 14)), rng.usize(1..400));
            let unit: Vec<_> = (0..period).map(|_| rng.u8(..=kinds) ^ round as u8).collect();
            text.extend(unit.iter().cycle().take(len));
        }
        let (states, depth) = (rng.usize(1..300), rng.usize(..25));
        let budget = Budget { states, depth, tree_bytes: rng.usize(1..3000), table_bytes: 2000 };
        assert!(probe(&text, budget) < 3 * text.len() + 32);
        let chunks: Vec<_> = text.chunks(rng.usize(1..3000)).collect();
        let model = Model::learn(&Lesson::new(&chunks, budget), budget, 1).unwrap();
        assert!(model.states() <= states && model.depth() <= depth);
        let loaded = Model::from_packed(model.packed()).unwrap();
        assert_eq!(loaded.decompress_record(&model.compress_record(&text), 1 << 20).unwrap(), text);
    }
}
