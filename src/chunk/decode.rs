//! Decodes a chunk's payload by the method that it names.

use super::{ADAPTIVE, ARRAY, CONTEXT};
use crate::adaptive::Adaptive;
use crate::array::ArrayDecoder;
use crate::context::ContextDecoder;
use crate::rans::StreamDecoder;
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Model, Result};

pub(crate) struct ChunkDecoder {
    streams: StreamDecoder,
    arrays: ArrayDecoder,
    contexts: ContextDecoder,
    adaptive: Adaptive,
}

impl ChunkDecoder {
    pub fn new(engine: Engine) -> Self {
        Self {
            streams: StreamDecoder::new(engine),
            arrays: ArrayDecoder::new(engine),
            contexts: ContextDecoder::new(engine),
            adaptive: Adaptive::new(engine),
        }
    }

    /// Fills `dst`, which is not empty, and uses up `payload`.
    pub fn decode(&mut self, payload: &[u8], model: Option<&Model>, dst: &mut [u8]) -> Result<()> {
        let mut input = Reader::new(payload);
        match input.byte()? {
            ARRAY => self.arrays.decode(&mut input, &mut self.streams, dst)?,
            CONTEXT => {
                let model =
                    model.ok_or(Error::Corrupt("context tables are used without a model"))?;
                self.contexts.decode(model, &mut input, &mut self.streams, dst)?;
            }
            ADAPTIVE => self.adaptive.decode(&mut input, dst)?,
            super::ADAPTIVE_V1 => self.adaptive.decode_without_matches(&mut input, dst)?,
            _ => {
                input.position = 0;
                self.streams.decode(&mut input, dst)?;
            }
        }
        match input.rest() {
            [] => Ok(()),
            _ => Err(Error::Corrupt("a payload has bytes past its end")),
        }
    }
}
