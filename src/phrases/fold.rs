//! Turns a text into tokens, by taking the longest phrase at each place.

use std::cmp::Reverse;

use super::{MAX_LEN, Phrases};
use crate::memory;
use crate::simd::equal_bits;

const SLOT_BITS: u32 = 13;
/// In [`Folder::pairs`], beside a token: it covers both bytes, or it needs a quote before it.
const IS_PAIR: u16 = 1 << 8;
const IS_QUOTED: u16 = 1 << 9;

pub(super) struct Folder {
    /// For each two bytes, the token to take if no longer phrase fits.
    pairs: Box<[u16; 1 << 16]>,
    /// By the hash of three bytes: the first of the tries that start so, or 0.
    firsts: [u8; 1 << SLOT_BITS],
    /// The longer phrases, by their hash and then the longest first.
    tries: [Try; 256],
}

#[derive(Clone, Copy, Default)]
struct Try {
    token: u8,
    len: u8,
    /// The next with the same hash, or 0.
    next: u8,
}

#[inline(always)]
fn start(text: &[u8; MAX_LEN]) -> u32 {
    u32::from_le_bytes(text.as_chunks().0[0])
}

#[inline(always)]
fn slot(text: &[u8; MAX_LEN]) -> usize {
    (start(text).wrapping_mul(0x9e37_79b1 << 8) >> (32 - SLOT_BITS)) as usize
}

impl Folder {
    fn new(phrases: &Phrases) -> Self {
        let mut pairs: Box<[u16; _]> =
            bytemuck::try_zeroed_box().unwrap_or_else(|()| memory::exhausted());
        pairs.as_chunks_mut::<256>().0.fill(std::array::from_fn(|byte| phrases.alone(byte as u8)));
        let (mut firsts, mut tries) = ([0; _], [Try::default(); 256]);
        let mut tokens: Vec<_> = phrases.tokens().collect();
        tokens.sort_by_key(|&token| (phrases.text(token).len(), Reverse(token)));
        for (token, number) in tokens.into_iter().zip(1..=255) {
            let (text, len) = phrases.padded(token);
            if len == 2 {
                pairs[usize::from(start(text) as u16)] = u16::from(token) | IS_PAIR;
            } else {
                let next = std::mem::replace(&mut firsts[slot(text)], number);
                tries[usize::from(number)] = Try { token, len: len as u8, next };
            }
        }
        Self { pairs, firsts, tries }
    }
}

impl Phrases {
    /// The entry for a byte that starts no phrase.
    #[inline(always)]
    fn alone(&self, byte: u8) -> u16 {
        u16::from(byte) | if self.padded(byte).1 == 1 { 0 } else { IS_QUOTED }
    }

    /// Gives `take` the tokens of `src`, which are at most two for each byte.
    #[inline(always)]
    pub fn fold(&self, src: &[u8], mut take: impl FnMut(u8)) {
        let folder = self.folder.get_or_init(|| Box::new(Folder::new(self)));
        // The last bytes are read from a copy that has zeros after it.
        let (mut tail, tail_start) = ([0; 2 * MAX_LEN], src.len().saturating_sub(MAX_LEN));
        match src.last_chunk::<MAX_LEN>() {
            Some(last) => tail[..MAX_LEN].copy_from_slice(last),
            None => tail[..src.len()].copy_from_slice(src),
        }
        let mut at = 0;
        while at < src.len() {
            let next = if at < tail_start { &src[at..] } else { &tail[at - tail_start..] };
            let next = next.first_chunk().expect("a phrase's length follows");
            let (token, len) = self.longest(folder, next, src.len() - at).unwrap_or_else(
                #[inline(always)]
                || {
                    let mut entry = folder.pairs[usize::from(start(next) as u16)];
                    if at + 1 == src.len() {
                        entry = self.alone(next[0]);
                    }
                    if entry & IS_QUOTED != 0 {
                        take(self.quote);
                        return (entry as u8, 1);
                    }
                    (entry as u8, 1 + usize::from(entry >> 8))
                },
            );
            take(token);
            at += len;
        }
    }

    /// The token and the length of the longest phrase of three to `most` bytes that `next` starts with.
    #[inline(always)]
    fn longest(&self, folder: &Folder, next: &[u8; MAX_LEN], most: usize) -> Option<(u8, usize)> {
        let mut number = folder.firsts[slot(next)];
        while number != 0 {
            let Try { token, len, next: other } = folder.tries[usize::from(number)];
            let [a, b] = [next, self.padded(token).0].map(|text| text.as_chunks().0);
            let common = (equal_bits(a[0], b[0]) | equal_bits(a[1], b[1]) << 16).trailing_ones();
            if usize::from(len) <= most.min(common as usize) {
                return Some((token, len.into()));
            }
            number = other;
        }
        None
    }

    /// Adds the tokens of `src` to `tokens`.
    pub fn fold_into(&self, src: &[u8], tokens: &mut Vec<u8>) {
        self.fold(src, |token| memory::push(tokens, token));
    }
}
