//! The ranges of the predictors' arguments.

use crate::{Error, Result};

/// The coders give every symbol one of their 2^24 slots.
const MAX_ALPHABET_SIZE: usize = 1 << 24;
const MAX_DEPTH: usize = 256;

pub(super) fn alphabet_size(size: usize) -> Result<usize> {
    if size == 0 {
        return Err(Error::InvalidArgument("the alphabet is empty".into()));
    }
    at_most("alphabet size", size, MAX_ALPHABET_SIZE)
}

pub(super) fn depth(depth: usize) -> Result<usize> {
    at_most("context length", depth, MAX_DEPTH)
}

pub(super) fn at_most(what: &'static str, found: usize, limit: usize) -> Result<usize> {
    if found > limit {
        return Err(Error::LimitExceeded { what, limit: limit as u64, found: found as u64 });
    }
    Ok(found)
}

/// The range keeps every estimated probability over 2^-72, which CTW's guard on beta relies on.
pub(super) fn alpha(alpha: f64) -> Result<f64> {
    if !(1e-12..=1e12).contains(&alpha) {
        return Err(Error::InvalidDistribution {
            rule: "alpha must be between 1e-12 and 1e12",
            found: alpha,
        });
    }
    Ok(alpha)
}

#[inline]
pub(super) fn symbol(symbol: usize, alphabet_size: usize) -> Result<u32> {
    if symbol >= alphabet_size {
        return Err(Error::outside_support(symbol));
    }
    Ok(symbol as u32)
}

pub(super) fn symbols(symbols: &[usize], alphabet_size: usize) -> Result<()> {
    symbols.iter().try_for_each(|&each| symbol(each, alphabet_size).map(drop))
}
