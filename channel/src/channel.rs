//! Discrete memoryless channels.

use crate::error::{Error, Result, check_len, check_probability, check_range, normalized};

/// A discrete memoryless channel: a matrix of P(output | input). Symbols count from 0.
///
/// ```
/// # use ranza_channel::Channel;
/// // The first and last inputs get through; the middle one comes out as either.
/// let channel = Channel::new(&[[1.0, 0.0], [0.5, 0.5], [0.0, 1.0]])?;
/// assert!((channel.information(&[1.0 / 3.0; 3])?.mutual - 2.0 / 3.0).abs() < 1e-9);
/// assert!((channel.capacity().bits - 1.0).abs() < 1e-9);
/// # Ok::<(), ranza_channel::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    outputs: usize,
    /// Row by row; there is at least one row, and each sums to 1.
    matrix: Vec<f64>,
}

impl Channel {
    /// The channel with `rows[x][y]` = P(y | x). Each row must sum to 1, within 10⁻⁶.
    pub fn new(rows: &[impl AsRef<[f64]>]) -> Result<Self> {
        let first = rows.first().ok_or(Error::InvalidMatrix { row: 0, why: "is missing" })?;
        let outputs = first.as_ref().len();
        let mut matrix = Vec::new();
        for (row, entries) in rows.iter().map(AsRef::as_ref).enumerate() {
            let why = match normalized(entries) {
                _ if entries.len() != outputs => "differs in length from the first",
                Err(Error::InvalidProbability(_)) => "has an entry that is not a probability",
                Err(_) => "does not sum to 1",
                Ok(entries) => {
                    matrix.extend(entries);
                    continue;
                }
            };
            return Err(Error::InvalidMatrix { row, why });
        }
        Ok(Self { outputs, matrix })
    }

    /// The binary symmetric channel, which flips a bit with probability `flip`.
    pub fn symmetric(flip: f64) -> Result<Self> {
        check_probability(flip)?;
        Self::new(&[[1.0 - flip, flip], [flip, 1.0 - flip]])
    }

    /// The binary erasure channel, which turns a bit into symbol 2 with probability `erase`.
    pub fn erasure(erase: f64) -> Result<Self> {
        check_probability(erase)?;
        Self::new(&[[1.0 - erase, 0.0, erase], [0.0, 1.0 - erase, erase]])
    }

    /// The Z channel, which turns a 1 into a 0 with probability `flip` and never harms a 0.
    pub fn z(flip: f64) -> Result<Self> {
        check_probability(flip)?;
        Self::new(&[[1.0, 0.0], [flip, 1.0 - flip]])
    }

    /// The noisy typewriter: 3 to 1024 keys in a ring, each as likely to print either
    /// neighbour as itself.
    pub fn typewriter(keys: usize) -> Result<Self> {
        check_range("key count", keys, 3..=1024)?;
        let mut matrix = vec![0.0; keys * keys];
        for key in 0..keys {
            for printed in [key + keys - 1, key, key + 1] {
                matrix[key * keys + printed % keys] = 1.0 / 3.0;
            }
        }
        Ok(Self { outputs: keys, matrix })
    }

    /// The number of input symbols.
    pub fn inputs(&self) -> usize {
        self.matrix.len() / self.outputs
    }

    /// The number of output symbols.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// The distribution of the output for each input in turn.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.matrix.chunks_exact(self.outputs)
    }

    /// The distribution of the input, which was `prior`, once `output` has been received.
    pub fn posterior(&self, prior: &[f64], output: usize) -> Result<Vec<f64>> {
        let prior = self.input_distribution(prior)?;
        check_range("output symbol", output, 0..=self.outputs - 1)?;
        let joint = || self.rows().zip(&prior).map(|(row, p)| p * row[output]);
        let evidence: f64 = joint().sum();
        if evidence == 0.0 {
            return Err(Error::InvalidArgument("this output cannot occur under this prior"));
        }
        Ok(joint().map(|p| p / evidence).collect())
    }

    pub(crate) fn input_distribution(&self, input: &[f64]) -> Result<Vec<f64>> {
        check_len("input distribution", input.len(), self.inputs())?;
        normalized(input)
    }
}
