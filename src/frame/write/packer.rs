//! Cuts windows of input into batches, and hands them on to be coded.

use super::output::{Flight, HISTORY_SLOT, Output};
use super::sink::Sink;
use super::task::{Task, Window};
use crate::Result;
use crate::base::Aligner;
use crate::chunk::{History, PIECE_LEN, Recipe};
use crate::frame::Options;
use crate::frame::record::Kind;
use crate::pool::Spawn;
use crate::simd::Engine;

pub(super) struct Packer {
    pub options: Options,
    recipe: Recipe,
    history: History,
    aligner: Option<Aligner>,
    /// Decoded bytes handed to jobs so far.
    offset: u64,
    pub output: Output,
}

impl Packer {
    pub fn new(options: &Options) -> Result<Self> {
        options.validate()?;
        let engine = Engine::choose(options.backend)?;
        Ok(Self {
            options: options.clone(),
            recipe: options.recipe(),
            history: History::default(),
            aligner: options.base.clone().map(|base| Aligner::new(engine, base)),
            offset: 0,
            output: Output::new(engine, options),
        })
    }

    /// A base is compared chunk by chunk.
    fn batch_len(&self) -> usize {
        if self.aligner.is_some() { self.recipe.chunk_size } else { self.recipe.batch_len() }
    }

    /// The input must come in windows of this length, for the output to be the same every way.
    pub fn window_len(&self) -> usize {
        self.batch_len() << u32::from(self.options.evens_out())
    }

    /// Whether `len` bytes are work for several threads.
    pub fn is_divisible(&self, len: usize) -> bool {
        len > self.batch_len()
    }

    pub fn begin<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        self.offset = 0;
        self.output.writer.begin(&self.options, sink)
    }

    /// Starts the batches of `window`, which `is_flushed` if it ends early for that reason.
    /// `progress` hears how much input has reached the sink.
    pub fn pack<'a, 'd: 'a, W: Window + 'a>(
        &mut self,
        window: W,
        is_flushed: bool,
        flight: &mut Flight<'d, W>,
        spawner: &impl Spawn<'a>,
        sink: &mut impl Sink<'d>,
        progress: &mut impl FnMut(u64),
    ) -> Result<()> {
        let (bytes, mut batch_len) = ((*window).as_ref(), self.batch_len());
        if bytes.len() > batch_len {
            batch_len = bytes.len().div_ceil(2).next_multiple_of(PIECE_LEN);
        }
        for (number, batch) in bytes.chunks(batch_len).enumerate() {
            let (offset, start) = (self.offset, number * batch_len);
            let (mut recipe, mut given) = (self.recipe.clone(), Kind::TRAINED_CHUNK);
            if recipe.trains() && (is_flushed || !self.history.is_empty()) {
                // With batches in flight, the position would depend on the threads.
                recipe.model = self.history.model_for(batch, &recipe, || {
                    self.output.commit_all(flight, sink, progress)?;
                    Ok(self.output.writer.position)
                })?;
                given = Kind::slot_chunk(HISTORY_SLOT);
            }
            let guide = self.aligner.as_mut().map(|aligner| aligner.guide(batch, offset));
            let range = start..start + batch.len();
            let task =
                Task { window: window.clone(), range, offset, recipe, given, guide, copy: None };
            self.offset += batch.len() as u64;
            self.output.submit(task, flight, spawner, sink)?;
            while flight.is_full(batch_len) {
                self.output.commit_next(flight, sink)?;
            }
            progress(self.output.writer.ledger.decoded_size);
        }
        Ok(())
    }
}
