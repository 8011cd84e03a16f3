//! The add-alpha estimator, with no context.

use super::{KT_ALPHA, Predictor, check};
use crate::{Result, floats};

/// P(a) = (count of a + alpha of a) / (all counts + all alphas). Takes 16 bytes a symbol.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Dirichlet {
    alphas: Vec<f64>,
    alpha_sum: f64,
    counts: Vec<u64>,
    total: u64,
}

impl Dirichlet {
    /// An estimator in which each symbol has its own alpha.
    pub fn new(alphas: &[f64]) -> Result<Self> {
        floats::standard(|| {
            let counts = vec![0; check::alphabet_size(alphas.len())?];
            let alphas: Vec<_> = alphas.iter().map(|&a| check::alpha(a)).collect::<Result<_>>()?;
            Ok(Self { alpha_sum: alphas.iter().sum(), alphas, counts, total: 0 })
        })
    }

    /// An estimator in which all symbols have the same alpha.
    pub fn symmetric(alphabet_size: usize, alpha: f64) -> Result<Self> {
        Self::new(&vec![alpha; check::alphabet_size(alphabet_size)?])
    }

    /// The Krichevsky–Trofimov estimator: alpha is 1/2.
    pub fn kt(alphabet_size: usize) -> Result<Self> {
        Self::symmetric(alphabet_size, KT_ALPHA)
    }

    /// Laplace's rule of succession: alpha is 1.
    pub fn laplace(alphabet_size: usize) -> Result<Self> {
        Self::symmetric(alphabet_size, 1.0)
    }

    fn estimated(&self, symbol: usize) -> f64 {
        (self.counts[symbol] as f64 + self.alphas[symbol]) / (self.total as f64 + self.alpha_sum)
    }
}

impl Predictor for Dirichlet {
    fn alphabet_size(&self) -> usize {
        self.counts.len()
    }

    fn predict(&self, probabilities: &mut [f64]) {
        floats::standard(|| {
            for (symbol, probability) in probabilities.iter_mut().enumerate() {
                *probability = self.estimated(symbol);
            }
        })
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        check::symbol(symbol, self.alphabet_size())?;
        let probability = self.estimated(symbol);
        self.counts[symbol] += 1;
        self.total += 1;
        Ok(probability)
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        check::symbols(history, self.alphabet_size())
    }
}
