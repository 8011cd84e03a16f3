//! Reads a value's sections: first all of one's literals, and then its sequences one by one.

use std::hint::select_unpredictable as pick;

use super::bits::{Bits, width};
use super::code::{CHOICE_BITS, Code, MAX_CODES, MAX_WORD, SHORT_WORD};
use super::symbols::{DISTANCES, PLACES, SOURCES, TOKENS};
use super::{Dictionary, SECTION, SLACK, load, store};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result};

pub(super) const LANES: usize = 4;
/// The short words that one read of the input holds.
const ROUND: usize = 57 / SHORT_WORD as usize;
/// Bytes that are copied whether they are needed or not.
const STRIDE: usize = 32;

const INVALID: Error = Error::Corrupt("an invalid sequence");

/// Many literals are cut into lanes that are read side by side. Each but the last has this many.
#[inline(always)]
pub(super) fn lane_len(literals: usize) -> Option<usize> {
    (literals >= 128).then(|| literals.div_ceil(LANES))
}

/// It works in a buffer with slack, which is quicker than minding the end of the caller's.
#[derive(Default)]
pub(crate) struct DictionaryDecoder(Buffer);

impl DictionaryDecoder {
    /// Fills `dst` exactly.
    #[inline]
    pub fn decode(
        &mut self,
        engine: Engine,
        dictionary: &Dictionary,
        input: &mut Reader,
        dst: &mut [u8],
    ) -> Result<()> {
        engine.vectorize(
            #[inline(always)]
            || {
                for dst in dst.chunks_mut(SECTION) {
                    let (mut bytes, mut few) = (input.rest(), [0; 8]);
                    if bytes.len() < few.len() {
                        few[..bytes.len()].copy_from_slice(bytes);
                        bytes = &few;
                    }
                    let room = scratch(&mut self.0, 2 * (dst.len() + SLACK));
                    let bits = section(dictionary, Bits(bytes), room).ok_or(INVALID)?;
                    input.bytes(bits.div_ceil(8))?;
                    dst.copy_from_slice(&room[..dst.len()]);
                }
                Ok(())
            },
        )
    }
}

/// Decodes into the first half of `room`, up to its slack, and returns the bits that it has used.
#[inline(always)]
fn section(dictionary: &Dictionary, input: Bits, room: &mut [u8]) -> Option<usize> {
    let (text, literals) = room.split_at_mut(room.len() / 2);
    let (len, mut position) = (text.len() - SLACK, 0);
    let head = input.take(&mut position, 3 * CHOICE_BITS + width(len));
    let code = |alphabet: usize| {
        let choice = head >> (width(len) + (2 - alphabet as u32) * CHOICE_BITS);
        dictionary.families[alphabet].codes.get(choice % MAX_CODES)
    };
    let (codes, count) = ([code(0)?, code(1)?, code(2)?], head & ((1 << width(len)) - 1));
    let matched = len.checked_sub(count)?;
    position = match lane_len(count) {
        None => lane(codes[0], input, position, &mut literals[..count]),
        Some(lane_len) => lanes(codes[0], input, position, lane_len, &mut literals[..count])?,
    };
    let mut symbols = Symbols { input, position, ahead: input.at(position) };
    sequences(&dictionary.padded, [codes[1], codes[2]], &mut symbols, matched, literals, text)?;
    Some(symbols.position)
}

/// Reads one literal from `bits`, which stand at `position`. They then have at most a short word's
/// length fewer.
#[inline(always)]
fn literal(code: &Code, input: Bits, position: &mut usize, bits: &mut u64) -> u8 {
    let Some(found) = code.short(*bits) else {
        let found = code.any(input.at(*position));
        *position += found.bits() as usize;
        *bits = input.at(*position);
        return found.symbol() as u8;
    };
    (*position, *bits) = (*position + found.bits() as usize, *bits << found.bits());
    found.symbol() as u8
}

/// Returns the position after the lane.
#[inline(always)]
fn lane(code: &Code, input: Bits, position: usize, dst: &mut [u8]) -> usize {
    let mut symbols = Symbols { input, position, ahead: input.at(position) };
    dst.iter_mut().for_each(|byte| *byte = symbols.next(code).0 as u8);
    symbols.position
}

#[inline(always)]
fn lanes(code: &Code, input: Bits, mut start: usize, len: usize, dst: &mut [u8]) -> Option<usize> {
    let mut starts = [0; LANES];
    for lane in 1..LANES {
        starts[lane] =
            starts[lane - 1] + input.take(&mut start, width(usize::from(MAX_WORD) * len));
    }
    let starts = starts.map(|distance| start + distance);
    let (mut positions, mut done) = (starts, 0);
    while (LANES - 1) * len + done + ROUND <= dst.len() {
        for (lane, position) in positions.iter_mut().enumerate() {
            let mut bits = input.at(*position);
            for byte in &mut dst[lane * len + done..][..ROUND] {
                *byte = literal(code, input, position, &mut bits);
            }
        }
        done += ROUND;
    }
    for (position, dst) in positions.iter_mut().zip(dst.chunks_mut(len)) {
        *position = lane(code, input, *position, &mut dst[done..]);
    }
    (positions[..LANES - 1] == starts[1..]).then_some(positions[LANES - 1])
}

/// Reads symbols so that none waits for the input: each is looked up in the bits that the one
/// before has left, while fresh ones are loaded.
struct Symbols<'a> {
    input: Bits<'a>,
    position: usize,
    ahead: u64,
}

impl Symbols<'_> {
    /// The symbol, and a number that ends with its extra bits. They and its word are at most 45.
    #[inline(always)]
    fn next(&mut self, code: &Code) -> (usize, u64) {
        let bits = self.input.at(self.position);
        let found = match code.short(self.ahead) {
            Some(found) => found,
            None => code.any(bits),
        };
        (self.position, self.ahead) = (self.position + found.bits() as usize, bits << found.bits());
        (found.symbol(), bits.rotate_left(found.bits()))
    }
}

/// Fills `text` up to its slack, with matches of `matched` bytes in all and with `literals`.
#[inline(always)]
fn sequences(
    dictionary: &[u8],
    [tokens, sources]: [&Code; 2],
    symbols: &mut Symbols,
    mut matched: usize,
    literals: &[u8],
    text: &mut [u8],
) -> Option<()> {
    let (end, split) = (text.len() - SLACK, dictionary.len() - SLACK);
    let (mut at, mut used, mut recent) = (0, 0, [split, 1]);
    while matched > 0 {
        let (token, extra) = symbols.next(tokens);
        let [counts, lens] = TOKENS[token];
        let (count, len) = (counts.pick(extra >> lens.bits()), lens.pick(extra));
        let (source, extra) = symbols.next(sources);
        let (number, start) = (SOURCES[source].pick(extra), at + count);
        let new = pick(source < PLACES, number, (split + start).wrapping_sub(number));
        let other = pick(source < DISTANCES, recent[1], new);
        recent = pick(source == 0, recent, [other, recent[0]]);
        let distance = recent[0];

        // With all matches still to come, this leaves no room for more literals than there are.
        if start + matched > end || distance.wrapping_sub(1) >= split + start {
            return None;
        }
        matched = matched.checked_sub(len)?;
        store::<STRIDE>(text, at, load(literals, used));
        if count > STRIDE {
            text[at..start].copy_from_slice(&literals[used..used + count]);
        }
        // In the dictionary, a match must end this close to its start too.
        let is_far = distance > start;
        let (room, place) = (pick(is_far, distance - start.min(distance), distance), start);
        let place = place.wrapping_sub(distance).wrapping_add(pick(is_far, split, 0));
        if len <= room {
            let mut done = 0;
            while done < len {
                let bytes: [_; STRIDE] = load(pick(is_far, dictionary, &*text), place + done);
                store(text, start + done, bytes);
                done += STRIDE;
            }
        } else if is_far {
            return None;
        } else {
            repeat(&mut text[place..start + len], distance);
        }
        (at, used) = (start + len, used + count);
    }
    store::<STRIDE>(text, at, load(literals, used));
    if end - at > STRIDE {
        text[at..end].copy_from_slice(&literals[used..][..end - at]);
    }
    Some(())
}

/// Fills `text` with copies of its first `period` bytes.
#[inline(never)]
fn repeat(text: &mut [u8], mut period: usize) {
    while period < text.len() {
        text.copy_within(..period.min(text.len() - period), period);
        period *= 2;
    }
}
