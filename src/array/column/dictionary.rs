//! A column's distinct values: foreseen from a sample, and then collected.

use super::sample::{CAPACITY, Sample};
use crate::memory;
use crate::rans::cost::log2;
use crate::scratch::{Buffer, scratch};

/// A key that sorts integers of `width` bytes by value, and floats too. Their bits run backwards
/// below zero, but lie where integers seldom do.
pub(super) fn sort_key(number: u64, width: usize) -> i64 {
    let (least, edge) = if width == 4 { (i32::MIN.into(), -1 << 23) } else { (i64::MIN, -1 << 52) };
    match number as i64 {
        key if (least..edge).contains(&key) => edge - 1 - (key - least),
        key => key,
    }
}

/// What a sample says of the dictionary that its column would have.
pub(super) struct Forecast {
    pub entries: f32,
    /// The distinct values seen, in order.
    pub seen: Sample,
    /// The sample's numbers as ranks, with room left for the values not seen.
    pub ranks: Sample,
    /// The share of the sample that was seen in one place only.
    pub lone: f32,
    /// The entropy of a rank.
    pub bits: f32,
}

impl Forecast {
    #[inline(never)]
    pub fn of(sample: &Sample, width: usize) -> Option<Self> {
        let keys = sample.filter_map(|_, number| Some(sort_key(number, width) as u64));
        let (keys, sorted) = (&keys[..], &mut [0u16; CAPACITY][..sample.len()]);
        sorted.iter_mut().zip(0..).for_each(|(to, at)| *to = at);
        sorted.sort_unstable_by_key(|&at| keys[usize::from(at)] as i64);
        let groups = || sorted.chunk_by(|&a, &b| keys[usize::from(a)] == keys[usize::from(b)]);
        let (len, is_whole) = (sample.len() as f32, sample.len() as f32 >= sample.count);
        // Repeats within one stretch say nothing of the rest of the column.
        let is_lone = |group: &[u16]| {
            let stretch = |&at: &u16| sample.stretch(at.into());
            !is_whole && group.iter().all(|at| stretch(at) == stretch(&group[0]))
        };
        let (mut distinct, mut lone, mut twice) = (0.0, 0.0f32, 0.0);
        for group in groups() {
            distinct += 1.0;
            lone += f32::from(is_lone(group));
            twice += f32::from(!is_lone(group) && group.len() == 2);
        }
        // Chao's estimator, for a sample drawn without replacement.
        let unseen = lone * lone / (2.0 * twice + lone * len / (sample.count - len).max(1.0) + 0.5);
        let entries = distinct + unseen;
        if entries > 0.6 * sample.count || (lone + 3.0 > distinct && lone > 8.0) {
            return None;
        }
        let (mut ranks, mut seen) = (sample.filter_map(|_, _| Some(0)), Sample::empty());
        let (spacing, mut rank, mut bits) = (1.0 + unseen / lone.max(1.0), 0.0, 0.0);
        for group in groups() {
            let (count, width) = (group.len() as f32, if is_lone(group) { spacing } else { 1.0 });
            seen.push(sample[usize::from(group[0])], 0);
            group.iter().for_each(|&at| ranks[usize::from(at)] = rank as u64);
            rank += width;
            bits += count * log2(len * width / count);
        }
        let seen = Sample::of(distinct as usize, 1, |at| seen[at]);
        Some(Self { entries, seen, ranks, lone: lone / len, bits: bits / len })
    }
}

#[derive(Clone, Copy)]
struct Entry {
    value: u64,
    count: u32,
    /// How many values appeared before this one.
    id: u32,
}

#[derive(Default)]
pub(super) struct Dictionary {
    /// An open hash table of ids plus one.
    slots: Buffer<u32>,
    entries: Vec<Entry>,
    /// Each number's id, and each id's rank.
    ids: Buffer<u32>,
    ranks: Buffer<u32>,
}

impl Dictionary {
    /// Collects the values, unless they are too many or collide as only chosen ones would.
    pub fn collect(&mut self, numbers: &[u64]) -> bool {
        let bits = numbers.len().next_power_of_two().ilog2().max(4) + 1;
        let slots = scratch(&mut self.slots, 1 << bits);
        slots.fill(0);
        self.entries.clear();
        let mut patience = 2 * numbers.len() + 64;
        for (&value, id) in numbers.iter().zip(scratch(&mut self.ids, numbers.len())) {
            let hash = (value ^ value >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mut slot = (hash >> (64 - bits)) as usize;
            let new = self.entries.len();
            *id = loop {
                match self.entries.get_mut((slots[slot] as usize).wrapping_sub(1)) {
                    Some(entry) if entry.value == value => {
                        entry.count += 1;
                        break entry.id;
                    }
                    Some(_) if patience == 0 => return false,
                    Some(_) => (slot, patience) = ((slot + 1) & (slots.len() - 1), patience - 1),
                    None if 3 * new > 2 * numbers.len() => return false,
                    None => {
                        let id = new as u32;
                        memory::push(&mut self.entries, Entry { value, count: 1, id });
                        slots[slot] = id + 1;
                        break id;
                    }
                }
            };
        }
        true
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn sort(&mut self, width: usize) {
        self.entries.sort_unstable_by_key(|entry| sort_key(entry.value, width));
    }

    /// Lists the sorted values in `listed`. `by_count` puts the commoner first, in classes that
    /// stay sorted, so that ranks of several bytes lose little to being split.
    pub fn rank(&mut self, by_count: bool, listed: &mut [u64]) {
        let class = |entry: &Entry| if by_count { entry.count.leading_zeros() as usize } else { 0 };
        let mut next = [0; 33];
        self.entries.iter().for_each(|entry| next[class(entry) + 1] += 1);
        (1..next.len()).for_each(|class| next[class] += next[class - 1]);
        let ranks = scratch(&mut self.ranks, self.entries.len());
        for entry in &self.entries {
            let rank = &mut next[class(entry)];
            (ranks[entry.id as usize], listed[*rank as usize]) = (*rank, entry.value);
            *rank += 1;
        }
    }

    /// The rank of the number at `at`.
    #[inline(always)]
    pub fn rank_at(&self, at: usize) -> u64 {
        self.ranks[self.ids[at] as usize].into()
    }
}
