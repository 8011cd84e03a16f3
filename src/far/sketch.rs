//! A sparse index of signatures, which finds numbers again after they have all changed a little.

use std::ops::Range;

use super::compare::{equal_mask, ones};
use super::signature::{self, REACH, SPREAD, signature};
use super::source::{BLOCK, Source};
use crate::interrupt;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;

/// Signatures start at this many positions of each window that is read.
pub(super) const WINDOW: usize = 512;
/// What the last of those needs.
pub(super) const TAIL: usize = SPREAD + REACH;
/// Only signatures that start like this count, which one in about 30 does.
const PATTERN: u8 = 0b10_1101;
const PATTERN_BITS: u32 = 6;
const WAYS: usize = 8;
/// The most bits in which like signatures differ. By chance, one pair in 5,000 is as near.
const NEAR: u32 = 8;

#[derive(Default)]
pub(super) struct Sketch {
    /// Signatures and their positions. The bits after the pattern choose the bucket.
    buckets: Buffer<[[u64; 2]; WAYS]>,
    /// From one window to the next.
    pub spacing: usize,
}

/// Room to compute signatures in.
pub(super) struct Desk {
    pub engine: Engine,
    buffers: [Buffer; 2],
}

impl Desk {
    pub fn new(engine: Engine) -> Self {
        Self { engine, buffers: Default::default() }
    }

    pub fn steps(&mut self, bytes: &[u8]) -> &[u8] {
        let buffers = self.buffers.each_mut().map(|buffer| scratch(buffer, bytes.len()));
        signature::steps(self.engine, bytes, buffers)
    }

    /// Calls `visit` with each position and signature that has the pattern.
    #[inline(always)]
    fn visit(&mut self, bytes: &[u8], mut visit: impl FnMut(usize, u64)) {
        let steps = self.steps(bytes);
        let starts = &steps[..(steps.len() + 1).saturating_sub(SPREAD)];
        for (number, block) in starts.as_chunks::<BLOCK>().0.iter().enumerate() {
            let block = block.map(|byte| byte % (1 << PATTERN_BITS));
            for at in ones(equal_mask(&block, &[PATTERN; BLOCK])).map(|bit| number * BLOCK + bit) {
                visit(at, u64::from_le_bytes(signature(steps, at)));
            }
        }
    }
}

impl Sketch {
    /// The spacing at which sketching `len` bytes costs about as much as searching the sketch.
    pub fn spacing_for(len: u64) -> usize {
        (2 * len.isqrt() as usize).max(WINDOW)
    }

    /// Forgets all else, and notes a window of `range` every `spacing` bytes.
    pub fn draw(
        &mut self,
        desk: &mut Desk,
        source: &dyn Source,
        range: Range<u64>,
        spacing: usize,
    ) {
        let windows = (range.end.saturating_sub(range.start) / spacing as u64) as usize;
        self.buckets.zero((2 * windows + 1).next_power_of_two().max(64));
        self.spacing = spacing;
        let mut bytes = [0; WINDOW + TAIL];
        for start in range.step_by(spacing) {
            interrupt::poll();
            if source.read(start, &mut bytes).is_ok() {
                desk.visit(&bytes, |at, signature| {
                    let bucket = self.bucket(signature);
                    let bucket = &mut self.buckets[bucket];
                    let free = bucket.iter().position(|entry| entry[0] == 0);
                    bucket[free.unwrap_or(at % WAYS)] = [signature, start + at as u64];
                });
            }
        }
    }

    fn bucket(&self, signature: u64) -> usize {
        (signature >> PATTERN_BITS) as usize & (self.buckets.len() - 1)
    }

    /// The position in `bytes` whose signature is nearest to one of the sketch, and that one's
    /// position. Any that `is_known` are passed over.
    pub fn find(
        &self,
        desk: &mut Desk,
        bytes: &[u8],
        is_known: impl Fn(usize, u64) -> bool,
    ) -> Option<(usize, u64)> {
        let mut best = (NEAR + 1, None);
        desk.engine.vectorize(
            #[inline(always)]
            || {
                desk.visit(
                    bytes,
                    #[inline(always)]
                    |at, signature| {
                        for &[other, origin] in &self.buckets[self.bucket(signature)] {
                            let distance = (signature ^ other).count_ones();
                            if distance < best.0
                                && !is_known(at, origin)
                                && signature::is_telling(signature)
                            {
                                best = (distance, Some((at, origin)));
                            }
                        }
                    },
                )
            },
        );
        best.1
    }
}
