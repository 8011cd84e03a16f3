//! Logarithms from the four basic operations alone, so that every CPU trains the same model.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// The logarithm of a positive normal number, good to about 1e-12.
pub(crate) fn log2(x: f64) -> f64 {
    // x = 2^exponent * m, with m between the square roots of 1/2 and 2.
    let exponent = (x.to_bits() as i64 - FRAC_1_SQRT_2.to_bits() as i64) >> 52;
    let m = f64::from_bits((x.to_bits() as i64 - (exponent << 52)) as u64);
    // ln m = 2 atanh z.
    let z = (m - 1.0) / (m + 1.0);
    let (z2, z4) = (z * z, z * z * (z * z));
    let low = 1.0 + z2 * (1.0 / 3.0) + z4 * (1.0 / 5.0 + z2 * (1.0 / 7.0));
    let high = 1.0 / 9.0 + z2 * (1.0 / 11.0) + z4 * (1.0 / 13.0);
    exponent as f64 + 2.0 * LOG2_E * z * (low + z4 * z4 * high)
}

/// Two to the power `x`, for `x` within ±1000.
pub(crate) fn exp2(x: f64) -> f64 {
    let whole = (x + 1023.5) as u64;
    let small = (x + 1023.0 - whole as f64) * LN_2;
    let series = (1..10).rev().fold(1.0, |sum, term| 1.0 + sum * (small / f64::from(term)));
    series * f64::from_bits(whole << 52)
}

/// The logarithm of `from * (from + 1) * ...`, with `factors` factors.
pub(crate) fn log2_rising(from: f64, factors: u32) -> f64 {
    const MULTIPLIED: u32 = 8;
    let head = log2((0..factors.min(MULTIPLIED)).map(|step| from + f64::from(step)).product());
    if factors <= MULTIPLIED {
        return head;
    }
    // Stirling's series for the gamma function, less its constant.
    let gamma =
        |x: f64| (x - 0.5) * log2(x) + LOG2_E * ((1.0 - 1.0 / (30.0 * x * x)) / (12.0 * x) - x);
    head + gamma(from + f64::from(factors)) - gamma(from + f64::from(MULTIPLIED))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_library() {
        for x in [1e-30, 0.003, 0.7, 0.71, 1.0, 1.41, 1.42, 77.0, 5e9] {
            assert!((log2(x) - x.log2()).abs() < 1e-10, "{x}");
            assert!((exp2(x.log2()) / x - 1.0).abs() < 1e-9, "{x}");
            for factors in [0, 1, 8, 9, 1000] {
                let sum: f64 = (0..factors).map(|step| (x + f64::from(step)).log2()).sum();
                assert!((log2_rising(x, factors) - sum).abs() < 1e-6 * sum.abs().max(1.0));
            }
        }
    }
}
