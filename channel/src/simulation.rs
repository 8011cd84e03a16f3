//! Seeded noise.

use crate::Channel;
use crate::error::{Result, check_range};
use crate::random::SplitMix64;

/// A channel in use. The same seed gives the same noise on every platform.
#[derive(Clone, Debug)]
pub struct Simulation {
    /// For each input, the outputs that can occur with the running sum of their probabilities.
    rows: Vec<Vec<(usize, f64)>>,
    outputs: usize,
    random: SplitMix64,
}

impl Channel {
    /// Starts a simulation of this channel.
    pub fn simulate(&self, seed: u64) -> Simulation {
        let accumulate = |row: &[f64]| {
            let possible = row.iter().enumerate().filter(|&(_, &p)| p > 0.0);
            let sums = possible.scan(0.0, |sum, (output, p)| {
                *sum += p;
                Some((output, *sum))
            });
            sums.collect()
        };
        Simulation {
            rows: self.rows().map(accumulate).collect(),
            outputs: self.outputs(),
            random: SplitMix64::new(seed),
        }
    }
}

impl Simulation {
    /// Sends one symbol and returns what arrives.
    pub fn send(&mut self, symbol: usize) -> Result<usize> {
        check_range("input symbol", symbol, 0..=self.rows.len() - 1)?;
        let row = &self.rows[symbol];
        let fraction = self.random.fraction();
        // Rounding may leave the last sum a little under 1, so the last output takes the rest.
        Ok(row[row[..row.len() - 1].partition_point(|&(_, sum)| sum <= fraction)].0)
    }

    /// Sends bits through a channel with two outputs, such as the symmetric and Z channels.
    pub fn send_bits(&mut self, bits: &[bool]) -> Result<Vec<bool>> {
        check_range("channel's output count", self.outputs, 2..=2)?;
        bits.iter().map(|&bit| Ok(self.send(bit.into())? == 1)).collect()
    }

    /// Sends bits through a channel with three outputs, the last of which means "erased".
    pub fn send_erasable(&mut self, bits: &[bool]) -> Result<Vec<Option<bool>>> {
        check_range("channel's output count", self.outputs, 3..=3)?;
        bits.iter()
            .map(|&bit| Ok([Some(false), Some(true), None][self.send(bit.into())?]))
            .collect()
    }
}
