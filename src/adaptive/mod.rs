//! Level 9: adaptive context tree weighting of each byte's binary decisions, with a range coder.
//!
//! Everything is integer arithmetic, so a file decodes anywhere.

mod decisions;
mod logistic;
mod node;
mod predictor;
mod table;
mod weighting;

use crate::coder::binary::{BitCoder, BitDecoder, BitEncoder};
use crate::simd::Engine;
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};
use decisions::Decisions;
use table::Table;

/// No decision is sure enough to shrink more, so a shorter code is refused before any allocation.
pub(crate) const MAX_RATIO: usize = 1 << 15;

/// Codes chunks in either direction. Its table is allocated on first use.
pub(crate) struct Adaptive {
    engine: Engine,
    table: Table,
}

impl Adaptive {
    pub fn new(engine: Engine) -> Self {
        Self { engine, table: Table::default() }
    }

    pub fn encode(&mut self, src: &[u8], out: &mut Writer) -> Result<(), Full> {
        let decisions = Decisions::fit(src);
        let mut coder = BitEncoder::new(&mut out.buffer[out.len..]);
        decisions.write(&mut coder);
        let answer = |at: usize, threshold, p_one| {
            let bit = coder.code(src[at] >= threshold, p_one);
            if coder.is_exhausted() { Err(Full) } else { Ok(bit) }
        };
        self.engine.vectorize(
            #[inline(always)]
            || predictor::run(&mut self.table, &decisions, src.len(), answer, |_, _| ()),
        )?;
        out.len += coder.finish()?;
        Ok(())
    }

    /// Fills `dst` exactly.
    pub fn decode(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        if dst.len() / MAX_RATIO > input.rest().len() {
            return Err(Error::Corrupt("an adaptive chunk is too short for its length"));
        }
        let mut coder = BitDecoder::new(input.rest())?;
        let (decisions, len) = (Decisions::read(&mut coder)?, dst.len());
        let answer = |_, _, p_one| {
            let bit = coder.decode(p_one);
            if coder.is_exhausted() { Err(Error::Truncated) } else { Ok(bit) }
        };
        self.engine.vectorize(
            #[inline(always)]
            || predictor::run(&mut self.table, &decisions, len, answer, |at, byte| dst[at] = byte),
        )?;
        input.position += coder.finish()?;
        Ok(())
    }
}
