//! Subtracts the base where that helps, and has the result coded piece by piece.

use std::mem;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::align::Pair;
use super::arithmetic::subtract;
use super::payload::Span;
use super::sample::Sample;
use super::store::Base;
use crate::pool::lock;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};
use crate::{Array, Element, checksum};

/// Bytes of unknown type are judged this many at a time.
const BLOCK: usize = 16 << 10;
/// Fewer equal bytes than this do not repay a piece of their own.
const LEAST_SAME: usize = 1 << 10;
/// The bits a byte that a sample must save, to be more than its luck.
const LUCK: f32 = 1.0 / 16.0;
/// A chunk whose tensors save this many bits a byte is not also tried without the base.
const SURE: f32 = 0.25;
/// The most that a piece takes besides its bytes: two lengths and a tag.
const PIECE_OVERHEAD: usize = 9;

/// The buffers of the threads that are not coding just now.
pub(super) type Workshops = Mutex<Vec<Workshop>>;

#[derive(Default)]
pub(super) struct Workshop {
    spans: Vec<Span>,
    /// They tile the chunk up to the last span's end.
    pieces: Vec<(Range<usize>, Content)>,
    /// As long as the chunk, and filled within the spans.
    differences: Buffer,
    fetched: Buffer,
    /// Room for a payload that may lose to the one without the base.
    rival: Buffer,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Original,
    Differences(Array),
}

/// All that one chunk needs to be coded against the base.
pub(crate) struct Guide {
    pub(super) engine: Engine,
    pub(super) base: Base,
    /// Where the chunk starts in the input.
    pub(super) offset: u64,
    pub(super) pairs: Vec<Pair>,
    pub(super) workshops: Arc<Workshops>,
}

impl Guide {
    /// Codes `src` into `dst`, which is one byte longer, and returns the payload's length if it
    /// depends on the base. Otherwise `dst` holds what `code` made of the whole chunk.
    ///
    /// `code` writes an ordinary payload and returns its length. It gets the type of a piece, which
    /// must then decode without a model, or `None` for the whole chunk. Pieces that stay as they
    /// are have the type `array`.
    pub fn encode(
        &self,
        src: &[u8],
        array: Array,
        dst: &mut [u8],
        mut code: impl FnMut(&[u8], Option<Array>, &mut [u8]) -> usize,
    ) -> Option<usize> {
        let mut shop = lock(&self.workshops).pop().unwrap_or_default();
        let is_sure = self.subtract(src, &mut shop) >= SURE * src.len() as f32;
        let mut rival = mem::take(&mut shop.rival);
        let len = if shop.spans.is_empty() {
            code(src, None, dst);
            None
        } else if is_sure {
            let len = self.write(src, array, &shop, dst, &mut code);
            len.map_err(|Full| code(src, None, dst)).ok()
        } else {
            let (alone, rival) = (code(src, None, dst), scratch(&mut rival, dst.len()));
            let len = self.write(src, array, &shop, rival, &mut code).ok();
            len.filter(|&len| len < alone).inspect(|&len| dst[..len].copy_from_slice(&rival[..len]))
        };
        shop.rival = rival;
        lock(&self.workshops).push(shop);
        len
    }

    /// Chooses the spans and takes their differences. Returns the bits that tensors should save.
    fn subtract(&self, src: &[u8], shop: &mut Workshop) -> f32 {
        let Workshop { spans, pieces, differences, fetched, .. } = shop;
        spans.clear();
        pieces.clear();
        let mut saved = 0.0;
        for pair in &self.pairs {
            let (bytes, base_start) = self.whole_numbers(pair, src.len());
            // What cannot be read of the base is coded without it.
            let Ok(base) = self.base.read(base_start, bytes.len(), fetched) else { continue };
            let sample = || Sample::new(self.engine, &src[bytes.clone()], base);
            let width = pair.width.unwrap_or_else(|| sample().best_width());
            let step = if pair.width.is_some() { src.len() } else { BLOCK };
            for (number, base) in base.chunks(step).enumerate() {
                let (start, base_start) =
                    (bytes.start + number * step, base_start + (number * step) as u64);
                let bytes = start..start + base.len();
                let Some((content, gain)) = self.judge(&src[bytes.clone()], base, pair, width)
                else {
                    continue;
                };
                saved += if pair.width.is_some() { gain * base.len() as f32 } else { 0.0 };
                let differences = &mut scratch(differences, src.len())[bytes.clone()];
                subtract(self.engine, width, &src[bytes.clone()], base, differences);
                extend(pieces, start, Content::Original);
                extend(pieces, bytes.end, content);
                match spans.last_mut() {
                    Some(last) if number > 0 && last.bytes.end == start => {
                        last.bytes.end = bytes.end
                    }
                    _ => spans.push(Span { bytes, width, base_start }),
                }
            }
        }
        extend(pieces, src.len(), Content::Original);
        saved
    }

    /// The numbers of `pair` that lie wholly in a chunk of `len` bytes, and their place in the base.
    fn whole_numbers(&self, pair: &Pair, len: usize) -> (Range<usize>, u64) {
        let width = pair.width.unwrap_or(8) as u64;
        let skipped = self.offset.saturating_sub(pair.bytes.start).next_multiple_of(width);
        let start = pair.bytes.start + skipped;
        let len =
            pair.bytes.end.min(self.offset + len as u64).saturating_sub(start) / width * width;
        let start = if len == 0 { 0 } else { (start - self.offset) as usize };
        (start..start + len as usize, pair.base_start + skipped)
    }

    /// What subtracting `base` would leave and the bits a byte that it saves, if it saves any.
    fn judge(&self, src: &[u8], base: &[u8], pair: &Pair, width: usize) -> Option<(Content, f32)> {
        if src.len() >= LEAST_SAME && src == base {
            return Some((Content::Differences(Array::OFF), 8.0));
        }
        let sample = Sample::new(self.engine, src, base);
        let gain = sample.cost_alone() - sample.cost_of_differences(width);
        (gain > LUCK).then_some((Content::Differences(integers(width, pair.width.is_some())), gain))
    }

    fn write(
        &self,
        src: &[u8],
        array: Array,
        shop: &Workshop,
        dst: &mut [u8],
        code: &mut impl FnMut(&[u8], Option<Array>, &mut [u8]) -> usize,
    ) -> Result<usize, Full> {
        let mut out = Writer::new(dst);
        out.bytes(&self.base.fingerprint().to_le_bytes())?;
        for (bytes, content) in shop.pieces.iter().cloned() {
            let (mut rest, array) = match content {
                Content::Original => (&src[bytes], array),
                Content::Differences(array) => (&shop.differences[bytes], array),
            };
            while !rest.is_empty() {
                // A piece needs room as if it did not shrink, so its end may have to wait for more.
                let room = (out.buffer.len() - out.len).saturating_sub(PIECE_OVERHEAD) / 8 * 8;
                let piece = rest.split_off(..room.max(8).min(rest.len())).ok_or(Full)?;
                out.varint(piece.len() as u64)?;
                let field = out.open_length(piece.len() + 1)?;
                out.len = field.end + code(piece, Some(array), out.reserve(piece.len() + 1)?);
                out.close_length(field);
            }
        }
        let mut done = 0;
        for span in &shop.spans {
            span.write(done, &mut out)?;
            done = span.bytes.end;
        }
        let sum = checksum::of(&out.buffer[..out.len], 0);
        out.bytes(&sum.to_le_bytes()).map(|()| out.len)
    }
}

/// Makes `pieces` reach `end` with this content.
fn extend(pieces: &mut Vec<(Range<usize>, Content)>, end: usize, content: Content) {
    let start = pieces.last().map_or(0, |(bytes, _)| bytes.end);
    match pieces.last_mut() {
        _ if start == end => {}
        Some((bytes, last)) if *last == content => bytes.end = end,
        _ => pieces.push((start..end, content)),
    }
}

/// Differences are noise about zero, so there are no slopes to look for. A width that was only
/// guessed may be part of the true one, which then shows as channels.
fn integers(width: usize, is_known: bool) -> Array {
    let element = match width {
        1 => return if is_known { Array::OFF } else { Array::AUTO },
        2 => Element::I16,
        4 => Element::I32,
        _ => Element::I64,
    };
    let array = Array::of(element).offset(0).and_then(|array| array.delta(0));
    let array = array.and_then(|array| if is_known { array.channels(1) } else { Ok(array) });
    array.expect("these settings are in range")
}
