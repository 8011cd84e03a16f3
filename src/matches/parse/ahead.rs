//! The lazy parser for long text, in two passes over each block. The first notes every position
//! and finds its candidates, so that the cache misses of the tables overlap. The second weighs a
//! fixed number of candidates for each match, with few branches.

use std::hint::select_unpredictable as pick;

use super::greedy::take_over;
use super::span::{BARREN, Span, onward};
use super::text::{POSITION, Text, WINDOW};
use crate::matches::group::Pen;
use crate::simd::{equal_bits, one_by_one};

/// Positions that are noted at once. A match that ends beyond them spares the ones it covers.
const BLOCK: usize = 128;
/// They come in multiples of this.
const STEP: usize = 8;
/// Positions that one look for a candidate covers.
const LOOK: usize = 32;
/// Added to gains, which are in quarters of a byte, so that none is negative.
const BASE: u32 = 32;

/// The lengths of both tables are powers of two. An entry is a position below its tag.
pub(super) struct Ahead<'a> {
    pub text: Text<'a>,
    /// For each hash of five bytes, the last entry.
    pub short: &'a mut [u32],
    /// For each hash of eight bytes, the last two, the newer in the low half.
    pub long: &'a mut [u64],
}

/// What is worked out for each position of a block. The pairs are for the two tables.
struct Block {
    words: [u32; BLOCK + 2 * STEP],
    slots: [[u32; BLOCK + STEP]; 2],
    entries: [[u32; BLOCK]; 2],
    replaced: ([u32; BLOCK], [u64; BLOCK]),
    /// From the short table, and the two from the long one; 0 where there is none.
    sources: [[u32; BLOCK + STEP]; 3],
    has_source: [u8; BLOCK + LOOK],
}

/// A match that may be taken, at the position in question or a little later.
#[derive(Clone, Copy)]
struct Candidate {
    delay: usize,
    from: usize,
    /// About the bits of its offset, if that is a recent one.
    recent: Option<u32>,
}

impl Ahead<'_> {
    #[inline(always)]
    pub fn parse(mut self, span: Span, pen: &mut Pen) {
        let (mut start, end) =
            (span.start, span.end.min(self.text.0.len().saturating_sub(2 * WINDOW)));
        let mut block = Block {
            words: [0; _],
            slots: [[0; _]; _],
            entries: [[0; _]; _],
            replaced: ([0; _], [0; _]),
            sources: [[0; _]; _],
            has_source: [0; _],
        };
        while start + STEP <= end {
            let is_barren = start >= pen.place.anchor + BARREN;
            let count = if is_barren { STEP } else { BLOCK.min(end - start) / STEP * STEP };
            self.note(start, count.min(BLOCK), span.has_cheap_literals, &mut block);
            self.follow(start, count.min(BLOCK), &block, span, pen);
            start = (start + count).max(pen.place.anchor.saturating_sub(STEP));
            if start >= pen.place.anchor + BARREN {
                start = onward(self.text, start, pen.place.anchor, 8);
            }
        }
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "they index several arrays, and become vectors")]
    fn note(&mut self, start: usize, count: usize, has_long_keys: bool, block: &mut Block) {
        let Block { words, slots, entries, replaced, sources, has_source } = block;
        let bytes: [_; 4] =
            std::array::from_fn(|at| &self.text.0[start + at..][..count + 2 * STEP]);
        for at in 0..count + 2 * STEP {
            words[at] = (0..4).fold(0, |word, k| word | u32::from(bytes[k][at]) << (8 * k));
        }
        if has_long_keys {
            // Both hashes then take at least eight bytes more.
            for at in 0..count + STEP {
                words[at] = words[at].wrapping_mul(0x27d4_eb2f).rotate_left(16) ^ words[at + 8];
            }
        }
        let shifts = [self.short.len(), self.long.len()].map(|len| 32 - len.ilog2());
        for at in 0..count {
            let (mixed, rest) = (words[at].wrapping_mul(0x9e37_79b1), words[at + 4]);
            let (mixed, position) = (mixed ^ mixed >> 15, start as u32 + at as u32);
            let short = (mixed ^ rest << 24 >> 8).wrapping_mul(0x85eb_ca6b);
            let long = (mixed ^ rest).wrapping_mul(0xc2b2_ae35);
            (slots[0][at], entries[0][at]) =
                (short >> shifts[0], short << 17 & !POSITION | position);
            (slots[1][at], entries[1][at]) = (long >> shifts[1], long << 18 & !POSITION | position);
        }
        swap(self.short, &slots[0], &entries[0], &mut replaced.0[..count], |_, new| new);
        let add = |old: u64, new| old << 32 | u64::from(new);
        swap(self.long, &slots[1], &entries[1], &mut replaced.1[..count], add);

        let source = |old: u32, new: u32| {
            Some(old ^ new & !POSITION).filter(|&it| it <= POSITION).unwrap_or(0)
        };
        for at in 0..count {
            sources[0][at] = source(replaced.0[at], entries[0][at]);
            sources[1][at] = source(replaced.1[at] as u32, entries[1][at]);
            sources[2][at] = source((replaced.1[at] >> 32) as u32, entries[1][at]);
            has_source[at] = u8::from(sources[0][at] | sources[1][at] | sources[2][at] != 0);
        }
        sources.iter_mut().for_each(|sources| sources[count..][..STEP].fill(0));
        has_source[count..][..LOOK].fill(1);
    }

    /// Adds the matches that start in the `count` positions from `first` on, or just after.
    #[inline(always)]
    fn follow(&self, first: usize, count: usize, block: &Block, span: Span, pen: &mut Pen) {
        let (text, least_gain) = (self.text, BASE + span.least_gain());
        let mut index = pen.place.anchor.max(1).saturating_sub(first);
        while index < count {
            let flags = block.has_source[index..][..LOOK].as_chunks().0;
            let found = equal_bits(flags[0], [1; 16]) | equal_bits(flags[1], [1; 16]) << 16;
            index += found.trailing_zeros() as usize;
            if found == 0 || index >= count {
                continue;
            }
            let at = first + index;
            let noted = |table: usize, delay: usize| Candidate {
                delay,
                from: block.sources[table][index + delay] as usize,
                recent: None,
            };
            let recent = |age: usize, delay: usize| {
                let from = (at + delay).saturating_sub(pen.place.last[age] as usize);
                Candidate { delay, from, recent: Some(2 * age as u32) }
            };
            #[rustfmt::skip]
            let best = best_of(text, at, [
                recent(0, 0), recent(0, 1), recent(1, 0),
                noted(0, 0), noted(0, 1),
                noted(1, 0), noted(1, 1), noted(1, 2),
                noted(2, 0), noted(2, 1),
            ]);
            if (best >> 32) as u32 <= least_gain {
                index += 1;
                continue;
            }
            let (start, from) =
                (at + usize::from((best >> 24) as u8), (best as u32 & POSITION) as usize);
            index = take_over(text, start, from, text.common(start, from), pen) - first;
        }
    }
}

/// The best one's gain, delay and source, in 32, 8 and 24 bits.
#[inline(always)]
fn best_of(text: Text, at: usize, candidates: [Candidate; 10]) -> u64 {
    let rank = |Candidate { delay, from, recent }, len: usize| {
        let bits = recent.unwrap_or(((at + delay - from) as u32 | 2).ilog2()) + 3 * delay as u32;
        (u64::from(BASE) + 4 * len as u64 - u64::from(bits)) << 32 | (delay << 24 | from) as u64
    };
    let (mut best, mut lens, mut all) = (0, [0; 10], 0);
    macro_rules! weigh {
        ($($k:literal)*) => {$(
            let len = text.common_in_window(at + candidates[$k].delay, candidates[$k].from);
            lens[$k] = if candidates[$k].recent.is_some() { pick(len < 4, 0, len) } else { len };
            (best, all) = (best.max(rank(candidates[$k], lens[$k])), all | len);
        )*};
    }
    // The compiler would leave a loop, in which nothing is known of each candidate.
    weigh!(0 1 2 3 4 5 6 7 8 9);
    if all >= WINDOW {
        let mut longer =
            (0..lens.len()).fold(0u32, |bits, k| bits | ((lens[k] / WINDOW) as u32) << k);
        while longer != 0 {
            let candidate = candidates[longer.trailing_zeros() as usize];
            longer &= longer - 1;
            best = best.max(rank(candidate, text.common(at + candidate.delay, candidate.from)));
        }
    }
    best
}

/// Adds each entry to its slot, and notes what was there. Out of line, it has registers enough.
#[inline(never)]
fn swap<T: Copy>(
    table: &mut [T],
    slots: &[u32; BLOCK + STEP],
    entries: &[u32; BLOCK],
    replaced: &mut [T],
    add: impl Fn(T, u32) -> T,
) {
    assert!(!table.is_empty());
    let (mask, slots) = (table.len() - 1, slots.as_chunks::<STEP>().0);
    let pairs = |slots: &[u32; STEP]| -> [u64; STEP / 2] {
        std::array::from_fn(|at| {
            one_by_one(u64::from(slots[2 * at]) | u64::from(slots[2 * at + 1]) << 32)
        })
    };
    // Slots are loaded a turn early: on some CPUs a load waits until the places of all earlier
    // stores are known.
    let mut held = pairs(&slots[0]);
    let turns = replaced.as_chunks_mut::<STEP>().0.iter_mut().zip(entries.as_chunks::<STEP>().0);
    for ((replaced, entries), next) in turns.zip(&slots[1..]) {
        let slots = std::mem::replace(&mut held, pairs(next));
        for lane in 0..STEP {
            let slot = &mut table[(slots[lane / 2] >> (32 * (lane % 2))) as usize & mask];
            replaced[lane] = std::mem::replace(slot, add(*slot, entries[lane]));
        }
    }
}
