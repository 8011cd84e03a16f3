//! Decodes a payload by the method that it names, and the payloads inside it.

use super::tag;
use crate::adaptive::Adaptive;
use crate::array::ArrayDecoder;
use crate::context::ContextDecoder;
use crate::dictionary::DictionaryDecoder;
use crate::error::MISFIT_OR_MODEL;
use crate::far::FarDecoder;
use crate::fields::FieldDecoder;
use crate::matches::{MatchDecoder, calls};
use crate::nest::{MAX_DEPTH, Unnest, room_for};
use crate::rans::StreamDecoder;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{MAX_DECODED, Reader};
use crate::{Error, Model, Result, checksum};

/// Each method's tables and buffers. One that wraps others is taken out while it runs, so it can
/// stand inside itself.
pub(crate) struct ChunkDecoder {
    pub engine: Engine,
    streams: StreamDecoder,
    arrays: ArrayDecoder,
    contexts: ContextDecoder,
    dictionary: DictionaryDecoder,
    adaptive: Adaptive,
    matches: MatchDecoder,
    fields: Option<Box<FieldDecoder>>,
    /// For what long matches leave.
    rests: Vec<Buffer>,
    far: Option<Box<FarDecoder>>,
}

impl ChunkDecoder {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            streams: StreamDecoder::new(engine),
            arrays: ArrayDecoder::new(engine),
            contexts: ContextDecoder::new(engine),
            dictionary: DictionaryDecoder::default(),
            adaptive: Adaptive::new(engine),
            matches: MatchDecoder::new(engine),
            fields: None,
            rests: Vec::new(),
            far: None,
        }
    }

    /// Fills `dst`, which is not empty, and uses up `payload`.
    pub fn decode(&mut self, payload: &[u8], model: Option<&Model>, dst: &mut [u8]) -> Result<()> {
        let mut input = Reader::new(payload);
        self.descent(model, dst.len()).payload(&mut input, dst)?;
        used_up(&input)
    }

    /// Likewise for `text` from `start` on, whose matches may reach into the bytes before that.
    pub fn decode_after(
        &mut self,
        payload: &[u8],
        model: Option<&Model>,
        text: &mut [u8],
        start: usize,
    ) -> Result<()> {
        let [tag::MATCHES, groups @ ..] = payload else {
            return self.decode(payload, model, &mut text[start..]);
        };
        let mut input = Reader::new(groups);
        self.matches.decode_after(&mut input, &mut self.streams, text, start)?;
        used_up(&input)
    }

    /// Likewise for a block, which ends with a check if it uses the model.
    #[inline]
    pub fn decode_block(
        &mut self,
        block: &[u8],
        model: Option<&Model>,
        dst: &mut [u8],
    ) -> Result<()> {
        let (mut input, mut descent) = (Reader::new(block), self.descent(model, dst.len()));
        let outcome = descent.payload(&mut input, dst);
        let Some(model) = model.filter(|_| descent.uses_model) else {
            return outcome.and_then(|()| used_up(&input));
        };
        let is_sound = match *input.rest() {
            [check] => checksum::agree(check, model.check(&block[..input.position])),
            // The releases that trained such models wrote no check.
            [] => model.parts().is_none(),
            _ => false,
        };
        if is_sound && outcome.is_ok() { Ok(()) } else { Err(Error::Corrupt(MISFIT_OR_MODEL)) }
    }

    /// Runs `work` on the decoder of far copies, which only a frame can give their source.
    pub fn with_far<T>(&mut self, work: impl FnOnce(&mut FarDecoder, &mut Self) -> T) -> T {
        let mut far = self.far.take().unwrap_or_default();
        let outcome = work(&mut far, self);
        self.far = Some(far);
        outcome
    }

    /// Starts on a chunk of `len` bytes.
    pub fn descent<'a>(&'a mut self, model: Option<&'a Model>, len: usize) -> Descent<'a> {
        Descent { coders: self, model, uses_model: false, depth: 0, room: room_for(len) }
    }
}

/// The way down through one chunk's payloads.
pub(crate) struct Descent<'a> {
    coders: &'a mut ChunkDecoder,
    model: Option<&'a Model>,
    uses_model: bool,
    depth: usize,
    room: usize,
}

impl<'a> Descent<'a> {
    fn model(&mut self) -> Result<&'a Model> {
        self.uses_model = true;
        self.model.ok_or(Error::Corrupt("trained tables are used without a model"))
    }

    fn payload(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        let ChunkDecoder { streams, arrays, contexts, adaptive, matches, .. } = self.coders;
        match input.byte()? {
            tag::ARRAY => arrays.decode(input, streams, dst),
            tag::TABLES => {
                let model = self.model()?;
                self.coders.contexts.decode(model, input, &mut self.coders.streams, dst)
            }
            tag::DICTIONARY => {
                let parts =
                    self.model()?.parts().ok_or(Error::Corrupt("no dictionary is at hand"))?;
                self.coders.dictionary.decode(self.coders.engine, &parts.dictionary, input, dst)
            }
            tag::PHRASES => {
                self.model()?.decode_phrased(self.coders.engine, input.with_length(dst.len())?, dst)
            }
            tag::OWN_TABLES => {
                let len = input.count(dst.len())?;
                let model = Model::for_payload(input.bytes(len)?, dst.len())?;
                contexts.decode(&model, input, streams, dst)
            }
            tag::ADAPTIVE => adaptive.decode(input, dst),
            tag::ADAPTIVE_V1 => adaptive.decode_without_matches(input, dst),
            tag::MATCHES => matches.decode(input, streams, dst),
            tag::LONG_MATCHES => self.long_matches(input, dst),
            tag::CALLS => {
                self.inner(input, dst)?;
                calls::make_relative(self.coders.engine, dst);
                Ok(())
            }
            tag::FIELDS => self.fields(input, dst),
            tag::PARTS => self.parts(input, dst),
            _ => {
                input.position -= 1;
                streams.decode(input, dst)
            }
        }
    }

    fn inner(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        if self.depth == MAX_DEPTH {
            return Err(Error::Corrupt("payloads are nested too deeply"));
        }
        self.depth += 1;
        self.payload(input, dst)?;
        self.depth -= 1;
        Ok(())
    }

    /// The bytes that the parts share are decoded at the end, and moved down to their places.
    fn parts(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        let (mut done, mut shared) = (0, dst.len() - input.count(dst.len())?);
        if shared < dst.len() {
            self.inner(input, &mut dst[shared..])?;
        }
        while done < dst.len() {
            let field = input.count(2 * dst.len() + 1)?;
            let (len, is_shared) = (field / 2, field % 2 == 1);
            let most = if is_shared { dst.len() - shared } else { shared - done };
            if !(tag::LEAST_PART.min(dst.len() - done)..=most).contains(&len) {
                return Err(Error::Corrupt("a part's length is out of range"));
            }
            if is_shared {
                dst.copy_within(shared..shared + len, done);
                shared += len;
            } else {
                self.inner(input, &mut dst[done..][..len])?;
            }
            done += len;
        }
        Ok(())
    }

    #[inline(never)]
    fn fields(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        let new = || Box::new(FieldDecoder::new(self.coders.engine));
        let mut fields = self.coders.fields.take().unwrap_or_else(new);
        let outcome = fields.decode(input, self, dst);
        self.coders.fields = Some(fields);
        outcome
    }

    fn long_matches(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        let len = input.count(dst.len().min(self.room()))?;
        if len == 0 {
            return Err(Error::Corrupt("long matches have nothing to copy"));
        }
        let mut buffer = self.coders.rests.pop().unwrap_or_default();
        let rest = scratch(&mut buffer, len + MatchDecoder::SLACK);
        let mut inner = Reader::new(input.with_length(dst.len())?);
        self.decode(&mut inner, &mut rest[..len])?;
        used_up(&inner)?;
        self.coders.matches.decode_around(input, &mut self.coders.streams, rest, dst)?;
        self.coders.rests.push(buffer);
        Ok(())
    }
}

impl Unnest for Descent<'_> {
    fn room(&self) -> usize {
        self.room.min(MAX_DECODED)
    }

    fn decode(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        if dst.len() > self.room() {
            return Err(Error::Corrupt("a payload's streams are too long for it"));
        }
        self.room -= dst.len();
        if dst.is_empty() { Ok(()) } else { self.inner(input, dst) }
    }
}

fn used_up(input: &Reader) -> Result<()> {
    match input.rest() {
        [] => Ok(()),
        _ => Err(Error::Corrupt("a payload has bytes past its end")),
    }
}
