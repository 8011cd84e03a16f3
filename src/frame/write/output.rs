//! Has batches coded, and commits their chunks in order.

use super::sink::Sink;
use super::task::{Chosen, Task, Window};
use super::writer::FrameWriter;
use crate::chunk::{ChunkEncoder, Tables};
use crate::frame::Options;
use crate::frame::options::Explain;
use crate::frame::pipeline::{Coder, Crew, Job, Pipeline};
use crate::frame::record::{ChunkHead, Kind};
use crate::pool::Spawn;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::{Result, interrupt};

/// The slots of a batch's own model, and of the one that a flushed stream has learned.
const OWN_SLOT: u8 = 0;
pub(super) const HISTORY_SLOT: u8 = 1;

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
    buffer: Buffer,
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
        self.task.fill_copy();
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

    pub fn is_full(&self, batch_len: usize) -> bool {
        self.pipeline.is_full(batch_len)
    }

    pub fn is_empty(&self) -> bool {
        self.pipeline.is_empty()
    }
}

/// The end of the pipeline.
pub(super) struct Output {
    pub crew: Crew<ChunkEncoder>,
    /// Kept warm between jobs.
    spare: Vec<Chosen>,
    /// For copies of the input, if it may change.
    copies: Option<Vec<Buffer>>,
    /// Whether the last batch that was coded here needed no trial. It changes no byte.
    was_settled: bool,
    explain: Option<Explain>,
    pub writer: FrameWriter,
}

impl Output {
    pub fn new(engine: Engine, options: &Options) -> Self {
        let (crew, writer) = (Crew::new(engine), FrameWriter::new(options));
        let copies = options.copies_input.then(Vec::new);
        Self {
            crew,
            spare: Vec::new(),
            copies,
            was_settled: false,
            explain: options.explain,
            writer,
        }
    }

    pub fn submit<'a, 'd: 'a, W: Window + 'a>(
        &mut self,
        mut task: Task<W>,
        flight: &mut Flight<'d, W>,
        spawner: &impl Spawn<'a>,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        task.copy = self.copies.as_mut().map(|copies| copies.pop().unwrap_or_default());
        if flight.pipeline.is_idle_and_alone() && task.guide.is_none() && self.explain.is_none() {
            task.fill_copy();
            return self.code_here(&task, sink).map(|()| self.keep(task.copy));
        }
        let parcel = flight.undelivered.take();
        let parcel = parcel.unwrap_or_else(|| Parcel { buffer: self.crew.buffer(), address: None });
        let chosen = self.spare.pop().unwrap_or_default();
        flight.pipeline.push(EncodeJob { task, parcel, chosen, head: None }, &self.crew, spawner);
        Ok(())
    }

    /// Codes a batch whose place in the frame is known, which spares most chunks a copy.
    fn code_here<'d, W: Window>(&mut self, task: &Task<W>, sink: &mut impl Sink<'d>) -> Result<()> {
        if task.is_direct() {
            return self.write_in_place(task.longest_head(), sink, |coder, record| {
                task.code(coder, record, &mut Chosen::default()).expect("it makes one record")
            });
        }
        interrupt::poll();
        let (mut chosen, piece_len) =
            (self.spare.pop().unwrap_or_default(), task.recipe.piece_len());
        // Noise and weights tend to go on. Summed first, they are in the cache for the survey.
        let is_summed = self.was_settled;
        if is_summed {
            task.sum_pieces(&mut chosen.sums);
        }
        self.was_settled = self.crew.own.survey(task.src(), &task.recipe);
        if !self.was_settled {
            self.crew.own.draft(task.src(), &task.recipe, &mut chosen.draft);
            task.sum(&mut chosen);
            return self.write_chosen(task, chosen, sink);
        }
        if !is_summed {
            task.sum_pieces(&mut chosen.sums);
        }
        for (number, (src, &checksum)) in task.src().chunks(piece_len).zip(&chosen.sums).enumerate()
        {
            let head = ChunkHead::longest(task.offset + (number * piece_len) as u64, src.len());
            self.write_in_place(head, sink, |coder, record| ChunkHead {
                payload_len: coder.encode_piece(number, src, &mut record[head.len()..]),
                checksum,
                ..head
            })?;
        }
        self.spare.push(chosen);
        Ok(())
    }

    /// Has `code` fill a record of the `longest` length, in the sink's own memory if it has that.
    fn write_in_place<'d>(
        &mut self,
        longest: ChunkHead,
        sink: &mut impl Sink<'d>,
        code: impl FnOnce(&mut ChunkEncoder, &mut [u8]) -> ChunkHead,
    ) -> Result<()> {
        interrupt::poll();
        let (mut buffer, room) = (self.crew.buffer(), longest.record_len());
        let fits = room <= sink.spare().len();
        let record = if fits { &mut sink.spare()[..room] } else { scratch(&mut buffer, room) };
        let head = code(&mut self.crew.own, record);
        self.writer.seal_chunk(&head, &mut record[..head.record_len()]);
        if fits {
            sink.reserve(head.record_len());
        } else {
            sink.write(&buffer[..head.record_len()])?;
        }
        self.crew.recycle(buffer);
        self.writer.write_due(sink)
    }

    /// Waits for the oldest batch and gives its chunks their place in the frame.
    pub fn commit_next<'d, W: Window>(
        &mut self,
        flight: &mut Flight<'d, W>,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        let Some(EncodeJob { mut task, mut parcel, chosen, head }) =
            flight.pipeline.pop(&mut self.crew)
        else {
            return Ok(());
        };
        self.keep(task.copy.take());
        let Some(head) = head else {
            self.retire(Some(parcel));
            return self.write_chosen(&task, chosen, sink);
        };
        self.spare.push(chosen);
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
        mut chosen: Chosen,
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        let (Chosen { draft, sums }, mut offset) = (&chosen, task.offset);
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
        chosen.draft.chunks.clear();
        self.spare.push(chosen);
        Ok(())
    }

    fn keep(&mut self, copy: Option<Buffer>) {
        if let Some(copies) = &mut self.copies {
            copies.extend(copy);
        }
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
