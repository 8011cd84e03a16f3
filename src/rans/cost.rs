//! Code lengths. They steer the encoder, so they must come out the same on every CPU: only IEEE
//! 754's exactly rounded operations are used, and sums are taken in integers.

/// Adding this leaves a small number's nearest integer in the low bits, with no cast to check.
pub(super) const ROUNDER: f32 = (1 << 23) as f32;

/// log2 of a positive number, within 0.00002.
#[inline(always)]
pub(crate) fn log2(value: f32) -> f32 {
    let bits = value.to_bits();
    let exponent = (bits >> 23) as i32 - 127;
    let x = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000) - 1.0;
    // A least-squares fit of log2(1 + x) on [0, 1].
    let tail = 0.415_245_6 + x * (-0.193_516_5 + x * 0.045_268_3);
    exponent as f32 + x * (1.441_879_9 + x * (-0.708_865_2 + x * tail))
}

/// The bits in symbols with these counts at their own frequencies, and how many kinds there are.
/// The counts may add up to 2^21.
#[inline(always)]
pub(crate) fn information(counts: &[u32; 256]) -> (f32, u32) {
    const SCALE: f32 = 16.0;
    let total: u32 = counts.iter().sum();
    let log_total = log2(total.max(1) as f32);
    let unit = if total > 1 << 18 { 1.0 } else { SCALE };
    let (mut sum, mut kinds) = (0, 0);
    for &count in counts {
        let weight = count as i32 as f32;
        let bits = weight * (log_total - log2(weight)).abs();
        sum += (bits * unit + ROUNDER).to_bits() - ROUNDER.to_bits();
        kinds += u32::from(count > 0);
    }
    (sum as f32 / unit, kinds)
}
