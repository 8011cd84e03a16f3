//! Counts of byte values, exact or sampled.

use crate::simd::PLACES;

/// Bytes that a sample takes from one place. Longer runs would be cheaper, but neighbours are alike.
const RUN: usize = 8;
/// Runs that are fetched before any is counted, so that their cache misses overlap.
const BATCH: usize = 128;
/// Fewer bytes than this do not repay several tables of counts.
const FEW: usize = 384;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Histogram {
    pub counts: [u32; 256],
    pub total: u32,
}

impl Histogram {
    pub const EMPTY: Self = Self { counts: [0; 256], total: 0 };

    /// Counts about `size` of `bytes`, or all if that is not much more. Each of equal parts gives
    /// one run from a place that `seed` scrambles, so that periodic data cannot alias.
    #[inline(always)]
    pub fn sample(bytes: &[u8], size: usize, seed: usize) -> Self {
        let mut histogram = Self::EMPTY;
        histogram.resample(bytes, size, seed);
        histogram
    }

    /// [`Self::sample`] in place.
    #[inline(always)]
    pub fn resample(&mut self, bytes: &[u8], size: usize, seed: usize) {
        let is_exact = bytes.len() <= size + size / 2;
        if bytes.len() < FEW && is_exact && self.total == 0 {
            bytes.iter().for_each(|&byte| self.counts[usize::from(byte)] += 1);
            self.total = bytes.len() as u32;
            return;
        }
        let mut tables = [[0; 256]; 4];
        if is_exact {
            let (runs, rest) = bytes.as_chunks();
            count(&mut tables, runs);
            rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
            self.total = bytes.len() as u32;
        } else {
            let runs = size / RUN;
            let (part, last) = (bytes.len() / runs, bytes.len() - RUN);
            let (mut random, mut batch) = (scramble(seed) as u32, [[0; RUN]; BATCH]);
            for first in (0..runs).step_by(BATCH) {
                let batch = &mut batch[..BATCH.min(runs - first)];
                for (index, run) in (first..).zip(batch.iter_mut()) {
                    random = random.wrapping_mul(0x915f_77f5).wrapping_add(1);
                    // A run may reach into the next part, or the joins would seldom be seen.
                    let start = index * part + ((u64::from(random) * part as u64) >> 32) as usize;
                    run.copy_from_slice(&bytes[start.min(last)..][..RUN]);
                }
                count(&mut tables, batch);
            }
            self.total = (runs * RUN) as u32;
        }
        for (value, count) in self.counts.iter_mut().enumerate() {
            *count = tables[0][value] + tables[1][value] + tables[2][value] + tables[3][value];
        }
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        self.counts.iter_mut().zip(&other.counts).for_each(|(sum, count)| *sum += count);
        self.total += other.total;
    }

    /// How many values were seen.
    #[inline(always)]
    pub fn kinds(&self) -> usize {
        self.counts.iter().map(|&count| u32::from(count > 0)).sum::<u32>() as usize
    }

    /// Forgets all but the `kinds` commonest values. The lower of two equals stays.
    #[inline(always)]
    pub fn keep_commonest(&mut self, kinds: usize) {
        let mut keys = [0; 256];
        for (value, (key, &count)) in keys.iter_mut().zip(&self.counts).enumerate() {
            *key = (count << 8) as i32 | (255 - value as i32);
        }
        // The least key that stays is found bit by bit.
        let mut least = 0;
        for bit in (0..9 + self.commonest().1.max(1).ilog2()).rev() {
            let tried = least | 1 << bit;
            let above = keys.iter().map(|&key| u32::from(key >= tried)).sum::<u32>();
            least = if above as usize >= kinds { tried } else { least };
        }
        for (count, key) in self.counts.iter_mut().zip(keys) {
            *count = if key >= least { *count } else { 0 };
        }
        self.total = self.counts.iter().sum();
    }

    /// The value seen most often, and how often.
    #[inline(always)]
    pub fn commonest(&self) -> (u8, u32) {
        let keys = self.counts.iter().zip(0..256).map(|(count, value)| count << 8 | value);
        let best = keys.fold(0, u32::max);
        (best as u8, best >> 8)
    }

    /// The values seen, in rising order.
    #[inline(always)]
    pub fn alphabet<'a>(&self, room: &'a mut [u8; 256]) -> &'a [u8] {
        let (mut flags, mut len) = ([0; 256], 0);
        for (flag, &count) in flags.iter_mut().zip(&self.counts) {
            *flag = u8::from(count > 0);
        }
        for (group, &flags) in flags.as_chunks().0.iter().enumerate() {
            // The product has flag `i` at bit `56 + i`.
            let bits = u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            let values = PLACES[bits as usize] + u64::from_le_bytes([8 * group as u8; 8]);
            room[len.min(248)..][..8].copy_from_slice(&values.to_le_bytes());
            len += bits.count_ones() as usize;
        }
        &room[..len]
    }
}

/// Four tables, so that repeats of one byte do not wait on a single counter.
#[inline(always)]
fn count(tables: &mut [[u32; 256]; 4], runs: &[[u8; RUN]]) {
    // Each run is loaded before the one before it is counted: on some CPUs a load waits until the
    // places of all earlier stores are known.
    let Some((&first, rest)) = runs.split_first() else { return };
    let mut held = u64::from_le_bytes(first);
    for &next in rest.iter().chain([&[0; RUN]]) {
        let word = std::mem::replace(&mut held, u64::from_le_bytes(next));
        for index in 0..RUN {
            tables[index % 4][usize::from((word >> (8 * index)) as u8)] += 1;
        }
    }
}

/// 32 well-mixed bits.
pub(crate) fn scramble(number: usize) -> u64 {
    let mixed = (number as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32
}
