//! Writes a value's sections.

use super::bits::{BitWriter, width};
use super::code::{CHOICE_BITS, Code, MAX_WORD, Prices, cheapest};
use super::decode::{LANES, lane_len};
use super::parse::{Parsed, Parser};
use super::symbols::{PLACES, Spelling};
use super::{Dictionary, SECTION};
use crate::rans::cost::information;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};

/// What a byte that was found only in the dictionary takes without it, in bits, at the least.
const BORROWED_BITS: f32 = 3.5;

#[derive(Default)]
pub(crate) struct DictionaryEncoder {
    parser: Parser,
    bits: Buffer,
}

impl DictionaryEncoder {
    /// Codes `src`, and returns a size that quick matches without the dictionary hardly get under.
    /// That is worked out closely only where it is near the size with it, plus `overhead`.
    pub fn encode(
        &mut self,
        engine: Engine,
        dictionary: &Dictionary,
        src: &[u8],
        overhead: Option<usize>,
        out: &mut Writer,
    ) -> Result<usize, Full> {
        let index = dictionary.index();
        engine.vectorize(
            #[inline(always)]
            || {
                let mut floor = 0;
                for section in src.chunks(SECTION) {
                    let parsed = self.parser.parse(&dictionary.padded, index, section);
                    // A sequence takes at most ten bytes, and yields at least three.
                    let bits = scratch(&mut self.bits, 4 * section.len() + 32);
                    let len = write(dictionary, &parsed, section.len(), bits);
                    out.bytes(&bits[..len])?;
                    let rough = (BORROWED_BITS / 8.0 * parsed.borrowed as f32) as usize;
                    let is_close = overhead.is_some_and(|overhead| rough < len + overhead);
                    floor += rough + if is_close { own_tables_size(&parsed) } else { 0 };
                }
                Ok(floor)
            },
        )
    }
}

#[inline(always)]
fn write(dictionary: &Dictionary, parsed: &Parsed, len: usize, buffer: &mut [u8]) -> usize {
    let (Parsed { literals, tokens, sources, .. }, families) = (*parsed, &dictionary.families);
    let lane_len = lane_len(literals.len());
    let (mut by_lane, mut by_literals) = ([Prices::default(); LANES], Prices::default());
    for (prices, lane) in by_lane.iter_mut().zip(literals.chunks(lane_len.unwrap_or(len))) {
        *prices = families[0].prices(lane, |&byte| byte.into());
        by_literals = std::array::from_fn(|code| by_literals[code] + prices[code]);
    }
    let symbol = |spelling: &Spelling| usize::from(spelling.symbol);
    let choices = [
        cheapest(by_literals),
        cheapest(families[1].prices(tokens, symbol)),
        cheapest(families[2].prices(sources, symbol)),
    ];
    let codes: [&Code; 3] = std::array::from_fn(|at| &families[at].codes[choices[at]]);

    let mut out = BitWriter::new(buffer);
    choices.into_iter().for_each(|choice| out.add(choice as u64, CHOICE_BITS));
    out.put(literals.len() as u64, width(len));
    if let Some(lane_len) = lane_len {
        for prices in &by_lane[..LANES - 1] {
            out.put(prices[choices[0]].into(), width(usize::from(MAX_WORD) * lane_len));
        }
    }
    let (triples, rest) = literals.as_chunks::<3>();
    let mut put = |bytes: &[u8]| {
        for &byte in bytes {
            let (word, bits) = codes[0].word(byte.into());
            out.add(word, bits);
        }
        out.flush();
    };
    triples.iter().for_each(|triple| put(triple));
    put(rest);
    for (token, source) in tokens.iter().zip(sources) {
        for (code, spelling) in [(codes[1], token), (codes[2], source)] {
            let (word, bits) = code.word(spelling.symbol.into());
            let extra_bits = u32::from(spelling.bits);
            out.put(word << extra_bits | u64::from(spelling.extra), bits + extra_bits);
        }
    }
    out.len()
}

/// About the least that the literals and the section's own matches take with tables of their own.
#[inline(always)]
fn own_tables_size(parsed: &Parsed) -> usize {
    /// What a table spends on each kind of symbol.
    const KIND_BITS: f32 = 4.0;
    let (mut counts, mut extra_bits) = ([[0; 256]; 3], 0);
    parsed.literals.iter().for_each(|&byte| counts[0][usize::from(byte)] += 1);
    for (token, source) in parsed.tokens.iter().zip(parsed.sources) {
        let is_own = u32::from(usize::from(source.symbol) < PLACES);
        counts[1][usize::from(token.symbol as u8)] += is_own;
        counts[2][usize::from(source.symbol as u8)] += is_own;
        extra_bits += is_own * u32::from(source.bits);
    }
    let mut bits = extra_bits as f32;
    for counts in &counts {
        let (entropy, kinds) = information(counts);
        bits += entropy + KIND_BITS * kinds as f32;
    }
    (bits / 8.0) as usize
}
