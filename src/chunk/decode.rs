//! Decodes a chunk's payload by the method that it names.

use super::{ADAPTIVE, ADAPTIVE_V1, ARRAY, CALLS, CONTEXT, LONG_MATCHES, MATCHES};
use crate::adaptive::Adaptive;
use crate::array::ArrayDecoder;
use crate::context::ContextDecoder;
use crate::matches::{MatchDecoder, calls};
use crate::rans::StreamDecoder;
use crate::scratch::scratch;
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Model, Result};

pub(crate) struct ChunkDecoder {
    engine: Engine,
    plain: PlainDecoder,
    matches: MatchDecoder,
    /// What long matches leave.
    rest: Vec<u8>,
}

/// The methods that may be inside another.
struct PlainDecoder {
    streams: StreamDecoder,
    arrays: ArrayDecoder,
    contexts: ContextDecoder,
    adaptive: Adaptive,
}

impl ChunkDecoder {
    pub fn new(engine: Engine) -> Self {
        let plain = PlainDecoder {
            streams: StreamDecoder::new(engine),
            arrays: ArrayDecoder::new(engine),
            contexts: ContextDecoder::new(engine),
            adaptive: Adaptive::new(engine),
        };
        Self { engine, plain, matches: MatchDecoder::new(engine), rest: Vec::new() }
    }

    /// Fills `dst`, which is not empty, and uses up `payload`.
    pub fn decode(&mut self, payload: &[u8], model: Option<&Model>, dst: &mut [u8]) -> Result<()> {
        let inner = payload.strip_prefix(&[CALLS]);
        let mut input = Reader::new(inner.unwrap_or(payload));
        match input.byte()? {
            MATCHES => self.matches.decode(&mut input, &mut self.plain.streams, dst)?,
            LONG_MATCHES => {
                let len = input.count(dst.len())?;
                let rest = scratch(&mut self.rest, len + MatchDecoder::SLACK);
                if len == 0 {
                    return Err(Error::Corrupt("long matches have nothing to copy"));
                }
                self.plain.decode(input.with_length(dst.len())?, model, &mut rest[..len])?;
                self.matches.decode_around(&mut input, &mut self.plain.streams, rest, dst)?;
            }
            _ => {
                self.plain.decode(input.input, model, dst)?;
                input.position = input.input.len();
            }
        }
        used_up(&input)?;
        if inner.is_some() {
            calls::make_relative(self.engine, dst);
        }
        Ok(())
    }
}

impl PlainDecoder {
    fn decode(&mut self, payload: &[u8], model: Option<&Model>, dst: &mut [u8]) -> Result<()> {
        let mut input = Reader::new(payload);
        match input.byte()? {
            ARRAY => self.arrays.decode(&mut input, &mut self.streams, dst)?,
            CONTEXT => {
                let model =
                    model.ok_or(Error::Corrupt("context tables are used without a model"))?;
                self.contexts.decode(model, &mut input, &mut self.streams, dst)?;
            }
            ADAPTIVE => self.adaptive.decode(&mut input, dst)?,
            ADAPTIVE_V1 => self.adaptive.decode_without_matches(&mut input, dst)?,
            _ => {
                input.position = 0;
                self.streams.decode(&mut input, dst)?;
            }
        }
        used_up(&input)
    }
}

fn used_up(input: &Reader) -> Result<()> {
    match input.rest() {
        [] => Ok(()),
        _ => Err(Error::Corrupt("a payload has bytes past its end")),
    }
}
