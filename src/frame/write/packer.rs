//! Cuts windows of input into chunks, has them coded, and commits them in order.

use std::ops::Deref;

use super::sink::Sink;
use super::writer::FrameWriter;
use crate::base::{Aligner, Guide};
use crate::chunk::{ChunkEncoder, Planner, Recipe};
use crate::frame::Options;
use crate::frame::header::Version;
use crate::frame::pipeline::{Coder, Crew, Job, Pipeline};
use crate::frame::record::{ChunkHead, Kind};
use crate::pool::Spawn;
use crate::scratch::scratch;
use crate::simd::Engine;
use crate::{Array, Level, Model, Result, interrupt};

/// A handle on a window of input that jobs can share.
pub(super) trait Window: Deref<Target: AsRef<[u8]>> + Clone + Send {}

impl<T: Deref<Target: AsRef<[u8]>> + Clone + Send> Window for T {}

impl Coder for ChunkEncoder {
    fn new(engine: Engine) -> Self {
        Self::new(engine)
    }
}

/// One chunk to code.
struct Task<W> {
    window: W,
    start: usize,
    level: Level,
    array: Array,
    model: Option<Model>,
    guide: Option<Guide>,
    /// Names the model offered and the longest payload, until the chunk is coded.
    head: ChunkHead,
}

impl<W: Window> Task<W> {
    /// Codes the payload at its place in `record`.
    fn code(&mut self, coder: &mut ChunkEncoder, record: &mut [u8]) {
        let src = &(*self.window).as_ref()[self.start..][..self.head.decoded_len];
        let recipe = Recipe { level: self.level, array: self.array, model: self.model.as_ref() };
        self.head.checksum = Version::WRITTEN.chunk_sum(src, self.head.offset);
        let payload = &mut record[self.head.len()..][..src.len() + 1];
        let head = &mut self.head;
        let mut code = |src: &[u8], piece: Option<Array>, dst: &mut [u8]| {
            if let Some(array) = piece {
                return coder.encode(src, &Recipe { array, model: None, ..recipe }, dst).len;
            }
            let encoded = coder.encode(src, &recipe, dst);
            head.payload_len = encoded.len;
            if !encoded.uses_model {
                head.kind = Kind::CHUNK;
            }
            encoded.len
        };
        match &self.guide {
            None => _ = code(src, None, payload),
            Some(guide) => {
                if let Some(len) = guide.encode(src, self.array, payload, code) {
                    (self.head.kind, self.head.payload_len) = (Kind::BASED_CHUNK, len);
                }
            }
        }
    }
}

struct EncodeJob<'d, W> {
    task: Task<W>,
    parcel: Parcel<'d>,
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
        self.task.head.decoded_len
    }

    fn run(&mut self, coder: &mut ChunkEncoder) {
        self.parcel.deliver();
        let record = scratch(&mut self.parcel.buffer, self.task.head.record_len());
        self.task.code(coder, record);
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
    planner: Option<Planner>,
    aligner: Option<Aligner>,
    /// Decoded bytes handed to jobs so far.
    offset: u64,
    pub output: Output,
}

/// The end of the pipeline.
pub(super) struct Output {
    crew: Crew<ChunkEncoder>,
    pub writer: FrameWriter,
}

impl Packer {
    pub fn new(options: &Options) -> Result<Self> {
        options.validate()?;
        let engine = Engine::choose(options.backend)?;
        let planner = Planner::new(engine, options.level, options.array);
        Ok(Self {
            options: options.clone(),
            planner: planner.filter(|_| options.model.is_none()),
            aligner: options.base.clone().map(|base| Aligner::new(engine, base)),
            offset: 0,
            output: Output { crew: Crew::new(engine), writer: FrameWriter::new(options) },
        })
    }

    /// The input must come in windows of this length, for the output to be the same every way.
    pub fn window_len(&self) -> usize {
        let chunk_size = self.options.chunk_len();
        self.planner.as_ref().map_or(chunk_size, |planner| planner.window_len(chunk_size))
    }

    pub fn begin<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        self.offset = 0;
        if let Some(planner) = &mut self.planner {
            planner.reset();
        }
        self.output.writer.begin(&self.options, sink)
    }

    /// Starts the chunks of `window`. `progress` hears how much input has reached the sink.
    pub fn pack<'a, 'd: 'a, W: Window + 'a>(
        &mut self,
        window: W,
        flight: &mut Flight<'d, W>,
        spawner: &impl Spawn<'a>,
        sink: &mut impl Sink<'d>,
        progress: &mut impl FnMut(u64),
    ) -> Result<()> {
        let Options { level, array, .. } = self.options;
        let (bytes, chunk_size) = ((*window).as_ref(), self.options.chunk_len());
        let plan = self.planner.as_mut().map(|planner| planner.plan(bytes, chunk_size));
        for (number, chunk) in bytes.chunks(chunk_size).enumerate() {
            let (kind, model) = match (&self.options.model, plan.and_then(|p| p[number].as_ref())) {
                (Some(trained), _) => (Kind::TRAINED_CHUNK, Some(trained.clone())),
                (_, Some(planned)) => (Kind::slot_chunk(planned.slot), Some(planned.model.clone())),
                _ => (Kind::CHUNK, None),
            };
            let (offset, decoded_len, payload_len) = (self.offset, chunk.len(), chunk.len() + 1);
            let head = ChunkHead { kind, offset, decoded_len, checksum: 0, payload_len };
            let start = number * chunk_size;
            let guide = self.aligner.as_mut().map(|aligner| aligner.guide(chunk, offset));
            let task = Task { window: window.clone(), start, level, array, model, guide, head };
            self.offset += decoded_len as u64;
            self.output.submit(task, flight, spawner, sink)?;
            while flight.pipeline.is_full(chunk_size) {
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
        mut task: Task<W>,
        flight: &mut Flight<'d, W>,
        spawner: &impl Spawn<'a>,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        if flight.pipeline.is_idle_and_alone()
            && self.unwritten_model(&task).is_none()
            && let Some(record) = sink.spare().get_mut(..task.head.record_len())
        {
            interrupt::poll();
            task.code(&mut self.crew.own, record);
            self.writer.seal_chunk(&task.head, &mut record[..task.head.record_len()]);
            sink.reserve(task.head.record_len());
            return self.writer.write_due(sink);
        }
        let parcel = flight.undelivered.take();
        let parcel = parcel.unwrap_or_else(|| Parcel { buffer: self.crew.buffer(), address: None });
        flight.pipeline.push(EncodeJob { task, parcel }, &self.crew, spawner);
        Ok(())
    }

    fn unwritten_model<'t, W>(&self, task: &'t Task<W>) -> Option<(usize, &'t Model)> {
        let needed = task.head.kind.slot().zip(task.model.as_ref());
        needed.filter(|&(slot, model)| !self.writer.holds(slot, model))
    }

    /// Waits for the oldest chunk and gives it its place in the frame.
    pub fn commit_next<'d, W: Window>(
        &mut self,
        flight: &mut Flight<'d, W>,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        let Some(EncodeJob { mut task, mut parcel }) = flight.pipeline.pop(&mut self.crew) else {
            return Ok(());
        };
        if let Some((slot, model)) = self.unwritten_model(&task)
            && !self.writer.try_model(slot, model, &task.head, sink)?
        {
            task.model = None;
            task.code(&mut self.crew.own, &mut parcel.buffer);
        }
        let record = &mut parcel.buffer[..task.head.record_len()];
        self.writer.seal_chunk(&task.head, record);
        parcel.address = sink.reserve(record.len());
        if parcel.address.is_none() {
            sink.write(record)?;
        }
        let earlier = flight.undelivered.replace(parcel);
        self.retire(earlier);
        self.writer.write_due(sink)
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
