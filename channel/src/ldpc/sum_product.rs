//! Sum-product decoding, one check at a time (the layered schedule).
//!
//! A bit multiplies *odds*, P(0) / P(1). A check multiplies *biases*, P(0) - P(1). Converting
//! between them takes one division, so there is no `log` or `tanh` to pay for, and every platform
//! computes the same result.

use super::matrix::Matrix;

/// Holds a check's odds within 2^±24, so that they can be divided out again.
const MAX_BIAS: f64 = 1.0 - 1.0 / (1 << 23) as f64;
/// Stands for certainty. Times the odds of 32 checks, it stays under 2^1023.
const MAX_CHANNEL_ODDS: f64 = 1e70;

/// The odds that a check sends to a bit, from the product of its other bits' biases.
pub(super) fn check_odds(bias: f64) -> f64 {
    // Scaling serves as a clamp, without the comparisons.
    let bias = bias * MAX_BIAS;
    (1.0 + bias) / (1.0 - bias)
}

/// What one bit tells the check being updated.
#[derive(Clone, Copy, Default)]
struct Incoming {
    odds: f64,
    bias: f64,
    /// The product of the biases of the bits before this one.
    bias_before: f64,
}

pub(super) struct Beliefs<'a> {
    matrix: &'a Matrix,
    /// For each bit, the channel's odds times those of all its checks.
    odds: Vec<f64>,
    /// For each edge, the odds that its check last sent to its bit.
    sent: Vec<f64>,
    incoming: Vec<Incoming>,
}

impl<'a> Beliefs<'a> {
    pub fn new(matrix: &'a Matrix, probabilities: &[f64]) -> Self {
        // `abs` because -0.0 is a valid probability, and dividing by it gives negative odds.
        let odds = |p: &f64| ((1.0 - p) / p.abs()).clamp(1.0 / MAX_CHANNEL_ODDS, MAX_CHANNEL_ODDS);
        let widest = matrix.rows().map(<[usize]>::len).max().unwrap_or(0);
        Self {
            matrix,
            odds: probabilities.iter().map(odds).collect(),
            sent: vec![1.0; matrix.edge_count()],
            incoming: vec![Incoming::default(); widest],
        }
    }

    /// Updates every check once. Later checks see what earlier ones found, which takes about half
    /// as many passes as updating them all together.
    pub fn iterate(&mut self) {
        let mut first_edge = 0;
        for bits in self.matrix.rows() {
            let sent = &mut self.sent[first_edge..][..bits.len()];
            let incoming = &mut self.incoming[..bits.len()];
            first_edge += bits.len();

            let mut bias_before = 1.0;
            for ((&bit, sent), incoming) in bits.iter().zip(&*sent).zip(&mut *incoming) {
                let odds = self.odds[bit] / sent;
                let bias = (odds - 1.0) / (odds + 1.0);
                *incoming = Incoming { odds, bias, bias_before };
                bias_before *= bias;
            }
            let mut bias_after = 1.0;
            for ((&bit, sent), incoming) in bits.iter().zip(sent).zip(&*incoming).rev() {
                *sent = check_odds(incoming.bias_before * bias_after);
                self.odds[bit] = incoming.odds * *sent;
                bias_after *= incoming.bias;
            }
        }
    }

    pub fn is_one(&self, bit: usize) -> bool {
        self.odds[bit] < 1.0
    }

    /// An undecided bit reads as 0, so without the second test a wholly erased word would pass.
    pub fn is_codeword(&self) -> bool {
        self.unsatisfied_checks().next().is_none() && self.undecided_bits() == 0
    }

    pub fn unsatisfied_checks(&self) -> impl Iterator<Item = &[usize]> {
        self.matrix.rows().filter(|bits| bits.iter().fold(false, |odd, &at| odd ^ self.is_one(at)))
    }

    pub fn undecided_bits(&self) -> usize {
        self.odds.iter().filter(|&&odds| odds == 1.0).count()
    }
}
