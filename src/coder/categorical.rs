//! Any distribution on a finite alphabet, quantised the same way on every platform.

use super::distribution::{Distribution, Interval, PRECISION, SLOTS, checked_sum};
use crate::{Error, Result, floats};

/// A distribution on the symbols `0..len`.
///
/// ```
/// use ranza::coder::{Categorical, Distribution};
///
/// let distribution = Categorical::new(&[0.3, 0.4, 0.2, 0.1])?;
/// assert_eq!(distribution.interval(1)?.frequency(), 6_710_886);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Categorical {
    /// Each symbol's first slot, and then `SLOTS`.
    edges: Vec<u32>,
    /// The owner of every `1 << shift`th slot and of the last, to narrow the search.
    landmarks: Vec<u32>,
    shift: u32,
}

impl Categorical {
    /// Probabilities in proportion to `weights`, of which there can be 2^24. Every positive weight
    /// gets at least one slot; a symbol of weight 0 cannot be coded.
    pub fn new(weights: &[f64]) -> Result<Self> {
        let mut distribution = Self::blank();
        distribution.quantise(weights)?;
        Ok(distribution.with_landmarks())
    }

    /// Exactly these numbers of slots, which must add up to 2^24.
    pub fn from_frequencies(frequencies: &[u32]) -> Result<Self> {
        let sum: u64 = frequencies.iter().map(|&frequency| u64::from(frequency)).sum();
        if sum != SLOTS.into() || frequencies.len() > SLOTS as usize {
            let rule = "at most 2^24 frequencies must add up to 2^24";
            return Err(Error::InvalidDistribution { rule, found: sum as f64 });
        }
        let mut distribution = Self { edges: [&[0], frequencies].concat(), ..Self::blank() };
        distribution.accumulate();
        Ok(distribution.with_landmarks())
    }

    /// The first of the likeliest symbols.
    pub fn mode(&self) -> usize {
        let frequency = |&symbol: &usize| self.edges[symbol + 1] - self.edges[symbol];
        (0..self.edges.len() - 1).rev().max_by_key(frequency).unwrap_or(0)
    }

    pub(super) fn blank() -> Self {
        Self { edges: vec![0, SLOTS], landmarks: vec![0, 0], shift: PRECISION }
    }

    /// Becomes the distribution of `weights`, without landmarks, which one use would not repay.
    pub(super) fn quantise(&mut self, weights: &[f64]) -> Result<()> {
        floats::standard(|| {
            let sum = checked_sum(weights)?;
            let rounded = |&weight: &f64| {
                ((weight / sum * f64::from(SLOTS) + 0.5) as u32).max((weight > 0.0).into())
            };
            self.edges.truncate(1);
            self.edges.extend(weights.iter().map(rounded));
            let missing = SLOTS as i32 - self.edges.iter().sum::<u32>() as i32;
            match self.edges.iter_mut().max() {
                Some(largest) if missing.unsigned_abs() <= *largest / 1024 => {
                    *largest = largest.wrapping_add_signed(missing);
                    self.accumulate();
                }
                _ => self.round_edges(weights, sum),
            }
            (self.shift, self.landmarks[1]) = (PRECISION, weights.len() as u32 - 1);
            Ok(())
        })
    }

    /// For many symbols, whose rounding errors no single one can absorb: sets a slot aside for
    /// each, and rounds the running sum.
    fn round_edges(&mut self, weights: &[f64], sum: f64) {
        let free = f64::from(SLOTS) - weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        let (mut below, mut aside) = (0.0, 0);
        for (edge, &weight) in self.edges[1..].iter_mut().zip(weights) {
            below += weight;
            aside += u32::from(weight > 0.0);
            *edge = (below / sum * free) as u32 + aside;
        }
    }

    fn accumulate(&mut self) {
        for symbol in 1..self.edges.len() {
            self.edges[symbol] += self.edges[symbol - 1];
        }
    }

    fn with_landmarks(mut self) -> Self {
        let bits = (self.edges.len().ilog2() + 4).min(12);
        self.shift = PRECISION - bits;
        let mut owner = 0;
        let owners = (0..=1u32 << bits).map(|mark| {
            while self.edges[owner + 1] <= (mark << self.shift).min(SLOTS - 1) {
                owner += 1;
            }
            owner as u32
        });
        self.landmarks = owners.collect();
        self
    }
}

impl Distribution for Categorical {
    type Symbol = usize;

    #[inline]
    fn interval(&self, symbol: usize) -> Result<Interval> {
        match self.edges.get(symbol..) {
            Some(&[start, end, ..]) if start < end => {
                Ok(Interval { start, frequency: end - start })
            }
            _ => Err(Error::outside_support(symbol)),
        }
    }

    #[inline]
    fn find(&self, slot: u32) -> (usize, Interval) {
        let slot = slot % SLOTS;
        let mark = (slot >> self.shift) as usize;
        let mut symbol = self.landmarks[mark] as usize;
        if self.edges[symbol + 1] <= slot {
            let last = self.landmarks[mark + 1] as usize;
            symbol += self.edges[symbol + 1..=last].partition_point(|&edge| edge <= slot);
        }
        let start = self.edges[symbol];
        (symbol, Interval { start, frequency: self.edges[symbol + 1] - start })
    }
}
