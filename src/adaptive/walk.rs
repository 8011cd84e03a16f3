//! The walk over a chunk. It stops early once its coder has outrun its buffer.

use super::decisions::Decisions;
use super::gain::Gain;
use super::logistic::MAX_PROBABILITY;
use super::matcher::Matcher;
use super::mixer::Mixer;
use super::predictor::Predictor;
use super::table::Table;
use crate::coder::binary::BitCoder;
use crate::interrupt;

/// A guess of at least this chance is coded as one decision, and the tree is not asked. That makes
/// repeats many times faster, and keeps them out of the table.
const SURE: i32 = 65536 - 512;
/// Bytes between looks at whether to go on.
const STRETCH: usize = 4 << 10;

/// What is kept between chunks, so as to be allocated once.
#[derive(Default)]
pub(super) struct Memory {
    table: Table,
    matcher: Matcher,
    mixer: Mixer,
}

/// The bytes that an encoder reads or a decoder fills.
pub(super) trait Text {
    fn bytes(&self) -> &[u8];
    fn put(&mut self, at: usize, byte: u8);
}

impl Text for &[u8] {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self
    }

    #[inline(always)]
    fn put(&mut self, _: usize, _: u8) {}
}

impl Text for &mut [u8] {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self
    }

    #[inline(always)]
    fn put(&mut self, at: usize, byte: u8) {
        self[at] = byte;
    }
}

#[inline(always)]
fn must_stop(coder: &impl BitCoder, at: usize) -> bool {
    at.is_multiple_of(STRETCH) && {
        interrupt::poll();
        coder.is_exhausted()
    }
}

#[inline(always)]
pub(super) fn with_matches(
    Memory { table, matcher, mixer }: &mut Memory,
    decisions: &Decisions,
    coder: &mut impl BitCoder,
    mut text: impl Text,
) {
    let len = text.bytes().len();
    let mut predictor = Predictor::new(table, decisions, len);
    mixer.reset();
    matcher.reset(len);
    let mut was_sure = false;
    for at in 0..len {
        if must_stop(coder, at) {
            return;
        }
        let (known, wanted) = (&text.bytes()[..at], text.bytes()[at]);
        let guess = matcher.guess(known, &predictor.history);
        let sure = guess.filter(|guess| guess.chance >= SURE);
        let byte = match sure {
            Some(sure)
                if coder.code(wanted == sure.byte, sure.chance.min(MAX_PROBABILITY) as u16) =>
            {
                predictor.history.push(sure.byte);
                sure.byte
            }
            _ => {
                if was_sure {
                    predictor.prefetch::<Mixer>(decisions.root());
                }
                mixer.expect(guess, sure.is_some());
                predictor.code(coder, mixer, wanted)
            }
        };
        was_sure = sure.is_some();
        text.put(at, byte);
        matcher.learn(guess, &text.bytes()[..=at], &predictor.history);
    }
}

/// Decodes method 7.
#[inline(always)]
pub(super) fn without_matches(
    Memory { table, .. }: &mut Memory,
    decisions: &Decisions,
    decoder: &mut impl BitCoder,
    dst: &mut [u8],
) {
    let (mut predictor, mut gain) = (Predictor::new(table, decisions, dst.len()), Gain::new());
    for (at, byte) in dst.iter_mut().enumerate() {
        if must_stop(decoder, at) {
            return;
        }
        *byte = predictor.code(decoder, &mut gain, 0);
    }
}
