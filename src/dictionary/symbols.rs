//! The three alphabets. A symbol names a class of numbers, and extra bits pick one of the class.

use super::code::MAX_SYMBOLS;

pub(super) const MIN_LEN: usize = 3;

/// The extra bits of each class of literal counts, from 0 up, and of lengths, from [`MIN_LEN`] up.
/// Rows of one kind have fields of the same few widths, so small numbers are told exactly.
const COUNT_BITS: [u8; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 7, 15];
#[rustfmt::skip]
const LEN_BITS: [u8; 32] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8, 10, 15,
];
/// Likewise for distances, from 1 up: four classes for each power of two.
const DISTANCE_BITS: [u8; 56] = {
    let (mut bits, mut class) = ([0; 56], 8);
    while class < bits.len() {
        bits[class] = class as u8 / 4 - 1;
        class += 1;
    }
    bits
};
/// A class of places in the dictionary has this many extra bits.
const PLACE_BITS: u8 = 9;

/// A match's *source* is one of the last two distances, a new one, or a place in the dictionary.
/// These are the first symbols of the last two kinds.
pub(super) const DISTANCES: usize = 2;
pub(super) const PLACES: usize = DISTANCES + DISTANCE_BITS.len();

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alphabet {
    Literals,
    /// A sequence's count of literals and its match's length.
    Tokens,
    Sources,
}

impl Alphabet {
    pub const ALL: [Self; 3] = [Self::Literals, Self::Tokens, Self::Sources];

    pub fn len(self, dictionary_len: usize) -> usize {
        match self {
            Self::Literals => 256,
            Self::Tokens => COUNT_BITS.len() * LEN_BITS.len(),
            Self::Sources => PLACES + dictionary_len.div_ceil(1 << PLACE_BITS),
        }
    }

    #[inline(always)]
    pub fn extra_bits(self, symbol: usize) -> u8 {
        match self {
            Self::Literals => 0,
            Self::Tokens => TOKENS[symbol % MAX_SYMBOLS].iter().map(|class| class.bits()).sum(),
            Self::Sources => SOURCES[symbol % MAX_SYMBOLS].bits(),
        }
    }
}

/// The least number of a class, above the count of its extra bits.
#[derive(Clone, Copy)]
pub(super) struct Class(u32);

impl Class {
    const fn new(least: usize, bits: u8) -> Self {
        Self((least as u32) << 8 | bits as u32)
    }

    /// Class `number` of those that follow each other from `least` on.
    const fn among(bits: &[u8], mut least: usize, number: usize) -> Self {
        let mut before = 0;
        while before < number {
            least += 1 << bits[before];
            before += 1;
        }
        Self::new(least, bits[number])
    }

    #[inline(always)]
    pub const fn least(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    pub const fn bits(self) -> u8 {
        self.0 as u8
    }

    /// The number that the low bits of `extra` pick.
    #[inline(always)]
    pub fn pick(self, extra: u64) -> usize {
        self.least() + (extra & !u64::MAX.wrapping_shl(self.0)) as usize
    }
}

/// For each token, the classes of its count and of its length.
pub(super) static TOKENS: [[Class; 2]; MAX_SYMBOLS] = {
    let (mut tokens, mut token) = ([[Class(0); 2]; MAX_SYMBOLS], 0);
    while token < COUNT_BITS.len() * LEN_BITS.len() {
        let count = Class::among(&COUNT_BITS, 0, token / LEN_BITS.len());
        tokens[token] = [count, Class::among(&LEN_BITS, MIN_LEN, token % LEN_BITS.len())];
        token += 1;
    }
    tokens
};

pub(super) static SOURCES: [Class; MAX_SYMBOLS] = {
    let (mut sources, mut symbol) = ([Class(0); MAX_SYMBOLS], DISTANCES);
    while symbol < MAX_SYMBOLS {
        sources[symbol] = match symbol.checked_sub(PLACES) {
            None => Class::among(&DISTANCE_BITS, 1, symbol - DISTANCES),
            Some(class) => Class::new(class << PLACE_BITS, PLACE_BITS),
        };
        symbol += 1;
    }
    sources
};

/// The class of each number up to the least of the last class.
const fn classes<const N: usize>(bits: &[u8], least: usize) -> [u8; N] {
    assert!(N == Class::among(bits, least, bits.len() - 1).least() + 1);
    let (mut classes, mut class, mut number) = ([0; N], 0, least);
    while number < N {
        class += (number == Class::among(bits, least, class + 1).least()) as usize;
        classes[number] = class as u8;
        number += 1;
    }
    classes
}

static COUNT_CLASSES: [u8; 173] = classes(&COUNT_BITS, 0);
static LEN_CLASSES: [u8; 1598] = classes(&LEN_BITS, MIN_LEN);

/// A symbol with its extra bits.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Spelling {
    pub extra: u32,
    pub symbol: u16,
    pub bits: u8,
}

impl Spelling {
    #[inline(always)]
    pub fn token(count: usize, len: usize) -> Self {
        let class = |classes: &[u8], of: usize| usize::from(classes[of.min(classes.len() - 1)]);
        let symbol = class(&COUNT_CLASSES, count) * LEN_BITS.len() + class(&LEN_CLASSES, len);
        let [counts, lens] = TOKENS[symbol % MAX_SYMBOLS];
        let extra = (count - counts.least()) << lens.bits() | (len - lens.least());
        Self { extra: extra as u32, symbol: symbol as u16, bits: counts.bits() + lens.bits() }
    }

    /// For a match from `from`, which is `distance` back. The dictionary has `split` bytes.
    #[inline(always)]
    pub fn source(from: usize, distance: usize, recent: [usize; 2], split: usize) -> Self {
        use std::hint::select_unpredictable as pick;
        let bits = ((distance - 1) | 4).ilog2() as usize - 2;
        let near = (DISTANCES + 4 * bits + ((distance - 1) >> bits), distance - 1, bits);
        let far = (PLACES + (from >> PLACE_BITS), from, PLACE_BITS.into());
        let new = pick(from < split, far, near);
        let (symbol, number, bits) = pick(
            (distance == recent[0]) | (distance == recent[1]),
            ((distance != recent[0]).into(), 0, 0),
            new,
        );
        Self { extra: number as u32 & ((1 << bits) - 1), symbol: symbol as u16, bits: bits as u8 }
    }
}
