//! A distribution in two tiers, for one that has too many rare values to give each its slots.
//!
//! As in `frequencies`, no result may ever change.

use super::SLOTS;
use super::frequencies::Frequencies;
use crate::Result;

/// A value that escapes the head is coded by the tail, without its low bits, and then by those.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tiers {
    pub head: Frequencies,
    /// Of `value >> shift`.
    pub tail: Frequencies,
    pub shift: u32,
}

/// Rounding a smaller mass to whole slots loses too much.
const COMMON: f64 = 4.0 / SLOTS as f64;
/// Up to this many rare values cannot waste `LEAST_BITS`.
const FEW: usize = 32;
/// The most buckets with any mass in a tail, which leaves them eight slots each.
const BUCKETS: usize = 4096;
/// The tail is coded without vectors, so it must save this share of the bits, and this many.
const LEAST_SHARE: f64 = 0.01;
const LEAST_BITS: f64 = 1.0 / 512.0;
/// Up to this scale, tiers save a bell less than `LEAST_SHARE`.
const NARROW: f64 = 1024.0;

impl Tiers {
    /// For the arguments of [`Frequencies::symmetric`], if tiers pay.
    pub fn symmetric(mean: f64, scale: f64, tail: fn(f64) -> f64) -> Result<Option<Self>> {
        if scale <= NARROW {
            return Ok(None);
        }
        // The buckets are the same bell, at a scale of 64 to 128.
        let shift = ((scale as u64).ilog2() - 6).min(31);
        let width = f64::from(1u32 << shift);
        let tail = Frequencies::symmetric((mean + 0.5) / width - 0.5, scale / width, tail)?;
        Ok(Some(Self { head: Frequencies::none(0), tail, shift }))
    }

    /// For the arguments from which [`Frequencies::quantise`] made `plain`, if tiers pay.
    pub fn quantise(
        first: i32,
        masses: &[f64],
        escape: f64,
        plain: &Frequencies,
    ) -> Result<Option<Self>> {
        let values = (first..=i32::MAX).zip(masses.iter().copied()).filter(|&(_, mass)| mass > 0.0);
        let rare = Vec::from_iter(values.clone().filter(|&(_, mass)| mass < COMMON));
        if rare.len() <= FEW {
            return Ok(None);
        }
        let rest = escape + rare.iter().map(|&(_, mass)| mass).sum::<f64>();
        let common = masses.iter().map(|&mass| if mass < COMMON { 0.0 } else { mass });
        let head = Frequencies::quantise(first, common.collect(), rest)?;

        let mut shift = 0;
        while rare.chunk_by(|a, b| a.0 >> shift == b.0 >> shift).count() > BUCKETS {
            shift += 1;
        }
        let (lowest, highest) = (rare[0].0 >> shift, rare[rare.len() - 1].0 >> shift);
        let mut buckets = vec![0.0; (highest - lowest) as usize + 1];
        for &(value, mass) in &rare {
            buckets[((value >> shift) - lowest) as usize] += mass / rest;
        }
        let tail = Frequencies::quantise(lowest, buckets, escape / rest)?;

        let mean = |bits: &dyn Fn(i32) -> f64| -> f64 {
            values.clone().map(|(value, mass)| mass * bits(value)).sum()
        };
        let (before, after) = {
            let in_tail = tail.bits();
            let in_tiers = head.bits_with(|value| in_tail(value >> shift) + f64::from(shift));
            (mean(&plain.bits()), mean(&in_tiers))
        };
        let pays = before - after > (LEAST_SHARE * before).max(LEAST_BITS);
        Ok(pays.then_some(Self { head, tail, shift }))
    }
}
