//! The interface of every predictor, and what follows from it.

use crate::{Error, Result, floats};

/// Gives the distribution of the next symbol, and learns from the symbol that comes.
///
/// Implement the first three methods to plug in a predictor of your own. To drive a coder it must
/// give the very same numbers when decoding as it did when encoding. Those of this crate do so on
/// every platform.
pub trait Predictor {
    /// The number of symbols; they are `0..alphabet_size`.
    fn alphabet_size(&self) -> usize;

    /// Writes the probability that each symbol comes next.
    ///
    /// # Panics
    /// May panic unless `probabilities.len()` is the alphabet's size.
    fn predict(&self, probabilities: &mut [f64]);

    /// Learns that `symbol` came next, and returns the probability that it had.
    ///
    /// A symbol outside the alphabet is [`Error::OutsideSupport`] and changes nothing.
    fn update(&mut self, symbol: usize) -> Result<f64>;

    /// Predicts from here on as if the sequence so far were `history`, keeping what was learned
    /// and learning nothing. This prompts a trained predictor, and lets a search backtrack.
    ///
    /// Every predictor of this crate can do so; the default is an error.
    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        let _ = history;
        Err(Error::InvalidArgument("this predictor cannot change its history".into()))
    }

    /// The probability that each symbol comes next.
    fn distribution(&self) -> Vec<f64> {
        let mut probabilities = vec![0.0; self.alphabet_size()];
        self.predict(&mut probabilities);
        probabilities
    }

    /// Learns `symbols` and returns their code length in bits: log2(1 / their probability).
    fn code_length(&mut self, symbols: &[usize]) -> Result<f64> {
        // One logarithm serves many symbols: multiply until the product nears underflow.
        const SMALL: f64 = 1e-150;
        let (mut bits, mut product) = (0.0, 1.0);
        for &symbol in symbols {
            let probability = self.update(symbol)?;
            if product < SMALL || probability < SMALL {
                bits -= libm::log2(product);
                product = 1.0;
            }
            product *= probability;
        }
        Ok(bits - libm::log2(product))
    }

    /// Draws the next `len` symbols, learning each. A seed gives the same symbols everywhere.
    fn sample(&mut self, len: usize, seed: u64) -> Result<Vec<usize>> {
        let mut random = SplitMix64(seed);
        let mut probabilities = vec![0.0; self.alphabet_size()];
        (0..len)
            .map(|_| {
                self.predict(&mut probabilities);
                let symbol = choose(&probabilities, random.fraction())?;
                self.update(symbol).map(|_| symbol)
            })
            .collect()
    }
}

impl<P: Predictor + ?Sized> Predictor for Box<P> {
    fn alphabet_size(&self) -> usize {
        (**self).alphabet_size()
    }

    fn predict(&self, probabilities: &mut [f64]) {
        (**self).predict(probabilities);
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        (**self).update(symbol)
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        (**self).set_history(history)
    }

    fn code_length(&mut self, symbols: &[usize]) -> Result<f64> {
        (**self).code_length(symbols)
    }

    fn sample(&mut self, len: usize, seed: u64) -> Result<Vec<usize>> {
        (**self).sample(len, seed)
    }
}

/// The symbol found at `fraction` of the way through the probabilities.
fn choose(probabilities: &[f64], fraction: f64) -> Result<usize> {
    floats::standard(|| {
        let total: f64 = probabilities.iter().sum();
        let mut below = 0.0;
        let found = probabilities.iter().position(|probability| {
            below += probability;
            below > fraction * total
        });
        found.ok_or(Error::InvalidDistribution {
            rule: "probabilities must have a positive, finite sum",
            found: total,
        })
    })
}

/// Written out here because a seed's samples must not change with a dependency's version.
struct SplitMix64(u64);

impl SplitMix64 {
    /// Uniform on [0, 1).
    fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.0;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }
}
