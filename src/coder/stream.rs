//! What the stream coders share, and how a predictor drives them.

use super::{Categorical, Distribution, Interval};
use crate::model::Predictor;
use crate::{Error, Result};

/// The writing side of a stream coder.
pub trait Encode {
    /// Whether symbols come back in the opposite order, as from a stack.
    const IS_STACK: bool;

    /// Codes the symbol that owns `interval`.
    fn encode_interval(&mut self, interval: Interval) -> Result<()>;

    /// Codes one symbol.
    #[inline]
    fn encode<D: Distribution>(&mut self, symbol: D::Symbol, distribution: &D) -> Result<()> {
        self.encode_interval(distribution.interval(symbol)?)
    }

    /// Codes `symbols` with one distribution, so that they decode first to last. After an error
    /// some of them have been coded.
    #[inline]
    fn encode_all<D: Distribution>(
        &mut self,
        symbols: &[D::Symbol],
        distribution: &D,
    ) -> Result<()> {
        let encode = |&symbol| self.encode(symbol, distribution);
        if Self::IS_STACK {
            symbols.iter().rev().try_for_each(encode)
        } else {
            symbols.iter().try_for_each(encode)
        }
    }

    /// Codes `symbols` with the distributions of `predictor`, which learns them, so that they
    /// decode first to last.
    fn encode_predicted(
        &mut self,
        symbols: &[usize],
        predictor: &mut (impl Predictor + ?Sized),
    ) -> Result<()> {
        let (mut forecast, mut waiting) = (Forecast::new(predictor), Vec::new());
        for &symbol in symbols {
            let interval = forecast.of(predictor)?.interval(symbol)?;
            predictor.update(symbol)?;
            if Self::IS_STACK { waiting.push(interval) } else { self.encode_interval(interval)? }
        }
        waiting.into_iter().rev().try_for_each(|interval| self.encode_interval(interval))
    }
}

/// The reading side of a stream coder. It must be given the distributions that the encoder had.
pub trait Decode {
    /// Decodes one symbol.
    fn decode<D: Distribution>(&mut self, distribution: &D) -> Result<D::Symbol>;

    /// The inverse of [`Encode::encode_all`].
    #[inline]
    fn decode_all<D: Distribution>(
        &mut self,
        len: usize,
        distribution: &D,
    ) -> Result<Vec<D::Symbol>> {
        // `len` may come from a stranger, so room is taken only as symbols arrive.
        let mut symbols = Vec::with_capacity(len.min(1 << 20));
        for _ in 0..len {
            symbols.push(self.decode(distribution)?);
        }
        Ok(symbols)
    }

    /// The inverse of [`Encode::encode_predicted`], given a predictor as the encoder's began.
    fn decode_predicted(
        &mut self,
        len: usize,
        predictor: &mut (impl Predictor + ?Sized),
    ) -> Result<Vec<usize>> {
        let mut forecast = Forecast::new(predictor);
        (0..len).map(|_| forecast.decode(self, predictor)).collect()
    }

    /// Like [`Self::decode_predicted`], for a message whose last symbol is `end`, which is not
    /// returned. More than `max_len` symbols before it are [`Error::LimitExceeded`].
    fn decode_until(
        &mut self,
        end: usize,
        max_len: usize,
        predictor: &mut (impl Predictor + ?Sized),
    ) -> Result<Vec<usize>> {
        let (mut forecast, mut symbols) = (Forecast::new(predictor), Vec::new());
        loop {
            match forecast.decode(self, predictor)? {
                symbol if symbol == end => return Ok(symbols),
                symbol if symbols.len() < max_len => symbols.push(symbol),
                _ => {
                    let limit = max_len as u64;
                    return Err(Error::LimitExceeded {
                        what: "message length",
                        limit,
                        found: limit + 1,
                    });
                }
            }
        }
    }
}

/// A predictor's next distribution, in reused memory.
struct Forecast {
    probabilities: Vec<f64>,
    quantised: Categorical,
}

impl Forecast {
    fn new(predictor: &(impl Predictor + ?Sized)) -> Self {
        Self {
            probabilities: vec![0.0; predictor.alphabet_size()],
            quantised: Categorical::blank(),
        }
    }

    fn of(&mut self, predictor: &(impl Predictor + ?Sized)) -> Result<&Categorical> {
        predictor.predict(&mut self.probabilities);
        self.quantised.quantise(&self.probabilities)?;
        Ok(&self.quantised)
    }

    fn decode(
        &mut self,
        decoder: &mut (impl Decode + ?Sized),
        predictor: &mut (impl Predictor + ?Sized),
    ) -> Result<usize> {
        let symbol = decoder.decode(self.of(predictor)?)?;
        predictor.update(symbol).map(|_| symbol)
    }
}
