//! One distribution, quantised to frequencies.
//!
//! Only IEEE arithmetic and the pure-Rust `libm` are used, so every platform gets the same table.

use std::collections::BinaryHeap;
use std::f64::consts::FRAC_1_SQRT_2;

use super::SLOTS;
use crate::{Error, Result};

/// The most values that a table can span.
pub(super) const MAX_SPAN: usize = 1 << 16;

/// A value rarer than this escapes. A slot takes 1.44 / `SLOTS` bits from every symbol coded, and
/// saves about 7 bits each time its own value occurs.
const RAREST: f64 = 0.2 / SLOTS as f64;

/// A distribution over all of `i32`: 15-bit frequencies for the likely values, and an escape for
/// the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub(super) first: i32,
    /// Of `first` and the values after it; zero where a value escapes. They sum to less than
    /// `SLOTS`, and the escape has the rest.
    pub(super) frequencies: Vec<u16>,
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
        let total = crate::coder::checked_sum(probabilities)?;
        Self::quantise(offset, probabilities.iter().map(|p| p / total).collect(), 0.0)
    }

    /// A cumulative table in CompressAI's layout, of any precision: `cdf` rises from 0, the value
    /// `offset + i` has the weight `cdf[i + 1] - cdf[i]`, and the last step is the escape's.
    ///
    /// A table that sums to 2^15 or a smaller power of two, and gives the escape some weight, is
    /// kept exactly. Others are rounded to 15 bits.
    pub fn from_cdf(cdf: &[u32], offset: i32) -> Result<Self> {
        match *cdf {
            [0, .., before_escape, total] if total > 0 && cdf.is_sorted() => {
                let share = |weight: u32| f64::from(weight) / f64::from(total);
                let steps = cdf[..cdf.len() - 1].windows(2).map(|pair| share(pair[1] - pair[0]));
                Self::quantise(offset, steps.collect(), share(total - before_escape))
            }
            _ => Err(invalid(
                "a CDF needs three entries or more that rise from 0 and never fall",
                cdf.len() as f64,
            )),
        }
    }

    /// `tail(z)` is the mass that lies more than `z` scales above the mean.
    fn symmetric(mean: f64, scale: f64, tail: impl Fn(f64) -> f64) -> Result<Self> {
        if !(scale > 0.0 && scale.is_finite()) {
            return Err(invalid("a scale must be positive and finite", scale));
        }
        if !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&mean) {
            return Err(invalid("a mean must be within the range of i32", mean));
        }
        // Past 12 scales both families are rarer than `RAREST`.
        let reach = (12.0 * scale + 1.0).min((MAX_SPAN / 2 - 1) as f64) as i32;
        let centre = libm::round(mean) as i32;
        let (first, last) = (centre.saturating_sub(reach), centre.saturating_add(reach));
        let below = |edge: f64| match (edge - mean) / scale {
            z if z < 0.0 => tail(-z),
            z => 1.0 - tail(z),
        };
        let start = below(f64::from(first) - 0.5);
        let mut end = start;
        let masses = (first..=last).map(|value| {
            let previous = std::mem::replace(&mut end, below(f64::from(value) + 0.5));
            (end - previous).max(0.0)
        });
        let masses = masses.collect();
        Self::quantise(first, masses, start + (1.0 - end))
    }

    /// `masses` and `escape` sum to one.
    fn quantise(first: i32, mut masses: Vec<f64>, mut escape: f64) -> Result<Self> {
        if masses.len() > MAX_SPAN {
            let (limit, found) = (MAX_SPAN as u64, masses.len() as u64);
            return Err(Error::LimitExceeded { what: "table length", limit, found });
        }
        if !fits(first, masses.len()) {
            return Err(invalid("a table's values must be within i32", first.into()));
        }
        let mut rarest = RAREST;
        while masses.iter().filter(|&&mass| mass >= rarest).count() >= SLOTS as usize {
            rarest *= 1.25;
        }
        for mass in masses.iter_mut().filter(|mass| **mass < rarest) {
            escape += std::mem::take(mass);
        }
        // The escape always gets a slot, so that every value can be coded.
        masses.push(escape.max(f64::MIN_POSITIVE));
        let mut frequencies = apportion(&masses);
        frequencies.pop();
        let Some(last) = frequencies.iter().rposition(|&frequency| frequency > 0) else {
            // Everything escapes, measured from the middle.
            let middle = first + (frequencies.len() / 2) as i32;
            return Ok(Self { first: middle, frequencies: vec![0] });
        };
        let unused = frequencies.iter().take_while(|&&frequency| frequency == 0).count();
        Ok(Self { first: first + unused as i32, frequencies: frequencies[unused..=last].to_vec() })
    }
}

/// Whether `span` values from `first` on are all within `i32`.
pub(super) fn fits(first: i32, span: usize) -> bool {
    i64::from(first) + span as i64 - 1 <= i64::from(i32::MAX)
}

/// Shares out the slots, at least one to each positive mass: rounds, then moves the sum to `SLOTS`
/// one slot at a time, wherever that does the most good or the least harm.
fn apportion(masses: &[f64]) -> Vec<u16> {
    let rounded = |&mass: &f64| ((mass * f64::from(SLOTS) + 0.5) as u16).max(u16::from(mass > 0.0));
    let mut frequencies: Vec<u16> = masses.iter().map(rounded).collect();
    let missing = SLOTS as i32 - frequencies.iter().map(|&f| i32::from(f)).sum::<i32>();
    let step = missing.signum() as i16;
    // The change in mass × ln(frequency), nearly. Floats of one sign order as their bits do.
    let candidate = |at: usize, frequency: u16| {
        let worth = masses[at] / (f64::from(frequency) + 0.5 * f64::from(step));
        (frequency > u16::from(step < 0)).then(|| (worth.to_bits() as i64 * i64::from(step), at))
    };
    let mut best: BinaryHeap<_> =
        frequencies.iter().enumerate().filter_map(|(at, &f)| candidate(at, f)).collect();
    for _ in 0..missing.abs() {
        let (_, at) = best.pop().expect("there are no more positive masses than slots");
        frequencies[at] = frequencies[at].wrapping_add_signed(step);
        best.extend(candidate(at, frequencies[at]));
    }
    frequencies
}

fn invalid(rule: &'static str, found: f64) -> Error {
    Error::InvalidDistribution { rule, found }
}
