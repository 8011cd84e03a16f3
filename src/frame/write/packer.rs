//! Cuts windows of input into batches, has them coded, and commits their chunks in order.

use super::sink::Sink;
use super::task::{Chosen, Task, Window};
use super::writer::FrameWriter;
use crate::base::Aligner;
use crate::chunk::{ChunkEncoder, History, PIECE_LEN, Recipe, Tables};
use crate::frame::Options;
use crate::frame::options::Explain;
use crate::frame::pipeline::{Coder, Crew, Job, Pipeline};
use crate::frame::record::{ChunkHead, Kind};
use crate::pool::Spawn;
use crate::scratch::scratch;
use crate::simd::Engine;
use crate::{Result, interrupt};

/// The slots of a batch's own model, and of the one that a flushed stream has learned.
const OWN_SLOT: u8 = 0;
const HISTORY_SLOT: u8 = 1;

impl Coder for ChunkEncoder {
    fn new(engine: Engine) -> Self {
        Self::new(engine)
    }
}

struct EncodeJob<'d, W> {
    task: Task<W>,
    parcel: Parcel<'d>,
    chosen: Chosen,
    /// Of the record in the parcel, if the batch has become that.
    head: Option<ChunkHead>,
}

/// A buffer, and where the finished record in it belongs. The next job to use the buffer copies
/// the record out first, which spreads the copying over all threads.
struct Parcel<'d> {
    buffer: Vec<u8>,
    address: Option<&'d mut [u8]>,
}

impl Parcel<'_> {
    fn deliver(&mut self) {
        if let Some(address) = self.address.take() {
            address.copy_from_slice(&self.buffer[..address.len()]);
        }
    }
}

impl<W: Window> Job for EncodeJob<'_, W> {
    type Coder = ChunkEncoder;

    fn size(&self) -> usize {
        self.task.range.len()
    }

    fn run(&mut self, coder: &mut ChunkEncoder) {
        self.parcel.deliver();
        let task = &self.task;
        let len = if task.is_direct() || task.guide.is_some() {
            task.longest_head().record_len()
        } else {
            0
        };
        self.head = task.code(coder, scratch(&mut self.parcel.buffer, len), &mut self.chosen);
    }
}

/// The chunks of one frame that are on their way to the sink.
pub(super) struct Flight<'d, W> {
    pipeline: Pipeline<EncodeJob<'d, W>>,
    undelivered: Option<Parcel<'d>>,
}

impl<W: Window> Flight<'_, W> {
    pub fn new() -> Self {
        Self { pipeline: Pipeline::new(), undelivered: None }
    }

    pub fn widen(&mut self, threads: usize) {
        self.pipeline.widen(threads);
    }

    pub fn threads(&self) -> usize {
        self.pipeline.threads
    }

    pub fn is_empty(&self) -> bool {
        self.pipeline.is_empty()
    }
}

pub(super) struct Packer {
    pub options: Options,
    recipe: Recipe,
    history: History,
    aligner: Option<Aligner>,
    /// Decoded bytes handed to jobs so far.
    offset: u64,
    pub output: Output,
}

/// The end of the pipeline.
pub(super) struct Output {
    crew: Crew<ChunkEncoder>,
    /// Kept warm between jobs.
    spare: Vec<Chosen>,
    explain: Option<Explain>,
    pub writer: FrameWriter,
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
            output: Output {
                crew: Crew::new(engine),
                spare: Vec::new(),
                explain: options.explain,
                writer: FrameWriter::new(options),
            },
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
                recipe.model = self.history.model_for(batch, self.output.writer.position, &recipe);
                given = Kind::slot_chunk(HISTORY_SLOT);
            }
            let guide = self.aligner.as_mut().map(|aligner| aligner.guide(batch, offset));
            let range = start..start + batch.len();
            let task = Task { window: window.clone(), range, offset, recipe, given, guide };
            self.offset += batch.len() as u64;
            self.output.submit(task, flight, spawner, sink)?;
            while flight.pipeline.is_full(batch_len) {
                self.output.commit_next(flight, sink)?;
            }
            progress(self.output.writer.ledger.decoded_size);
        }
        Ok(())
    }
}

impl Output {
    fn submit<'a, 'd: 'a, W: Window + 'a>(
        &mut self,
        task: Task<W>,
        flight: &mut Flight<'d, W>,
        spawner: &impl Spawn<'a>,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        if flight.pipeline.is_idle_and_alone()
            && task.is_direct()
            && let Some(record) = sink.spare().get_mut(..task.longest_head().record_len())
        {
            interrupt::poll();
            let head = task.code(&mut self.crew.own, record, &mut Chosen::default());
            let head = head.expect("a direct task makes one record");
            self.writer.seal_chunk(&head, &mut record[..head.record_len()]);
            sink.reserve(head.record_len());
            return self.writer.write_due(sink);
        }
        let parcel = flight.undelivered.take();
        let parcel = parcel.unwrap_or_else(|| Parcel { buffer: self.crew.buffer(), address: None });
        let chosen = self.spare.pop().unwrap_or_default();
        flight.pipeline.push(EncodeJob { task, parcel, chosen, head: None }, &self.crew, spawner);
        Ok(())
    }

    /// Waits for the oldest batch and gives its chunks their place in the frame.
    pub fn commit_next<'d, W: Window>(
        &mut self,
        flight: &mut Flight<'d, W>,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        let Some(EncodeJob { task, mut parcel, mut chosen, head }) =
            flight.pipeline.pop(&mut self.crew)
        else {
            return Ok(());
        };
        if head.is_none() {
            self.write_chosen(&task, &chosen, sink)?;
        }
        chosen.draft.chunks.clear();
        self.spare.push(chosen);
        let Some(head) = head else {
            self.retire(Some(parcel));
            return Ok(());
        };
        if let Some(explain) = self.explain {
            explain(&format_args!(
                "chunk at {}: {} to {} bytes, difference from the base",
                head.offset, head.decoded_len, head.payload_len
            ));
        }
        let record = &mut parcel.buffer[..head.record_len()];
        self.writer.seal_chunk(&head, record);
        parcel.address = sink.reserve(record.len());
        if parcel.address.is_none() {
            sink.write(record)?;
        }
        let earlier = flight.undelivered.replace(parcel);
        self.retire(earlier);
        self.writer.write_due(sink)
    }

    fn write_chosen<'d, W: Window>(
        &mut self,
        task: &Task<W>,
        Chosen { draft, sums }: &Chosen,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        let mut offset = task.offset;
        for (chunk, &checksum) in draft.chunks.iter().zip(sums) {
            let (kind, model) = match &chunk.tables {
                Tables::None => (Kind::CHUNK, None),
                Tables::Given => (task.given, task.model()),
                Tables::Own(model) => (Kind::slot_chunk(OWN_SLOT), Some(model)),
            };
            if let Some((slot, model)) = kind.slot().zip(model) {
                self.writer.hold(slot, model, sink)?;
            }
            let (decoded_len, payload) = (chunk.decoded_len, draft.payload(chunk));
            let head =
                ChunkHead { kind, offset, decoded_len, checksum, payload_len: payload.len() };
            self.writer.write_chunk(&head, payload, sink)?;
            if let Some(explain) = self.explain {
                explain(&format_args!(
                    "chunk at {offset}: {decoded_len} to {} bytes, {}",
                    payload.len(),
                    chunk.why
                ));
            }
            offset += decoded_len as u64;
        }
        Ok(())
    }

    fn retire(&mut self, parcel: Option<Parcel>) {
        if let Some(mut parcel) = parcel {
            parcel.deliver();
            self.crew.recycle(parcel.buffer);
        }
    }

    /// Commits the chunks that are ready, without waiting for any.
    pub fn commit_ready<'d, W: Window>(
        &mut self,
        flight: &mut Flight<'d, W>,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        while flight.pipeline.is_ready() {
            self.commit_next(flight, sink)?;
        }
        Ok(())
    }

    /// Brings every chunk in flight to the sink.
    pub fn commit_all<'d, W: Window>(
        &mut self,
        flight: &mut Flight<'d, W>,
        sink: &mut impl Sink<'d>,
        progress: &mut impl FnMut(u64),
    ) -> Result<()> {
        while !flight.pipeline.is_empty() {
            self.commit_next(flight, sink)?;
            progress(self.writer.ledger.decoded_size);
        }
        self.retire(flight.undelivered.take());
        Ok(())
    }
}
