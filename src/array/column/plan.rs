//! Choosing a column's step: each stage that a sample invites is tried, with all that may follow.

use super::decimal::{Decimal, Precision};
use super::dictionary::Forecast;
use super::factor::Factor;
use super::sample::{Probes, Sample, flag_bits};
use super::step::{Float, Step};
use super::vectorized;
use super::window::Window;
use crate::array::word::Word;
use crate::rans::cost::log2;
use crate::simd::Engine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// A value that stands for a missing one, such as NaN or NaT.
    Gaps,
    Runs,
    Common,
    Dictionary,
    Decimal,
    Float,
    Factor,
    Differences,
}

pub(super) type Stages = &'static [Stage];

/// The order in which steps may follow each other.
pub(super) const ALL: Stages = {
    use Stage::*;
    &[
        Gaps,
        Runs,
        Common,
        Dictionary,
        Decimal,
        Float,
        Factor,
        Differences,
        Factor,
        Differences,
        Differences,
    ]
};
/// For a dictionary's values, which are distinct.
pub(super) const FOR_ENTRIES: Stages = ALL.split_at(4).1;
pub(super) const FOR_RANKS: Stages = &[Stage::Differences, Stage::Differences];

/// The bits of a step's header, or of a bitmap's.
const HEADER_BITS: f32 = 48.0;
/// The share of its bits that a step must save, for its time and for the sample's luck.
const STEP_PRICE: f32 = 0.01;

/// The first step for a column, and the bits that a number is expected to take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Plan {
    pub step: Step,
    /// What may follow the step.
    pub rest: Stages,
    pub bits: f32,
    /// The bits without the step, where that was tried.
    pub rival_bits: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Planner {
    pub engine: Engine,
    /// The bytes that a number had in the chunk.
    pub width: usize,
    /// The number of channels.
    pub lag: usize,
}

/// A step that was tried.
struct Trial {
    step: Step,
    bits: f32,
    /// The bits that it must save, for its time. Without a price, it is so clearly right that the
    /// column is not tried without it.
    price: Option<f32>,
}

// The trials are out of line, so that a level of the recursion holds only one on the stack.
impl Planner {
    /// For the columns that a step leaves which have lost their channels.
    pub fn unchannelled(self) -> Self {
        Self { lag: 1, ..self }
    }

    pub fn plan(self, sample: &Sample, stages: Stages) -> Plan {
        match sample.first() {
            Some(&first) if sample.iter().any(|&number| number != first) => {
                self.plan_from(sample, &Probes::of(sample), stages)
            }
            first => {
                let (step, bits) =
                    (Step::Common(*first.unwrap_or(&0)), HEADER_BITS / sample.count.max(1.0));
                Plan { step, rest: stages, bits, rival_bits: bits }
            }
        }
    }

    /// See [`super::Column::is_promising`].
    pub fn is_promising(self, sample: &Sample, probes: &Probes) -> bool {
        let repeats = sample.windows(2).filter(|pair| pair[0] == pair[1]).count();
        let distinct = probes.distinct();
        // Narrow numbers repeat by chance, so theirs must be few and far apart.
        let has_few = match self.width {
            4.. => distinct.len() + 2 < probes.len() || recurrences(sample) > sample.len() / 32,
            _ => 3 * distinct.len() < 2 * probes.len() && probes.span() > 255,
        };
        has_few
            || 2 * repeats > sample.len()
            || (self.width >= 4 && probes.span() < 1 << 24)
            || (probes.span() > 255 && Factor::find(&distinct).is_some())
            || (self.are_floats(probes)
                && vectorized!(self.engine, Decimal::find(probes, self.width)).is_some())
    }

    fn plan_from(self, sample: &Sample, probes: &Probes, stages: Stages) -> Plan {
        let Some((&stage, rest)) = stages.split_first() else {
            let (window, bits) = Window::choose(sample, probes);
            return Plan { step: Step::Planes(window), rest: &[], bits, rival_bits: bits };
        };
        let trial = match stage {
            Stage::Gaps => self.try_gaps(sample, probes, rest),
            Stage::Runs => self.try_runs(sample, probes, rest),
            Stage::Common => self.try_common(sample, probes, rest),
            Stage::Dictionary => self.try_dictionary(sample, probes),
            Stage::Decimal => self.try_decimal(sample, probes, rest),
            Stage::Float => self.try_float(sample, probes, rest),
            Stage::Factor => self.try_factor(sample, probes, rest),
            Stage::Differences => self.try_differences(sample, probes, rest),
        };
        // A factor and higher differences are worth a second look only after differences.
        let without = if stage == Stage::Differences { &[] } else { rest };
        let Some(Trial { step, bits, price }) = trial else {
            return self.plan_from(sample, probes, without);
        };
        let bits = bits + HEADER_BITS / sample.count;
        let Some(price) = price else { return Plan { step, rest, bits, rival_bits: bits } };
        let rival = self.plan_from(sample, probes, without);
        let rival_bits = rival.bits - price;
        if bits < rival_bits { Plan { step, rest, bits, rival_bits } } else { rival }
    }

    #[inline(never)]
    fn try_gaps(self, sample: &Sample, probes: &Probes, rest: Stages) -> Option<Trial> {
        if self.lag > 1 {
            return None;
        }
        let gap = if self.are_floats(probes) {
            *sample.iter().find(|&&bits| self.exponent(bits).is_none())?
        } else {
            let (median, eighth) = (probes.median(), probes.len() / 8);
            let spread = probes[probes.len() - 1 - eighth].wrapping_sub(probes[eighth]);
            let distance = |number: &u64| number.wrapping_sub(median).zigzag();
            sample
                .iter()
                .copied()
                .max_by_key(distance)
                .filter(|far| distance(far) >> 12 > spread)?
        };
        let count = sample.iter().filter(|&&number| number == gap).count();
        (count > 1).then(|| Trial { price: None, ..self.without(gap, sample, rest) })
    }

    #[inline(never)]
    fn try_common(self, sample: &Sample, probes: &Probes, rest: Stages) -> Option<Trial> {
        let mode = probes.chunk_by(u64::eq).max_by_key(|equals| equals.len())?;
        let share = mode.len() as f32 / probes.len() as f32;
        (is_worth_marking(share, probes) && (self.lag == 1 || share > 0.75))
            .then(|| self.without(mode[0], sample, rest))
    }

    fn without(self, common: u64, sample: &Sample, rest: Stages) -> Trial {
        let others = sample.filter_map(|_, number| (number != common).then_some(number));
        let share = others.count / sample.count;
        let bits = mark_bits(sample, |at| sample[at] != common)
            + share * self.unchannelled().plan(&others, rest).bits;
        Trial {
            step: Step::Common(common),
            bits,
            price: (share > 0.1).then(|| marking_price(share, bits)),
        }
    }

    #[inline(never)]
    fn try_runs(self, sample: &Sample, probes: &Probes, rest: Stages) -> Option<Trial> {
        let is_repeat = |at: usize| sample.follows(at) && sample[at] == sample[at - 1];
        let pairs = (0..sample.len()).filter(|&at| sample.follows(at)).count().max(1);
        let share = (0..sample.len()).filter(|&at| is_repeat(at)).count() as f32 / pairs as f32;
        if self.lag > 1 || !is_worth_marking(share, probes) {
            return None;
        }
        let mut heads = sample.filter_map(|at, number| (!is_repeat(at)).then_some(number));
        let changes = (1.0 - share).max(0.5 / pairs as f32);
        heads.count = (sample.count * changes).max(heads.len() as f32);
        let marks = sample.differences();
        let bits = mark_bits(&marks, |at| marks[at] != 0) + changes * self.plan(&heads, rest).bits;
        // A value that is everywhere also repeats, but has a better step.
        let is_varied = probes.chunk_by(u64::eq).all(|equals| 2 * equals.len() < probes.len());
        Some(Trial {
            step: Step::Runs,
            bits,
            price: (share < 0.9 || !is_varied).then(|| marking_price(changes, bits)),
        })
    }

    #[inline(never)]
    fn try_dictionary(self, sample: &Sample, probes: &Probes) -> Option<Trial> {
        if sample.count < 32.0 || probes.span() < 64 {
            return None;
        }
        let Forecast { entries, seen, ranks, lone, bits } = Forecast::of(sample, self.width)?;
        // The words of programs and text recur too, but most are rare, and dear to list.
        if lone > 0.25 && probes.span() >> (5 * self.width) > 0 && !self.are_floats(probes) {
            return None;
        }
        // Values that are not seen lie between those that are.
        let each = self.plan(&seen, FOR_ENTRIES).bits - log2(entries / seen.count);
        let bits = bits.min(self.plan(&ranks, FOR_RANKS).bits);
        let bits = bits + (entries * each.max(1.0) + HEADER_BITS) / sample.count;
        let price = bits * if entries > 1000.0 { 0.04 } else { 0.015 };
        Some(Trial { step: Step::Dictionary, bits, price: Some(price) })
    }

    #[inline(never)]
    fn try_decimal(self, sample: &Sample, probes: &Probes, rest: Stages) -> Option<Trial> {
        if !self.are_floats(probes) {
            return None;
        }
        let decimal = vectorized!(self.engine, Decimal::find(probes, self.width))?;
        let scaler = decimal.scaler();
        let trial = self.try_map(Step::Decimal(decimal), sample, rest, |bits| scaler.take(bits));
        let is_short =
            trial.bits < if decimal.precision == Precision::Double { 32.0 } else { 12.0 };
        Some(Trial { price: (!is_short).then_some(trial.bits * STEP_PRICE), ..trial })
    }

    #[inline(never)]
    fn try_float(self, sample: &Sample, probes: &Probes, rest: Stages) -> Option<Trial> {
        // Floats of one sign are like any integers.
        if !self.are_floats(probes) || (probes[0] ^ probes[probes.len() - 1]) >> 63 == 0 {
            return None;
        }
        let fraction_bits = if self.width == 4 { 23 } else { 52 };
        let is_shared = |&zeros: &u32| {
            16 * probes.iter().filter(|bits| bits.trailing_zeros() < zeros).count() <= probes.len()
        };
        let shift = (1..=fraction_bits).take_while(is_shared).last().unwrap_or(0) as u8;
        let float = Float { shift, is_narrow: self.width == 4 };
        Some(self.try_map(Step::Float(float), sample, rest, |bits| float.take(bits)))
    }

    #[inline(never)]
    fn try_factor(self, sample: &Sample, probes: &Probes, rest: Stages) -> Option<Trial> {
        // Within one plane, a table leaves the gaps out anyway.
        if probes.span() < 128 {
            return None;
        }
        let factor = Factor::find(&probes.distinct())?;
        let divider = factor.divider();
        Some(self.try_map(Step::Factor(factor), sample, rest, |number| divider.take(number)))
    }

    /// Tries a step that maps each number alone, but for exceptions. It is sure if there are none.
    fn try_map(
        self,
        step: Step,
        sample: &Sample,
        rest: Stages,
        take: impl Fn(u64) -> (u64, bool),
    ) -> Trial {
        let mut mapped = sample.filter_map(|_, number| {
            let (mapped, fits) = take(number);
            fits.then_some(mapped)
        });
        mapped.count = sample.count;
        let (mut bits, is_sure) = (self.plan(&mapped, rest).bits, mapped.len() == sample.len());
        if !is_sure {
            let exceptions = sample.filter_map(|_, number| (!take(number).1).then_some(number));
            let share = exceptions.count / sample.count;
            let each = if exceptions.len() < sample.len() / 2 {
                self.unchannelled().plan(&exceptions, FOR_ENTRIES).bits
            } else {
                64.0
            };
            bits += flag_bits(share) + share * each;
        }
        Trial { step, bits, price: (!is_sure).then_some(bits * STEP_PRICE) }
    }

    #[inline(never)]
    fn try_differences(self, sample: &Sample, probes: &Probes, rest: Stages) -> Option<Trial> {
        let differences = sample.differences();
        if differences.len() < 2 {
            return None;
        }
        let before = sample.magnitude(probes.median());
        let after = differences.magnitude(Probes::of(&differences).median());
        (after < before + 0.25).then(|| {
            let bits = self.plan(&differences, rest).bits + 32.0 * self.lag as f32 / sample.count;
            let price = (after + 6.0 > before).then_some(bits * STEP_PRICE);
            Trial { step: Step::Differences(self.lag), bits, price }
        })
    }

    /// Whether most of `probes` would be floats of about one size, or zero, or not numbers.
    pub fn are_floats(self, probes: &[u64]) -> bool {
        self.width >= 4 && (self.are_of_everyday_size(probes) || self.share_a_scale(probes))
    }

    fn are_of_everyday_size(self, probes: &[u64]) -> bool {
        let is_everyday = |&&bits: &&u64| self.exponent(bits).is_none_or(|power| power.abs() < 64);
        let (everyday, zeros) = (
            probes.iter().filter(is_everyday).count(),
            probes.iter().filter(|&&bits| bits == 0).count(),
        );
        // Small negative integers look like NaNs, so some must be finite.
        let is_finite = |&bits: &u64| self.exponent(bits).is_some_and(|power| power.abs() < 64);
        4 * (everyday + zeros) >= 3 * probes.len() && probes.iter().any(is_finite)
    }

    /// Whether their exponents vary a little, at any size. Those of integers hardly vary, or else
    /// reach down to the least.
    fn share_a_scale(self, probes: &[u64]) -> bool {
        let powers =
            || probes.iter().filter(|&&bits| bits != 0).filter_map(|&bits| self.exponent(bits));
        let Some((low, high)) = powers().min().zip(powers().max()) else { return false };
        (3..32).contains(&(high - low)) && self.exponent(0).is_some_and(|least| low > least + 4)
    }

    /// The power of two of a finite float.
    fn exponent(self, bits: u64) -> Option<i32> {
        let (field, bias) =
            if self.width == 4 { (bits >> 23 & 0xff, 127) } else { (bits >> 52 & 0x7ff, 1023) };
        Some(field as i32 - bias).filter(|&power| power <= bias)
    }
}

/// About how many numbers of `sample` have come before in it.
fn recurrences(sample: &[u64]) -> usize {
    let mut seen = [0u16; 1024];
    let has_come = |number: &&u64| {
        let hash = (*number ^ *number >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let tag = (hash >> 38) as u16 | 1;
        std::mem::replace(&mut seen[(hash >> 54) as usize], tag) == tag
    };
    sample.iter().filter(has_come).count()
}

/// Whether to try marking `share` of the numbers. One plane's table would serve as well as marks,
/// until there are so many that skipping them saves time.
fn is_worth_marking(share: f32, probes: &Probes) -> bool {
    share > if probes.span() < 255 { 0.5 } else { 0.09 }
}

/// Marks cost time, unless they leave a small share of the numbers to the other steps.
fn marking_price(kept: f32, bits: f32) -> f32 {
    bits * if kept > 0.3 { 0.04 } else { 0.0 }
}

/// The bits of a mark. Bitmaps are coded by the byte, so a mark is judged by the one before.
fn mark_bits(sample: &Sample, is_marked: impl Fn(usize) -> bool) -> f32 {
    let mut counts = [[0u32; 2]; 2];
    for at in 1..sample.len() {
        counts[usize::from(is_marked(at - 1))][usize::from(is_marked(at))] += 1;
    }
    let bits = |[clear, set]: [u32; 2]| {
        (clear + set) as f32 * flag_bits(set as f32 / (clear + set).max(1) as f32)
    };
    (bits(counts[0]) + bits(counts[1])) / sample.len().max(1) as f32 + HEADER_BITS / sample.count
}
