//! Picks a chunk's cheapest method from estimates, and codes it.

use super::{ADAPTIVE, ARRAY, CONTEXT};
use crate::adaptive::{self, Adaptive};
use crate::array::{self, ArrayEncoder};
use crate::context::ContextEncoder;
use crate::rans::{self, StreamEncoder, segment};
use crate::simd::Engine;
use crate::wire::{Full, Writer};
use crate::{Array, Level, Model};

/// Estimates for an array shorter than this are rough, so it is coded both ways.
const SHORT: usize = 64 << 10;

/// The methods that a chunk may use.
pub(crate) struct Recipe<'a> {
    pub level: Level,
    pub array: Array,
    pub model: Option<&'a Model>,
}

pub(crate) struct Encoded {
    pub len: usize,
    pub uses_model: bool,
}

pub(crate) struct ChunkEncoder {
    engine: Engine,
    streams: StreamEncoder,
    arrays: ArrayEncoder,
    contexts: ContextEncoder,
    adaptive: Adaptive,
    /// Room for a second payload, while the first is kept.
    rival: Vec<u8>,
}

impl ChunkEncoder {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            streams: StreamEncoder::new(engine),
            arrays: ArrayEncoder::new(engine),
            contexts: ContextEncoder::new(engine),
            adaptive: Adaptive::new(engine),
            rival: Vec::new(),
        }
    }

    /// Codes `src`, which is not empty, into `dst`, which is one byte longer.
    pub fn encode(&mut self, src: &[u8], recipe: &Recipe, dst: &mut [u8]) -> Encoded {
        let by_tables = self.encode_by_tables(src, recipe, &mut Writer::new(dst));
        if recipe.level < Level::BEST
            || by_tables.len <= 8 + src.len() / adaptive::MAX_RATIO
            || is_noise(src, by_tables.len)
        {
            return by_tables;
        }
        let smaller = improve(&mut self.rival, &mut dst[..by_tables.len], |out| {
            out.byte(ADAPTIVE)?;
            self.adaptive.encode(src, out)
        });
        smaller.map_or(by_tables, |len| Encoded { len, uses_model: false })
    }

    fn encode_by_tables(&mut self, src: &[u8], recipe: &Recipe, out: &mut Writer) -> Encoded {
        let guess = array::detect(self.engine, src, recipe.array);
        if let Some(model) = recipe.model {
            let to_beat =
                guess.map_or_else(|| rans::estimate(self.engine, src), |g| g.estimated_len);
            let is_overruled = guess.is_some() && recipe.array.is_named();
            // Close calls go to the faster method. The limit catches an estimate that misled.
            if !is_overruled
                && model.estimate(src) < to_beat - to_beat / 256
                && out.attempt(src.len().min(to_beat + to_beat / 64), |out| {
                    out.byte(CONTEXT)?;
                    self.contexts.encode(model, src, &mut self.streams, out)
                })
            {
                return Encoded { len: out.len, uses_model: true };
            }
        }
        let is_array = guess.is_some_and(|guess| {
            out.attempt(src.len(), |out| {
                out.byte(ARRAY)?;
                self.arrays.encode(src, &guess, &mut self.streams, out)
            })
        });
        if !is_array {
            self.streams.encode(src, out).expect("a stream grows by one byte at most");
        } else if src.len() < SHORT && !recipe.array.is_named() {
            let plain = improve(&mut self.rival, &mut out.buffer[..out.len], |out| {
                self.streams.encode(src, out)
            });
            out.len = plain.unwrap_or(out.len);
        }
        Encoded { len: out.len, uses_model: false }
    }
}

/// Replaces `payload` with what `write` writes in `room`, if that is shorter, and gives its length.
fn improve(
    room: &mut Vec<u8>,
    payload: &mut [u8],
    write: impl FnOnce(&mut Writer) -> Result<(), Full>,
) -> Option<usize> {
    let mut rival = Writer::new(segment::with_slack(room, payload.len()));
    rival.attempt(payload.len() - 1, write).then(|| {
        payload[..rival.len].copy_from_slice(&rival.buffer[..rival.len]);
        rival.len
    })
}

/// Whether neither tables nor a look at contexts find anything to gain.
fn is_noise(src: &[u8], by_tables: usize) -> bool {
    by_tables > src.len() && src.len() > 4096 && !src.chunks(1 << 18).any(super::plan::has_context)
}
