//! Sequences as one bit string, for a few bytes that follow many, as a flushed line does. Groups
//! would spend more on naming their streams than on filling them.

use crate::wire::{Full, Writer, word_at};
use crate::{Error, Result, memory};

/// The orders of the Golomb codes.
const COUNT_ORDER: u32 = 0;
const LEN_ORDER: u32 = 4;
const MIN_LEN: usize = 2;
/// An offset less 1 is a number of order 8 whose exponent has three bits.
const OFFSET_ORDER: u32 = 8;
const MAX_OFFSET: usize = (1 << 16) - (1 << OFFSET_ORDER);
/// A run of literals has one of four forms: places in either of these, seven bits, or eight.
const ALPHABETS: [&[u8; 16]; 2] = [b"0123456789abcdef", b"0123456789.,-: \t"];
const WIDTHS: [u32; 4] = [4, 4, 7, 8];

const HASH_BITS: u32 = 13;
const KEY_LEN: usize = 4;
/// The most earlier places that are tried, and the length that ends the search.
const DEPTH: usize = 32;
const ENOUGH: usize = 256;

/// Hash chains through a text that grows. They are kept, so a line costs no more for what precedes it.
#[derive(Default)]
pub(crate) struct BriefEncoder {
    /// Both hold the low 16 bits of positions.
    heads: Vec<u16>,
    links: Vec<u16>,
    noted: usize,
}

#[derive(Clone, Copy, Default)]
struct Match {
    len: usize,
    offset: usize,
    /// Roughly, the bits that it saves.
    gain: i32,
}

impl BriefEncoder {
    /// Codes `text` from `start` on. The text must begin with that of the last call.
    pub fn encode(&mut self, text: &[u8], start: usize, out: &mut Writer) -> Result<(), Full> {
        memory::resize(&mut self.heads, 1 << HASH_BITS, 0);
        memory::resize(&mut self.links, text.len().min(1 << 16), 0);
        self.noted = self.noted.max(start.saturating_sub(MAX_OFFSET));
        let mut bits = BitWriter { out, pending: 0, held: 0 };
        let (mut anchor, mut at, mut last) = (start, start, 1);
        while at < text.len() {
            let mut found = self.find(text, at, last);
            at += 1;
            if found.len == 0 {
                continue;
            }
            while found.len < ENOUGH
                && let Some(next) =
                    Some(self.find(text, at, last)).filter(|it| it.gain > found.gain)
            {
                (found, at) = (next, at + 1);
            }
            let (Match { len, offset, .. }, mut from) = (found, at - 1);
            at = from + len;
            while from > anchor.max(offset) && text[from - 1] == text[from - 1 - offset] {
                from -= 1;
            }
            bits.literals(&text[anchor..from])?;
            bits.golomb(at - from - MIN_LEN, LEN_ORDER)?;
            bits.put(u32::from(offset == last), 1)?;
            if offset != last {
                let (exponent, rest) = split(offset - 1, OFFSET_ORDER);
                bits.put(rest << 3 | exponent, 3 + exponent + OFFSET_ORDER)?;
            }
            (anchor, last) = (at, offset);
        }
        if anchor < text.len() {
            bits.literals(&text[anchor..])?;
        }
        bits.put(0, 7)
    }

    fn find(&mut self, text: &[u8], at: usize, last: usize) -> Match {
        let hash = |at: usize| {
            let key = u32::from_le_bytes(*text.get(at..)?.first_chunk::<KEY_LEN>()?);
            Some((key.wrapping_mul(0x9E37_79B1) >> (32 - HASH_BITS)) as usize)
        };
        while let Some(head) = hash(self.noted).filter(|_| self.noted < at) {
            let position = self.noted as u16;
            self.links[usize::from(position)] = std::mem::replace(&mut self.heads[head], position);
            self.noted += 1;
        }
        let mut best = Match::default();
        let consider = |best: &mut Match, offset: usize, offset_bits: u32| {
            // Each offset costs more than those before it, so only a longer match can win.
            if text.get(at + best.len) != text.get(at + best.len - offset) {
                return;
            }
            let len =
                text[at..].iter().zip(&text[at - offset..]).take_while(|(a, b)| a == b).count();
            if len >= MIN_LEN {
                let len_bits = 2 * split(len - MIN_LEN, LEN_ORDER).0 + LEN_ORDER + 1;
                // A literal takes about six bits, and starting another run of them five.
                let gain = 6 * len as i32 - (offset_bits + len_bits + 5) as i32;
                *best = if gain > best.gain { Match { len, offset, gain } } else { *best };
            }
        };
        if last <= at {
            consider(&mut best, last, 0);
        }
        let Some(head) = hash(at) else { return best };
        let (mut position, mut nearer) = (self.heads[head], 0);
        for _ in 0..DEPTH {
            let offset = usize::from((at as u16).wrapping_sub(position));
            if offset <= nearer || offset > at.min(MAX_OFFSET) || best.len >= ENOUGH {
                break;
            }
            consider(&mut best, offset, 3 + split(offset - 1, OFFSET_ORDER).0 + OFFSET_ORDER);
            (position, nearer) = (self.links[usize::from(position)], offset);
        }
        best
    }
}

/// The exponent of `number` in a code of that `order`, and the bits below its top one.
fn split(number: usize, order: u32) -> (u32, u32) {
    let value = number as u32 + (1 << order);
    (value.ilog2() - order, value ^ 1 << value.ilog2())
}

/// What stands for `byte` in that `form`, if it has the byte.
fn code_of(byte: u8, form: usize) -> Option<u32> {
    match ALPHABETS.get(form) {
        Some(alphabet) => alphabet.iter().position(|&it| it == byte).map(|place| place as u32),
        None => Some(byte.into()).filter(|code| code >> WIDTHS[form] == 0),
    }
}

struct BitWriter<'a, 'b> {
    out: &'a mut Writer<'b>,
    pending: u64,
    held: u32,
}

impl BitWriter<'_, '_> {
    fn put(&mut self, value: u32, count: u32) -> Result<(), Full> {
        (self.pending, self.held) =
            (self.pending | u64::from(value) << self.held, self.held + count);
        while self.held >= 8 {
            self.out.byte(self.pending as u8)?;
            (self.pending, self.held) = (self.pending >> 8, self.held - 8);
        }
        Ok(())
    }

    fn golomb(&mut self, number: usize, order: u32) -> Result<(), Full> {
        let (exponent, rest) = split(number, order);
        self.put(1 << exponent, exponent + 1)?;
        self.put(rest, exponent + order)
    }

    fn literals(&mut self, run: &[u8]) -> Result<(), Full> {
        self.golomb(run.len(), COUNT_ORDER)?;
        if run.is_empty() {
            return Ok(());
        }
        let fits = |&form: &usize| run.iter().all(|&byte| code_of(byte, form).is_some());
        let form = (0..3).find(fits).unwrap_or(3);
        self.put(form as u32, 2)?;
        (run.iter().flat_map(|&byte| code_of(byte, form)))
            .try_for_each(|code| self.put(code, WIDTHS[form]))
    }
}

/// Fills `text` from `start` on, and uses up `payload`.
pub(crate) fn decode(payload: &[u8], text: &mut [u8], start: usize) -> Result<()> {
    let (mut bits, mut at, mut offset) = (BitReader { payload, position: 0 }, start, 1);
    while at < text.len() {
        let count = bits.golomb(COUNT_ORDER)?;
        let run = text.get_mut(at..at + count).ok_or(INVALID)?;
        let form = if count > 0 { bits.take(2) } else { 0 };
        for byte in run {
            let code = bits.take(WIDTHS[form]);
            *byte = ALPHABETS.get(form).map_or(code as u8, |alphabet| alphabet[code]);
        }
        at += count;
        if at == text.len() {
            break;
        }
        let end = at + bits.golomb(LEN_ORDER)? + MIN_LEN;
        if bits.take(1) == 0 {
            let exponent = bits.take(3) as u32;
            offset = bits.number(exponent, OFFSET_ORDER) + 1;
        }
        let from = at.checked_sub(offset).filter(|_| end <= text.len()).ok_or(INVALID)?;
        while at < end {
            // A match that overlaps itself doubles what there is to copy.
            let len = (at - from).min(end - at);
            text.copy_within(from..from + len, at);
            at += len;
        }
    }
    if bits.position.div_ceil(8) == payload.len() { Ok(()) } else { Err(INVALID) }
}

const INVALID: Error = Error::Corrupt("an invalid sequence");

/// Reads zeros past the end.
struct BitReader<'a> {
    payload: &'a [u8],
    position: usize,
}

impl BitReader<'_> {
    fn peek(&self) -> u64 {
        word_at(self.payload, self.position)
    }

    fn take(&mut self, count: u32) -> usize {
        let value = self.peek() & ((1 << count) - 1);
        self.position += count as usize;
        value as usize
    }

    fn number(&mut self, exponent: u32, order: u32) -> usize {
        (1 << (exponent + order)) + self.take(exponent + order) - (1 << order)
    }

    fn golomb(&mut self, order: u32) -> Result<usize> {
        let exponent = Some(self.peek().trailing_zeros()).filter(|&it| it <= 16).ok_or(INVALID)?;
        self.position += exponent as usize + 1;
        Ok(self.number(exponent, order))
    }
}
