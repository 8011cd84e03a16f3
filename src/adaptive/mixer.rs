//! The last step of a prediction: a learned sum of the log-odds of the tree and of its nodes, and
//! of the match model's guess.

use super::logistic::{probability, stretch};
use super::matcher::Guess;
use super::node::CLASSES;
use super::predictor::Refiner;
use super::weighting::{DEPTHS, Opinion};
use crate::memory;

const INPUTS: usize = 8;
/// Where the sets of weights start that go by the guess and by the threshold. Those before go by
/// the path's length and its deepest node's class.
const BY_GUESS: usize = (DEPTHS + 1) * CLASSES;
const BY_THRESHOLD: usize = 256;
const SETS: usize = 512;
/// A prediction that erred by less teaches nothing, which saves time.
const SMALL_ERROR: i32 = 64;

#[derive(Default)]
pub(super) struct Mixer {
    /// In 65536ths. A decision uses the sum of three sets.
    weights: Vec<[i32; INPUTS]>,
    /// The bytes so far. The more there are, the slower it learns.
    bytes: u32,
    rate: i32,
    guess: u8,
    /// Zero without a guess or once an answer has gone against it, one if it is known to be wrong,
    /// and else a grade of its chance and length.
    trust: usize,
    /// The rest is what the last prediction leaves for the update.
    sets: [usize; 3],
    inputs: [i32; INPUTS],
    guessed_answer: bool,
}

impl Mixer {
    pub fn reset(&mut self) {
        self.weights.clear();
        memory::resize(&mut self.weights, SETS, [0; INPUTS]);
        self.weights[..BY_GUESS].iter_mut().for_each(|weights| weights[0] = 14 << 12);
        self.bytes = 0;
    }

    /// Starts a byte, with the guess at it.
    #[inline(always)]
    pub fn expect(&mut self, guess: Option<Guess>, is_wrong: bool) {
        self.bytes += 1;
        self.rate = 8 + ((48 << 16) / (65536 + self.bytes)) as i32;
        self.guess = guess.map_or(0, |guess| guess.byte);
        self.trust = match guess {
            None => 0,
            Some(_) if is_wrong => 1,
            Some(Guess { chance, is_long, .. }) => {
                2 + ((stretch(chance) >> 6) + 3).clamp(0, 9) as usize + 10 * usize::from(is_long)
            }
        };
    }
}

impl Refiner for Mixer {
    const ORDERS: &[usize] = &[1, 2, 3, 5, 12];

    #[inline(always)]
    fn predict(&mut self, opinion: &Opinion, threshold: u8) -> i32 {
        self.guessed_answer = self.guess >= threshold;
        let sign = i32::from(self.trust != 0) * (2 * i32::from(self.guessed_answer) - 1);
        let tree = stretch(opinion.weighted);
        let node = |depth: usize| {
            (stretch(opinion.nodes[depth].p_one()) - tree) * i32::from(depth < opinion.seen)
        };
        let leaf = stretch(opinion.leaf.p_one()) - tree;
        // The last input is a bias, which stands in for the empty context.
        self.inputs = [tree, leaf, 128 * sign, node(0), node(1), node(2), node(3), 64];
        let agreement = usize::from(sign * tree > 0) + usize::from(sign * tree > 256);
        self.sets = [
            opinion.seen * CLASSES + opinion.leaf.class(),
            BY_GUESS + 3 * self.trust + agreement,
            BY_THRESHOLD + usize::from(threshold),
        ];
        let weights = &self.weights[..SETS];
        let [a, b, c] = self.sets.map(|set| weights[set % SETS]);
        let terms = (0..INPUTS).map(|at| ((a[at] + b[at] + c[at]) >> 4) * self.inputs[at]);
        probability((terms.sum::<i32>() + 2048) >> 12)
    }

    #[inline(always)]
    fn update(&mut self, _: &Opinion, bit: bool, error: i32) {
        self.trust *= usize::from(bit == self.guessed_answer);
        if error.abs() < SMALL_ERROR {
            return;
        }
        let (error, weights) = ((error * self.rate) >> 4, &mut self.weights[..SETS]);
        let steps = self.inputs.map(|input| (input * error + (1 << 14)) >> 15);
        for set in self.sets {
            for (weight, step) in weights[set % SETS].iter_mut().zip(steps) {
                *weight = (*weight + step).clamp(-1 << 18, 1 << 18);
            }
        }
    }
}
