//! Level 9: adaptive context tree weighting of each byte's binary decisions, mixed with a match
//! model, with a range coder.
//!
//! Everything is integer arithmetic, so a file decodes anywhere.
//!
//! Contexts have up to 12 bytes. A guess of the match model that is nearly sure is coded as one
//! decision, without the tree, so repeats go several times faster.

mod decisions;
mod gain;
mod history;
mod logistic;
mod matcher;
mod mixer;
mod node;
mod predictor;
mod table;
mod walk;
mod weighting;

use crate::coder::binary::{BitCoder, BitDecoder, BitEncoder};
use crate::simd::Engine;
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};
use decisions::Decisions;
use walk::Memory;

/// No decision is sure enough to shrink more, so a shorter code is refused before any allocation.
pub(crate) const MAX_RATIO: usize = 1 << 15;

/// Codes chunks in either direction. Its tables are allocated on first use.
pub(crate) struct Adaptive {
    engine: Engine,
    memory: Memory,
}

impl Adaptive {
    pub fn new(engine: Engine) -> Self {
        Self { engine, memory: Memory::default() }
    }

    pub fn encode(&mut self, src: &[u8], out: &mut Writer) -> Result<(), Full> {
        let decisions = Decisions::fit(src);
        let mut coder = BitEncoder::new(&mut out.buffer[out.len..]);
        decisions.write(&mut coder);
        self.engine.vectorize(
            #[inline(always)]
            || walk::with_matches(&mut self.memory, &decisions, &mut coder, src),
        );
        out.len += coder.finish()?;
        Ok(())
    }

    /// Fills `dst` exactly.
    pub fn decode(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        let (mut coder, decisions) = start(input, dst.len())?;
        self.engine.vectorize(
            #[inline(always)]
            || walk::with_matches(&mut self.memory, &decisions, &mut coder, dst),
        );
        input.position += coder.finish()?;
        Ok(())
    }

    /// [`Self::decode`] for the method of format version 1, which has no match model.
    pub fn decode_without_matches(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        let (mut coder, decisions) = start(input, dst.len())?;
        self.engine.vectorize(
            #[inline(always)]
            || walk::without_matches(&mut self.memory, &decisions, &mut coder, dst),
        );
        input.position += coder.finish()?;
        Ok(())
    }
}

/// Reads the decisions of a chunk of `len` bytes.
fn start<'a>(input: &Reader<'a>, len: usize) -> Result<(BitDecoder<'a>, Decisions)> {
    if len / MAX_RATIO > input.rest().len() {
        return Err(Error::Corrupt("an adaptive chunk is too short for its length"));
    }
    let mut coder = BitDecoder::new(input.rest())?;
    let decisions = Decisions::read(&mut coder);
    if coder.is_exhausted() { Err(Error::Truncated) } else { Ok((coder, decisions?)) }
}
