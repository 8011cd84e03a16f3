//! The fast parser for short text, in two passes. The first links every position to the last one
//! with the same hash, and the second follows the links. Where all tables are in the cache, a parser
//! waits mostly on branches that are hard to predict, and these passes have next to none.

use std::hint::select_unpredictable as pick;

use super::greedy::{best_of_three, take};
use super::span::{BARREN, Span, onward};
use super::text::Text;
use crate::matches::group::Pen;
use crate::simd::equal_bits;

/// A link is a position in 16 bits.
pub(super) const MAX_TEXT: usize = 1 << 16;
/// Odd, and one for each byte that is hashed.
const FACTORS: [u16; KEY] = [0x9e37, 0x79b9, 0x7f4b, 0xc2b3, 0x27d5];
const KEY: usize = 5;
/// Positions that are linked at once. A match that ends beyond them spares the ones it covers.
const BLOCK: usize = 512;
/// They come in multiples of this.
const STEP: usize = 8;
/// Positions that one look for a link covers.
const LOOK: usize = 32;

/// A position below its tag, which is 16 more bits of its hash.
type Entry = u32;

pub(super) struct Links<'a> {
    pub text: Text<'a>,
    /// The last entry with each hash. The length is a power of two.
    pub heads: &'a mut [Entry],
    /// For each linked position, the one before it with its hash and tag, or 0.
    pub earlier: &'a mut [u16],
}

/// What is worked out for each position of a block.
struct Block {
    slots: [u16; BLOCK + STEP],
    tags: [u16; BLOCK],
    entries: [Entry; BLOCK],
    replaced: [Entry; BLOCK],
    is_linked: [u8; BLOCK + LOOK],
}

impl Links<'_> {
    #[inline(always)]
    pub fn parse(mut self, span: Span, pen: &mut Pen) {
        let (mut start, end) = (span.start, span.end.min(self.text.0.len().saturating_sub(KEY)));
        let mut block = Block {
            slots: [0; _],
            tags: [0; _],
            entries: [0; _],
            replaced: [0; _],
            is_linked: [0; _],
        };
        while start + STEP <= end {
            let is_barren = start >= pen.place.anchor + BARREN;
            let count = if is_barren { STEP } else { BLOCK.min(end - start) / STEP * STEP };
            self.link(start, count, &mut block);
            self.follow(start, count, &block, span.least, pen);
            start = (start + count).max(pen.place.anchor.saturating_sub(KEY));
            if start >= pen.place.anchor + BARREN {
                start = onward(self.text, start, pen.place.anchor, 8);
            }
        }
    }

    #[inline(always)]
    fn link(&mut self, start: usize, count: usize, block: &mut Block) {
        let (count, shift) = (count.min(BLOCK), 16 - self.heads.len().ilog2());
        let bytes: [_; KEY] = std::array::from_fn(|at| &self.text.0[start + at..][..count]);
        #[allow(clippy::needless_range_loop, reason = "it indexes each of the slices")]
        for at in 0..count {
            let products: [_; KEY] =
                std::array::from_fn(|k| u16::from(bytes[k][at]).wrapping_mul(FACTORS[k]));
            block.slots[at] = products.into_iter().fold(0, u16::wrapping_add) >> shift;
            block.tags[at] = products.into_iter().fold(0, |tag, product| tag ^ product);
        }
        for at in 0..count {
            block.entries[at] = u32::from(block.tags[at]) << 16 | (start as u32 + at as u32);
        }
        swap_heads(self.heads, block, count);
        for (at, earlier) in self.earlier[start..][..count].iter_mut().enumerate() {
            let is_same = (block.replaced[at] >> 16) as u16 == block.tags[at];
            block.is_linked[at] = u8::from(is_same);
            *earlier = if is_same { block.replaced[at] as u16 } else { 0 };
        }
        // The last position's rival is a byte later, where an earlier text's link may be.
        self.earlier[start + count] = 0;
        block.is_linked[count..][..LOOK].fill(1);
    }

    /// Adds the matches that start in the `count` positions from `first` on.
    #[inline(always)]
    fn follow(&self, first: usize, count: usize, block: &Block, least: usize, pen: &mut Pen) {
        let (text, earlier) = (self.text, |at: usize| usize::from(self.earlier[at]));
        let mut index = pen.place.anchor.max(1).saturating_sub(first);
        while index < count.min(BLOCK) {
            let flags = block.is_linked[index..][..LOOK].as_chunks().0;
            let linked = equal_bits(flags[0], [1; 16]) | equal_bits(flags[1], [1; 16]) << 16;
            index += linked.trailing_zeros() as usize;
            if linked == 0 || index >= count {
                continue;
            }
            let at = first + index;
            let (near, far) = (earlier(at), earlier(earlier(at)));
            let (near_len, far_len) = (text.common(at, near), text.common(at, far));
            let here = (pick(far_len > near_len, far, near), far_len.max(near_len));
            let (start, from, len) = best_of_three(text, at, here, earlier(at + 1), pen);
            if len < least {
                index += 1;
                continue;
            }
            index = take(text, start, from, len, pen) - first;
        }
    }
}

/// Puts each entry in its slot, and notes the one that was there. Out of line, it has registers enough.
#[inline(never)]
fn swap_heads(heads: &mut [Entry], block: &mut Block, count: usize) {
    assert!(!heads.is_empty());
    let (mask, slots) = (heads.len() - 1, block.slots.as_chunks::<STEP>().0);
    let quarters = |slots: [u16; STEP]| bytemuck::cast::<_, [u64; 2]>(slots.map(u16::to_le));
    // Slots are loaded a turn early: on some CPUs a load waits until the places of all earlier
    // stores are known.
    let mut held = quarters(slots[0]);
    let turns = block.replaced[..count].as_chunks_mut::<STEP>().0.iter_mut();
    for ((replaced, entries), &next) in
        turns.zip(block.entries.as_chunks::<STEP>().0).zip(&slots[1..])
    {
        let slots = std::mem::replace(&mut held, quarters(next)).map(u64::from_le);
        let entries = *entries;
        *replaced = std::array::from_fn(|lane| {
            let slot = (slots[lane / 4] >> (16 * (lane % 4))) as usize & mask;
            std::mem::replace(&mut heads[slot], entries[lane])
        });
    }
}
