//! One distribution, quantised to slots.
//!
//! Only IEEE arithmetic and the pure-Rust `libm` are used, so every platform gets the same table.
//! No result may ever change, since stored messages depend on it.

use std::collections::BinaryHeap;

use super::SLOTS;
use super::interval::escape_bits;
use crate::{Error, Result};

/// The most values that a table can span.
pub(super) const MAX_SPAN: usize = 1 << 16;

/// A value rarer than this escapes. A slot takes 1.44 / `SLOTS` bits from every symbol coded, and
/// saves about 7 bits each time its own value occurs.
const RAREST: f64 = 0.2 / SLOTS as f64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Frequencies {
    pub first: i32,
    /// Of `first` and the values after it; zero where a value escapes. They sum to less than
    /// `SLOTS`, and the escape has the rest.
    pub each: Vec<u16>,
}

impl Frequencies {
    /// Every value escapes, measured from `middle`.
    pub fn none(middle: i32) -> Self {
        Self { first: middle, each: vec![0] }
    }

    /// A distribution of which `tail(z)` is the mass more than `z` scales above the mean.
    pub fn symmetric(mean: f64, scale: f64, tail: fn(f64) -> f64) -> Result<Self> {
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
    pub fn quantise(first: i32, mut masses: Vec<f64>, mut escape: f64) -> Result<Self> {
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
            return Ok(Self::none(first + (frequencies.len() / 2) as i32));
        };
        let unused = frequencies.iter().take_while(|&&frequency| frequency == 0).count();
        Ok(Self { first: first + unused as i32, each: frequencies[unused..=last].to_vec() })
    }

    /// What escaped values are measured from.
    pub fn middle(&self) -> i32 {
        self.first + (self.each.len() / 2) as i32
    }

    /// The slots of all values together, after which the escape's begin.
    pub fn sum(&self) -> u32 {
        self.each.iter().map(|&frequency| u32::from(frequency)).sum()
    }

    /// The bits that a value takes, where `escaped` gives those that follow an escape.
    pub fn bits_with(&self, escaped: impl Fn(i32) -> f64) -> impl Fn(i32) -> f64 {
        let escape = information(SLOTS - self.sum());
        move |value| match self.each.get(value.wrapping_sub(self.first) as u32 as usize) {
            None | Some(0) => escape + escaped(value),
            Some(&frequency) => information(frequency.into()),
        }
    }

    /// The bits that a value takes, if it escapes as plain bits.
    pub fn bits(&self) -> impl Fn(i32) -> f64 {
        self.bits_with(|value| escape_bits(value, self.middle()).into())
    }
}

/// The bits of a symbol that has `frequency` slots.
pub(super) fn information(frequency: u32) -> f64 {
    libm::log2(f64::from(SLOTS) / f64::from(frequency))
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

pub(super) fn invalid(rule: &'static str, found: f64) -> Error {
    Error::InvalidDistribution { rule, found }
}
