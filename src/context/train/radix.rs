//! The two passes of a radix sort.
//!
//! A CPU that has seen a load depend on a store makes it wait until the addresses of all earlier
//! stores are known. So these loops work in batches: first the keys, then the counters, and last
//! whatever is stored at a place that a counter gave.

const BATCH: usize = 8;

/// Counts one byte of each item, in a time that follows their number however small it is.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Tally {
    /// The first has the result, and must be cleared by its reader. The others are helpers, so
    /// that a common value does not wait for one counter.
    pub times: [[u32; 256]; 4],
    /// The values that occur, and room for one to be overwritten.
    pub keys: [u8; 257],
    seen: [u8; 256],
}

impl Tally {
    /// Returns how many values occur. All are under `bound`.
    #[inline(always)]
    pub fn count<T: Copy>(&mut self, items: &[T], key: impl Fn(T) -> u8, bound: usize) -> usize {
        let (Self { times, keys, seen }, mut kinds) = (&mut *self, 0);
        if items.len() < 2 * bound {
            for &item in items {
                times[0][usize::from(key(item))] += 1;
                seen[usize::from(key(item))] = 1;
            }
            for (index, flags) in
                seen.as_chunks_mut::<64>().0[..bound.div_ceil(64)].iter_mut().enumerate()
            {
                let mut bits = flags.as_chunks().0.iter().rev().fold(0, |bits, &flags| {
                    // The product has the eight flags side by side in its top byte.
                    bits << 8 | u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56
                });
                *flags = [0; 64];
                while bits != 0 {
                    keys[kinds] = (64 * index as u32 + bits.trailing_zeros()) as u8;
                    (kinds, bits) = (kinds + 1, bits & (bits - 1));
                }
            }
            return kinds;
        }
        self.add(items, key);
        self.finish(bound)
    }

    /// Counts many items, for [`Self::finish`].
    #[inline(always)]
    pub fn add<T: Copy>(&mut self, items: &[T], key: impl Fn(T) -> u8) {
        let (batches, rest) = items.as_chunks::<BATCH>();
        for batch in batches {
            for (at, key) in batch.map(&key).into_iter().enumerate() {
                self.times[at % 4][usize::from(key)] += 1;
            }
        }
        rest.iter().for_each(|&item| self.times[0][usize::from(key(item))] += 1);
    }

    /// Sums the helpers' counts, and returns how many values occur.
    pub fn finish(&mut self, bound: usize) -> usize {
        let ([sums, helpers @ ..], mut kinds) = (&mut self.times, 0);
        for helper in helpers {
            for (sum, times) in sums[..bound].iter_mut().zip(helper) {
                *sum += std::mem::take(times);
            }
        }
        for (value, &sum) in sums[..bound].iter().enumerate() {
            self.keys[kinds] = value as u8;
            kinds += usize::from(sum > 0);
        }
        kinds
    }
}

/// Gives `put` each item's place in the order of keys, its present place, and the item. A key's
/// places are used up from both their start and their end, so that it has two counters.
#[inline(always)]
pub(super) fn scatter<T: Copy>(
    items: &[T],
    key: impl Fn(T) -> u8,
    [starts, ends]: [&mut [u32; 256]; 2],
    mut put: impl FnMut(usize, usize, T),
) {
    let mut place = |at: usize, key: u8| {
        let key = usize::from(key);
        if at.is_multiple_of(2) {
            starts[key] += 1;
            starts[key] as usize - 1
        } else {
            ends[key] -= 1;
            ends[key] as usize
        }
    };
    let (batches, rest) = items.as_chunks::<BATCH>();
    for (index, batch) in batches.iter().enumerate() {
        let (keys, mut places) = (batch.map(&key), [0; BATCH]);
        for at in 0..BATCH {
            places[at] = place(at, keys[at]);
        }
        for at in 0..BATCH {
            put(places[at], BATCH * index + at, batch[at]);
        }
    }
    for (at, &item) in (items.len() - rest.len()..).zip(rest) {
        put(place(0, key(item)), at, item);
    }
}
