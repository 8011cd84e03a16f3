//! Hamming codes.

use crate::error::{Result, check_blocks, check_range};

/// A Hamming code, which corrects one flipped bit in each block.
///
/// Positions in a block count from 1. The powers of two hold parity bits, chosen so that the XOR
/// of the positions of all the ones is zero; after one flip, it is the position of the flip.
/// Two flips in a block go unnoticed and decode to a wrong message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hamming {
    parity_bits: usize,
}

impl Hamming {
    /// The code with 2 to 16 parity bits a block: 3 gives the (7,4) code.
    pub fn new(parity_bits: usize) -> Result<Self> {
        check_range("parity bit count", parity_bits, 2..=16)?;
        Ok(Self { parity_bits })
    }

    /// The bits sent for each block.
    pub fn codeword_len(&self) -> usize {
        (1 << self.parity_bits) - 1
    }

    /// The message bits in each block.
    pub fn message_len(&self) -> usize {
        self.codeword_len() - self.parity_bits
    }

    /// Message bits for each bit sent.
    pub fn rate(&self) -> f64 {
        self.message_len() as f64 / self.codeword_len() as f64
    }

    /// Encodes a whole number of blocks.
    pub fn encode(&self, message: &[bool]) -> Result<Vec<bool>> {
        check_blocks("message", message.len(), self.message_len())?;
        let mut sent = vec![false; message.len() / self.message_len() * self.codeword_len()];
        let words = sent.chunks_exact_mut(self.codeword_len());
        for (word, block) in words.zip(message.chunks_exact(self.message_len())) {
            for (position, &bit) in self.message_positions().zip(block) {
                word[position - 1] = bit;
            }
            let syndrome = syndrome(word);
            for parity in 0..self.parity_bits {
                word[(1 << parity) - 1] = syndrome >> parity & 1 == 1;
            }
        }
        Ok(sent)
    }

    /// Decodes each block to the message of its nearest codeword.
    pub fn decode(&self, received: &[bool]) -> Result<Vec<bool>> {
        check_blocks("received word", received.len(), self.codeword_len())?;
        let message = received.chunks_exact(self.codeword_len()).flat_map(|word| {
            let flipped = syndrome(word);
            self.message_positions().map(move |at| word[at - 1] ^ (at == flipped))
        });
        Ok(message.collect())
    }

    fn message_positions(self) -> impl Iterator<Item = usize> {
        (1..=self.codeword_len()).filter(|position| !position.is_power_of_two())
    }
}

fn syndrome(word: &[bool]) -> usize {
    word.iter().zip(1..).fold(0, |sum, (&bit, position)| sum ^ (usize::from(bit) * position))
}
