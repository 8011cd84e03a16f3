//! From a slot to its symbol: the bank, laid out for the decoder.
//!
//! An array of symbols by slot would take 64 KiB a table and leave the cache. A bitmap of where
//! the intervals end, with running counts, takes 8 KiB and needs no search either.

use bytemuck::{Pod, Zeroable};

use super::interval::Interval;
use super::{PRECISION, SLOTS};
use crate::memory;

/// Larger banks get no bitmaps and are searched, which holds the bitmaps to 32 MiB.
const MAX_MAPPED_TABLES: usize = 4096;

/// An interval with the value that it codes. The escape has the table's middle value.
#[derive(Clone, Copy, Pod, Zeroable)]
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

#[derive(Clone)]
pub(super) struct Lookup {
    /// Each table's intervals in slot order. They cover all of its slots.
    pub entries: Vec<Entry>,
    /// All slots of all tables, or nothing if the bank is too large.
    pub blocks: Vec<Block>,
    /// Where each table's entries begin, and where the last one's end.
    bounds: Vec<usize>,
}

impl Lookup {
    /// Each table's entries come in slot order.
    pub fn new(tables: impl Iterator<Item = impl Iterator<Item = Entry>>) -> Self {
        let (mut entries, mut bounds) = (Vec::new(), vec![0]);
        for table in tables {
            table.for_each(|entry| memory::push(&mut entries, entry));
            memory::push(&mut bounds, entries.len());
        }
        let count = bounds.len() - 1;
        let mut blocks = Vec::new();
        if count <= MAX_MAPPED_TABLES {
            memory::resize(&mut blocks, count * SLOTS as usize / 32, Block::default());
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
