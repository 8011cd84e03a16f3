//! A model's dictionary: text for matches to copy from, and trained prefix codes for all that they
//! leave. So a value stores no table, and neither side builds one.
//!
//! [`parse`] finds a section's sequences with the help of the [`index`], and spells them in the
//! [`symbols`] of three alphabets. Each alphabet has a [`code::Family`] of codes to pick from.

mod bits;
mod code;
mod decode;
mod encode;
mod index;
mod parse;
mod symbols;
mod train;

use crate::memory;
use crate::pool::Lazy;
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};
use code::Family;
pub(crate) use decode::DictionaryDecoder;
pub(crate) use encode::DictionaryEncoder;
use index::{Filter, Index};
use symbols::Alphabet;
pub(crate) use train::train;

const MAX_LEN: usize = 256 << 10;
/// A value is coded in sections of this many bytes, each alone.
const SECTION: usize = 32 << 10;
/// Texts go on for this many bytes past their ends, so that loops can take whole vectors.
const SLACK: usize = 64;

pub(crate) struct Dictionary {
    /// With [`SLACK`].
    padded: Vec<u8>,
    /// In the order of [`Alphabet::ALL`].
    families: [Family; 3],
    index: Lazy<Index>,
    filter: Lazy<Filter>,
}

impl Dictionary {
    fn new(text: &[u8], families: [Family; 3]) -> Self {
        Self { padded: padded(text), families, index: Lazy::default(), filter: Lazy::default() }
    }

    pub fn text(&self) -> &[u8] {
        &self.padded[..self.padded.len() - SLACK]
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.padded))
    }

    /// Whether the text likely has these bytes.
    #[inline]
    pub fn knows(&self, bytes: [u8; 16]) -> bool {
        self.filter.get_or_init(|| Filter::new(&self.padded)).has(bytes)
    }

    pub fn read(input: &mut Reader) -> Result<Self> {
        let len = input.count(MAX_LEN)?;
        if len == 0 {
            return Err(Error::Corrupt("a model's dictionary is empty"));
        }
        let text = input.bytes(len)?;
        let [literals, tokens, sources] =
            Alphabet::ALL.map(|alphabet| Family::read(input, alphabet, len));
        Ok(Self::new(text, [literals?, tokens?, sources?]))
    }

    /// At least as many bytes as [`Self::write`] takes.
    pub fn room(&self) -> usize {
        self.padded.len() + 3 * code::MAX_CODES * code::MAX_SYMBOLS
    }

    pub fn write(&self, out: &mut Writer) -> Result<(), Full> {
        out.varint(self.text().len() as u64)?;
        out.bytes(self.text())?;
        self.families.iter().try_for_each(|family| family.write(out))
    }
}

fn padded(text: &[u8]) -> Vec<u8> {
    let mut padded = memory::filled(0, text.len() + SLACK);
    padded[..text.len()].copy_from_slice(text);
    padded
}

/// The `N` bytes at `at`, which must be there.
#[inline(always)]
fn load<const N: usize>(text: &[u8], at: usize) -> [u8; N] {
    // The narrowing proves to the compiler that the sum does not wrap, which saves a check.
    let at = at as u32 as usize;
    text[at..at + N].try_into().expect("the length is N")
}

#[inline(always)]
fn store<const N: usize>(text: &mut [u8], at: usize, bytes: [u8; N]) {
    let at = at as u32 as usize;
    text[at..at + N].copy_from_slice(&bytes);
}
