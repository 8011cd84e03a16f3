//! The six streams that describe a chunk's spans and fixes.

use super::fixes::{NEW, Names, Site};
use super::source::Span;
use super::trim::{FIX_LEN, Fix};
use crate::memory;
use crate::wire::Reader;
use crate::{Error, Result};

pub(super) const LISTS: usize = 6;
/// The widths of the five kinds of span.
pub(super) const WIDTHS: [usize; 5] = [0, 1, 2, 4, 8];
/// Shifts that a span can name by their age.
const RECENT: usize = 8;

const OUTSIDE: Error = Error::Corrupt("a copy or a fix lies outside its chunk");

/// The place of its width in [`WIDTHS`].
pub(super) fn kind(span: &Span) -> usize {
    (usize::BITS - span.width.leading_zeros()) as usize
}

/// The bytes that `spans` leave of a chunk of `len`, and those of their numbers of each width.
pub(super) fn lens(spans: &[Span], len: usize) -> [usize; WIDTHS.len()] {
    let mut lens = [0; WIDTHS.len()];
    spans.iter().for_each(|span| lens[kind(span)] += span.bytes.len());
    lens[0] = len - lens.iter().sum::<usize>();
    lens
}

/// Whether `spans` cover enough of a chunk of `len` bytes to make it depend on their source.
pub(super) fn is_worth_listing(spans: &[Span], len: usize) -> bool {
    len - lens(spans, len)[0] > len / 256
}

/// The distinct shifts of the last spans, the newest first.
struct Shifts([i64; RECENT]);

impl Shifts {
    fn code(&mut self, shift: i64) -> u64 {
        let age = self.0.iter().position(|&it| it == shift);
        let code = age.map_or(RECENT as u64 + zigzag(shift - self.0[0]), |age| age as u64);
        self.shift(code);
        code
    }

    fn shift(&mut self, code: u64) -> i64 {
        let step = code.checked_sub(RECENT as u64).map(unzigzag);
        let shift = step.map_or_else(|| self.0[code as usize], |step| self.0[0].wrapping_add(step));
        self.0.copy_within(..code.min(RECENT as u64 - 1) as usize, 1);
        self.0[0] = shift;
        shift
    }
}

fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

fn unzigzag(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}

#[inline(always)]
fn put(list: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        memory::push(list, value as u8 | 0x80);
        value >>= 7;
    }
    memory::push(list, value as u8);
}

/// Fills `lists` for the chunk `src` at `offset` in its frame.
pub(super) fn write(
    (src, offset): (&[u8], u64),
    (spans, mut fixes): (&[Span], &[Fix]),
    known: &mut Names,
    lists: &mut [Vec<u8>; LISTS],
) {
    lists.iter_mut().for_each(Vec::clear);
    let [gaps, lengths, shifts, steps, names, values] = lists;
    let (mut recent, mut done, mut unfixed) = (Shifts([offset as i64; RECENT]), 0, 0);
    known.reset();
    for span in spans {
        put(gaps, (span.bytes.start - done) as u64);
        match span.width {
            0 => put(lengths, span.bytes.len() as u64 + 3),
            width => {
                put(lengths, kind(span) as u64 - 1);
                put(lengths, (span.bytes.len() / width) as u64);
            }
        }
        put(shifts, recent.code(span.shift));
        done = span.bytes.end;
        if span.width == 0 {
            let mut fixed = span.bytes.start;
            while let Some((&Fix { at, old }, rest)) = fixes.split_first()
                && let Some(&new) = src[..done].get(at as usize..).and_then(<[u8]>::first_chunk)
            {
                put(steps, (unfixed + at as usize - fixed) as u64);
                (fixes, unfixed, fixed) = (rest, 0, at as usize + FIX_LEN);
                let value = u32::from_le_bytes(new).wrapping_sub(old);
                let name =
                    known.name(Site { old, origin: span.origin(at as usize) as u32, at }, value);
                memory::push(names, name);
                if name == NEW {
                    put(values, zigzag((value as i32).into()));
                }
            }
            unfixed += done - fixed;
        }
    }
}

/// Reads the spans of a chunk of `len` bytes at `offset` in its frame.
pub(super) fn read_spans(
    lists: [&[u8]; 3],
    (len, offset): (usize, u64),
    spans: &mut Vec<Span>,
) -> Result<()> {
    let [mut gaps, mut lengths, mut shifts] = lists.map(Reader::new);
    let (mut recent, mut done) = (Shifts([offset as i64; RECENT]), 0);
    spans.clear();
    while !gaps.rest().is_empty() {
        let start = done + gaps.count(len - done)?;
        let (width, span_len) = match lengths.count(len + 3)? {
            code @ 0..4 => (1 << code, lengths.count(len)? << code),
            code => (0, code - 3),
        };
        done = start + span_len;
        if span_len == 0 || done > len {
            return Err(OUTSIDE);
        }
        let shift = recent.shift(shifts.varint()?);
        memory::push(spans, Span { bytes: start..done, shift, width });
    }
    used_up([&lengths, &shifts])
}

pub(super) fn used_up<const N: usize>(lists: [&Reader; N]) -> Result<()> {
    let is_used_up = lists.iter().all(|list| list.rest().is_empty());
    is_used_up.then_some(()).ok_or(Error::Corrupt("copies or fixes have bytes past their end"))
}

/// Applies the fixes of a chunk, copy by copy.
pub(super) struct Fixer<'a> {
    steps: Reader<'a>,
    names: Reader<'a>,
    values: Reader<'a>,
    known: &'a mut Names,
    /// The copied bytes before the next fix.
    ahead: Option<u64>,
}

impl<'a> Fixer<'a> {
    pub fn new(lists: [&'a [u8]; 3], known: &'a mut Names) -> Result<Self> {
        let [steps, names, values] = lists.map(Reader::new);
        known.reset();
        let mut fixer = Self { steps, names, values, known, ahead: None };
        fixer.step().map(|()| fixer)
    }

    #[inline(always)]
    fn step(&mut self) -> Result<()> {
        self.ahead = if self.steps.rest().is_empty() { None } else { Some(self.steps.varint()?) };
        Ok(())
    }

    /// Fixes `copy`, which `dst` holds as the source has it.
    pub fn fix(&mut self, copy: &Span, dst: &mut [u8]) -> Result<()> {
        let (dst, mut at) = (&mut dst[..copy.bytes.end], copy.bytes.start);
        while let Some(ahead) = self.ahead {
            if let Some(beyond) = ahead.checked_sub((dst.len() - at) as u64) {
                self.ahead = Some(beyond);
                break;
            }
            at += ahead as usize;
            let Some(bytes) = dst[at..].first_chunk_mut::<FIX_LEN>() else { return Err(OUTSIDE) };
            let old = u32::from_le_bytes(*bytes);
            let site = Site { old, origin: copy.origin(at) as u32, at: at as u32 };
            let name = self.names.byte()?;
            let value = match self.known.value(site, name) {
                Some(value) => value,
                None if name == NEW => unzigzag(self.values.varint()?) as u32,
                None => return Err(Error::Corrupt("a fix has an unknown name")),
            };
            self.known.learn(site, name, value);
            *bytes = old.wrapping_add(value).to_le_bytes();
            at += FIX_LEN;
            self.step()?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.ahead.map_or_else(|| used_up([&self.names, &self.values]), |_| Err(OUTSIDE))
    }
}
