//! One batch of input, coded on whichever thread takes it.

use std::ops::{Deref, Range};

use super::outlet::Parcel;
use crate::base::Guide;
use crate::chunk::{ChunkEncoder, Drafted, Framing, Head, Recipe};
use crate::frame::header::Version;
use crate::frame::pipeline::{Coder, Job};
use crate::frame::record::{ChunkHead, Kind, MAX_CHUNK_HEAD_LEN, MAX_NOTE_LEN};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::{Array, Model};

/// A handle on a window of input that jobs can share.
pub(super) trait Window: Deref<Target: AsRef<[u8]>> + Clone + Send {}

impl<T: Deref<Target: AsRef<[u8]>> + Clone + Send> Window for T {}

pub(super) struct Batch<W> {
    pub window: W,
    pub range: Range<usize>,
    /// Decoded bytes before the batch in its frame.
    pub offset: u64,
    pub recipe: Recipe,
    /// The kind of a chunk that needs the recipe's model.
    pub given: Kind,
    pub guide: Option<Guide>,
    /// Whether the window may change, so that only a copy can be summed and coded.
    pub is_volatile: bool,
    pub kit: Kit,
}

/// A batch's results, and memory that is kept warm between batches.
#[derive(Default)]
pub(super) struct Kit {
    pub chunks: Vec<Drafted>,
    pub is_based: bool,
    copy: Buffer,
}

/// The offset of a batch in its frame.
struct Start(u64);

impl Framing for Start {
    fn head(&self, start: usize, bytes: &[u8]) -> Head {
        let offset = self.0 + start as u64;
        Head {
            len: ChunkHead::longest(offset, bytes.len()).len(),
            checksum: Version::WRITTEN.chunk_sum(bytes, offset),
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

    /// Puts each chunk's payload in its place in `records`, which has [`Self::room`].
    pub fn code(&mut self, coder: &mut ChunkEncoder, records: &mut [u8]) {
        let Kit { chunks, is_based, copy } = &mut self.kit;
        let mut src = &(*self.window).as_ref()[self.range.clone()];
        if self.is_volatile {
            let copy = scratch(copy, src.len());
            copy.copy_from_slice(src);
            src = copy;
        }
        let Some(guide) = &self.guide else {
            return coder.encode_batch(src, &self.recipe, &Start(self.offset), records, chunks);
        };
        let (head, mut payload_len) = (Start(self.offset).head(0, src), 0);
        let code = |src: &[u8], piece: Option<Array>, dst: &mut [u8]| {
            let mut recipe = self.recipe.clone();
            (recipe.array, recipe.model) = (piece.unwrap_or(recipe.array), None);
            payload_len = coder.encode(src, &recipe, dst);
            payload_len
        };
        let based =
            guide.encode(src, self.recipe.array, &mut records[head.len..][..src.len() + 1], code);
        *is_based = based.is_some();
        let (payload_len, why) = (based.unwrap_or(payload_len), "difference from the base".into());
        chunks.push(Drafted { head, decoded_len: src.len(), payload_len, model: None, why });
    }

    /// The kind of a chunk that needs `model`.
    pub fn kind(&self, model: Option<&Model>) -> Kind {
        const OWN_SLOT: u8 = 0;
        match model.map(Model::fingerprint) {
            None if self.kit.is_based => Kind::BASED_CHUNK,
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
