//! What data of an unknown source can be brought down to, by models that pay for their parameters.

use anyhow::Result;
use ranza::block::{self, BlockEncoder, BlockOptions};

use super::entropy::{PIECE_LEN, charged, charged_planes};

/// The bounds that use contexts see at most this much, in runs from all over.
const SAMPLE_LEN: usize = 8 << 20;
const RUN_LEN: usize = 256 << 10;

#[derive(Clone)]
pub struct Bound {
    /// For each byte.
    pub bits: f64,
    pub name: String,
}

impl Bound {
    pub fn new(name: &str, bits: f64, len: usize) -> Self {
        Self { bits: bits / len.max(1) as f64, name: name.to_owned() }
    }

    /// Another bound must be lower by more than luck, so that the simpler one gives the name.
    fn or(self, other: Self) -> Self {
        if other.bits < 0.999 * self.bits { other } else { self }
    }
}

/// For values that are each coded alone.
pub struct Bounds<'a>(pub &'a [&'a [u8]]);

impl Bounds<'_> {
    fn len(&self) -> usize {
        self.0.iter().map(|value| value.len()).sum()
    }

    fn of_planes(&self, width: usize) -> f64 {
        let pieces = self.0.iter().flat_map(|value| value.chunks(PIECE_LEN));
        pieces.map(|piece| charged_planes(piece, width)).sum()
    }

    pub fn order_0(&self) -> Bound {
        Bound::new("order 0", self.of_planes(1), self.len())
    }

    /// For a method that knows no contexts: order 0, or that of each byte of a number.
    pub fn memoryless(&self) -> Bound {
        let planes =
            |width| Bound::new(&format!("{width} planes"), self.of_planes(width), self.len());
        [2, 4, 8].into_iter().map(planes).fold(self.order_0(), Bound::or)
    }

    pub fn best(&self) -> Result<Bound> {
        let (mut best, sample) = (self.memoryless(), self.sample());
        let len = sample.iter().map(Vec::len).sum();
        let mark = if len < self.len() { "~" } else { "" };
        for order in 1..=3 {
            let bits = sample.iter().map(|value| charged(value, order)).sum::<Result<_, _>>()?;
            best = best.or(Bound::new(&format!("{mark}order {order}"), bits, len));
        }
        let mut encoder = BlockEncoder::new(&BlockOptions::new().adaptive(true))?;
        let (mut room, mut coded) = (vec![0; block::bound(len)], 0);
        for value in &sample {
            coded += encoder.encode(value, &mut room)?;
        }
        Ok(best.or(Bound::new(&format!("{mark}CTW"), 8.0 * coded as f64, len)))
    }

    /// Every so many runs, with those of one value joined.
    fn sample(&self) -> Vec<Vec<u8>> {
        let (len, mut seen, mut taken) = (self.len(), 0u128, 0u128);
        let mut is_due = |run: &&[u8]| {
            let is_due = taken * len as u128 <= seen * SAMPLE_LEN as u128;
            seen += run.len() as u128;
            taken += if is_due { run.len() as u128 } else { 0 };
            is_due
        };
        let kept =
            |value: &&[u8]| value.chunks(RUN_LEN).filter(&mut is_due).flatten().copied().collect();
        self.0.iter().map(kept).filter(|value: &Vec<u8>| !value.is_empty()).collect()
    }
}
