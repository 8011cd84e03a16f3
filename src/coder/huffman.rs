//! Optimal code lengths under a limit, by package-merge (Larmore and Hirschberg, 1990).

use crate::{Error, Result};

/// The lengths, 0 where the weight is, that minimise the mean with none over `limit`.
pub(super) fn lengths(weights: &[f64], limit: u8) -> Result<Vec<u8>> {
    let mut symbols: Vec<_> = (0..weights.len()).filter(|&symbol| weights[symbol] > 0.0).collect();
    if !(1..=64).contains(&limit) || symbols.len() as u128 > 1 << limit {
        let why = format!(
            "a length limit of {limit} is over 64 or too low for {} symbols",
            symbols.len()
        );
        return Err(Error::InvalidArgument(why));
    }
    symbols.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));

    // From the deepest level up: the symbols, merged by weight with pairs from the level below.
    let (mut below, mut levels) = (Vec::new(), Vec::new());
    for _ in 0..usize::from(limit).min(symbols.len()) {
        let pairs =
            below.as_chunks().0.iter().map(|&[(a, _), (b, _)]: &[(f64, bool); 2]| (a + b, false));
        let mut level: Vec<_> =
            symbols.iter().map(|&symbol| (weights[symbol], true)).chain(pairs).collect();
        level.sort_by(|a, b| a.0.total_cmp(&b.0));
        levels.push(level.iter().map(|item| item.1).collect::<Vec<_>>());
        below = level;
    }

    // A symbol's length is the number of levels at which it is among the cheapest taken.
    let (mut lengths, mut taken) = (vec![0; weights.len()], (2 * symbols.len() - 2).max(1));
    for is_symbol in levels.iter().rev() {
        let count = is_symbol[..taken].iter().filter(|&&is_symbol| is_symbol).count();
        symbols[..count].iter().for_each(|&symbol| lengths[symbol] += 1);
        taken = 2 * (taken - count);
    }
    Ok(lengths)
}
