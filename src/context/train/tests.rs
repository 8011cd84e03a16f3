use super::tree::{Growth, Tree};
use super::weighting::{Prior, Weighting};
use super::{Budget, train};
use crate::model::{Ctw, Predictor};
use crate::{Compressor, Options};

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
    let budget = Budget { states: 1000, depth: 10, tree_bytes: 1 << 20 };
    let (_, automaton) = train(&[&text], text.len() as f32, budget).unwrap();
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
        let tree = Tree::grow(
            &[&text],
            Growth { depth, min_count: 1, max_nodes: usize::MAX, split_certain: true },
        );
        let (_, trained) = Weighting::new(&tree, Prior { alpha: 0.5, inherited: 0.0 });
        assert!(
            (sequential - defined).abs() < 1e-9 && (trained - defined).abs() < 1e-4,
            "{defined} {sequential} {trained}"
        );
    }
}
