//! Fits a few codes to an alphabet's symbols, each for the values of one kind, by Lloyd's method.

use crate::coder::PrefixCode;
use crate::dictionary::code::{MAX_CODES, MAX_WORD};
use crate::rans::cost::log2;
use crate::{Result, interrupt, memory};

/// A distribution is drawn toward the one above it as if by this many symbols from that.
const PULL: f32 = 200.0;
/// Another code must save this share of the bits, since it takes room in the first cache.
const LEAST_GAIN: f64 = 0.01;
const ROUNDS: usize = 4;

/// The lengths of each code for these values' symbols.
pub(super) fn codes(values: &[Vec<u16>], prior: &[f32]) -> Result<Vec<Vec<u8>>> {
    let values = memory::collect(values.iter().map(Vec::as_slice).filter(|v| !v.is_empty()));
    let prior = normal(prior.to_vec());
    let overall = fitted(values.iter().copied(), &prior);
    let mut kinds = vec![overall.clone()];
    let mut shares = assign(&values, &kinds);
    while kinds.len() < MAX_CODES - 1 && !values.is_empty() {
        interrupt::poll();
        let (more, more_shares) = with_another(&values, &kinds, &shares, &overall);
        let total = |shares: &[(usize, f32)]| shares.iter().map(|s| f64::from(s.1)).sum::<f64>();
        // Fitting a symbol's chance flatters the sample by about half a bit.
        if total(&more_shares) + prior.len() as f64 / 2.0 > total(&shares) * (1.0 - LEAST_GAIN) {
            break;
        }
        (kinds, shares) = (more, more_shares);
    }
    // One more is for values unlike any sample.
    kinds.push(overall.iter().zip(&prior).map(|(seen, prior)| (seen + prior).sqrt()).collect());
    let code = |weights: &Vec<f32>| {
        let weights: Vec<_> = weights.iter().map(|&weight| f64::from(weight)).collect();
        Ok(PrefixCode::huffman_limited(&weights, MAX_WORD)?.lengths().to_vec())
    };
    kinds.iter().map(code).collect()
}

fn normal(mut weights: Vec<f32>) -> Vec<f32> {
    let sum: f32 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= sum);
    weights
}

fn fitted<'a>(values: impl Iterator<Item = &'a [u16]>, above: &[f32]) -> Vec<f32> {
    let mut counts = vec![0u32; above.len()];
    values.flatten().for_each(|&symbol| counts[usize::from(symbol)] += 1);
    normal(counts.iter().zip(above).map(|(&count, above)| count as f32 + PULL * above).collect())
}

/// For each value, the kind that suits it best, and its bits with that.
fn assign(values: &[&[u16]], kinds: &[Vec<f32>]) -> Vec<(usize, f32)> {
    let bits = |symbol: usize, kind: usize| {
        kinds.get(kind).map_or(1e3, |kind| (-log2(kind[symbol])).clamp(1.0, MAX_WORD.into()))
    };
    let bits: Vec<[f32; MAX_CODES]> =
        (0..kinds[0].len()).map(|symbol| std::array::from_fn(|kind| bits(symbol, kind))).collect();
    memory::collect(values.iter().map(|value| {
        let add = |sums: [f32; MAX_CODES], &symbol: &u16| {
            std::array::from_fn(|kind| sums[kind] + bits[usize::from(symbol)][kind])
        };
        let sums = value.iter().fold([0.0; MAX_CODES], add).into_iter().enumerate();
        sums.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }))
}

/// One kind more. It starts from the best of a few values that are spread evenly over the bits.
fn with_another(
    values: &[&[u16]],
    kinds: &[Vec<f32>],
    shares: &[(usize, f32)],
    overall: &[f32],
) -> (Vec<Vec<f32>>, Vec<(usize, f32)>) {
    const SEEDS: usize = 12;
    let total: f64 = shares.iter().map(|share| f64::from(share.1)).sum();
    let (mut passed, mut seeds, mut best) = (0.0, 0, (-1.0, Vec::new()));
    for (&value, share) in values.iter().zip(shares) {
        passed += f64::from(share.1);
        if passed * SEEDS as f64 >= total * (seeds as f64 + kinds.len() as f64 / MAX_CODES as f64) {
            seeds += 1;
            let seed = [fitted([value].into_iter(), &kinds[share.0])];
            let gains = assign(values, &seed).into_iter().zip(shares);
            let gain: f32 = gains.map(|(new, old)| (old.1 - new.1).max(0.0)).sum();
            if gain > best.0 {
                best = (gain, seed.concat());
            }
        }
    }
    let mut kinds = [kinds, &[best.1]].concat();
    let mut shares = assign(values, &kinds);
    for _ in 0..ROUNDS {
        for (number, kind) in kinds.iter_mut().enumerate() {
            let members = values.iter().zip(&shares).filter(|member| member.1.0 == number);
            *kind = fitted(members.map(|member| *member.0), overall);
        }
        shares = assign(values, &kinds);
    }
    (kinds, shares)
}
