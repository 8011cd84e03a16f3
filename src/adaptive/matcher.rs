//! The match model: it guesses that the next byte is what followed the same bytes before.

use super::history::{History, LONGEST};
use crate::memory;
use crate::scratch::Buffer;
use crate::simd::prefetch;

/// Bytes that are hashed to find a match.
const ORDERS: [usize; 2] = [LONGEST, 4];
/// 16 MiB.
const MAX_PLACES: usize = 1 << 22;
/// A candidate is compared this far back, so a match of this length is never replaced.
const COMPARED: usize = 32;
/// A match outlives wrong guesses, since what follows an edit often goes on as before. It ends
/// with more than this many among the last 16.
const MOST_MISSES: u32 = 12;
const STREAK_ORDER: usize = 3;
const STREAK_BITS: u32 = 16;
/// The least length of each grade after the first.
const LENGTHS: [usize; 7] = [1, 5, 8, 16, 32, 64, 512];
/// Kinds of guess: by grade of length, of misses and of streak.
const KINDS: usize = 8 * 4 * 8;
/// A chance of one, with 6 more bits than a probability has.
const CERTAIN: i32 = (1 << 22) - 1;

#[derive(Default)]
pub(super) struct Matcher {
    /// By hash, the place of the byte after those hashed. Zero is none.
    places: Buffer<u32>,
    /// For each order, the slot of the bytes before the next one. It is read once that byte is
    /// known, which leaves time to fetch it.
    slots: [usize; ORDERS.len()],
    /// The place of the guess. Zero is none.
    place: usize,
    /// How many bytes before it agree.
    len: usize,
    /// A bit for each of the last guesses that was wrong.
    misses: u16,
    /// By the hash of a guess with its context, how often in a row it was right.
    streaks: Vec<u8>,
    /// By kind, the chance that a guess is right.
    chances: Vec<i32>,
}

#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub byte: u8,
    /// The probability that it is right.
    pub chance: i32,
    pub is_long: bool,
    streak: usize,
    kind: usize,
}

/// The bits in `number`, up to `most`.
#[inline(always)]
fn grade(number: u32, most: u32) -> usize {
    (u32::BITS - number.leading_zeros()).min(most) as usize
}

impl Matcher {
    /// Forgets everything, and sizes the table for a chunk of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.places.zero((2 * len + 256).min(MAX_PLACES));
        (self.slots, self.place, self.len, self.misses) = Default::default();
        self.streaks.clear();
        memory::resize(&mut self.streaks, 1 << STREAK_BITS, 0);
        self.chances.clear();
        memory::resize(&mut self.chances, KINDS, 3 << 20);
    }

    /// The guess at the byte after `text`.
    #[inline(always)]
    pub fn guess(&self, text: &[u8], history: &History) -> Option<Guess> {
        if self.place == 0 {
            return None;
        }
        let byte = text[self.place];
        let streak = (history.key(STREAK_ORDER, byte) >> (64 - STREAK_BITS)) as usize;
        let length: usize = LENGTHS.iter().map(|&least| usize::from(self.len >= least)).sum();
        let misses = grade(self.misses.count_ones(), 3);
        let kind = (length * 4 + misses) * 8 + grade(self.streaks[streak].into(), 7);
        Some(Guess { byte, chance: self.chances[kind] >> 6, is_long: self.len >= 16, streak, kind })
    }

    /// Learns the last byte of `text`, which `history` has taken in.
    #[inline(always)]
    pub fn learn(&mut self, guess: Option<Guess>, text: &[u8], history: &History) {
        let last = text.len() - 1;
        if let Some(guess) = guess {
            self.follow(guess, guess.byte == text[last]);
        }
        for (slot, order) in self.slots.iter_mut().zip(ORDERS) {
            let found = std::mem::replace(&mut self.places[*slot], last as u32) as usize;
            // Where both orders have one slot, the second finds `last` itself.
            if (1..last).contains(&found) && self.len < COMPARED && found + 1 != self.place {
                let pairs = text[..=found].iter().rev().zip(text.iter().rev()).take(COMPARED);
                let len = pairs.take_while(|(then, now)| then == now).count();
                if len > self.len.max(order) {
                    (self.place, self.len, self.misses) = (found + 1, len, 0);
                }
            }
            *slot = (((history.key(order, 0) >> 32) * self.places.len() as u64) >> 32) as usize;
            prefetch(self.places.as_ptr().wrapping_add(*slot));
        }
    }

    #[inline(always)]
    fn follow(&mut self, guess: Guess, is_right: bool) {
        let (chance, streak) = (&mut self.chances[guess.kind], &mut self.streaks[guess.streak]);
        let shift = if *chance > 15 << 18 { 9 } else { 7 };
        *chance += (if is_right { CERTAIN } else { 0 } - *chance) >> shift;
        *streak = if is_right { streak.saturating_add(1) } else { 0 };
        self.len = if is_right { self.len + 1 } else { 0 };
        self.misses = self.misses << 1 | u16::from(!is_right);
        self.place = if self.misses.count_ones() > MOST_MISSES { 0 } else { self.place + 1 };
    }
}
