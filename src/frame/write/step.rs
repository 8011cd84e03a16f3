//! One step of encoding: a window of input in, bytes of the frame out, and no I/O.

use super::batch::{Batch, EncodeJob, Kit, Window};
use super::outlet::Outlet;
use super::writer::FrameWriter;
use crate::Model;
use crate::chunk::{ChunkEncoder, Flushed, History, PIECE_LEN, Past, Recipe};
use crate::far::Scanner;
use crate::frame::Options;
use crate::frame::pipeline::{Crew, Pipeline};
use crate::frame::record::{Extension, Kind, MAX_FLUSHED_LEN};
use crate::pool::Spawn;
use crate::scratch::scratch;

/// The slot of the model that a flushed stream has learned.
const HISTORY_SLOT: u8 = 1;

/// The most that an open chunk grows to. Both ends hold it, and a range decodes all of it.
const LONGEST_OPEN: usize = 256 << 10;

/// Without matches, an extension saves only a head. A longer flush is better decoded on any thread.
const LONGEST_WITHOUT_MATCHES: usize = 4 << 10;

/// The chunk that flushes are adding to.
#[derive(Default)]
struct Open {
    past: Past,
    /// The fingerprint of its model.
    model: Option<u64>,
    /// That of its last record.
    checksum: u32,
}

/// What lasts from one frame to the next.
pub(super) struct Step {
    pub options: Options,
    pub recipe: Recipe,
    pub crew: Crew<ChunkEncoder>,
    pub writer: FrameWriter,
    history: History,
    open: Option<Open>,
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
    /// The `options` must be valid.
    pub fn new(options: &Options, crew: Crew<ChunkEncoder>) -> Self {
        Self {
            options: options.clone(),
            recipe: options.recipe(),
            crew,
            writer: FrameWriter::new(options),
            history: History::default(),
            open: None,
            scanner: None,
            kits: Vec::new(),
            offset: 0,
        }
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
            self.options.long.map(|log| Box::new(Scanner::new(self.crew.engine, 1 << log, effort)));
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
        self.open = None;
        if bytes.len() > batch_len {
            batch_len = bytes.len().div_ceil(2).next_multiple_of(PIECE_LEN);
        }
        for (number, src) in bytes.chunks(batch_len).enumerate() {
            while flight.pipeline.is_full(batch_len) {
                self.pull(flight);
            }
            let (recipe, given) = self.recipe_for(src, is_flushed, flight);
            let mut batch = Batch {
                window: Some(window.clone()),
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
                    batch.code(self.crew.own(), records);
                    self.commit_in_place(batch, &mut flight.outlet);
                }
                None => {
                    let parcel = flight.outlet.parcel(|| self.crew.buffer());
                    flight.pipeline.push(EncodeJob { batch, parcel }, &self.crew, spawner);
                }
            }
        }
        while flight.pipeline.is_full(batch_len) {
            self.pull(flight);
        }
    }

    /// The recipe for `src`, and the kind of a chunk that needs its model.
    fn recipe_for<W: Window>(
        &mut self,
        src: &[u8],
        is_flushed: bool,
        flight: &mut Flight<W>,
    ) -> (Recipe, Kind) {
        let mut recipe = self.recipe.clone();
        if !recipe.trains() || recipe.model.is_some() || (!is_flushed && self.history.is_empty()) {
            return (recipe, Kind::TRAINED_CHUNK);
        }
        let mut history = std::mem::take(&mut self.history);
        // With batches in flight, the position would depend on the threads.
        recipe.model = history.model_for(src, &recipe, || {
            while self.pull(flight) {}
            self.writer.position
        });
        self.history = history;
        (recipe, Kind::slot_chunk(HISTORY_SLOT))
    }

    pub fn is_extending(&self) -> bool {
        self.open.is_some()
    }

    /// Whether `len` flushed bytes are for [`Self::extend`]. Far copies need chunks that stand still.
    pub fn can_extend(&self, len: usize) -> bool {
        let most =
            if self.recipe.finds_matches() { MAX_FLUSHED_LEN } else { LONGEST_WITHOUT_MATCHES };
        !self.recipe.is_far && (1..=most.min(self.recipe.chunk_size)).contains(&len)
    }

    /// Completes all batches, and adds `src` to the open chunk, or opens one with it.
    pub fn extend<W: Window>(&mut self, src: &[u8], flight: &mut Flight<W>) {
        while self.pull(flight) {}
        let (mut recipe, given) = self.recipe_for(src, true, flight);
        let open = self.open.get_or_insert_default();
        let longest = LONGEST_OPEN.min(recipe.chunk_size);
        if open.past.len() + src.len() > longest {
            open.past = Past::default();
        }
        // A model goes into the frame only once it has won, and then stays at hand. A learned one
        // costs its size, so it must beat matches that have something to copy from.
        let is_held = open.model == recipe.model.as_ref().map(Model::fingerprint);
        let is_early = open.past.len() + src.len() < longest / 4 && recipe.finds_matches();
        recipe.model.take_if(|_| is_early && !is_held && given != Kind::TRAINED_CHUNK);
        let mut buffer = self.crew.buffer();
        let room = scratch(&mut buffer, ChunkEncoder::room_for_flushed(src.len()));
        let Flushed { payload, is_brief, uses_model } =
            self.crew.own().encode_flushed(&mut open.past, src, &recipe, room);
        if open.past.len() == src.len() || (uses_model && !is_held) {
            let model = recipe.model.as_ref().filter(|_| uses_model || is_held);
            open.past.restart(src.len());
            open.model = model.map(Model::fingerprint);
            open.checksum =
                self.writer.open((model.map_or(Kind::CHUNK, |_| given), model), src, payload);
        } else {
            open.checksum = Extension::sum(src, open.checksum);
            let (decoded_len, payload_len, checksum) = (src.len(), payload.len(), open.checksum);
            self.writer.extend(Extension { is_brief, decoded_len, payload_len, checksum }, payload);
        }
        self.offset += src.len() as u64;
        self.crew.recycle(buffer);
        flight.outlet.put(&mut self.writer.bytes);
        // An idle stream keeps no copy of its last payload.
        self.writer.bytes.shrink_to(1 << 10);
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
        (self.scanner, self.open) = (None, None);
        self.writer.finish();
        flight.outlet.put(&mut self.writer.bytes);
    }
}
