//! Empirical entropy.

/// Bits a byte under the data's own frequencies after each context of `order` bytes, at most 3.
/// The table's cost is not counted, so this flatters short data at high orders.
pub fn empirical(bytes: &[u8], order: usize) -> f64 {
    let weighted_log = |count: usize| count as f64 * (count.max(1) as f64).log2();
    let bits = if order == 0 {
        let mut counts = [0; 256];
        bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        weighted_log(bytes.len()) - counts.into_iter().map(weighted_log).sum::<f64>()
    } else {
        let mut history = 0u32;
        let grams = bytes.iter().map(|&byte| {
            history = history << 8 | u32::from(byte);
            history & u32::MAX >> (24 - 8 * order)
        });
        let mut grams: Vec<_> = grams.collect();
        grams.sort_unstable();
        let sum = |shift: u32| {
            grams
                .chunk_by(|a, b| a >> shift == b >> shift)
                .map(|run| weighted_log(run.len()))
                .sum::<f64>()
        };
        sum(8) - sum(0)
    };
    (bits / bytes.len().max(1) as f64).abs()
}

/// The order-0 entropy of the 1 MiB pieces of `bytes`, in bits a byte.
pub fn piecewise(bytes: &[u8]) -> f64 {
    let bits = bytes.chunks(1 << 20).map(|piece| empirical(piece, 0) * piece.len() as f64);
    (bits.sum::<f64>() / bytes.len().max(1) as f64).abs()
}
