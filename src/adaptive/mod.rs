//! Level 9: adaptive context tree weighting of each byte's binary decisions, with a range coder.
//!
//! Everything is integer arithmetic, so a file decodes anywhere.

mod decisions;
mod logistic;
pub mod node;
mod predictor;
mod table;
mod weighting;

use crate::Result;
use crate::coder::binary::{BitDecoder, BitEncoder};
use crate::rans::kernel::Engine;
use crate::wire::{Full, Reader, Writer};
use decisions::Decisions;
use table::Table;

pub static mut PARAMS: [i32; 20] =
    [4, 6, 6, 16, 6, 62, 32, 2, -64, 14, 14, 16, 64, 16, 0, 0, 0, 0, 0, 0];
#[allow(non_snake_case, unsafe_code)]
#[inline(always)]
pub fn T(i: usize) -> i32 {
    unsafe { PARAMS[i] }
}

/// Codes chunks in either direction. Its table is allocated on first use.
pub(crate) struct Adaptive {
    engine: Engine,
    table: Table,
}

impl Adaptive {
    pub fn new(engine: Engine) -> Self {
        node::init();
        Self { engine, table: Table::default() }
    }

    pub fn encode(&mut self, src: &[u8], out: &mut Writer) -> Result<(), Full> {
        let (decisions, mut coder) = (Decisions::fit(src), BitEncoder::new(out));
        decisions.write(&mut coder)?;
        let answer = |at: usize, threshold, p_one| {
            let bit = src[at] >= threshold;
            coder.encode(bit, p_one).map(|()| bit)
        };
        self.engine.vectorize(
            #[inline(always)]
            || predictor::run(&mut self.table, &decisions, src.len(), answer, |_, _| ()),
        )?;
        coder.finish()
    }

    /// Fills `dst` exactly.
    pub fn decode(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        let mut coder = BitDecoder::new(input)?;
        let (decisions, len) = (Decisions::read(&mut coder)?, dst.len());
        let answer = |_, _, p_one| coder.decode(p_one);
        self.engine.vectorize(
            #[inline(always)]
            || predictor::run(&mut self.table, &decisions, len, answer, |at, byte| dst[at] = byte),
        )?;
        coder.finish()
    }
}
