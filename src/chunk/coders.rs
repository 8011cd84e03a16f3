//! Writes a payload by a method that has been decided on.

use super::tag::{ADAPTIVE, ARRAY, CALLS, LONG_MATCHES, MATCHES, TABLES as CONTEXT};
use crate::Model;
use crate::adaptive::Adaptive;
use crate::array::{ArrayEncoder, Guess};
use crate::context::ContextEncoder;
use crate::matches::{Effort, LongMatches, MatchEncoder};
use crate::rans::StreamEncoder;
use crate::simd::Engine;
use crate::wire::{Full, Writer};

/// Bytes to code, and whether the x86 addresses in them have been made absolute.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub bytes: &'a [u8],
    pub has_calls: bool,
}

impl<'a> Text<'a> {
    pub fn chunks(self, len: usize) -> impl Iterator<Item = Self> {
        self.bytes.chunks(len).map(move |bytes| Self { bytes, ..self })
    }

    fn begin(self, method: u8, out: &mut Writer) -> Result<&'a [u8], Full> {
        out.bytes(&[CALLS, method][usize::from(!self.has_calls)..])?;
        Ok(self.bytes)
    }
}

pub(super) struct Coders {
    streams: StreamEncoder,
    arrays: ArrayEncoder,
    pub matches: MatchEncoder,
    contexts: ContextEncoder,
    adaptive: Adaptive,
}

impl Coders {
    pub fn new(engine: Engine) -> Self {
        Self {
            streams: StreamEncoder::new(engine),
            arrays: ArrayEncoder::new(engine),
            matches: MatchEncoder::new(engine),
            contexts: ContextEncoder::new(engine),
            adaptive: Adaptive::new(engine),
        }
    }

    /// Takes at most one byte more than `src` has.
    pub fn order0(&mut self, src: &[u8], out: &mut Writer) -> Result<(), Full> {
        self.streams.encode(src, out)
    }

    pub fn array(&mut self, src: &[u8], guess: &Guess, out: &mut Writer) -> Result<(), Full> {
        out.byte(ARRAY)?;
        self.arrays.encode(src, guess, &mut self.streams, out)
    }

    pub fn tables(&mut self, src: &[u8], model: &Model, out: &mut Writer) -> Result<(), Full> {
        out.byte(CONTEXT)?;
        self.contexts.encode(model, src, &mut self.streams, out)
    }

    /// Notes the long ones among the matches in `long`.
    pub fn matches(
        &mut self,
        text: Text,
        effort: Effort,
        long: Option<&mut LongMatches>,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let src = text.begin(MATCHES, out)?;
        self.matches.encode(src, effort, long, &mut self.streams, out)
    }

    /// `rest` is what `long` leaves of `text`.
    pub fn long_matches(
        &mut self,
        text: Text,
        long: &LongMatches,
        rest: &[u8],
        model: &Model,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let src = text.begin(LONG_MATCHES, out)?;
        out.varint(rest.len() as u64)?;
        let field = out.open_length(src.len())?;
        self.tables(rest, model, out)?;
        out.close_length(field);
        self.matches.encode_around(src, long, &mut self.streams, out)
    }

    pub fn adaptive(&mut self, text: Text, out: &mut Writer) -> Result<(), Full> {
        let src = text.begin(ADAPTIVE, out)?;
        self.adaptive.encode(src, out)
    }
}

/// The method of a payload, in words.
pub(super) fn describe(payload: &[u8]) -> String {
    match payload {
        [CALLS, inner @ ..] => return describe(inner) + " on x86 code",
        [ARRAY, ..] => "array",
        [CONTEXT, ..] => "context tables",
        [ADAPTIVE, ..] => "adaptive",
        [MATCHES, ..] => "matches",
        [LONG_MATCHES, ..] => "long matches and context tables",
        _ => "order 0",
    }
    .into()
}
