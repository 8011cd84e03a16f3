//! Shares 256 slots between symbols, and decides which symbols escape.

use super::cost::log2;
use super::histogram::Histogram;
use super::table::{SLOTS, Table};
use crate::simd::MAX_RANKS;

/// What a symbol's entry in the table takes.
const ENTRY_BITS: f32 = 4.5;

/// The table for `len` bytes with these counts, which hold the values of `alphabet`. It has an
/// escape if a symbol needs one or if `insured`.
pub(super) fn normalise(
    histogram: &Histogram,
    alphabet: &[u8],
    len: usize,
    insured: bool,
) -> Table {
    let mut symbols = [0; 256];
    let mut weights = [0.0; 257];
    let scale = SLOTS as f32 / histogram.total as f32;
    let (slot_len, penalty) = (len as f32 / SLOTS as f32, escape_penalty(len));
    let least = least_count(histogram, alphabet);
    let (mut kept, mut escaped) = (0, 0);
    for &symbol in alphabet {
        let count = histogram.counts[usize::from(symbol)];
        let width = count as f32 * scale;
        let stays = count >= least
            && (width >= 4.0 || rounding_loss(width) + ENTRY_BITS / slot_len < penalty * width);
        (symbols[kept], weights[kept + 1]) = (symbol, width);
        kept += usize::from(stays);
        escaped += if stays { 0 } else { count };
    }
    // A frequency of 256 does not fit in a byte, so a lone symbol needs company.
    let has_escape = escaped > 0 || insured || kept < 2;
    if kept == 0 {
        (symbols[0], weights[1], kept) = (alphabet[0], 1.0, 1);
    }
    weights[0] = (escaped as f32 * scale).max(0.01);
    let first = usize::from(!has_escape);
    let mut frequencies = [0; MAX_RANKS];
    apportion(&mut weights[first..=kept], &mut frequencies[first..=kept]);
    let mut table = Table::new(frequencies[0] as u8);
    for (&symbol, &frequency) in symbols.iter().zip(&frequencies[1..=kept]) {
        table.push(symbol, frequency as u8);
    }
    table
}

/// The bits that an escaped byte is taken to waste. In a long stream that is only a price on its
/// time; a short stream's escapes are too few to repay a table, and are stored.
fn escape_penalty(len: usize) -> f32 {
    (0.03 + (6500.0 / len as f32) * (6500.0 / len as f32)).min(2.5)
}

/// The count under which symbols must escape, for the rest to fit in a table.
fn least_count(histogram: &Histogram, alphabet: &[u8]) -> u32 {
    if alphabet.len() < MAX_RANKS {
        return 0;
    }
    let mut counts = histogram.counts;
    *counts.select_nth_unstable(256 - MAX_RANKS).1 + 1
}

/// The bits lost in every 256 symbols when one that deserves `width` slots gets a whole number.
#[inline(always)]
fn rounding_loss(width: f32) -> f32 {
    let slots = nearest(width) as f32;
    (slots - width) * std::f32::consts::LOG2_E + width * log2(width / slots)
}

/// The best whole number of slots. The turning points lie a little under the halves.
#[inline(always)]
fn nearest(width: f32) -> i32 {
    ((width + 0.54) as i32).max(1)
}

/// Turns widths that add up to about 256 into frequencies that add up to it exactly.
fn apportion(widths: &mut [f32], frequencies: &mut [i32]) {
    // States are spread as 1/x, so low slots are hit more often than high ones: the density at a
    // share t of the slots is about 1.104 - 0.27 t + 0.09 t². Widths are corrected for it.
    let mut before = 0.0;
    for width in widths.iter_mut() {
        let t = (before + 0.5 * *width) / SLOTS as f32;
        before += *width;
        *width /= 1.104 - t * (0.26 - 0.08 * t);
    }
    let mut excess = -(SLOTS as i32);
    for (frequency, &width) in frequencies.iter_mut().zip(&*widths) {
        *frequency = nearest(width);
        excess += *frequency;
    }
    // The slot between frequencies f and f + 1 is worth about width / (f + 0.46).
    while excess != 0 {
        let step = -excess.signum();
        let mut best = 0;
        for (rank, (&frequency, &width)) in frequencies.iter().zip(&*widths).enumerate() {
            let merit = match step {
                1 => width / (frequency as f32 + 0.46),
                _ if frequency == 1 => 0.0,
                _ => (frequency as f32 - 0.54) / width,
            };
            // Positive floats order as their bits do, and the rank rides in the lowest.
            best = best.max(merit.to_bits() as i32 & !127 | rank as i32);
        }
        frequencies[(best & 127) as usize] += step;
        excess += step;
    }
}
