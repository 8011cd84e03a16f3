//! Bloom filters.

use twox_hash::XxHash64;

use crate::error::{Result, check_range};
use crate::random::SplitMix64;

const MAX_BYTES: usize = 1 << 30;
const MAX_HASHES: usize = 64;

/// A set that may answer yes wrongly, but never no: a Z channel for membership.
///
/// Half-full is smallest in memory. A larger, sparser filter with fewer hashes has the same
/// false-positive rate and, once entropy coded, is smaller in transit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BloomFilter {
    bytes: Vec<u8>,
    hashes: usize,
}

impl BloomFilter {
    /// An empty filter of 1 to 2³⁰ bytes, in which an item sets 1 to 64 bits.
    pub fn new(byte_len: usize, hashes: usize) -> Result<Self> {
        check_range("filter length", byte_len, 1..=MAX_BYTES)?;
        Self::from_bytes(vec![0; byte_len], hashes)
    }

    /// Restores a filter from [`as_bytes`](Self::as_bytes) and its number of hashes.
    pub fn from_bytes(bytes: Vec<u8>, hashes: usize) -> Result<Self> {
        check_range("filter length", bytes.len(), 1..=MAX_BYTES)?;
        check_range("hash count", hashes, 1..=MAX_HASHES)?;
        Ok(Self { bytes, hashes })
    }

    /// The filter's bits, which are the same on every platform.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The number of bits that an item sets.
    pub fn hashes(&self) -> usize {
        self.hashes
    }

    /// Adds an item.
    pub fn insert(&mut self, item: &[u8]) {
        for (byte, mask) in self.probes(item) {
            self.bytes[byte] |= mask;
        }
    }

    /// True for every item inserted, and by chance for a few others.
    pub fn contains(&self, item: &[u8]) -> bool {
        self.probes(item).all(|(byte, mask)| self.bytes[byte] & mask != 0)
    }

    /// The share of bits that are set.
    pub fn fill(&self) -> f64 {
        let ones: u64 = self.bytes.iter().map(|byte| u64::from(byte.count_ones())).sum();
        ones as f64 / (self.bytes.len() as f64 * 8.0)
    }

    /// The chance that an item never inserted is reported present.
    pub fn false_positive_rate(&self) -> f64 {
        self.fill().powi(self.hashes as i32)
    }

    fn probes(&self, item: &[u8]) -> impl Iterator<Item = (usize, u8)> + use<> {
        let bits = self.bytes.len() as u64 * 8;
        let mut random = SplitMix64::new(XxHash64::oneshot(0, item));
        (0..self.hashes).map(move |_| {
            let bit = random.below(bits);
            ((bit / 8) as usize, 1 << (bit % 8))
        })
    }
}
