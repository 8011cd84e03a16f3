//! One batch of input, coded on whichever thread takes it.

use std::ops::{Deref, Range};

use super::outlet::Parcel;
use crate::chunk::{ChunkEncoder, Drafted, Framing, Head, Recipe, Sources};
use crate::far::{Repeats, Scanner, Store};
use crate::frame::pipeline::{Coder, Job};
use crate::frame::record::{ChunkHead, Kind, MAX_CHUNK_HEAD_LEN, MAX_NOTE_LEN};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::{Base, Model, checksum, memory};

/// A handle on a window of input that jobs can share.
pub(super) trait Window: Deref<Target: AsRef<[u8]>> + Clone + Send {}

impl<T: Deref<Target: AsRef<[u8]>> + Clone + Send> Window for T {}

fn bytes_of<W: Window>(window: &Option<W>) -> &[u8] {
    window.as_deref().expect("a batch is coded once").as_ref()
}

pub(super) struct Batch<W> {
    /// Until it has been coded.
    pub window: Option<W>,
    pub range: Range<usize>,
    /// Decoded bytes before the batch in its frame.
    pub offset: u64,
    pub recipe: Recipe,
    /// The kind of a chunk that needs the recipe's model.
    pub given: Kind,
    pub base: Option<Base>,
    /// Whether the window may change, so that only a copy can be summed and coded.
    pub is_volatile: bool,
    pub kit: Kit,
}

/// A batch's results, and memory that is kept warm between batches.
#[derive(Default)]
pub(super) struct Kit {
    pub chunks: Vec<Drafted>,
    /// For each chunk's worth of the batch, if the frame has a window.
    pub repeats: Vec<Option<Repeats>>,
    copy: Buffer,
    /// Whether `copy` holds the batch.
    pub is_copied: bool,
}

/// A batch's place in its frame.
struct Setting<'a> {
    engine: Engine,
    offset: u64,
    chunk_size: usize,
    base: Option<&'a Store>,
    repeats: &'a [Option<Repeats>],
}

impl Framing for Setting<'_> {
    fn sources(&self, start: usize) -> Sources<'_> {
        let repeats = self.repeats.get(start / self.chunk_size).and_then(Option::as_ref);
        let repeats = repeats.filter(|_| start.is_multiple_of(self.chunk_size));
        Sources { offset: self.offset + start as u64, base: self.base, repeats }
    }

    fn head(&self, start: usize, bytes: &[u8]) -> Head {
        let offset = self.offset + start as u64;
        Head {
            len: ChunkHead::longest(offset, bytes.len()).len(),
            checksum: checksum::of_chunk(self.engine, bytes, offset),
            note_len: if offset == 0 { MAX_NOTE_LEN } else { 0 },
        }
    }
}

impl<W: Window> Batch<W> {
    /// The most that its chunks take.
    pub fn room(&self) -> usize {
        let len = self.range.len();
        len + len.div_ceil(self.recipe.piece_len()) * (MAX_CHUNK_HEAD_LEN + 1)
    }

    /// Copies the input if it may change, unless that has been done.
    fn settle(&mut self) {
        if self.is_volatile && !std::mem::replace(&mut self.kit.is_copied, true) {
            let src = &bytes_of(&self.window)[self.range.clone()];
            scratch(&mut self.kit.copy, src.len()).copy_from_slice(src);
        }
    }

    /// Its bytes, and where the chunks and the copies that come of them go.
    fn open(&mut self) -> (&[u8], &mut Vec<Drafted>, &mut Vec<Option<Repeats>>) {
        self.settle();
        let Kit { chunks, repeats, copy, is_copied } = &mut self.kit;
        let lent = &bytes_of(&self.window)[self.range.clone()];
        (if *is_copied { &copy[..lent.len()] } else { lent }, chunks, repeats)
    }

    /// Finds its copies from the batches before it, which `scanner` has seen.
    pub fn scan(&mut self, scanner: &mut Scanner) {
        let (offset, chunk_size) = (self.offset, self.recipe.chunk_size);
        let (src, _, repeats) = self.open();
        for (chunk, offset) in src.chunks(chunk_size).zip((offset..).step_by(chunk_size)) {
            memory::push(repeats, scanner.scan(chunk, offset));
        }
    }

    /// Puts each chunk's payload in its place in `records`, which has [`Self::room`].
    pub fn code(&mut self, coder: &mut ChunkEncoder, records: &mut [u8]) {
        let (offset, recipe, base) = (self.offset, self.recipe.clone(), self.base.clone());
        // A base that cannot be had fails the frame at its end.
        let base = base.as_ref().and_then(|base| base.store().ok());
        let (src, chunks, repeats) = self.open();
        let setting =
            Setting { engine: coder.engine, offset, chunk_size: recipe.chunk_size, base, repeats };
        coder.encode_batch(src, &recipe, &setting, records, chunks);
        self.kit.repeats.clear();
        self.window = None;
        if let Some(base) = &self.base {
            base.count_uses(self.kit.chunks.iter().filter(|chunk| chunk.needs_base).count());
        }
    }

    pub fn kind(&self, chunk: &Drafted) -> Kind {
        const OWN_SLOT: u8 = 0;
        match chunk.model.as_ref().map(Model::fingerprint) {
            None if chunk.needs_base => Kind::BASED_CHUNK,
            None => Kind::CHUNK,
            needed if needed == self.recipe.model.as_ref().map(Model::fingerprint) => self.given,
            _ => Kind::slot_chunk(OWN_SLOT),
        }
    }
}

impl Coder for ChunkEncoder {
    fn new(engine: Engine) -> Self {
        Self::new(engine)
    }
}

pub(super) struct EncodeJob<'d, W> {
    pub batch: Batch<W>,
    pub parcel: Parcel<'d>,
}

impl<W: Window> Job for EncodeJob<'_, W> {
    type Coder = ChunkEncoder;

    fn size(&self) -> usize {
        self.batch.range.len()
    }

    fn run(&mut self, coder: &mut ChunkEncoder) {
        self.parcel.deliver();
        let records = scratch(&mut self.parcel.buffer, self.batch.room());
        self.batch.code(coder, records);
    }
}
