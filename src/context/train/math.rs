//! Logarithms from the four basic operations alone, so that every CPU trains the same model.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use crate::rans::cost;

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

/// The logarithm of the gamma function of `alpha + times`, less a constant, within 0.01.
#[inline(always)]
pub(super) fn log2_gamma(alpha: f32, times: u32) -> f64 {
    /// Up to here a rough logarithm is good enough.
    const FEW: u32 = 256;
    if times > FEW {
        let x = f64::from(alpha) + f64::from(times);
        return (x - 0.5) * log2(x) + LOG2_E * (1.0 / (12.0 * x) - x);
    }
    // Stirling's series, which needs an argument of one or more.
    let x = alpha + times.max(1) as f32;
    let series = (x - 0.5) * cost::log2(x) + LOG2_E as f32 * (1.0 / (12.0 * x + 0.33 / x) - x);
    f64::from(if times == 0 { series - cost::log2(alpha) } else { series })
}

/// The logarithm of `a / b`. Its error vanishes as they get close, so a large count can multiply it.
#[inline(always)]
pub(super) fn log2_of_ratio(a: f32, b: f32) -> f32 {
    let ratio = a / b;
    let exponent = (ratio.to_bits() as i32 - (FRAC_1_SQRT_2 as f32).to_bits() as i32) >> 23;
    let x = f32::from_bits((ratio.to_bits() as i32 - (exponent << 23)) as u32) - 1.0;
    // A fit of log2(1 + x) between the square roots of 1/2 and 2, with the true slope at zero.
    let tail = 0.4842 + x * (-0.3904 + x * 0.2585);
    exponent as f32 + x * (LOG2_E as f32 + x * (-0.7205 + x * tail))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_library() {
        for x in [1e-30, 0.003, 0.7, 0.71, 1.0, 1.41, 1.42, 77.0, 5e9] {
            assert!((log2(x) - x.log2()).abs() < 1e-10, "{x}");
            assert!((exp2(x.log2()) / x - 1.0).abs() < 1e-9, "{x}");
            assert!((f64::from(log2_of_ratio(x as f32, 1.0)) - x.log2()).abs() < 3e-4, "{x}");
        }
        for alpha in [0.001, 0.25, 1.0, 4.25] {
            for times in [1, 2, 8, 256, 257, 100_000] {
                let sum: f64 = (0..times).map(|step| (alpha + f64::from(step)).log2()).sum();
                let rising = log2_gamma(alpha as f32, times) - log2_gamma(alpha as f32, 0);
                assert!((rising - sum).abs() < 0.01, "{alpha}, {times}: {rising} for {sum}");
            }
        }
    }
}
