//! Random linear codes for erasures.

use crate::bits::{Bits, Echelon};
use crate::error::{Error, Result, check_len, check_range};
use crate::random::SplitMix64;

/// Elimination takes cubic time.
const MAX_LEN: usize = 8192;

/// A random linear code for the erasure channel.
///
/// A codeword is the message followed by checks, each the parity of a random half of it.
/// Recovery takes, on average, about 1.6 more checks than there are erasures.
#[derive(Clone, Debug)]
pub struct RandomLinear {
    message_len: usize,
    checks: Vec<Bits>,
}

impl RandomLinear {
    /// A code with up to 8192 message bits and up to 8192 checks. With the same seed and message
    /// length, a code with more checks extends one with fewer.
    pub fn new(message_len: usize, checks: usize, seed: u64) -> Result<Self> {
        check_range("message length", message_len, 1..=MAX_LEN)?;
        check_range("check count", checks, 0..=MAX_LEN)?;
        let mut random = SplitMix64::new(seed);
        let random_check = |_| (0..message_len).map(|_| random.below(2) == 1).collect();
        Ok(Self { message_len, checks: (0..checks).map(random_check).collect() })
    }

    /// The bits in a message.
    pub fn message_len(&self) -> usize {
        self.message_len
    }

    /// The bits in a codeword.
    pub fn codeword_len(&self) -> usize {
        self.message_len + self.checks.len()
    }

    /// Message bits for each bit sent.
    pub fn rate(&self) -> f64 {
        self.message_len as f64 / self.codeword_len() as f64
    }

    /// Appends the checks to one message.
    pub fn encode(&self, message: &[bool]) -> Result<Vec<bool>> {
        check_len("message", message.len(), self.message_len)?;
        let packed: Bits = message.iter().copied().collect();
        let parities = self.checks.iter().map(|check| check.dot(&packed));
        Ok(message.iter().copied().chain(parities).collect())
    }

    /// Recovers the message from a codeword whose erased bits are `None`.
    ///
    /// # Errors
    /// [`Error::Underdetermined`] if several messages fit, and [`Error::Inconsistent`] if none does.
    pub fn decode(&self, received: &[Option<bool>]) -> Result<Vec<bool>> {
        check_len("received word", received.len(), self.codeword_len())?;
        let (message, parities) = received.split_at(self.message_len);
        let erased: Vec<usize> = (0..message.len()).filter(|&at| message[at].is_none()).collect();
        let known: Bits = message.iter().map(|&bit| bit == Some(true)).collect();

        // One column for each erased bit, then one for the constant term.
        let constant = erased.len();
        let mut equations = Echelon::default();
        for (check, parity) in self.checks.iter().zip(parities) {
            let Some(parity) = parity else { continue };
            let row = erased.iter().map(|&at| check.get(at)).chain([parity ^ check.dot(&known)]);
            if equations.insert(row.collect()) == Some(constant) {
                return Err(Error::Inconsistent);
            }
        }
        if equations.rank() < erased.len() {
            return Err(Error::Underdetermined { missing: erased.len() - equations.rank() });
        }

        let mut solution = Bits::zeros(constant + 1);
        solution.flip(constant);
        equations.solve(&mut solution);
        let mut message: Vec<bool> = (0..message.len()).map(|at| known.get(at)).collect();
        for (column, &at) in erased.iter().enumerate() {
            message[at] = solution.get(column);
        }
        Ok(message)
    }
}
