//! The context tree of a sample: which bytes followed each frequent context, and how often.
//!
//! This is a radix sort of the sample's bytes by their contexts, which stops where little is left
//! to gain. Whether it stops at a node depends on that node alone, so branches grow in any order.

use std::ops::Range;

use super::alphabet::Alphabet;
use super::events::{Event, MAX_SAMPLE, Sample};
use super::radix::{Tally, scatter};
use super::sample::Pieces;
use super::share::share;
use crate::interrupt;
use crate::memory;
use crate::rans::cost::log2;

/// A branch has at least this many of the sample's bytes, and this share of them.
const LEAST_BRANCH: usize = 16 << 10;
const MOST_BRANCHES: usize = 64;
/// Bounds the memory of the counts: a branch has at most about this many for each of its bytes.
const COUNTS_PER_BYTE: usize = 4;

/// How far a tree grows.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub depth: usize,
    /// A context seen less often gets no node of its own, unless it is a single byte.
    pub min_count: u32,
    /// A context whose bytes take fewer bits than this is not split: no longer one could save more.
    pub min_bits: f32,
}

/// How often a byte followed a context.
#[derive(Clone, Copy)]
pub(super) struct Count(u32);

impl Count {
    fn new(rank: u8, times: u32) -> Self {
        Self(times << 8 | u32::from(rank))
    }

    pub fn rank(self) -> usize {
        (self.0 & 0xff) as usize
    }

    pub fn times(self) -> u32 {
        self.0 >> 8
    }
}

/// A context. A child adds one older byte.
pub(super) struct Node {
    pub parent: u32,
    /// `None` in the child that stands for all the rare ones, and in the root.
    pub oldest: Option<u8>,
    pub depth: u8,
    pub has_children: bool,
    /// The sum of its counts.
    pub total: u32,
    counts: Range<u32>,
}

/// The root, which is node 0, and some of its children. Each node comes just before its subtree.
pub(super) struct Branch {
    pub nodes: Vec<Node>,
    counts: Vec<Count>,
}

impl Branch {
    /// The bytes that followed the context, in no order.
    pub fn counts(&self, node: &Node) -> &[Count] {
        &self.counts[node.counts.start as usize..node.counts.end as usize]
    }

    /// Adds a node, which has the counts from `first_count` on.
    fn push(&mut self, parent: u32, oldest: Option<u8>, total: usize, first_count: usize) -> u32 {
        let depth = self.nodes.get_mut(parent as usize).map_or(0, |parent| {
            parent.has_children = true;
            parent.depth + 1
        });
        let (total, counts) = (total as u32, first_count as u32..self.counts.len() as u32);
        memory::push(
            &mut self.nodes,
            Node { parent, oldest, depth, has_children: false, total, counts },
        );
        self.nodes.len() as u32 - 1
    }
}

pub(super) struct Tree {
    pub alphabet: Alphabet,
    /// At least one.
    pub branches: Vec<Branch>,
    pub depth: usize,
}

impl Tree {
    /// Pieces beyond [`super::MAX_SAMPLE`] are left out.
    pub fn grow(pieces: &Pieces, growth: Growth, threads: usize) -> Self {
        let padding = growth.depth.max(1);
        let sample = Sample::new(pieces.within(MAX_SAMPLE, padding), padding, pieces.lead, threads);
        let Alphabet { counts, ranks, .. } = &sample.alphabet;
        let mut bytes: Vec<u8> = (0..=255).filter(|&before| sample.followers(before) > 0).collect();
        bytes.sort_unstable_by_key(|&before| (ranks[usize::from(before)], before));
        let least = (counts.iter().sum::<u32>() as usize / MOST_BRANCHES).max(LEAST_BRANCH);
        // The commonest come first, so the threads end with short jobs.
        let mut len = 0;
        let has_room = |&before: &u8, _: &u8| {
            len += sample.followers(before);
            len < least || std::mem::take(&mut len) == 0
        };
        let groups: Vec<&[u8]> = bytes.chunk_by(has_room).collect();
        let prepare = || Grower::new(&sample, growth);
        let branches = share(threads, &groups, prepare, |grower, group| grower.grow(group));
        Self { alphabet: sample.alphabet, branches, depth: growth.depth }
    }
}

/// Events that await their node.
struct Pending {
    parent: u32,
    oldest: Option<u8>,
    events: Range<usize>,
    /// Which of the two buffers has the events.
    side: usize,
}

struct Grower<'s> {
    sample: &'s Sample,
    growth: Growth,
    buffers: [Vec<Event>; 2],
    pending: Vec<Pending>,
    tally: Box<Tally>,
}

impl<'s> Grower<'s> {
    fn new(sample: &'s Sample, growth: Growth) -> Self {
        let (buffers, pending) = Default::default();
        Self { sample, growth, buffers, pending, tally: bytemuck::zeroed_box() }
    }

    /// The branch of the contexts that end in one of `group`.
    fn grow(&mut self, group: &[u8]) -> Branch {
        let Alphabet { counts, .. } = &self.sample.alphabet;
        let overall = counts.iter().zip(0..=255).take(self.sample.alphabet.kinds());
        let overall = overall.map(|(&times, rank)| Count::new(rank, times)).collect();
        let mut branch = Branch { nodes: Vec::new(), counts: overall };
        branch.push(0, None, counts.iter().sum::<u32>() as usize, 0);
        for &before in if self.growth.depth > 0 { group } else { &[] } {
            self.sample.gather(before, &mut self.buffers[0]);
            let len = self.buffers[0].len();
            if self.buffers[1].len() < len {
                self.buffers[1] =
                    bytemuck::try_zeroed_vec(len).unwrap_or_else(|()| memory::exhausted());
            }
            let most_counts = branch.counts.len() + COUNTS_PER_BYTE * len + 4096;
            let first = Pending { parent: 0, oldest: Some(before), events: 0..len, side: 0 };
            self.pending.push(first);
            while let Some(pending) = self.pending.pop() {
                let may_split = pending.oldest.is_some() && branch.counts.len() < most_counts;
                let (node, bits) = self.count(&pending, &mut branch);
                if may_split
                    && bits >= self.growth.min_bits
                    && pending.events.len() >= self.growth.min_count as usize
                {
                    if pending.events.len() > LEAST_BRANCH {
                        interrupt::poll();
                    }
                    self.split(node, pending, &mut branch);
                }
            }
        }
        branch
    }

    /// Adds the node of some events, and returns it with the bits that they take.
    fn count(&mut self, pending: &Pending, branch: &mut Branch) -> (u32, f32) {
        let events = &self.buffers[pending.side][pending.events.clone()];
        let (first, total) = (branch.counts.len(), events.len() as f32);
        let kinds = self.tally.count(events, Event::rank, self.sample.alphabet.bytes.len());
        let Tally { times: [times, ..], keys, .. } = &mut *self.tally;
        let count = |&rank: &u8| Count::new(rank, std::mem::take(&mut times[usize::from(rank)]));
        memory::reserve(&mut branch.counts, kinds);
        branch.counts.extend(keys[..kinds].iter().map(count));
        let mut bits = 0.0;
        if kinds > 1 && total * 8.0 >= self.growth.min_bits {
            let times = branch.counts[first..].iter().map(|count| count.times() as f32);
            bits = total * log2(total) - times.map(|times| times * log2(times)).sum::<f32>();
        }
        (branch.push(pending.parent, pending.oldest, events.len(), first), bits)
    }

    /// Sorts the events of `node` by their next older byte, and leaves each group pending.
    fn split(&mut self, mut node: u32, Pending { events, side, .. }: Pending, branch: &mut Branch) {
        let [from, to] = self.buffers.get_disjoint_mut([side, 1 - side]).expect("two sides");
        let (from, to) = (&mut from[events.clone()], &mut to[events.clone()]);
        // Where all have the same older bytes, the longer contexts have the same counts.
        let number = loop {
            let depth = usize::from(branch.nodes[node as usize].depth);
            let number = (depth - 1) % Event::CARRIED;
            if depth == self.growth.depth {
                return;
            } else if number == 0 && depth > 1 {
                self.sample.reload(from, depth);
            }
            let shared = Event::shared(from, number).min(self.growth.depth - depth);
            if shared == 0 {
                break number;
            }
            for number in number..number + shared {
                let counts = branch.nodes[node as usize].counts.clone();
                node = branch.push(node, Some(from[0].older(number)), from.len(), 0);
                branch.nodes[node as usize].counts = counts;
            }
        };
        let kinds = self.tally.count(from, |event| event.older(number), 256);
        let Tally { times: [starts, ends, ..], keys, .. } = &mut *self.tally;
        let mut pend = |oldest, range: Range<u32>| {
            let events = events.start + range.start as usize..events.start + range.end as usize;
            self.pending.push(Pending { parent: node, oldest, events, side: 1 - side });
        };
        // The rare ones go to the end, together.
        let (mut frequent, mut rare) = (0, from.len() as u32);
        for &key in &keys[..kinds] {
            let (at, times) = (usize::from(key), starts[usize::from(key)]);
            if times >= self.growth.min_count {
                (starts[at], ends[at], frequent) = (frequent, frequent + times, frequent + times);
                pend(Some(key), starts[at]..ends[at]);
            } else {
                (starts[at], ends[at], rare) = (rare - times, rare, rare - times);
            }
        }
        if frequent > 0 {
            if (rare as usize) < from.len() {
                pend(None, rare..from.len() as u32);
            }
            scatter(
                from,
                |event| event.older(number),
                [starts, ends],
                |at, _, event| to[at] = event,
            );
        }
        for &key in &keys[..kinds] {
            (starts[usize::from(key)], ends[usize::from(key)]) = (0, 0);
        }
    }
}
