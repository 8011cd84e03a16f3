//! One batch of input, coded on whichever thread takes it.

use std::ops::{Deref, Range};

use crate::base::Guide;
use crate::chunk::{ChunkEncoder, Draft, Recipe};
use crate::frame::header::Version;
use crate::frame::record::{ChunkHead, Kind};
use crate::scratch::{Buffer, scratch};
use crate::{Array, Model};

/// A handle on a window of input that jobs can share.
pub(super) trait Window: Deref<Target: AsRef<[u8]>> + Clone + Send {}

impl<T: Deref<Target: AsRef<[u8]>> + Clone + Send> Window for T {}

pub(super) struct Task<W> {
    pub window: W,
    pub range: Range<usize>,
    /// Decoded bytes before the batch in its frame.
    pub offset: u64,
    pub recipe: Recipe,
    /// The kind of a chunk that needs the recipe's model.
    pub given: Kind,
    pub guide: Option<Guide>,
    /// Stands for the window, if that may change. [`Self::fill_copy`] comes first.
    pub copy: Option<Buffer>,
}

/// The chooser's chunks, and their checksums.
#[derive(Default)]
pub(super) struct Chosen {
    pub draft: Draft,
    pub sums: Vec<u32>,
}

impl<W: Window> Task<W> {
    pub fn src(&self) -> &[u8] {
        match &self.copy {
            Some(copy) => &copy[..self.range.len()],
            None => &(*self.window).as_ref()[self.range.clone()],
        }
    }

    pub fn fill_copy(&mut self) {
        if let Some(copy) = &mut self.copy {
            let batch = &(*self.window).as_ref()[self.range.clone()];
            scratch(copy, batch.len()).copy_from_slice(batch);
        }
    }

    /// Whether the batch is sure to become one chunk, which can be coded straight into its record.
    /// One that is offered a learned model is not: the model's record may have to come first.
    pub fn is_direct(&self) -> bool {
        self.recipe.is_plain() && !self.recipe.explains && self.given.slot().is_none()
    }

    /// The head of the batch as one stored chunk, which is the longest.
    pub fn longest_head(&self) -> ChunkHead {
        ChunkHead::longest(self.offset, self.range.len())
    }

    pub fn model(&self) -> Option<&Model> {
        self.recipe.model.as_ref()
    }

    /// Codes the batch as one chunk, whose payload goes to its place in `record`, or else as the
    /// chunks of `chosen`. A task that is not direct, and has no guide, needs no `record`.
    pub fn code(
        &self,
        coder: &mut ChunkEncoder,
        record: &mut [u8],
        chosen: &mut Chosen,
    ) -> Option<ChunkHead> {
        let (src, mut head) = (self.src(), self.longest_head());
        // Summed first, the bytes reach the cache in order, sooner than a sample would fetch them.
        let sum = || Version::WRITTEN.chunk_sum(src, self.offset);
        let early_sum = self.is_direct().then(sum);
        let payload = record.get_mut(head.len()..head.record_len()).unwrap_or_default();
        let mut code = |src: &[u8], piece: Option<Array>, dst: &mut [u8]| match piece {
            Some(array) => coder.encode(src, &Recipe { array, model: None, ..self.recipe }, dst).0,
            None if self.is_direct() => {
                let uses_model;
                (head.payload_len, uses_model) = coder.encode(src, &self.recipe, dst);
                head.kind = if uses_model { self.given } else { Kind::CHUNK };
                head.payload_len
            }
            None => {
                coder.survey(src, &self.recipe);
                coder.draft(src, &self.recipe, &mut chosen.draft);
                chosen.draft.size_from(0)
            }
        };
        let based = match &self.guide {
            Some(guide) => guide.encode(src, self.recipe.array, payload, code),
            None => {
                code(src, None, payload);
                None
            }
        };
        if let Some(len) = based {
            (head.kind, head.payload_len) = (Kind::BASED_CHUNK, len);
        } else if !self.is_direct() {
            self.sum(chosen);
            return None;
        }
        Some(ChunkHead { checksum: early_sum.unwrap_or_else(sum), ..head })
    }

    pub fn sum(&self, Chosen { draft, sums }: &mut Chosen) {
        self.sum_parts(draft.chunks.iter().map(|chunk| chunk.decoded_len), sums);
    }

    /// The checksums of the batch as chunks of the recipe's piece length.
    pub fn sum_pieces(&self, sums: &mut Vec<u32>) {
        self.sum_parts(self.src().chunks(self.recipe.piece_len()).map(<[u8]>::len), sums);
    }

    fn sum_parts(&self, lens: impl Iterator<Item = usize>, sums: &mut Vec<u32>) {
        let (src, mut start) = (self.src(), 0);
        sums.clear();
        for len in lens {
            sums.push(Version::WRITTEN.chunk_sum(&src[start..][..len], self.offset + start as u64));
            start += len;
        }
    }
}
