//! Prefix codes: Huffman's, and Shannon–Fano–Elias.

use super::distribution::checked_sum;
use super::{BitReader, Bits, huffman};
use crate::{Error, Result, floats};

/// A codeword of up to 64 bits for each of the symbols `0..len`, none the start of another.
///
/// ```
/// use ranza::coder::{Bits, PrefixCode};
///
/// let code = PrefixCode::huffman(&[0.3, 0.25, 0.2, 0.15, 0.1])?;
/// assert_eq!(code.lengths(), [2, 2, 2, 3, 3]);
/// let mut bits = Bits::new();
/// code.encode(4, &mut bits)?;
/// assert_eq!(bits.to_string(), "111");
/// assert_eq!(code.decode(&mut bits.reader())?, 4);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PrefixCode {
    lengths: Vec<u8>,
    /// Each codeword, in the high bits.
    words: Vec<u64>,
    /// The symbols that have one, in order of codeword.
    sorted: Vec<usize>,
}

impl PrefixCode {
    /// The canonical Huffman code. A symbol of weight 0 gets no codeword, and a lone one gets a bit.
    pub fn huffman(weights: &[f64]) -> Result<Self> {
        Self::huffman_limited(weights, 64)
    }

    /// The best canonical code with no word longer than `limit`, from 1 to 64.
    pub fn huffman_limited(weights: &[f64], limit: u8) -> Result<Self> {
        floats::standard(|| {
            let sum = checked_sum(weights)?;
            let share = |&weight: &f64| {
                if weight > 0.0 { (weight / sum).max(f64::MIN_POSITIVE) } else { 0.0 }
            };
            Self::from_lengths(&huffman::lengths(
                &weights.iter().map(share).collect::<Vec<_>>(),
                limit,
            )?)
        })
    }

    /// The canonical code with these lengths, where 0 means no codeword: words rise with length,
    /// and then with symbol. Lengths whose [Kraft sum](Self::kraft_sum) is over 1 are an error.
    pub fn from_lengths(lengths: &[u8]) -> Result<Self> {
        let mut sorted: Vec<_> = (0..lengths.len()).filter(|&symbol| lengths[symbol] > 0).collect();
        sorted.sort_by_key(|&symbol| lengths[symbol]);
        let (mut words, mut next) = (vec![0; lengths.len()], 0u128);
        for &symbol in &sorted {
            let len = lengths[symbol];
            if len > 64 {
                return Err(Error::LimitExceeded {
                    what: "code length",
                    limit: 64,
                    found: len.into(),
                });
            }
            let rule = "the Kraft sum of code lengths must be at most 1";
            words[symbol] = u64::try_from(next).map_err(|_| Error::InvalidDistribution {
                rule,
                found: Self::kraft_sum(lengths),
            })?;
            next += 1 << (64 - len);
        }
        Ok(Self { lengths: lengths.to_vec(), words, sorted })
    }

    /// The first ⌈log2(2 / p)⌉ bits of the midpoint of each symbol's interval. A positive
    /// probability must be at least 2^-48.
    pub fn shannon_fano_elias(weights: &[f64]) -> Result<Self> {
        floats::standard(|| {
            const WHOLE: f64 = (1u64 << 62) as f64;
            let sum = checked_sum(weights)?;
            let (mut lengths, mut words, mut sorted, mut below) =
                (Vec::new(), Vec::new(), Vec::new(), 0);
            for (symbol, weight) in weights.iter().enumerate() {
                // Integer widths keep the intervals apart exactly; the last is cut to fit.
                let width = ((weight / sum * WHOLE) as u64).min((1 << 62) - below);
                if *weight > 0.0 && width < 1 << 14 {
                    let rule = "a positive probability must be at least 2^-48";
                    return Err(Error::InvalidDistribution { rule, found: weight / sum });
                }
                let len = width.checked_ilog2().map_or(0, |log| 63 - log);
                lengths.push(len as u8);
                words.push(
                    (4 * u128::from(below) + 2 * u128::from(width)) as u64 & !(u64::MAX >> len),
                );
                sorted.extend((len > 0).then_some(symbol));
                below += width;
            }
            Ok(Self { lengths, words, sorted })
        })
    }

    /// The sum of 2^-length over the lengths that are not 0.
    pub fn kraft_sum(lengths: &[u8]) -> f64 {
        lengths.iter().filter(|&&len| len > 0).map(|&len| libm::exp2(-f64::from(len))).sum()
    }

    /// Each symbol's code length, or 0 if it has no codeword.
    pub fn lengths(&self) -> &[u8] {
        &self.lengths
    }

    /// Appends the codeword of `symbol`.
    pub fn encode(&self, symbol: usize, out: &mut Bits) -> Result<()> {
        let len = self.lengths.get(symbol).filter(|&&len| len > 0);
        let len = u32::from(*len.ok_or_else(|| Error::outside_support(symbol))?);
        out.push(self.words[symbol] >> (64 - len), len);
        Ok(())
    }

    /// Reads one symbol.
    pub fn decode(&self, input: &mut BitReader) -> Result<usize> {
        let next = input.peek();
        let at_most = self.sorted.partition_point(|&symbol| self.words[symbol] <= next);
        match self.sorted[..at_most].last() {
            Some(&symbol) if (next ^ self.words[symbol]) >> (64 - self.lengths[symbol]) == 0 => {
                input.read(self.lengths[symbol].into()).map(|_| symbol)
            }
            _ if input.remaining() == 0 => Err(Error::Truncated),
            _ => Err(Error::Corrupt("the bits are no codeword")),
        }
    }
}
