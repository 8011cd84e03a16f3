//! Counts of byte values, exact or sampled.

/// Bytes that a sample takes from one place. Longer runs would be cheaper, but neighbours are alike.
const RUN: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Histogram {
    pub counts: [u32; 256],
    pub total: u32,
}

impl Histogram {
    pub const EMPTY: Self = Self { counts: [0; 256], total: 0 };

    #[inline(always)]
    pub fn exact(bytes: &[u8]) -> Self {
        let (runs, rest) = bytes.as_chunks::<RUN>();
        let mut histogram = Self::EMPTY;
        if !runs.is_empty() {
            histogram.count(runs.iter());
        }
        rest.iter().for_each(|&byte| histogram.counts[usize::from(byte)] += 1);
        histogram.total = bytes.len() as u32;
        histogram
    }

    /// Counts about `size` of `bytes`, or all if that is not much more. Each of equal parts gives
    /// one run from a place that `seed` scrambles, so that periodic data cannot alias.
    #[inline(always)]
    pub fn sample(bytes: &[u8], size: usize, seed: usize) -> Self {
        if bytes.len() < size + size / 2 {
            return Self::exact(bytes);
        }
        let runs = size / RUN;
        let part = bytes.len() / runs;
        let mut histogram = Self::EMPTY;
        let (mut random, last) = (scramble(seed) as u32, bytes.len() - RUN);
        histogram.count((0..runs).filter_map(|index| {
            random = random.wrapping_mul(0x915f_77f5).wrapping_add(1);
            // A run may reach into the next part, or the bytes at the joins would seldom be seen.
            let start = index * part + ((u64::from(random) * part as u64) >> 32) as usize;
            bytes[start.min(last)..].first_chunk()
        }));
        histogram.total = (runs * RUN) as u32;
        histogram
    }

    #[inline(always)]
    fn count<'a>(&mut self, runs: impl Iterator<Item = &'a [u8; RUN]>) {
        // Four tables, so that repeats of one byte do not wait on a single counter.
        let mut tables = [[0u32; 256]; 4];
        for run in runs {
            for (index, &byte) in run.iter().enumerate() {
                tables[index % 4][usize::from(byte)] += 1;
            }
        }
        for (value, count) in self.counts.iter_mut().enumerate() {
            *count += tables[0][value] + tables[1][value] + tables[2][value] + tables[3][value];
        }
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        self.counts.iter_mut().zip(&other.counts).for_each(|(sum, count)| *sum += count);
        self.total += other.total;
    }

    /// The values seen, in rising order.
    pub fn alphabet<'a>(&self, room: &'a mut [u8; 256]) -> &'a [u8] {
        let mut len = 0;
        for (group, counts) in self.counts.as_chunks::<16>().0.iter().enumerate() {
            if counts.iter().fold(0, |any, count| any | count) != 0 {
                for (index, &count) in counts.iter().enumerate() {
                    room[len % 256] = (16 * group + index) as u8;
                    len += usize::from(count > 0);
                }
            }
        }
        &room[..len]
    }
}

/// 32 well-mixed bits.
pub(crate) fn scramble(number: usize) -> u64 {
    let mixed = (number as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32
}
