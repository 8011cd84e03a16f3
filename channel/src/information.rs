//! Entropies, mutual information and capacity, all in bits.

use crate::Channel;
use crate::error::{Result, check_probability, normalized};

/// The entropy of a distribution, in bits.
pub fn entropy(distribution: &[f64]) -> Result<f64> {
    Ok(entropy_of(&normalized(distribution)?))
}

/// The entropy of a bit that is 1 with probability `p`.
pub fn binary_entropy(p: f64) -> Result<f64> {
    check_probability(p)?;
    Ok(entropy_of(&[p, 1.0 - p]))
}

fn entropy_of(distribution: &[f64]) -> f64 {
    distribution.iter().filter(|&&p| p > 0.0).fold(0.0, |sum, p| sum - p * p.log2())
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The entropies of a channel's input X and output Y, in bits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Information {
    /// H(X).
    pub input: f64,
    /// H(Y).
    pub output: f64,
    /// H(X, Y).
    pub joint: f64,
    /// H(X | Y), the equivocation.
    pub input_given_output: f64,
    /// H(Y | X), the noise.
    pub output_given_input: f64,
    /// I(X; Y).
    pub mutual: f64,
}

/// A channel's capacity, which lies from `bits` to `upper_bound`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Capacity {
    /// The mutual information that `input` achieves, in bits a use.
    pub bits: f64,
    /// No input achieves more. Within 10⁻¹⁰ of `bits`, unless the search ran out of steps.
    pub upper_bound: f64,
    /// The best input distribution found.
    pub input: Vec<f64>,
}

impl Channel {
    /// The entropies and mutual information when the input has the distribution `input`.
    pub fn information(&self, input: &[f64]) -> Result<Information> {
        let distribution = self.input_distribution(input)?;
        let input = entropy_of(&distribution);
        let output = entropy_of(&self.output_distribution(&distribution));
        let noise = dot(&distribution, &self.row_entropies());
        let mutual = (output - noise).clamp(0.0, input);
        Ok(Information {
            input,
            output,
            joint: input + noise,
            input_given_output: input - mutual,
            output_given_input: noise,
            mutual,
        })
    }

    /// The most mutual information that any input achieves, by the Blahut–Arimoto algorithm.
    pub fn capacity(&self) -> Capacity {
        const TOLERANCE: f64 = 1e-10;
        // Keeps abandoned inputs clear of subnormal numbers, which are slow.
        const LEAST_WEIGHT: f64 = 1e-100;
        // Nearly equal rows converge very slowly, so the work is bounded.
        let mut steps_left = ((1 << 28) / self.inputs() / self.outputs()).clamp(1000, 1 << 20);

        let noise = self.row_entropies();
        let mut input = vec![1.0 / self.inputs() as f64; self.inputs()];
        loop {
            let mut surprise = self.output_distribution(&input);
            surprise.iter_mut().for_each(|q| *q = -q.max(f64::MIN_POSITIVE).log2());
            // Each row's divergence from the output distribution. Their mean is the mutual
            // information, and their maximum bounds the capacity.
            let divergence: Vec<f64> =
                self.rows().zip(&noise).map(|(row, noise)| dot(row, &surprise) - noise).collect();
            let bits = dot(&input, &divergence).max(0.0);
            let upper_bound = divergence.iter().copied().fold(bits, f64::max);
            if upper_bound - bits <= TOLERANCE || steps_left == 0 {
                return Capacity { bits, upper_bound, input };
            }
            steps_left -= 1;

            for (p, divergence) in input.iter_mut().zip(divergence) {
                *p = (*p * (divergence - upper_bound).exp2()).max(LEAST_WEIGHT);
            }
            let sum: f64 = input.iter().sum();
            input.iter_mut().for_each(|p| *p /= sum);
        }
    }

    fn row_entropies(&self) -> Vec<f64> {
        self.rows().map(entropy_of).collect()
    }

    fn output_distribution(&self, input: &[f64]) -> Vec<f64> {
        let mut output = vec![0.0; self.outputs()];
        for (row, p) in self.rows().zip(input) {
            output.iter_mut().zip(row).for_each(|(q, transition)| *q += p * transition);
        }
        output
    }
}
