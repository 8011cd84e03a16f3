//! The context tree of a sample: which bytes followed each frequent context, and how often.

use std::collections::BinaryHeap;
use std::ops::Range;

/// The most that a sample may hold, counting `depth` bytes more for each piece.
pub(crate) const MAX_SAMPLE: usize = (1 << 24) - 1;
/// Bounds the memory of the counts.
const MAX_COUNTS: usize = 12 << 20;

/// How far a tree grows.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub depth: usize,
    /// A context seen less often gets no node.
    pub min_count: u32,
    /// Growth stops near this many nodes; the commonest contexts are split first.
    pub max_nodes: usize,
    /// Whether to split a context that only one symbol ever followed.
    pub split_certain: bool,
}

/// How often a symbol followed a context.
#[derive(Clone, Copy)]
pub(super) struct Count(u32);

impl Count {
    pub fn symbol(self) -> usize {
        (self.0 & 0xff) as usize
    }

    pub fn times(self) -> u32 {
        self.0 >> 8
    }
}

/// A context. Node 0 is the empty one; a child adds one older byte.
pub(super) struct Node {
    pub parent: u32,
    pub oldest: u8,
    pub depth: u8,
    /// The sum of its counts.
    pub total: u32,
    counts: Range<u32>,
    /// In order of their oldest byte.
    pub children: Range<u32>,
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    counts: Vec<Count>,
}

/// One byte of the sample: from the top, its position, four bytes of its context, and itself.
/// Carrying the context along spares a cache miss for each byte at each depth.
#[derive(Clone, Copy)]
struct Event(u64);

impl Event {
    const CARRIED: usize = 4;

    /// The byte at `position`, carrying its context from `depth` bytes back.
    fn new(text: &[u8], position: usize, depth: usize, symbol: u8) -> Self {
        let before = &text[..position - depth];
        let older = match before.last_chunk() {
            Some(&bytes) => u32::from_be_bytes(bytes),
            None => before.iter().fold(0, |older, &byte| older << 8 | u32::from(byte)),
        };
        Self((position as u64) << 40 | u64::from(older) << 8 | u64::from(symbol))
    }

    fn symbol(self) -> u8 {
        self.0 as u8
    }

    fn older(self, depth: usize) -> usize {
        usize::from((self.0 >> (8 + 8 * (depth % Self::CARRIED))) as u8)
    }
}

impl Tree {
    /// Each piece's history starts as zeros. The pieces must fit [`MAX_SAMPLE`].
    ///
    /// This is a radix sort of the sample's bytes by their contexts, which stops at rare ones.
    pub fn grow(pieces: &[&[u8]], growth: Growth) -> Self {
        let len: usize = pieces.iter().map(|piece| piece.len()).sum();
        let mut text = Vec::with_capacity(len + pieces.len() * growth.depth);
        let mut events = Vec::with_capacity(len);
        for piece in pieces {
            let start = text.len() + growth.depth;
            text.resize(start, 0);
            text.extend_from_slice(piece);
            events.extend((start..text.len()).map(|at| Event::new(&text, at, 0, text[at])));
        }
        let mut tree = Self { nodes: Vec::new(), counts: Vec::new() };
        tree.add_node(0, 0, 0, &events);

        // A node's events lie in the buffer of its depth's parity, from `start` on.
        let mut odd = vec![Event(0); len];
        let mut unsplit = BinaryHeap::from([(len as u32, 0u32, 0u32)]);
        while let Some((total, node, start)) = unsplit.pop() {
            if tree.nodes.len() >= growth.max_nodes || tree.counts.len() >= MAX_COUNTS {
                break;
            }
            let depth = usize::from(tree.nodes[node as usize].depth);
            if depth == growth.depth || (tree.counts(node).len() == 1 && !growth.split_certain) {
                continue;
            }
            let range = start as usize..(start + total) as usize;
            let (mut from, mut to) = (&mut events[range.clone()], &mut odd[range]);
            if depth % 2 == 1 {
                (from, to) = (to, from);
            }
            if depth > 0 && depth % Event::CARRIED == 0 {
                for event in from.iter_mut() {
                    *event = Event::new(&text, (event.0 >> 40) as usize, depth, event.symbol());
                }
            }
            let first_child = tree.nodes.len() as u32;
            let mut begin = 0;
            for (oldest, end) in partition(from, to, depth).into_iter().enumerate() {
                if end - begin >= growth.min_count {
                    unsplit.push((end - begin, tree.nodes.len() as u32, start + begin));
                    tree.add_node(node, oldest as u8, depth + 1, &to[begin as usize..end as usize]);
                }
                begin = end;
            }
            tree.nodes[node as usize].children = first_child..tree.nodes.len() as u32;
        }
        tree
    }

    /// The symbols that followed the context, in order.
    pub fn counts(&self, node: u32) -> &[Count] {
        let counts = &self.nodes[node as usize].counts;
        &self.counts[counts.start as usize..counts.end as usize]
    }

    pub fn child(&self, node: u32, oldest: u8) -> Option<u32> {
        let Range { start, end } = self.nodes.get(node as usize)?.children;
        let children = &self.nodes[start as usize..end as usize];
        Some(start + children.binary_search_by_key(&oldest, |child| child.oldest).ok()? as u32)
    }

    fn add_node(&mut self, parent: u32, oldest: u8, depth: usize, events: &[Event]) {
        let times = histogram(events, |event| event.symbol().into());
        let first = self.counts.len();
        let count = |symbol: usize| Count(times[symbol] << 8 | symbol as u32);
        if depth == 0 {
            self.counts.extend((0..256).map(count).filter(|count| count.times() > 0));
        } else {
            // Only the parent's symbols can occur. Without a branch, which would be unpredictable.
            let offered = self.nodes[parent as usize].counts.clone();
            self.counts.extend_from_within(offered.start as usize..offered.end as usize);
            let counts = &mut self.counts[first..];
            let mut kept = 0;
            for at in 0..counts.len() {
                counts[kept] = count(counts[at].symbol());
                kept += usize::from(counts[kept].times() > 0);
            }
            self.counts.truncate(first + kept);
        }
        let (depth, total) = (depth as u8, events.len() as u32);
        let counts = first as u32..self.counts.len() as u32;
        self.nodes.push(Node { parent, oldest, depth, total, counts, children: 0..0 });
    }
}

fn histogram(events: &[Event], key: impl Fn(Event) -> usize) -> [u32; 256] {
    let mut times = [0; 256];
    events.iter().for_each(|&event| times[key(event)] += 1);
    times
}

/// Sorts events by their byte before a context of `depth`, and returns where each group ends.
fn partition(from: &[Event], to: &mut [Event], depth: usize) -> [u32; 256] {
    let mut cursors = histogram(from, |event| event.older(depth));
    let mut start = 0;
    for cursor in &mut cursors {
        start += std::mem::replace(cursor, start);
    }
    for &event in from {
        let cursor = &mut cursors[event.older(depth)];
        to[*cursor as usize] = event;
        *cursor += 1;
    }
    cursors
}
