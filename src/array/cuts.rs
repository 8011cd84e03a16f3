//! Finding where a chunk's kind of content changes: a header, padding, or another array.

use std::ops::Range;

use super::period::NEAR;
use crate::simd::Engine;

/// Data that change more often than this are restless by nature, like an image, and stay whole.
pub(super) const MAX_PARTS: usize = 4;
const MAX_WINDOWS: usize = 32;
const WINDOW: usize = 512;
/// Cuts are multiples of this, the widest number, so that every part has the chunk's alignment.
const PHASES: usize = 8;
/// Shorter data would lose to the parts' tables what cutting gains.
const MIN_LEN: usize = 16 << 10;
/// Textures this far apart are of different content. Two of one content differ by about 25.
const UNLIKE: u32 = 72;
/// Textures this far apart want different layouts, even if their periods are the same.
const OPPOSITE: u32 = 2 * UNLIKE;

/// For each place in eight bytes: how many of 64 bytes there agree with the one eight later.
#[derive(Clone, Copy, Default)]
struct Texture([u32; PHASES]);

impl Texture {
    #[inline(always)]
    fn at(src: &[u8], start: usize) -> Self {
        const VECTOR: usize = 32;
        let (here, there) = (&src[start..][..WINDOW], &src[start + PHASES..][..WINDOW]);
        let mut counts = [0u8; VECTOR];
        for (here, there) in here.as_chunks::<VECTOR>().0.iter().zip(there.as_chunks::<VECTOR>().0)
        {
            for lane in 0..VECTOR {
                let difference = here[lane].wrapping_sub(there[lane]).wrapping_add(NEAR);
                counts[lane] += u8::from(difference <= 2 * NEAR);
            }
        }
        let sums: u64 = counts.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).sum();
        Self(sums.to_le_bytes().map(u32::from))
    }
}

/// Neighbouring windows of like texture.
#[derive(Clone, Copy, Default)]
pub(super) struct Stretch {
    start: usize,
    end: usize,
    sum: Texture,
    windows: u32,
}

impl Stretch {
    fn of(start: usize, end: usize, texture: Texture) -> Self {
        Self { start, end, sum: texture, windows: 1 }
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    pub fn is_opposite(&self, other: &Self) -> bool {
        self.distance(other) > OPPOSITE
    }

    /// Takes in the stretch that follows.
    pub fn join(&mut self, next: &Self) {
        self.sum.0.iter_mut().zip(next.sum.0).for_each(|(sum, count)| *sum += count);
        (self.end, self.windows) = (next.end, self.windows + next.windows);
    }

    /// Between the mean textures.
    #[inline(always)]
    fn distance(&self, other: &Self) -> u32 {
        let pairs = self.sum.0.iter().zip(other.sum.0);
        let scaled =
            pairs.map(|(ours, theirs)| (ours * other.windows).abs_diff(theirs * self.windows));
        scaled.sum::<u32>() / (self.windows * other.windows)
    }
}

/// The stretches that make up `src`, or none if it is all of a kind.
pub(super) fn stretches<'a>(
    engine: Engine,
    src: &[u8],
    room: &'a mut [Stretch; MAX_PARTS],
) -> &'a [Stretch] {
    if src.len() < MIN_LEN {
        return &[];
    }
    let count = engine.vectorize(
        #[inline(always)]
        || survey(src, room),
    );
    &room[..count.filter(|&count| count > 1).unwrap_or(0)]
}

#[inline(always)]
fn survey(src: &[u8], found: &mut [Stretch; MAX_PARTS]) -> Option<usize> {
    let windows = MAX_WINDOWS.min(src.len() / (4 * WINDOW));
    let room = (src.len() - WINDOW - PHASES) / PHASES;
    found[0] = Stretch::of(0, 0, Texture::at(src, 0));
    let mut last = 0;
    for index in 1..windows {
        let start = index * room / (windows - 1) * PHASES;
        let mut next = Stretch::of(start, start, Texture::at(src, start));
        if found[last].distance(&next) <= UNLIKE {
            found[last].join(&next);
            continue;
        }
        next.start = boundary(src, &found[last], &next);
        found[last].end = next.start;
        last += 1;
        *found.get_mut(last)? = next;
    }
    found[last].end = src.len();
    Some(last + 1)
}

/// Bisects between the last window of `before` and the first of `after`.
#[inline(always)]
fn boundary(src: &[u8], before: &Stretch, after: &Stretch) -> usize {
    let (mut low, mut high) = (before.end, after.start);
    while high - low > WINDOW / 8 {
        let middle = low.midpoint(high) / PHASES * PHASES;
        let here = Stretch::of(middle, middle, Texture::at(src, middle));
        *if here.distance(before) < here.distance(after) { &mut low } else { &mut high } = middle;
    }
    // That window is half of each.
    high + WINDOW / 2
}
