//! The settings of compression and decompression.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::header::{HEADER_LEN, MAX_CHUNK_SIZE, MIN_CHUNK_SIZE};
use super::{index, parity, record};
use crate::chunk::{PIECE_LEN, Recipe};
use crate::{Array, Backend, Base, Error, Level, Method, Model, Result};

pub(super) const WINDOW_LOGS: RangeInclusive<u32> = 10..=40;

pub(super) type Explain = fn(&dyn Display);

/// How to compress. Values are checked when a [`Compressor`](crate::Compressor) or an
/// [`Encoder`](crate::Encoder) is made from them.
///
/// ```
/// use ranza::{Compressor, Level, Options};
///
/// let options = Options::new().level(Level::FAST).threads(2).chunk_size(64 << 10);
/// let frame = Compressor::new(&options)?.compress(b"abracadabra")?;
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) level: Level,
    method: Method,
    pub(super) threads: usize,
    chunk_size: Option<usize>,
    pub(super) backend: Option<Backend>,
    pub(super) model: Option<Model>,
    pub(super) base: Option<Base>,
    pub(super) long: Option<u32>,
    array: Array,
    pub(super) parity: u32,
    pub(super) explain: Option<Explain>,
    pub(super) copies_input: bool,
}

impl Options {
    /// The window that the command's `--long` takes: 128 MiB.
    pub const DEFAULT_LONG: u32 = 27;

    /// The default level on all threads, with arrays detected and no parity.
    pub fn new() -> Self {
        Self::default()
    }

    /// How hard to compress.
    pub fn level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Narrows the level's choice of methods.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The most threads to use, the calling one included. It never changes the output.
    ///
    /// The others come from the rayon pool that the call runs in, or else from the global pool,
    /// and the pool's size caps the number. 0, the default, takes the pool's size. With 1, or
    /// without the `parallel` feature, rayon is never touched.
    ///
    /// The calling thread does whatever work the others do not take up, so a pool that is busy or
    /// blocked, or whose threads cannot start, costs only time.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The most decoded bytes in a chunk, the unit of parallel work, range reads and damage: a
    /// power of two from 1 KiB to 16 MiB. The default is 1 MiB at level 1, 4 MiB at 2 and 3, 8 MiB
    /// at 4 and 16 MiB above. From level 2 on, chunks that gain nothing from it stay at 1 MiB.
    pub fn chunk_size(self, bytes: usize) -> Self {
        Self { chunk_size: Some(bytes), ..self }
    }

    /// Forces a backend in place of [`Backend::detect`]. It never changes the output.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Codes with a trained model where that is smaller. The frame holds only its fingerprint, so
    /// decoding then needs the same model.
    pub fn model(self, model: Model) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Codes the input as its difference from `base`, where that is smaller. Decoding then needs
    /// the same base.
    pub fn base(self, base: Base) -> Self {
        Self { base: Some(base), ..self }
    }

    /// Also finds repeats in earlier chunks, up to `2^log` bytes back: from 10 to 40, and usually
    /// [`Self::DEFAULT_LONG`]. Both directions then hold up to that many bytes, and decoders take
    /// more than 31 only if [told to](DecodeOptions::long).
    pub fn long(self, log: u32) -> Self {
        Self { long: Some(log), ..self }
    }

    /// Overrides the detection of numeric arrays.
    pub fn array(self, array: Array) -> Self {
        Self { array, ..self }
    }

    /// Adds about `percent` (at most 50) of Reed–Solomon parity, from which a damaged frame can
    /// be restored. 0, the default, adds none.
    pub fn parity(self, percent: u32) -> Self {
        Self { parity: percent, ..self }
    }

    /// Has `print` called with each chunk's plan and the offers that lost. The command's `-vv` is this.
    #[doc(hidden)]
    pub fn explain(self, print: fn(&dyn Display)) -> Self {
        Self { explain: Some(print), ..self }
    }

    /// Has each batch copied by the thread that codes it, so that the frame decodes even if the
    /// input changes meanwhile, as Python's buffers can.
    #[doc(hidden)]
    pub fn copies_input(self, copies_input: bool) -> Self {
        Self { copies_input, ..self }
    }

    /// The most bytes that `len` bytes can take when compressed with these options and not
    /// flushed on the way. Saturates at `usize::MAX`.
    pub fn compress_bound(&self, len: usize) -> usize {
        let chunks = len.div_ceil(self.chunk_len().clamp(MIN_CHUNK_SIZE, PIECE_LEN));
        let mut overhead = HEADER_LEN + record::MAX_END_LEN;
        // Models and further cuts need no room: a batch gets them only if it saves their size.
        overhead += chunks * (record::MAX_CHUNK_HEAD_LEN + 1);
        let notes = [self.model.is_some(), self.parity > 0, self.long.is_some()];
        let notes: usize = notes.map(usize::from).iter().sum();
        overhead += notes * record::MAX_NOTE_LEN;
        if chunks > 1 {
            overhead += index::bound(chunks + notes + chunks);
        }
        let bound = len.saturating_add(overhead);
        bound.saturating_add(parity::bound(bound, self.parity))
    }

    /// Comes after a frame's end is written, so that a false alarm loses nothing.
    pub(super) fn check_base(&self) -> Result<()> {
        self.base.as_ref().map_or(Ok(()), Base::check_unchanged)
    }

    pub(super) fn chunk_len(&self) -> usize {
        self.chunk_size.unwrap_or(Recipe::default_chunk_size(self.level))
    }

    pub(super) fn recipe(&self) -> Recipe {
        let mut recipe = Recipe::new(self.level, self.method, self.array);
        (recipe.model, recipe.chunk_size) = (self.model.clone(), self.chunk_len());
        (recipe.threads, recipe.explains) = (self.threads, self.explain.is_some());
        recipe.is_far = self.base.is_some() || self.long.is_some();
        recipe
    }

    pub(super) fn validate(&self) -> Result<()> {
        let size = self.chunk_len();
        if !size.is_power_of_two() || !(MIN_CHUNK_SIZE..=MAX_CHUNK_SIZE).contains(&size) {
            let why = format!("chunk size {size} is not a power of two from 1 KiB to 16 MiB");
            return Err(Error::InvalidArgument(why));
        }
        if let Some(log) = self.long.filter(|log| !WINDOW_LOGS.contains(log)) {
            return Err(Error::InvalidArgument(format!("long={log} is not from 10 to 40")));
        }
        if self.parity > parity::MAX_PERCENT {
            let why = format!("parity of {}% is over {}%", self.parity, parity::MAX_PERCENT);
            return Err(Error::InvalidArgument(why));
        }
        Ok(())
    }
}

impl From<Level> for Options {
    fn from(level: Level) -> Self {
        Self::new().level(level)
    }
}

/// How to decompress.
///
/// ```
/// use ranza::{DecodeOptions, Decompressor, Error, Level};
///
/// let frame = ranza::compress(&[0; 5000], Level::FAST)?;
/// let mut wary = Decompressor::new(&DecodeOptions::new().max_decoded_size(4096))?;
/// assert!(matches!(wary.decompress(&frame), Err(Error::LimitExceeded { .. })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DecodeOptions {
    pub(super) threads: usize,
    pub(super) backend: Option<Backend>,
    pub(super) model: Option<Model>,
    pub(super) base: Option<Base>,
    pub(super) max_decoded_size: Option<u64>,
    long: Option<u32>,
}

impl DecodeOptions {
    /// All threads, no trained model and no limit on the decoded size.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most threads to use, as for [`Options::threads`].
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Forces a backend in place of [`Backend::detect`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// The trained model, for frames that were compressed with one. Other frames ignore it.
    pub fn model(self, model: Model) -> Self {
        Self { model: Some(model), ..self }
    }

    /// The base, for frames that were compressed against one. Other frames ignore it.
    pub fn base(self, base: Base) -> Self {
        Self { base: Some(base), ..self }
    }

    /// Refuses input that decodes to more than `bytes`, over all its frames, with
    /// [`Error::LimitExceeded`]. Set it for input from strangers: long runs of one byte shrink
    /// almost a million times.
    pub fn max_decoded_size(self, bytes: u64) -> Self {
        Self { max_decoded_size: Some(bytes), ..self }
    }

    /// Refuses frames whose [window](Options::long) is over `2^log` bytes, with
    /// [`Error::LimitExceeded`]. The default is 31, which is 2 GiB. Memory for a window is taken only
    /// as it fills.
    pub fn long(self, log: u32) -> Self {
        Self { long: Some(log), ..self }
    }

    pub(super) fn max_window(&self) -> u64 {
        1 << self.long.unwrap_or(31).min(*WINDOW_LOGS.end())
    }

    pub(super) fn admit(&self, decoded_size: u64) -> Result<()> {
        match self.max_decoded_size {
            Some(limit) if decoded_size > limit => {
                Err(Error::LimitExceeded { what: "decoded size", limit, found: decoded_size })
            }
            _ => Ok(()),
        }
    }
}
