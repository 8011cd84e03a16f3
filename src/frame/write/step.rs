//! One step of encoding: a window of input in, bytes of the frame out, and no I/O.

use super::batch::{Batch, EncodeJob, Kit, Window};
use super::outlet::Outlet;
use super::writer::FrameWriter;
use crate::Result;
use crate::chunk::{ChunkEncoder, History, PIECE_LEN, Recipe};
use crate::far::Scanner;
use crate::frame::Options;
use crate::frame::pipeline::{Crew, Pipeline};
use crate::frame::record::Kind;
use crate::pool::Spawn;
use crate::simd::Engine;

/// The slot of the model that a flushed stream has learned.
const HISTORY_SLOT: u8 = 1;

/// What lasts from one frame to the next.
pub(super) struct Step {
    pub options: Options,
    pub recipe: Recipe,
    pub crew: Crew<ChunkEncoder>,
    pub writer: FrameWriter,
    engine: Engine,
    history: History,
    scanner: Option<Box<Scanner>>,
    kits: Vec<Kit>,
    /// Decoded bytes handed to batches so far.
    offset: u64,
}

/// The batches of one frame that are on their way, and where they go. It may borrow for `'d`.
pub(super) struct Flight<'d, W> {
    pub pipeline: Pipeline<EncodeJob<'d, W>>,
    pub outlet: Outlet<'d>,
}

impl Step {
    pub fn new(options: &Options) -> Result<Self> {
        options.validate()?;
        let engine = Engine::choose(options.backend)?;
        Ok(Self {
            options: options.clone(),
            recipe: options.recipe(),
            crew: Crew::new(engine),
            writer: FrameWriter::new(options),
            engine,
            history: History::default(),
            scanner: None,
            kits: Vec::new(),
            offset: 0,
        })
    }

    pub fn batch_len(&self) -> usize {
        self.recipe.batch_len()
    }

    /// The input must come in windows of this length, for the output to be the same every way.
    pub fn window_len(&self) -> usize {
        self.batch_len() << u32::from(self.recipe.evens_out())
    }

    /// Starts a frame, whose bytes go to `output` while they fit.
    pub fn begin<'d, W: Window>(&mut self, output: &'d mut [u8]) -> Flight<'d, W> {
        let mut outlet = Outlet::new(output);
        let effort = self.recipe.far_effort();
        self.scanner =
            self.options.long.map(|log| Box::new(Scanner::new(self.engine, 1 << log, effort)));
        self.offset = 0;
        self.writer.begin(&self.options);
        outlet.put(&mut self.writer.bytes);
        Flight { pipeline: Pipeline::new(), outlet }
    }

    /// Starts the batches of `window`, which `is_flushed` if it ends early for that reason.
    pub fn push<'a, 'd: 'a, W: Window + 'a>(
        &mut self,
        window: W,
        is_flushed: bool,
        flight: &mut Flight<'d, W>,
        spawner: &impl Spawn<'a>,
    ) {
        let (bytes, mut batch_len) = ((*window).as_ref(), self.batch_len());
        if bytes.len() > batch_len {
            batch_len = bytes.len().div_ceil(2).next_multiple_of(PIECE_LEN);
        }
        for (number, src) in bytes.chunks(batch_len).enumerate() {
            while flight.pipeline.is_full(batch_len) {
                self.pull(flight);
            }
            let (mut recipe, mut given) = (self.recipe.clone(), Kind::TRAINED_CHUNK);
            if recipe.trains() && recipe.model.is_none() && (is_flushed || !self.history.is_empty())
            {
                let mut history = std::mem::take(&mut self.history);
                // With batches in flight, the position would depend on the threads.
                recipe.model = history.model_for(src, &recipe, || {
                    while self.pull(flight) {}
                    self.writer.position
                });
                (self.history, given) = (history, Kind::slot_chunk(HISTORY_SLOT));
            }
            let mut batch = Batch {
                window: window.clone(),
                range: number * batch_len..number * batch_len + src.len(),
                offset: self.offset,
                recipe,
                given,
                base: self.options.base.clone(),
                is_volatile: self.options.copies_input,
                kit: self.kits.pop().unwrap_or_default(),
            };
            self.offset += src.len() as u64;
            if let Some(scanner) = &mut self.scanner {
                batch.scan(scanner);
            }
            match flight
                .outlet
                .vacancy(batch.room())
                .filter(|_| flight.pipeline.is_idle_and_alone())
            {
                Some(records) => {
                    batch.code(&mut self.crew.own, records);
                    self.commit_in_place(batch, &mut flight.outlet);
                }
                None => {
                    let parcel = flight.outlet.parcel(&mut self.crew.buffers);
                    flight.pipeline.push(EncodeJob { batch, parcel }, &self.crew, spawner);
                }
            }
        }
        while flight.pipeline.is_full(batch_len) {
            self.pull(flight);
        }
    }

    /// Waits for the oldest batch, if there is one, and gives its chunks their place in the frame.
    pub fn pull<W: Window>(&mut self, flight: &mut Flight<W>) -> bool {
        let Some(EncodeJob { batch, mut parcel }) = flight.pipeline.pop(&mut self.crew) else {
            flight.outlet.deliver(&mut self.crew.buffers);
            return false;
        };
        let last = self.writer.add(&batch, &mut parcel.buffer);
        flight.outlet.put(&mut self.writer.bytes);
        flight.outlet.put_records(parcel.buffer, last, &mut self.crew.buffers);
        self.close(batch.kit, &mut flight.outlet);
        true
    }

    /// For a batch that was coded in the outlet's own memory, which spares most chunks a copy.
    fn commit_in_place<W: Window>(&mut self, batch: Batch<W>, outlet: &mut Outlet) {
        let records = outlet.vacancy(batch.room()).expect("the batch was coded there");
        let last = self.writer.add(&batch, records);
        if self.writer.bytes.is_empty() {
            outlet.reserve(last.end);
        } else {
            crate::memory::extend(&mut self.writer.bytes, &records[last]);
        }
        self.close(batch.kit, outlet);
    }

    fn close(&mut self, mut kit: Kit, outlet: &mut Outlet) {
        self.writer.write_due();
        outlet.put(&mut self.writer.bytes);
        kit.chunks.clear();
        kit.is_copied = false;
        self.kits.push(kit);
    }

    /// Completes all batches, and tells a reader that reads ahead to hand over what it has.
    pub fn pause<W: Window>(&mut self, flight: &mut Flight<W>) {
        while self.pull(flight) {}
        self.writer.pause();
        flight.outlet.put(&mut self.writer.bytes);
    }

    /// Completes all batches, and the frame.
    pub fn finish<W: Window>(&mut self, flight: &mut Flight<W>) {
        while self.pull(flight) {}
        self.scanner = None;
        self.writer.finish();
        flight.outlet.put(&mut self.writer.bytes);
    }
}
