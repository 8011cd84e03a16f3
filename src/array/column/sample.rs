//! Short stretches from all over a column, on which steps are tried.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use crate::array::sample::spread;
use crate::array::word::Word;
use crate::rans::cost::log2;

pub(super) const CAPACITY: usize = 1024;
const STRETCH: usize = 16;
const PROBES: usize = 64;

pub(super) struct Sample {
    numbers: Vec<u64>,
    /// Numbers from one stretch have the same label, and follow each other in their channel.
    stretches: Vec<u8>,
    len: usize,
    /// How many numbers the sample stands for.
    pub count: f32,
}

thread_local! {
    /// The buffers of dropped samples. Planning holds too many at once for a small stack.
    static SPARE: RefCell<Vec<(Vec<u64>, Vec<u8>)>> = const { RefCell::new(Vec::new()) };
}

impl Drop for Sample {
    fn drop(&mut self) {
        let buffers = (std::mem::take(&mut self.numbers), std::mem::take(&mut self.stretches));
        // While the thread is ending, there is nowhere to keep them.
        let _ = SPARE.try_with(|spare| spare.borrow_mut().push(buffers));
    }
}

impl Sample {
    pub fn empty() -> Self {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop()).ok().flatten();
        let (numbers, stretches) = spare.unwrap_or_else(|| (vec![0; CAPACITY], vec![0; CAPACITY]));
        Self { numbers, stretches, len: 0, count: 0.0 }
    }

    /// Of `count` numbers, at least one, that belong in turn to `lag` channels.
    pub fn of(count: usize, lag: usize, number: impl Fn(usize) -> u64) -> Self {
        Self::of_size((count / 64).clamp(CAPACITY / 4, CAPACITY), count, lag, number)
    }

    pub fn of_size(size: usize, count: usize, lag: usize, number: impl Fn(usize) -> u64) -> Self {
        let mut sample = Self::empty();
        sample.count = count as f32;
        if count <= size.max(STRETCH * lag) {
            for channel in 0..lag {
                for at in (channel..count).step_by(lag).take(CAPACITY - sample.len) {
                    sample.push(number(at), channel as u8);
                }
            }
            return sample;
        }
        let stretches = size / STRETCH;
        for stretch in 0..stretches {
            let start = spread(stretch, stretches, count - STRETCH * lag);
            (0..STRETCH).for_each(|step| sample.push(number(start + step * lag), stretch as u8));
        }
        sample
    }

    pub fn push(&mut self, number: u64, stretch: u8) {
        (self.numbers[self.len], self.stretches[self.len]) = (number, stretch);
        self.len += 1;
    }

    /// What `map` makes of each index and number, standing for as many fewer as it drops.
    pub fn filter_map(&self, mut map: impl FnMut(usize, u64) -> Option<u64>) -> Self {
        let (mut mapped, mut len) = (Self::empty(), 0);
        let (numbers, stretches) = (&mut mapped.numbers[..], &mut mapped.stretches[..]);
        for (at, (&number, &stretch)) in self.iter().zip(&self.stretches).enumerate() {
            let number = map(at, number);
            (numbers[len], stretches[len]) = (number.unwrap_or(0), stretch);
            len += usize::from(number.is_some());
        }
        (mapped.len, mapped.count) = (len, self.count * len as f32 / self.len as f32);
        mapped
    }

    /// Whether the number at `at` comes right after the one before it.
    pub fn follows(&self, at: usize) -> bool {
        at > 0 && self.stretches[at] == self.stretches[at - 1]
    }

    pub fn stretch(&self, at: usize) -> u8 {
        self.stretches[at]
    }

    pub fn differences(&self) -> Self {
        let difference =
            |at, number: u64| self.follows(at).then(|| number.wrapping_sub(self[at - 1]));
        let mut differences = self.filter_map(difference);
        differences.count = self.count;
        differences
    }

    /// The mean length in bits of the numbers' distances from `centre`, with their signs.
    pub fn magnitude(&self, centre: u64) -> f32 {
        let bits = self.iter().map(|number| number.wrapping_sub(centre).zigzag().bit_len());
        bits.sum::<u32>() as f32 / self.len as f32
    }
}

impl Deref for Sample {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.numbers[..self.len]
    }
}

impl DerefMut for Sample {
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.numbers[..self.len]
    }
}

/// A few of a sample's numbers, rising as signed integers.
pub(super) struct Probes {
    numbers: [u64; PROBES],
    len: usize,
}

impl Probes {
    pub fn of(sample: &[u64]) -> Self {
        let (mut numbers, len) = ([0; PROBES], sample.len().min(PROBES));
        for (index, number) in numbers[..len].iter_mut().enumerate() {
            *number = sample[index * sample.len() / len];
        }
        numbers[..len].sort_unstable_by_key(|&number| number as i64);
        Self { numbers, len }
    }

    pub fn median(&self) -> u64 {
        self[self.len / 2]
    }

    pub fn span(&self) -> u64 {
        self[self.len - 1].wrapping_sub(self[0])
    }

    pub fn distinct(&self) -> Self {
        let mut distinct = Self { numbers: [0; PROBES], len: 0 };
        for equals in self.chunk_by(u64::eq) {
            distinct.numbers[distinct.len] = equals[0];
            distinct.len += 1;
        }
        distinct
    }
}

impl Deref for Probes {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.numbers[..self.len]
    }
}

/// The entropy of a flag that is set in `share` of all cases.
#[inline(always)]
pub(super) fn flag_bits(share: f32) -> f32 {
    let term = |share: f32| if share > 0.0 { (share * log2(share)).abs() } else { 0.0 };
    term(share) + term(1.0 - share)
}
