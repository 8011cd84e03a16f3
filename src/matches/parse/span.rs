//! The stretch of text that a parser takes at once, and how it hurries where nothing matches.

use super::text::Text;
use crate::rans::cost::{information, log2};
use crate::rans::histogram::Histogram;
use crate::simd::{Engine, equal_bits, prefetch};

/// After this many bytes without a match, a parser looks only at the places of one byte value.
/// Those are the same in both copies of a repeat, which places at some stride would seldom be.
pub(super) const BARREN: usize = 1024;
/// After this many, only at one in eight of them.
const DESERT: usize = 8 << 10;
const LANDMARK: u8 = 0xa7;

#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
    /// The shortest match that is cheaper than its bytes would be as literals.
    pub least: usize,
    /// As in DNA, where any eight bytes are everywhere.
    pub has_cheap_literals: bool,
    /// Whether a lazy parser keeps to [`common_landmark`]s where nothing matches.
    pub is_patient: bool,
    /// The most that a parser may use; 0 is all.
    pub threads: usize,
}

impl Span {
    pub fn new(engine: Engine, src: &[u8], start: usize, end: usize) -> Self {
        let entropy = engine.vectorize(
            #[inline(always)]
            || {
                let sample = Histogram::sample(&src[start..end], 256, 0);
                information(&sample.counts).0 / sample.total as f32
            },
        );
        // In a wide alphabet, literals are the rarer bytes and a small sample's entropy errs low.
        let literal_bits = (1.25 * entropy - 0.5).max(0.75);
        let match_bits = log2(end.min(1 << 18) as f32) + 6.0;
        let (least, has_cheap_literals) =
            (((match_bits / literal_bits) as usize).max(4), entropy < 2.4);
        Self { start, end, least, has_cheap_literals, is_patient: false, threads: 1 }
    }

    /// What a lazy parser's match must gain more than, in quarters of a byte. No match of one byte
    /// gains 5. Where literals are cheap, it is more.
    pub fn least_gain(self) -> u32 {
        (5 * self.least as u32).saturating_sub(20).max(5)
    }

    /// Whether one's bytes take at least twice the bits of the other's.
    pub fn is_unlike(self, other: Self) -> bool {
        self.least.max(other.least) >= 2 * self.least.min(other.least)
    }
}

/// Where to look next, at `next` or later, when nothing has matched since `anchor`. The stride
/// grows by one for every `2^patience` bytes of that.
#[inline(always)]
pub(super) fn onward(text: Text, next: usize, anchor: usize, patience: u32) -> usize {
    match next - anchor {
        gap @ ..BARREN => next + (gap >> patience),
        // Only the fastest parser, which also scouts, goes on to the rarer pairs.
        DESERT.. if patience < 8 => rare_landmark(text, next),
        gap => landmark(text, next).unwrap_or(next + (gap >> patience).min(64)),
    }
}

/// The next byte of one in eight values, which a repeat of 32 bytes seldom lacks.
#[inline(never)]
pub(super) fn common_landmark(text: Text, next: usize) -> usize {
    let ahead = text.0[next..].iter().take(64);
    next + ahead.take_while(|&&byte| (byte ^ byte >> 3) & 7 != 5).count()
}

#[inline(never)]
fn landmark(text: Text, next: usize) -> Option<usize> {
    /// Keeps the pace up where the value is common.
    const LEAST_STEP: usize = 24;
    let ahead = text.0.get(next + LEAST_STEP..)?;
    Some(next + LEAST_STEP + memchr::memchr(LANDMARK, &ahead[..ahead.len().min(1024)])?)
}

/// The next landmark before a multiple of 8, or else a place some way on.
#[inline(never)]
fn rare_landmark(text: Text, next: usize) -> usize {
    const BLOCK: usize = 64;
    const FURTHEST: usize = 8 << 10;
    for at in (next + BLOCK..next + FURTHEST).step_by(BLOCK) {
        let Some(block) = text.0.get(at..).and_then(<[u8]>::first_chunk::<{ BLOCK + 1 }>) else {
            return at;
        };
        prefetch(block.as_ptr().wrapping_add(1024));
        let mut pairs = 0;
        let (firsts, seconds) = (block.as_chunks::<16>().0, block[1..].as_chunks::<16>().0);
        for (quarter, (&first, second)) in firsts.iter().zip(seconds).enumerate() {
            let halves: [u64; 2] = bytemuck::cast(*second);
            let low_bits = bytemuck::cast(halves.map(|half| half & 0x0707_0707_0707_0707));
            let both = equal_bits(first, [LANDMARK; 16]) & equal_bits(low_bits, [0; 16]);
            pairs |= u64::from(both) << (16 * quarter);
        }
        if pairs != 0 {
            return at + pairs.trailing_zeros() as usize;
        }
    }
    next + FURTHEST
}
