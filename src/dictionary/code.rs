//! Prefix codes that have a word for every symbol, laid out for both directions.

use super::symbols::Alphabet;
use crate::memory;
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

pub(super) const MAX_SYMBOLS: usize = 1 << 10;
pub(super) const MAX_WORD: u8 = 15;
/// Words of up to this many bits take one look at a table of 4 KiB.
pub(super) const SHORT_WORD: u32 = 11;
/// The bits that name one of a family's codes.
pub(super) const CHOICE_BITS: u32 = 3;
pub(super) const MAX_CODES: usize = 1 << CHOICE_BITS;

const INVALID: Error = Error::Corrupt("a dictionary has an invalid code");

/// A symbol, above the number of bits in its word and its extra bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Found(u16);

impl Found {
    #[inline(always)]
    pub fn symbol(self) -> usize {
        usize::from(self.0 >> 6)
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        u32::from(self.0 & 63)
    }
}

pub(super) struct Code {
    /// By their first bits. The long words come last, and have 0 here.
    short: [Found; 1 << SHORT_WORD],
    /// By all [`MAX_WORD`] bits, from the last word down.
    long: Vec<Found>,
    /// Each symbol's word and its length.
    words: [[u16; 2]; MAX_SYMBOLS],
}

impl Code {
    /// The canonical code with these lengths, if they leave no string of bits unused.
    fn new(lengths: &[u8], alphabet: Alphabet) -> Option<Self> {
        let share = |len: u8| 1usize << (MAX_WORD - len);
        let mut starts = [0; MAX_WORD as usize + 2];
        lengths.iter().for_each(|&len| starts[usize::from(len) + 1] += share(len));
        (1..starts.len()).for_each(|len| starts[len] += starts[len - 1]);
        if starts[1] != 0 || starts.last() != Some(&share(0)) {
            return None;
        }
        let long = memory::filled(Found(0), share(0) - starts[SHORT_WORD as usize + 1]);
        let mut code = Self { short: [Found(0); _], long, words: [[0; 2]; _] };
        for (symbol, &len) in lengths.iter().enumerate() {
            let start = starts[usize::from(len)];
            let end = start + share(len);
            starts[usize::from(len)] = end;
            code.words[symbol] = [(start / share(len)) as u16, len.into()];
            let found = Found((symbol << 6) as u16 | u16::from(len + alphabet.extra_bits(symbol)));
            let unit = share(SHORT_WORD as u8);
            match u32::from(len) <= SHORT_WORD {
                true => code.short[start / unit..end / unit].fill(found),
                false => code.long[share(0) - end..share(0) - start].fill(found),
            }
        }
        Some(code)
    }

    /// The word of `symbol`, and its length.
    #[inline(always)]
    pub fn word(&self, symbol: usize) -> (u64, u32) {
        let [word, len] = self.words[symbol % MAX_SYMBOLS];
        (word.into(), len.into())
    }

    /// The symbol whose word the high `bits` start with, if that is short.
    #[inline(always)]
    pub fn short(&self, bits: u64) -> Option<Found> {
        let found = self.short[(bits >> (64 - SHORT_WORD)) as usize];
        (found.0 != 0).then_some(found)
    }

    /// Likewise for any word.
    #[cold]
    #[inline(always)]
    pub fn any(&self, bits: u64) -> Found {
        match self.long.get((!bits >> (64 - MAX_WORD)) as usize) {
            Some(&found) => found,
            None => self.short[(bits >> (64 - SHORT_WORD)) as usize],
        }
    }
}

/// The codes for one alphabet. Each section picks the one that suits it.
pub(super) struct Family {
    pub codes: Vec<Code>,
    /// For each symbol, its length in every code, so that all are priced at once.
    lengths: Vec<[u8; MAX_CODES]>,
}

impl Family {
    /// From the lengths of each code, which are at most [`MAX_WORD`].
    pub fn new(lengths: &[Vec<u8>], alphabet: Alphabet) -> Result<Self> {
        let mut codes = memory::with_capacity(lengths.len());
        for lengths in lengths {
            codes.push(Code::new(lengths, alphabet).ok_or(INVALID)?);
        }
        let first = lengths.first().ok_or(INVALID)?;
        let of = |symbol| std::array::from_fn(|code| lengths.get(code).unwrap_or(first)[symbol]);
        Ok(Self { codes, lengths: memory::collect((0..first.len()).map(of)) })
    }

    pub fn read(input: &mut Reader, alphabet: Alphabet, dictionary_len: usize) -> Result<Self> {
        let (symbols, mut lengths) = (alphabet.len(dictionary_len), Vec::new());
        for _ in 0..input.count(MAX_CODES)? {
            let pairs = input.bytes(symbols.div_ceil(2))?;
            lengths.push((0..symbols).map(|at| pairs[at / 2] >> (at % 2 * 4) & 15).collect());
        }
        Self::new(&lengths, alphabet)
    }

    pub fn write(&self, out: &mut Writer) -> Result<(), Full> {
        out.varint(self.codes.len() as u64)?;
        for code in 0..self.codes.len() {
            for pair in self.lengths.chunks(2) {
                out.byte(pair.iter().rev().fold(0, |byte, lengths| byte << 4 | lengths[code]))?;
            }
        }
        Ok(())
    }

    /// The bits that the words for `items` take in each code.
    #[inline(always)]
    pub fn prices<T>(&self, items: &[T], symbol: impl Fn(&T) -> usize) -> Prices {
        let mut prices = [0; MAX_CODES];
        // Each half of a word sums four codes' lengths, in 16 bits each.
        for items in items.chunks(usize::from(u16::MAX / u16::from(MAX_WORD))) {
            let mut sums = [0u64; 2];
            for item in items {
                let lengths = u64::from_le_bytes(self.lengths[symbol(item)]);
                sums[0] += lengths & 0x00ff_00ff_00ff_00ff;
                sums[1] += lengths >> 8 & 0x00ff_00ff_00ff_00ff;
            }
            for (code, price) in prices.iter_mut().enumerate() {
                *price += u32::from((sums[code % 2] >> (code / 2 * 16)) as u16);
            }
        }
        prices
    }
}

/// A code that a family lacks has the price of the first.
pub(super) type Prices = [u32; MAX_CODES];

/// The first of the cheapest codes.
#[inline(always)]
pub(super) fn cheapest(prices: Prices) -> usize {
    let ranked: Prices = std::array::from_fn(|code| prices[code] << CHOICE_BITS | code as u32);
    ranked.into_iter().fold(u32::MAX, u32::min) as usize % MAX_CODES
}
