//! A chunk as streams for the chooser to code.

use super::REPEATS;
use super::lists::{LISTS, WIDTHS};
use crate::nest::{Content, Nest, Offer};
use crate::wire::{Full, Writer};
use crate::{Array, Element, checksum};

/// Cycles of decoding for a byte of the chunk, and for a fix. Reading the source counts, so that
/// copies which save no bytes do not win by their speed.
const BYTE_WORK: f32 = 1.0;
const FIX_WORK: f32 = 25.0;

pub(crate) struct Streams<'a> {
    /// The chunk's length.
    pub(super) len: usize,
    /// That of the base, or `None` if the source is the frame.
    pub(super) fingerprint: Option<u64>,
    pub(super) lists: &'a [Vec<u8>; LISTS],
    /// The bytes outside every span, and then the differences of each width.
    pub(super) bytes: [&'a [u8]; WIDTHS.len()],
}

impl Streams<'_> {
    fn all(&self) -> impl Iterator<Item = (&[u8], Content)> {
        let lists = self.lists.iter().map(|list| (&list[..], Content::Symbols));
        lists.chain(self.bytes.into_iter().zip(WIDTHS.map(content)))
    }

    /// Their bytes before they are coded.
    pub fn raw_len(&self) -> usize {
        self.all().map(|stream| stream.0.len()).sum()
    }

    /// The most that the spans and fixes themselves take.
    pub fn lists_len(&self) -> usize {
        self.lists.iter().map(Vec::len).sum()
    }

    /// The bytes that copies stand for.
    pub fn copied_len(&self) -> usize {
        self.len - self.bytes.iter().map(|bytes| bytes.len()).sum::<usize>()
    }

    /// The work of finding the copies is done, and so does not count.
    pub fn offer(&self, nest: &mut impl Nest) -> Offer {
        let decoding = BYTE_WORK * self.len as f32 + FIX_WORK * self.lists[4].len() as f32;
        let size = LISTS + if self.fingerprint.is_some() { 8 + checksum::LEN } else { 1 };
        let streams = self.all().filter(|stream| !stream.0.is_empty());
        let nested = streams.map(|(stream, content)| nest.estimate(stream, content));
        Offer { size, decoding, ..Offer::default() } + nested.sum()
    }

    pub fn encode(&self, nest: &mut impl Nest, out: &mut Writer) -> Result<(), Full> {
        let start = out.len;
        match self.fingerprint {
            Some(fingerprint) => out.bytes(&fingerprint.to_le_bytes())?,
            None => out.byte(REPEATS)?,
        }
        self.lists.iter().try_for_each(|list| out.varint(list.len() as u64))?;
        self.all().try_for_each(|(stream, content)| nest.encode(stream, content, out))?;
        if self.fingerprint.is_some() {
            out.bytes(&checksum::of(&out.buffer[start..out.len], 0).to_le_bytes())?;
        }
        Ok(())
    }
}

/// Differences are noise about zero, so there are no slopes to look for.
fn content(width: usize) -> Content {
    let element = match width {
        0 => return Content::Unknown,
        1 => return Content::Symbols,
        2 => Element::I16,
        4 => Element::I32,
        _ => Element::I64,
    };
    let array = Array::of(element).offset(0).and_then(|array| array.delta(0)?.channels(1));
    Content::Numbers(array.expect("these settings are in range"))
}
