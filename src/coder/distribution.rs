//! What a stream coder needs to know about a symbol, and the two simplest distributions.

use crate::{Error, Result, floats};

/// Bits in a probability: a distribution shares out 2^24 slots.
pub const PRECISION: u32 = 24;
pub(super) const SLOTS: u32 = 1 << PRECISION;

/// The slots that one symbol owns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub(super) start: u32,
    /// At least 1, and `start + frequency` is at most `SLOTS`.
    pub(super) frequency: u32,
}

impl Interval {
    /// `frequency` slots from `start` on. There must be at least one, and all under 2^24.
    pub fn new(start: u32, frequency: u32) -> Result<Self> {
        if frequency == 0 || start.saturating_add(frequency) > SLOTS {
            let rule = "an interval needs at least one slot, and all under 2^24";
            return Err(Error::InvalidDistribution { rule, found: frequency.into() });
        }
        Ok(Self { start, frequency })
    }

    /// The first slot.
    pub fn start(self) -> u32 {
        self.start
    }

    /// The number of slots.
    pub fn frequency(self) -> u32 {
        self.frequency
    }

    /// The bits that coding the symbol takes.
    pub fn information(self) -> f64 {
        f64::from(PRECISION) - libm::log2(self.frequency.into())
    }

    /// How far into the interval `slot` is. A distribution that misplaced it is an error.
    #[inline(always)]
    pub(super) fn bias(self, slot: u32) -> Result<u32> {
        match slot.wrapping_sub(self.start) {
            bias if bias < self.frequency => Ok(bias),
            _ => Err(Error::InvalidDistribution {
                rule: "the interval found must hold its slot",
                found: slot.into(),
            }),
        }
    }
}

/// A partition of the 2^24 slots between symbols. Implement it to plug in your own.
pub trait Distribution {
    /// What is coded.
    type Symbol: Copy;

    /// The slots of `symbol`, or [`Error::OutsideSupport`] if it has none.
    fn interval(&self, symbol: Self::Symbol) -> Result<Interval>;

    /// The owner of `slot`, which is under 2^24, and its slots.
    fn find(&self, slot: u32) -> (Self::Symbol, Interval);
}

/// The symbols `0..size`, equally likely to within one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Uniform {
    size: u64,
}

impl Uniform {
    /// There can be 1 to 2^24 symbols.
    pub fn new(size: usize) -> Result<Self> {
        if !(1..=SLOTS as usize).contains(&size) {
            return Err(Error::InvalidDistribution {
                rule: "there must be 1 to 2^24 symbols",
                found: size as f64,
            });
        }
        Ok(Self { size: size as u64 })
    }

    fn slots(self, symbol: u64) -> Interval {
        let edge = |symbol: u64| (symbol << PRECISION).div_ceil(self.size) as u32;
        Interval { start: edge(symbol), frequency: edge(symbol + 1) - edge(symbol) }
    }
}

impl Distribution for Uniform {
    type Symbol = usize;

    fn interval(&self, symbol: usize) -> Result<Interval> {
        if symbol as u64 >= self.size {
            return Err(Error::outside_support(symbol));
        }
        Ok(self.slots(symbol as u64))
    }

    fn find(&self, slot: u32) -> (usize, Interval) {
        let symbol = (u64::from(slot % SLOTS) * self.size) >> PRECISION;
        (symbol as usize, self.slots(symbol))
    }
}

/// One bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Bernoulli {
    /// The slots of `false`, which come first.
    zeros: u32,
}

impl Bernoulli {
    /// `p` is the probability of `true`, from 0 to 1.
    pub fn new(p: f64) -> Result<Self> {
        floats::standard(|| {
            checked_sum(&[p, 1.0 - p]).or(Err(Error::InvalidDistribution {
                rule: "a probability must be from 0 to 1",
                found: p,
            }))?;
            let ones = (p * f64::from(SLOTS) + 0.5) as u32;
            Ok(Self { zeros: SLOTS - ones.clamp(u32::from(p > 0.0), SLOTS - u32::from(p < 1.0)) })
        })
    }

    #[inline]
    fn slots(self, bit: bool) -> Interval {
        let (start, end) = if bit { (self.zeros, SLOTS) } else { (0, self.zeros) };
        Interval { start, frequency: end - start }
    }
}

impl Distribution for Bernoulli {
    type Symbol = bool;

    #[inline]
    fn interval(&self, bit: bool) -> Result<Interval> {
        Some(self.slots(bit))
            .filter(|slots| slots.frequency > 0)
            .ok_or(Error::OutsideSupport { symbol: bit.into() })
    }

    #[inline]
    fn find(&self, slot: u32) -> (bool, Interval) {
        let bit = slot % SLOTS >= self.zeros;
        (bit, self.slots(bit))
    }
}

/// The sum of weights that make a distribution.
pub(crate) fn checked_sum(weights: &[f64]) -> Result<f64> {
    let invalid = |rule, found| Err(Error::InvalidDistribution { rule, found });
    if let Some(&weight) = weights.iter().find(|weight| !(0.0..f64::INFINITY).contains(*weight)) {
        return invalid("a weight must be finite and not negative", weight);
    }
    match weights.iter().sum::<f64>() {
        _ if weights.len() > SLOTS as usize => {
            invalid("there can be at most 2^24 symbols", weights.len() as f64)
        }
        sum if sum > 0.0 && sum.is_finite() => Ok(sum),
        sum => invalid("the weights must have a positive, finite sum", sum.abs()),
    }
}
