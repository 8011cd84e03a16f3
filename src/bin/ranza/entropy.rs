//! Empirical entropy.

use std::io;

/// Bits a byte under the data's own frequencies after each context of `order` bytes, at most 3.
/// The table's cost is not counted, so this flatters short data at high orders.
pub fn empirical(bytes: &[u8], order: usize) -> io::Result<f64> {
    if order == 0 {
        return Ok(of_frequencies(bytes));
    }
    let (mut grams, mut history) = (Vec::new(), 0u32);
    grams.try_reserve_exact(bytes.len())?;
    grams.extend(bytes.iter().map(|&byte| {
        history = history << 8 | u32::from(byte);
        history & u32::MAX >> (24 - 8 * order)
    }));
    grams.sort_unstable();
    let sum = |shift: u32| {
        let runs = grams.chunk_by(|a, b| a >> shift == b >> shift);
        runs.map(|run| weighted_log(run.len())).sum::<f64>()
    };
    Ok(((sum(8) - sum(0)) / bytes.len().max(1) as f64).abs())
}

fn of_frequencies(bytes: &[u8]) -> f64 {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let bits = weighted_log(bytes.len()) - counts.into_iter().map(weighted_log).sum::<f64>();
    (bits / bytes.len().max(1) as f64).abs()
}

fn weighted_log(count: usize) -> f64 {
    count as f64 * (count.max(1) as f64).log2()
}

/// The order-0 entropy of the 1 MiB pieces of `bytes`, in bits a byte.
pub fn piecewise(bytes: &[u8]) -> f64 {
    let bits = bytes.chunks(1 << 20).map(|piece| of_frequencies(piece) * piece.len() as f64);
    (bits.sum::<f64>() / bytes.len().max(1) as f64).abs()
}
