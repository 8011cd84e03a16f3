//! Gaussian and Laplace distributions, rounded to integers. `libm` is pure Rust, so every platform
//! gets the same slots.

use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

use super::distribution::{Distribution, Interval, SLOTS};
use crate::{Error, Result, floats};

/// A continuous distribution, rounded to the nearest integer of a range. Every integer in the
/// range can be coded, and its two ends take in the tails.
///
/// It holds no table, so making one for each symbol costs next to nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Quantised {
    family: Family,
    mean: f64,
    scale: f64,
    first: i32,
    len: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
enum Family {
    Gaussian,
    Laplace,
}

impl Quantised {
    /// A Gaussian of standard deviation `scale`. The support can span 2^24 integers.
    pub fn gaussian(mean: f64, scale: f64, support: RangeInclusive<i32>) -> Result<Self> {
        Self::new(Family::Gaussian, mean, scale, support)
    }

    /// A Laplace distribution, of density `exp(-|x - mean| / scale) / (2 scale)`.
    pub fn laplace(mean: f64, scale: f64, support: RangeInclusive<i32>) -> Result<Self> {
        Self::new(Family::Laplace, mean, scale, support)
    }

    fn new(family: Family, mean: f64, scale: f64, support: RangeInclusive<i32>) -> Result<Self> {
        let invalid = |rule, found| Err(Error::InvalidDistribution { rule, found });
        let (first, last) = support.into_inner();
        match i64::from(last) - i64::from(first) + 1 {
            _ if !mean.is_finite() => invalid("a mean must be finite", mean),
            _ if !(scale > 0.0 && scale.is_finite()) => {
                invalid("a scale must be positive and finite", scale)
            }
            len if (1..=SLOTS.into()).contains(&len) => {
                Ok(Self { family, mean, scale, first, len: len as u32 })
            }
            len => invalid("the support must hold 1 to 2^24 integers", len as f64),
        }
    }

    /// The first slot of the `rank`th integer. Each has one slot set aside.
    fn edge(&self, rank: u32) -> u32 {
        floats::standard(|| {
            if rank == 0 || rank >= self.len {
                return if rank == 0 { 0 } else { SLOTS };
            }
            let distance = f64::from(self.first) + f64::from(rank) - 0.5 - self.mean;
            let below = match self.family {
                Family::Gaussian => (1.0 + libm::erf(distance / SQRT_2 / self.scale)) / 2.0,
                Family::Laplace if distance <= 0.0 => 0.5 * libm::exp(distance / self.scale),
                Family::Laplace => 1.0 - 0.5 * libm::exp(-distance / self.scale),
            };
            (below * f64::from(SLOTS - self.len)) as u32 + rank
        })
    }

    /// About whose slot this is. Only the speed of the search depends on it.
    fn guess(&self, slot: u32) -> u32 {
        let below = (slot as f32 + 0.5) / SLOTS as f32;
        let log_tail = -(2.0 * below.min(1.0 - below)).max(1e-8).ln();
        let scales = match self.family {
            Family::Gaussian => (2.0 * log_tail + 0.9).sqrt() - 0.95,
            Family::Laplace => log_tail,
        };
        let value = self.mean + self.scale * f64::from(scales.copysign(below - 0.5));
        ((value - f64::from(self.first) + 0.5) as u32).min(self.len - 1)
    }
}

impl Distribution for Quantised {
    type Symbol = i32;

    fn interval(&self, symbol: i32) -> Result<Interval> {
        let rank = u32::try_from(i64::from(symbol) - i64::from(self.first)).ok();
        let rank = rank
            .filter(|&rank| rank < self.len)
            .ok_or(Error::OutsideSupport { symbol: symbol.into() })?;
        let start = self.edge(rank);
        Interval::new(start, self.edge(rank + 1).saturating_sub(start))
    }

    /// Gallops out from a guess, and then halves.
    fn find(&self, slot: u32) -> (i32, Interval) {
        let slot = slot % SLOTS;
        let (mut low, mut high) = ((0, 0), (self.len, SLOTS));
        let (mut probe, mut step) = (self.guess(slot).max(1), 1u32);
        while high.0 - low.0 > 1 {
            if probe <= low.0 || probe >= high.0 {
                probe = low.0.midpoint(high.0);
            }
            let edge = self.edge(probe);
            if edge <= slot {
                (low, probe) = ((probe, edge), probe.saturating_add(step));
            } else {
                (high, probe) = ((probe, edge), probe.saturating_sub(step));
            }
            step = step.saturating_mul(2);
        }
        (self.first + low.0 as i32, Interval { start: low.1, frequency: high.1 - low.1 })
    }
}
