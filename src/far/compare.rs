//! Compares a chunk with the source along a shift, by masks with a bit for each equal byte.
//!
//! A *track* is a span of all the bytes that a copy at its shift may take.

use super::source::{BLOCK, Span, View};
use crate::simd::equal_bits;

/// Bit `i` says whether byte `i` is the same in both.
#[inline(always)]
pub(super) fn equal_mask(a: &[u8; BLOCK], b: &[u8; BLOCK]) -> u64 {
    let (a, b) = (a.as_chunks::<16>().0, b.as_chunks::<16>().0);
    (0..BLOCK / 16).fold(0, |mask, i| mask | u64::from(equal_bits(a[i], b[i])) << (16 * i))
}

/// The numbers of the set bits.
#[inline(always)]
pub(super) fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

pub(super) struct Comparer<'a> {
    pub src: &'a [u8],
    pub view: View<'a>,
}

impl Comparer<'_> {
    /// Which bytes of the block at `at` are equal to their counterparts.
    #[inline(always)]
    pub fn mask(&mut self, track: &Span, at: usize) -> u64 {
        if at >= track.bytes.start
            && at + BLOCK <= track.bytes.end
            && let Some(ours) = self.src[at..].first_chunk()
            && let Some(theirs) = self.view.from(track.origin(at)).first_chunk()
        {
            return equal_mask(ours, theirs);
        }
        self.mask_at_an_edge(track, at)
    }

    /// Whether the block at `at` has none of the low bytes that addresses and numbers have.
    pub fn is_text(&self, at: usize) -> bool {
        let least = |block: &[u8; BLOCK]| block.iter().fold(u8::MAX, |least, &it| least.min(it));
        self.src[at..].first_chunk().is_some_and(|block| least(block) >= b'\t')
    }

    fn mask_at_an_edge(&mut self, track: &Span, at: usize) -> u64 {
        let inside = at.max(track.bytes.start)..track.bytes.end.min(at + BLOCK);
        if inside.is_empty() {
            return 0;
        }
        let mut ours = [0; BLOCK];
        ours[..inside.len()].copy_from_slice(&self.src[inside.clone()]);
        let theirs = self.view.from(track.origin(inside.start)).first_chunk();
        let mask = theirs.map_or(0, |theirs| equal_mask(&ours, theirs));
        (mask & u64::MAX >> (BLOCK - inside.len())) << (inside.start - at)
    }

    /// The end within `from..=to` at which the equal bytes of `track` most outnumber the others.
    pub fn reach_on(&mut self, track: &Span, from: usize, to: usize) -> usize {
        let (mut at, to) = (from.max(track.bytes.start), to.min(track.bytes.end));
        let (mut score, mut best) = (0, (0, at.min(to)));
        while at < to && score > best.0 - PATIENCE {
            let mask = self.mask(track, at);
            for bit in 0..BLOCK.min(to - at) {
                score += 2 * (mask >> bit & 1) as i32 - 1;
                best = if score > best.0 { (score, at + bit + 1) } else { best };
            }
            at += BLOCK;
        }
        best.1
    }

    /// The like start within `floor..=from`.
    pub fn reach_back(&mut self, track: &Span, from: usize, floor: usize) -> usize {
        let (mut at, mut score, mut best) = (from, 0, (0, from));
        while at > floor && score > best.0 - PATIENCE {
            let len = BLOCK.min(at - floor);
            at -= len;
            let mask = self.mask(track, at);
            for bit in (0..len).rev() {
                score += 2 * (mask >> bit & 1) as i32 - 1;
                best = if score > best.0 { (score, at + bit) } else { best };
            }
        }
        best.1
    }

    /// Divides the bytes that both the `old` copy, which ends at `end`, and the `new` one want.
    pub fn share(&mut self, old: &Span, new: &Span, end: usize, start: usize) -> (usize, usize) {
        if end <= start {
            return (end, start);
        }
        let (mut score, mut best) = (0, (0, start));
        for at in (start..end).step_by(BLOCK) {
            let (old, new) = (self.mask(old, at), self.mask(new, at));
            for bit in ones((old ^ new) & u64::MAX >> (BLOCK - BLOCK.min(end - at))) {
                score += 2 * (old >> bit & 1) as i32 - 1;
                best = if score > best.0 { (score, at + bit + 1) } else { best };
            }
        }
        (best.1, best.1)
    }
}

/// A copy's end is sought until changed bytes lead by this many.
const PATIENCE: i32 = 48;
