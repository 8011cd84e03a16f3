//! What each part of a sequence costs in this format, going by the sequences so far.

use crate::matches::sequence::{
    CODES, HAS_LOW, MIN_LEN, OVERFLOW, TOKEN_LEN, TOKEN_LITERALS, code_of,
};
use crate::rans::cost::log2;

/// Prices are in this part of a bit.
pub(super) const BIT: u32 = 64;
/// Counts fade so as to add up to about this many.
const MEMORY: f32 = 4096.0;

/// The counts of one stream's bytes, and the prices that follow from them.
#[derive(Clone)]
struct Stream {
    counts: Box<[f32; 256]>,
    prices: Box<[u32; 256]>,
}

impl Stream {
    /// Starts from a guess, which weighs as much as `weight` bytes.
    fn new(weight: f32, guess: impl Fn(u8) -> f32) -> Self {
        let shares: [f32; 256] = std::array::from_fn(|byte| guess(byte as u8));
        let scale = weight / shares.iter().sum::<f32>();
        Self { counts: Box::new(shares.map(|share| share * scale)), prices: Box::new([0; 256]) }
    }

    fn count(&mut self, byte: u8) {
        self.counts[usize::from(byte)] += 1.0;
    }

    /// Also lets old counts fade, as a new group's table would.
    fn reprice(&mut self, memory: f32) {
        let total: f32 = self.counts.iter().sum();
        let (whole, fade) = (log2(total + 32.0), (memory / total).min(1.0));
        for (count, price) in self.counts.iter_mut().zip(&mut *self.prices) {
            *price = ((whole - log2(*count + 0.25)).clamp(0.125, 13.0) * BIT as f32) as u32;
            *count *= fade;
        }
    }

    #[inline(always)]
    fn price(&self, byte: u8) -> u32 {
        self.prices[usize::from(byte)]
    }
}

#[derive(Clone)]
pub(super) struct Prices {
    literals: Stream,
    tokens: Stream,
    codes: Stream,
    counts: Stream,
    lens: Stream,
    lows: Stream,
    /// Sequences seen, and how many there will be at the next repricing.
    seen: usize,
    due: usize,
}

impl Prices {
    /// The guess before any sequence is seen, for a text that starts with `sample`.
    pub fn new(sample: &[u8]) -> Self {
        let mut bytes = [0.1; 256];
        sample.iter().for_each(|&byte| bytes[usize::from(byte)] += 1.0);
        let falling = |byte: u8| 1.0 / (f32::from(byte) + 4.0) / (f32::from(byte) + 4.0);
        let mut prices = Self {
            literals: Stream::new(256.0, |byte| bytes[usize::from(byte)]),
            tokens: Stream::new(128.0, |token| {
                falling(4 * (token >> 5)) * falling(token & TOKEN_LEN)
            }),
            codes: Stream::new(128.0, |code| match (code, code & 15) {
                (0..4, _) => 1.0,
                (CODES.., _) | (_, 0) => 0.0,
                (_, digit) => 1.0 / f32::from(digit),
            }),
            counts: Stream::new(64.0, falling),
            lens: Stream::new(64.0, |byte| falling(byte / 4)),
            lows: Stream::new(2048.0, |_| 1.0),
            seen: 0,
            due: 0,
        };
        prices.reprice_if_due();
        prices
    }

    pub fn learn(&mut self, literals: &[u8], len: usize, value: u32) {
        literals.iter().for_each(|&byte| self.literals.count(byte));
        let (count, len) = (capped(literals.len()), capped(len) - MIN_LEN as u8);
        self.tokens.count(count.min(TOKEN_LITERALS) << 5 | len.min(TOKEN_LEN));
        self.codes.count(code_of(value));
        count.checked_sub(TOKEN_LITERALS).inspect(|&more| self.counts.count(more));
        len.checked_sub(TOKEN_LEN).inspect(|&more| self.lens.count(more));
        if value > 255 {
            self.lows.count(value as u8);
        }
        self.seen += 1;
    }

    pub fn reprice_if_due(&mut self) {
        if self.seen >= self.due {
            self.due = self.seen + (self.seen / 4).clamp(32, 512);
            self.literals.reprice(4.0 * MEMORY);
            for stream in [&mut self.tokens, &mut self.codes, &mut self.counts, &mut self.lens] {
                stream.reprice(MEMORY);
            }
            self.lows.reprice(8.0 * MEMORY);
        }
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> u32 {
        self.literals.price(byte)
    }

    /// The part of a literal count that its token does not hold.
    #[inline(always)]
    pub fn count(&self, count: usize) -> u32 {
        capped(count).checked_sub(TOKEN_LITERALS).map_or(0, |more| self.counts.price(more))
    }

    /// The token, and the part of the length that it does not hold.
    #[inline(always)]
    pub fn len(&self, count: usize, len: usize) -> u32 {
        let (count, len) = (capped(count).min(TOKEN_LITERALS), capped(len) - MIN_LEN as u8);
        let more = len.checked_sub(TOKEN_LEN).map_or(0, |more| self.lens.price(more));
        self.tokens.price(count << 5 | len.min(TOKEN_LEN)) + more
    }

    #[inline(always)]
    pub fn offset(&self, value: u32) -> u32 {
        let code = code_of(value);
        let raw = u32::from(code / 16) * 4 * BIT;
        let below = if code < HAS_LOW { raw } else { raw - 8 * BIT + self.lows.price(value as u8) };
        self.codes.price(code) + below
    }
}

#[inline(always)]
fn capped(length: usize) -> u8 {
    length.min(OVERFLOW.into()) as u8
}
