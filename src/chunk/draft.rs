//! A batch's chunks, coded and waiting for their place in a frame.

use std::ops::Range;

use crate::Model;
use crate::scratch::{Buffer, scratch};
use crate::wire::{Full, Writer};

/// About what a frame spends on a chunk besides its payload, and on a model besides its tables.
const CHUNK_OVERHEAD: usize = 24;
const MODEL_OVERHEAD: usize = 12;

/// The model that a chunk needs.
#[derive(Clone)]
pub(crate) enum Tables {
    None,
    /// The recipe's.
    Given,
    /// One that was trained on the batch, and that the frame must hold.
    Own(Model),
}

#[derive(Clone)]
pub(crate) struct Drafted {
    pub decoded_len: usize,
    pub payload: Range<usize>,
    pub tables: Tables,
    /// The method and its rivals, if the recipe asks for them.
    pub why: String,
}

#[derive(Default)]
pub(crate) struct Draft {
    bytes: Buffer,
    pub chunks: Vec<Drafted>,
}

impl Draft {
    /// Empties the draft, and makes room for chunks that have `len` bytes in all.
    pub(super) fn begin(&mut self, len: usize) {
        // A payload may be one byte longer than its chunk, and no chunk but the last is under 1 KiB.
        scratch(&mut self.bytes, len + len / 1024 + 1);
        self.chunks.clear();
    }

    pub fn payload(&self, chunk: &Drafted) -> &[u8] {
        &self.bytes[chunk.payload.clone()]
    }

    fn end(&self) -> usize {
        self.chunks.last().map_or(0, |chunk| chunk.payload.end)
    }

    /// Adds a chunk of `decoded_len` bytes, whose payload `code` writes.
    pub(super) fn add(
        &mut self,
        decoded_len: usize,
        code: impl FnOnce(&mut Writer) -> Result<Tables, Full>,
    ) -> Result<(), Full> {
        let start = self.end();
        let mut out = Writer::new(&mut self.bytes[start..][..decoded_len + 1]);
        let tables = code(&mut out)?;
        let (payload, why) = (start..start + out.len, String::new());
        self.chunks.push(Drafted { decoded_len, payload, tables, why });
        Ok(())
    }

    /// Replaces the chunks from number `first` on with all of `other`'s.
    pub(super) fn replace(&mut self, first: usize, other: &mut Self) {
        self.chunks.truncate(first);
        let (start, len) = (self.end(), other.end());
        self.bytes[start..][..len].copy_from_slice(&other.bytes[..len]);
        self.chunks.extend(other.chunks.drain(..).map(|chunk| Drafted {
            payload: start + chunk.payload.start..start + chunk.payload.end,
            ..chunk
        }));
    }

    /// What the chunks from number `first` on add to a frame, the head of one left out.
    pub fn size_from(&self, first: usize) -> usize {
        let chunks = &self.chunks[first..];
        let payloads = chunks.iter().map(|chunk| chunk.payload.len() + CHUNK_OVERHEAD);
        let models = self.models(first).map(|model| model.packed().len() + MODEL_OVERHEAD);
        payloads.chain(models).sum::<usize>() - CHUNK_OVERHEAD
    }

    /// The models of their own that the chunks from number `first` on need, each once.
    pub(super) fn models(&self, first: usize) -> impl Iterator<Item = &Model> {
        let mut last = None;
        self.chunks[first..].iter().filter_map(move |chunk| match &chunk.tables {
            Tables::Own(model) => {
                (last.replace(model.fingerprint()) != Some(model.fingerprint())).then_some(model)
            }
            _ => None,
        })
    }
}
