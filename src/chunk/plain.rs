//! The choice among the methods that look at no repeats: order 0, an array, or a model at hand.

use super::coders::Coders;
use crate::array::{self, Guess};
use crate::rans::{self, segment};
use crate::scratch::Buffer;
use crate::simd::Engine;
use crate::wire::{Full, Writer};
use crate::{Array, Model};

/// Estimates for an array shorter than this are rough.
const SHORT: usize = 128 << 10;

pub(super) struct Plain {
    engine: Engine,
    /// Room for a second payload, while the first is kept.
    rival: Buffer,
}

impl Plain {
    pub fn new(engine: Engine) -> Self {
        Self { engine, rival: Buffer::default() }
    }

    /// Whether order 0 may beat an array that took `len` bytes.
    fn is_in_doubt(&self, src: &[u8], guess: Option<&Guess>, len: usize) -> bool {
        (src.len() < SHORT || guess.is_some_and(|guess| len - len / 32 > guess.estimated_len))
            && rans::estimate(self.engine, src) < len + len / 8
    }

    /// Fills `out`, which is empty and one byte longer than `src`. Returns whether it used `model`.
    pub fn encode(
        &mut self,
        coders: &mut Coders,
        src: &[u8],
        guess: Option<&Guess>,
        model: Option<&Model>,
        out: &mut Writer,
    ) -> bool {
        let is_array =
            guess.is_some_and(|guess| out.attempt(src.len(), |out| coders.array(src, guess, out)));
        let is_dictated = guess.is_some_and(|guess| guess.is_dictated);
        if is_array && !is_dictated {
            // A wrong element can win on rough estimates, so what it displaced is coded too.
            let is_swayed = src.len() < SHORT && guess.is_some_and(|guess| guess.is_swayed);
            if is_swayed && let Some(unaided) = array::detect(self.engine, src, Array::AUTO) {
                self.improve(out, |rival| coders.array(src, &unaided, rival));
            }
            if is_swayed || self.is_in_doubt(src, guess, out.len) {
                self.improve(out, |rival| coders.order0(src, rival));
            }
        }
        if let Some(model) = model.filter(|_| !(is_array && is_dictated)) {
            let to_beat = if is_array { out.len } else { rans::estimate(self.engine, src) };
            let code = |out: &mut Writer| coders.tables(src, model, out);
            // Close calls go to the faster method. The limit catches an estimate that misled.
            if model.estimate(src) < to_beat - to_beat / 256
                && match is_array {
                    true => self.improve(out, code),
                    false => out.attempt(src.len().min(to_beat + to_beat / 64), code),
                }
            {
                return true;
            }
        }
        if !is_array {
            coders.order0(src, out).expect("a stream grows by one byte at most");
        }
        false
    }

    /// Replaces the payload in `out` with what `code` writes, if that is shorter.
    fn improve(
        &mut self,
        out: &mut Writer,
        code: impl FnOnce(&mut Writer) -> Result<(), Full>,
    ) -> bool {
        let mut rival = Writer::new(segment::with_slack(&mut self.rival, out.len));
        let is_shorter = rival.attempt(out.len - 1, code);
        if is_shorter {
            out.len = rival.len;
            out.buffer[..rival.len].copy_from_slice(rival.into_written());
        }
        is_shorter
    }
}
