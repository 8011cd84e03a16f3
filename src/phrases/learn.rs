//! Learns phrases by joining tokens that follow each other far more often than chance has it.

use super::{MAX_LEN, Phrases};
use crate::rans::cost::log2;
use crate::{interrupt, memory};

/// Each round can double a phrase's length. The last ones only replace phrases that fell out of use.
const ROUNDS: usize = 14;
const FILLING_ROUNDS: usize = 10;
/// A byte that is rarer than one in this many gives its value to a phrase, and is quoted instead.
const RARE_BYTE: u64 = 50_000;
/// A phrase that is rarer than one token in this many is dropped.
const RARE_PHRASE: u32 = 2000;

impl Phrases {
    /// Phrases for texts like `samples`, in which each byte value is about as frequent as in `counts`.
    pub fn learn(samples: &[&[u8]], counts: &[u32; 256]) -> Self {
        let mut rarest: Vec<u8> = (0..=255).collect();
        // Every text has zeros before it, so 0 must not be a mark. Bytes that UTF-8 lacks go first.
        rarest.sort_by_key(|&byte| (byte == 0, counts[usize::from(byte)], !byte));
        let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        let is_spare = |&byte: &u8| {
            let count = u64::from(counts[usize::from(byte)]);
            // Samples may well lack a letter or a digit that later values have.
            byte != 0 && count * RARE_BYTE <= total && !matches!(byte, b'\t' | b'\n' | b' '..=b'~')
        };
        let spare: Vec<u8> = rarest[2..].iter().copied().filter(is_spare).collect();
        let (mut texts, mut pairs) = (Vec::<Vec<u8>>::new(), memory::filled(0, 1 << 16));
        for round in 0.. {
            let mut phrases = Self::new(rarest[0], rarest[1]);
            spare.iter().zip(&texts).for_each(|(&token, text)| phrases.set(token, text));
            if round == ROUNDS || spare.is_empty() {
                return phrases;
            }
            interrupt::poll();
            let uses = phrases.count(samples, &mut pairs);
            let least = uses.iter().sum::<u32>() / RARE_PHRASE;
            let mut tokens = spare.iter();
            texts.retain(|_| tokens.next().is_some_and(|&token| uses[usize::from(token)] > least));
            let wanted =
                (spare.len() - texts.len()).div_ceil(FILLING_ROUNDS.saturating_sub(round).max(1));
            texts.extend(phrases.joined(&uses, &pairs).take(wanted));
        }
        unreachable!("the last round returns")
    }

    /// How often each token is used. Each pair of tokens is counted in `pairs`.
    fn count(&self, samples: &[&[u8]], pairs: &mut [u32]) -> [u32; 256] {
        let mut uses = [0; 256];
        pairs.fill(0);
        for sample in samples {
            let mut before = self.end;
            self.fold(sample, |token| {
                // What follows a quote is no phrase.
                let token = if before == self.quote { self.end } else { token };
                uses[usize::from(token)] += 1;
                pairs[usize::from(before) << 8 | usize::from(token)] += 1;
                before = token;
            });
        }
        uses
    }

    /// The texts of the pairs that are worth joining, the best first.
    fn joined(&self, uses: &[u32; 256], pairs: &[u32]) -> impl Iterator<Item = Vec<u8>> {
        let total = uses.iter().sum::<u32>() as f32;
        let mut ranked = Vec::new();
        for (pair, &count) in pairs.iter().enumerate().filter(|pair| *pair.1 > 3) {
            let [left, right] = [pair >> 8, pair & 255];
            let lens = [self.lens[left], self.lens[right]].map(usize::from);
            // Numbers drift, and a phrase with last month's date in it would fall apart into letters.
            let has_digit = [left, right].iter().any(|&token| (token as u8).is_ascii_digit());
            if !has_digit && !lens.contains(&0) && lens[0] + lens[1] <= MAX_LEN {
                let chance = uses[left] as f32 * uses[right] as f32 / total;
                let gain = count as f32 * log2(count as f32 / chance);
                memory::push(&mut ranked, (-gain as i64, left, right));
            }
        }
        ranked.sort_unstable();
        // Two pairs that could overlap would both claim the same bytes.
        let (mut is_left, mut is_right) = ([false; 256], [false; 256]);
        ranked.into_iter().take_while(|pair| pair.0 < 0).filter_map(move |(_, left, right)| {
            if is_right[left] || is_left[right] {
                return None;
            }
            (is_left[left], is_right[right]) = (true, true);
            Some([self.text(left as u8), self.text(right as u8)].concat())
        })
    }
}
