//! From a slot to its symbol: the bank, laid out for the decoder.
//!
//! An array of symbols by slot would take 64 KiB a table and leave the cache. A bitmap of where
//! the intervals end, with running counts, takes 8 KiB and needs no search either.

use super::bank::Tables;
use super::lane::Interval;
use super::{PRECISION, SLOTS};

/// Larger banks get no bitmaps and are searched, which holds the bitmaps to 32 MiB.
pub(super) const MAX_MAPPED_TABLES: usize = 4096;

/// An interval with the value that it codes. The escape has the table's middle value.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Entry {
    pub interval: Interval,
    pub value: i32,
}

/// Thirty-two consecutive slots.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    /// Bit `i` says that slot `i` is the last of its interval.
    ends: u32,
    /// How many entries end in this block or before it, in all tables.
    ended: u32,
}

impl Block {
    /// The number of the entry that holds `slot`, of which only the low five bits count.
    #[inline(always)]
    pub fn entry(self, slot: u32) -> usize {
        (self.ended - self.ends.wrapping_shr(slot).count_ones()) as usize
    }
}

pub(super) struct Lookup {
    /// Each table's intervals in slot order. They cover all of its slots.
    pub entries: Vec<Entry>,
    /// All slots of all tables, or nothing if the bank is too large.
    pub blocks: Vec<Block>,
    /// Where each table's entries begin, and where the last one's end.
    bounds: Vec<usize>,
}

impl Lookup {
    pub fn new(tables: &Tables) -> Self {
        let (mut entries, mut bounds) = (Vec::new(), vec![0]);
        for span in &tables.spans {
            let values = tables.intervals_of(span).iter().zip(span.first..=i32::MAX);
            let values = values.map(|(&interval, value)| Entry { interval, value });
            entries.extend(values.filter(|entry| !entry.interval.is_escape()));
            let interval = tables.intervals[(span.base + span.len) as usize];
            entries.push(Entry { interval, value: span.middle });
            bounds.push(entries.len());
        }
        let mut blocks = Vec::new();
        if tables.spans.len() <= MAX_MAPPED_TABLES {
            blocks.resize(tables.spans.len() * SLOTS as usize / 32, Block::default());
            let (mut end, mut ended) = (0, 0);
            for entry in &entries {
                end += entry.interval.frequency() as usize;
                blocks[(end - 1) / 32].ends |= 1 << ((end - 1) % 32);
            }
            for block in &mut blocks {
                ended += block.ends.count_ones();
                block.ended = ended;
            }
        }
        Self { entries, blocks, bounds }
    }

    /// The entry of table `index`, which must exist, that holds `slot`.
    #[inline(always)]
    pub fn find(&self, index: u32, slot: u32) -> Entry {
        match self.blocks.get((index << PRECISION | slot) as usize / 32) {
            Some(block) => self.entries[block.entry(slot)],
            None => self.search(index as usize, slot),
        }
    }

    #[cold]
    fn search(&self, index: usize, slot: u32) -> Entry {
        let entries = &self.entries[self.bounds[index]..self.bounds[index + 1]];
        entries[entries.partition_point(|entry| entry.interval.start() <= slot) - 1]
    }
}
