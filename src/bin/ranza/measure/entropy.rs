//! Empirical entropy, plain and with the cost of the frequencies.

use std::f64::consts::LN_2;
use std::io;

/// Frequencies at order 0 are taken anew after this many bytes, as level 1 does at the latest.
pub(super) const PIECE_LEN: usize = 1 << 20;

/// Bits a byte under the data's own frequencies after each context of `order` bytes, at most 3.
/// The table's cost is not counted, so this flatters short data at high orders.
pub fn empirical(bytes: &[u8], order: usize) -> io::Result<f64> {
    let bits = match order {
        0 => information(&frequencies(bytes.iter())),
        _ => sum_over_contexts(bytes, order, information)?,
    };
    Ok(bits / bytes.len().max(1) as f64)
}

/// The order-0 entropy of the values' pieces, in bits a byte.
pub(super) fn piecewise(values: &[&[u8]]) -> f64 {
    let pieces = values.iter().flat_map(|value| value.chunks(PIECE_LEN));
    let bits = pieces.map(|piece| information(&frequencies(piece.iter()))).fold(0.0, |a, b| a + b);
    bits / values.iter().map(|value| value.len()).sum::<usize>().max(1) as f64
}

/// The bits of a code that has a table for each context of `order` bytes, at most 3.
pub(super) fn charged(bytes: &[u8], order: usize) -> io::Result<f64> {
    let kinds = frequencies(bytes.iter()).len();
    let bits = sum_over_contexts(bytes, order, |counts| enumerative(counts, kinds))?;
    Ok(bits + log_choices(256, kinds))
}

/// The bits of a code that has a table for each byte of a number of `width` bytes.
pub(super) fn charged_planes(bytes: &[u8], width: usize) -> f64 {
    let plane = |first| enumerative(&frequencies(bytes[first..].iter().step_by(width)), 256);
    (0..width.min(bytes.len())).map(plane).sum()
}

/// Those that are not zero.
fn frequencies<'a>(bytes: impl Iterator<Item = &'a u8>) -> Vec<usize> {
    let mut counts = [0; 256];
    bytes.for_each(|&byte| counts[usize::from(byte)] += 1);
    counts.into_iter().filter(|&count| count > 0).collect()
}

fn sum_over_contexts(
    bytes: &[u8],
    order: usize,
    bits: impl Fn(&[usize]) -> f64,
) -> io::Result<f64> {
    let (mut grams, mut history, mut counts) = (Vec::new(), 0u32, Vec::new());
    grams.try_reserve_exact(bytes.len())?;
    grams.extend(bytes.iter().map(|&byte| {
        history = history << 8 | u32::from(byte);
        history & u32::MAX >> (24 - 8 * order)
    }));
    grams.sort_unstable();
    Ok(grams.chunk_by(|a, b| a >> 8 == b >> 8).fold(0.0, |sum, context| {
        counts.clear();
        counts.extend(context.chunk_by(|a, b| a == b).map(<[u32]>::len));
        sum + bits(&counts)
    }))
}

fn information(counts: &[usize]) -> f64 {
    let total = counts.iter().sum::<usize>() as f64;
    counts.iter().fold(0.0, |bits, &count| bits + count as f64 * (total / count as f64).log2())
}

/// The bits that name how many of `kinds` symbols occur, which, how often, and in what order.
fn enumerative(counts: &[usize], kinds: usize) -> f64 {
    let (total, used) = (counts.iter().sum::<usize>(), counts.len());
    let table = log_choices(kinds, used) + log_choices(total - 1, used - 1);
    let order = log_factorial(total) - counts.iter().copied().map(log_factorial).sum::<f64>();
    (total.min(kinds) as f64).log2() + table + order
}

fn log_choices(all: usize, chosen: usize) -> f64 {
    log_factorial(all) - log_factorial(chosen) - log_factorial(all - chosen)
}

fn log_factorial(number: usize) -> f64 {
    libm::lgamma(number as f64 + 1.0) / LN_2
}
