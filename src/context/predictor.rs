//! A frozen model as a predictor.

use super::Model;
use super::lookup::is_escape;
use crate::model::Predictor;
use crate::{Error, Result, floats};

impl Model {
    /// The model as a [`Predictor`] of bytes, which learns nothing. The escape's probability goes
    /// mostly to the bytes that are common elsewhere.
    pub fn predictor(&self) -> impl Predictor + Clone + Send + Sync + use<> {
        let weights = floats::standard(|| {
            let mut weights = [1e-3; 256];
            for entry in &self.automaton().entries {
                weights[usize::from(entry.symbol)] += f64::from(entry.frequency);
            }
            weights
        });
        Frozen { model: self.clone(), state: self.by_symbol().start, weights }
    }
}

#[derive(Clone)]
struct Frozen {
    model: Model,
    state: u16,
    /// How each byte shares in an escape.
    weights: [f64; 256],
}

impl Predictor for Frozen {
    fn alphabet_size(&self) -> usize {
        256
    }

    fn predict(&self, probabilities: &mut [f64]) {
        floats::standard(|| {
            let steps: [_; 256] =
                std::array::from_fn(|byte| self.model.by_symbol().step(self.state, byte as u8));
            let shares = steps.iter().zip(&self.weights);
            let escaping = shares.clone().filter(|(step, _)| is_escape(step.0, step.1));
            let escaping: f64 = escaping.map(|(_, weight)| weight).sum();
            for (probability, (&(start, frequency, _), weight)) in
                probabilities.iter_mut().zip(shares)
            {
                let share = if is_escape(start, frequency) { weight / escaping } else { 1.0 };
                *probability = share * f64::from(frequency) / 256.0;
            }
        })
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        let (byte, mut probabilities) = (to_byte(symbol)?, [0.0; 256]);
        self.predict(&mut probabilities);
        self.state = self.model.by_symbol().step(self.state, byte).2;
        Ok(probabilities[symbol])
    }

    fn set_history(&mut self, history: &[usize]) -> Result<()> {
        let table = self.model.by_symbol();
        let step = |state, &symbol: &usize| to_byte(symbol).map(|byte| table.step(state, byte).2);
        self.state = history.iter().try_fold(table.start, step)?;
        Ok(())
    }
}

fn to_byte(symbol: usize) -> Result<u8> {
    u8::try_from(symbol).map_err(|_| Error::outside_support(symbol))
}
