//! Phrases: frequent strings take the byte values that the data seldom uses.
//!
//! A text is *folded* into *tokens* of one byte each, for context tables to code. One step of theirs
//! then covers several bytes, and their contexts reach further back.
//!
//! Only trained models have phrases. On a whole file they gain no more than a model with more states
//! does, at the same decoding speed. They hold no digits, since dates and counters move on.

mod fold;
mod learn;

use crate::pool::Lazy;
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};
use fold::Folder;

/// The most bytes in a phrase.
pub(crate) const MAX_LEN: usize = 32;

const INVALID: Error = Error::Corrupt("an invalid list of phrases");

/// What each token stands for. That is its own byte, unless it is a phrase or one of two marks.
pub(crate) struct Phrases {
    /// Each with zeros after it.
    texts: Box<[[u8; MAX_LEN]; 256]>,
    /// 1 for a token that stands for itself, and 0 for a mark.
    lens: [u8; 256],
    /// The mark that makes the next token stand for itself, and the one that ends a record.
    pub quote: u8,
    pub end: u8,
    folder: Lazy<Box<Folder>>,
}

impl Phrases {
    /// Without any phrase yet. The marks must differ.
    fn new(quote: u8, end: u8) -> Self {
        let (mut texts, mut lens) = (Box::new([[0; MAX_LEN]; 256]), [1; 256]);
        texts.iter_mut().zip(0..=255).for_each(|(text, byte)| text[0] = byte);
        (lens[usize::from(quote)], lens[usize::from(end)]) = (0, 0);
        Self { texts, lens, quote, end, folder: Lazy::default() }
    }

    fn set(&mut self, token: u8, text: &[u8]) {
        self.texts[usize::from(token)] = [0; MAX_LEN];
        self.texts[usize::from(token)][..text.len()].copy_from_slice(text);
        self.lens[usize::from(token)] = text.len() as u8;
    }

    /// What `token` stands for, with zeros after it, and the length of that.
    #[inline(always)]
    pub fn padded(&self, token: u8) -> (&[u8; MAX_LEN], usize) {
        (&self.texts[usize::from(token)], self.lens[usize::from(token)].into())
    }

    fn text(&self, token: u8) -> &[u8] {
        let (text, len) = self.padded(token);
        &text[..len]
    }

    /// The tokens that are phrases.
    fn tokens(&self) -> impl Iterator<Item = u8> + Clone {
        (0..=255).filter(|&token| self.lens[usize::from(token)] > 1)
    }

    /// The most bytes that [`Self::write`] takes.
    pub const ROOM: usize = 2 + 256 * (1 + MAX_LEN);

    pub fn write(&self, out: &mut Writer) -> Result<(), Full> {
        out.bytes(&[self.quote, self.end])?;
        out.bytes(&self.lens.map(|len| len.saturating_sub(1)))?;
        self.tokens().try_for_each(|token| out.bytes(self.text(token)))
    }

    pub fn read(input: &mut Reader) -> Result<Self> {
        let (quote, end, lens) = (input.byte()?, input.byte()?, input.bytes(256)?);
        let mut phrases = Self::new(quote, end);
        for (token, &more) in (0..=255).zip(lens).filter(|entry| *entry.1 > 0) {
            if usize::from(more) >= MAX_LEN || token == quote || token == end {
                return Err(INVALID);
            }
            phrases.set(token, input.bytes(usize::from(more) + 1)?);
        }
        if quote == end { Err(INVALID) } else { Ok(phrases) }
    }

    /// Writes what `token` stands for at `at`, and perhaps rubbish after it. Returns where it ends,
    /// if it fits.
    #[inline(always)]
    pub fn put(&self, token: u8, dst: &mut [u8], at: usize) -> Option<usize> {
        let (text, len) = self.padded(token);
        match dst.get_mut(at..at + MAX_LEN) {
            Some(dst) => dst.copy_from_slice(text),
            None => dst.get_mut(at..at + len)?.copy_from_slice(&text[..len]),
        }
        Some(at + len)
    }
}
