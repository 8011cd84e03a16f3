//! Repetition codes.

use std::iter::repeat_n;

use crate::error::{Error, Result, check_blocks, check_probability, check_range};

/// Sends each bit several times in a row and decodes by majority.
///
/// Run backwards, `decode` then `encode`, it is a lossy compressor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repetition {
    copies: usize,
}

impl Repetition {
    /// The code that sends `copies` of each bit: an odd number, up to 999.
    pub fn new(copies: usize) -> Result<Self> {
        check_range("copy count", copies, 1..=999)?;
        if copies.is_multiple_of(2) {
            return Err(Error::InvalidArgument("a majority needs an odd number of copies"));
        }
        Ok(Self { copies })
    }

    /// Message bits for each bit sent.
    pub fn rate(&self) -> f64 {
        1.0 / self.copies as f64
    }

    /// Repeats each bit.
    pub fn encode(&self, message: &[bool]) -> Vec<bool> {
        message.iter().flat_map(|&bit| repeat_n(bit, self.copies)).collect()
    }

    /// Takes the majority of each group of copies.
    pub fn decode(&self, received: &[bool]) -> Result<Vec<bool>> {
        check_blocks("received word", received.len(), self.copies)?;
        let majority = |group: &[bool]| group.iter().filter(|&&bit| bit).count() > self.copies / 2;
        Ok(received.chunks_exact(self.copies).map(majority).collect())
    }

    /// The exact share of bits decoded wrongly on the symmetric channel.
    pub fn bit_error_rate(&self, flip: f64) -> Result<f64> {
        check_probability(flip)?;
        // The distribution of the number of flips, built up one copy at a time.
        let mut flips = vec![0.0; self.copies + 1];
        flips[0] = 1.0;
        for sent in 1..=self.copies {
            for count in (1..=sent).rev() {
                flips[count] = flips[count] * (1.0 - flip) + flips[count - 1] * flip;
            }
            flips[0] *= 1.0 - flip;
        }
        Ok(flips[self.copies / 2 + 1..].iter().sum())
    }
}
