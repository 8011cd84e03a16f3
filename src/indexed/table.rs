//! One distribution, from the numbers that describe it.

use std::f64::consts::FRAC_1_SQRT_2;

use super::frequencies::{Frequencies, invalid};
use super::tiers::Tiers;
use crate::{Result, floats};

/// A distribution over all of `i32`: 15-bit frequencies for the likely values, and an escape for
/// the others. One that is too wide for that precision codes its rare values with a second table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    /// Kept beside the tiers, for messages that were written without them.
    pub(super) plain: Frequencies,
    pub(super) tiers: Option<Tiers>,
}

impl Table {
    /// A Gaussian of standard deviation `scale`, rounded to the nearest integer.
    pub fn gaussian(mean: f64, scale: f64) -> Result<Self> {
        Self::symmetric(mean, scale, |z| 0.5 * libm::erfc(z * FRAC_1_SQRT_2))
    }

    /// A Laplace distribution, of density `exp(-|x - mean| / scale) / (2 scale)`, rounded to the
    /// nearest integer.
    pub fn laplace(mean: f64, scale: f64) -> Result<Self> {
        Self::symmetric(mean, scale, |z| 0.5 * libm::exp(-z))
    }

    /// The values `offset`, `offset + 1`, … in proportion to `probabilities`, which need not sum
    /// to one and may hold zeros. There can be up to 65,536.
    pub fn from_probabilities(probabilities: &[f64], offset: i32) -> Result<Self> {
        floats::standard(|| {
            let total = crate::coder::checked_sum(probabilities)?;
            Self::quantise(offset, probabilities.iter().map(|p| p / total).collect(), 0.0)
        })
    }

    /// A cumulative table in CompressAI's layout, of any precision: `cdf` rises from 0, the value
    /// `offset + i` has the weight `cdf[i + 1] - cdf[i]`, and the last step is the escape's.
    ///
    /// A table that sums to 2^15 or a smaller power of two, and gives the escape some weight, is
    /// kept exactly. Others are rounded to 15 bits.
    pub fn from_cdf(cdf: &[u32], offset: i32) -> Result<Self> {
        floats::standard(|| match *cdf {
            [0, .., before_escape, total] if total > 0 && cdf.is_sorted() => {
                let share = |weight: u32| f64::from(weight) / f64::from(total);
                let steps = cdf[..cdf.len() - 1].windows(2).map(|pair| share(pair[1] - pair[0]));
                Self::quantise(offset, steps.collect(), share(total - before_escape))
            }
            _ => Err(invalid(
                "a CDF needs three entries or more that rise from 0 and never fall",
                cdf.len() as f64,
            )),
        })
    }

    /// `tail(z)` is the mass that lies more than `z` scales above the mean.
    fn symmetric(mean: f64, scale: f64, tail: fn(f64) -> f64) -> Result<Self> {
        floats::standard(|| {
            if !(scale > 0.0 && scale.is_finite()) {
                return Err(invalid("a scale must be positive and finite", scale));
            }
            if !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&mean) {
                return Err(invalid("a mean must be within the range of i32", mean));
            }
            let plain = Frequencies::symmetric(mean, scale, tail)?;
            Ok(Self { plain, tiers: Tiers::symmetric(mean, scale, tail)? })
        })
    }

    /// `masses` and `escape` sum to one.
    fn quantise(first: i32, masses: Vec<f64>, escape: f64) -> Result<Self> {
        let plain = Frequencies::quantise(first, masses.clone(), escape)?;
        Ok(Self { tiers: Tiers::quantise(first, &masses, escape, &plain)?, plain })
    }
}
