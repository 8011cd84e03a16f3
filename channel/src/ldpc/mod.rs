//! Low-density parity-check codes.

mod encoder;
mod matrix;
mod regular;
mod sum_product;

use crate::error::{Error, Result, check_len, check_probability};
use encoder::Encoder;
use matrix::Matrix;
use sum_product::Beliefs;

/// A low-density parity-check code, with a systematic encoder and a sum-product decoder.
#[derive(Clone, Debug)]
pub struct Ldpc {
    matrix: Matrix,
    encoder: Encoder,
    max_iterations: usize,
}

/// The outcome of LDPC decoding that reached a codeword.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The codeword's message bits.
    pub message: Vec<bool>,
    /// The passes over the checks that it took.
    pub iterations: usize,
}

impl Ldpc {
    /// The code of up to 65,536 bits whose parity checks each list the bits that they cover.
    ///
    /// Checks may be redundant. A bit may be in at most 32 of them.
    pub fn new(codeword_len: usize, checks: &[impl AsRef<[usize]>]) -> Result<Self> {
        let matrix = Matrix::new(codeword_len, checks)?;
        let encoder = Encoder::new(&matrix)?;
        Ok(Self { matrix, encoder, max_iterations: 100 })
    }

    /// A random code in which each bit is in `checks_per_bit` checks and each check covers
    /// `bits_per_check` bits; (3, 6) has rate 1/2.
    ///
    /// The same arguments give the same code on every platform.
    pub fn regular(
        codeword_len: usize,
        checks_per_bit: usize,
        bits_per_check: usize,
        seed: u64,
    ) -> Result<Self> {
        let edges = regular::edges(codeword_len, checks_per_bit, bits_per_check, seed)?;
        Self::new(codeword_len, &edges.chunks_exact(bits_per_check).collect::<Vec<_>>())
    }

    /// Sets the passes over the checks after which decoding gives up. The default is 100.
    #[must_use]
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// The bits in a codeword.
    pub fn codeword_len(&self) -> usize {
        self.matrix.width()
    }

    /// The bits in a message: the codeword's length less the number of independent checks.
    pub fn message_len(&self) -> usize {
        self.message_positions().len()
    }

    /// Message bits for each bit sent.
    pub fn rate(&self) -> f64 {
        self.message_len() as f64 / self.codeword_len() as f64
    }

    /// Where the message's bits stand in a codeword, in ascending order.
    pub fn message_positions(&self) -> &[usize] {
        self.encoder.message_positions()
    }

    /// The bits that each parity check covers.
    pub fn checks(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.matrix.rows()
    }

    /// The codeword of one message.
    pub fn encode(&self, message: &[bool]) -> Result<Vec<bool>> {
        check_len("message", message.len(), self.message_len())?;
        Ok(self.encoder.encode(&self.matrix, message))
    }

    /// Decodes from the probability that each bit of the codeword is 1; an erased bit has 0.5.
    ///
    /// # Errors
    /// [`Error::NotConverged`] unless every bit is decided and every check holds. Noise can
    /// still lead to another codeword than the one sent, though in a long code it is very rare.
    pub fn decode(&self, probabilities: &[f64]) -> Result<Decoded> {
        check_len("received word", probabilities.len(), self.codeword_len())?;
        probabilities.iter().try_for_each(|&p| check_probability(p))?;
        let mut beliefs = Beliefs::new(&self.matrix, probabilities);
        let mut iterations = 0;
        while !beliefs.is_codeword() {
            if iterations == self.max_iterations {
                return Err(Error::NotConverged {
                    unsatisfied_checks: beliefs.unsatisfied_checks().count(),
                    undecided_bits: beliefs.undecided_bits(),
                    guess: self.message_of(&beliefs),
                });
            }
            beliefs.iterate();
            iterations += 1;
        }
        Ok(Decoded { message: self.message_of(&beliefs), iterations })
    }

    /// [`decode`](Self::decode) for a word from the symmetric channel.
    pub fn decode_symmetric(&self, received: &[bool], flip: f64) -> Result<Decoded> {
        check_probability(flip)?;
        let probability = |&bit: &bool| [flip, 1.0 - flip][usize::from(bit)];
        self.decode(&received.iter().map(probability).collect::<Vec<_>>())
    }

    /// [`decode`](Self::decode) for a word whose erased bits are `None`.
    pub fn decode_erasures(&self, received: &[Option<bool>]) -> Result<Decoded> {
        let probability = |bit: &Option<bool>| bit.map_or(0.5, f64::from);
        self.decode(&received.iter().map(probability).collect::<Vec<_>>())
    }

    /// The message, `[P(0), P(1)]`, that a parity check sends to one of its bits when the others
    /// are 1 with the given probabilities. This is the rule that the decoder applies.
    pub fn check_message(others: &[f64]) -> Result<[f64; 2]> {
        others.iter().try_for_each(|&p| check_probability(p))?;
        let bias = others.iter().map(|p| 1.0 - 2.0 * p).product();
        let odds = sum_product::check_odds(bias);
        Ok([odds / (odds + 1.0), 1.0 / (odds + 1.0)])
    }

    fn message_of(&self, beliefs: &Beliefs) -> Vec<bool> {
        self.message_positions().iter().map(|&bit| beliefs.is_one(bit)).collect()
    }
}
