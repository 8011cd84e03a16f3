//! Blocks: coded bytes with no frame, for embedding in a format of your own.
//!
//! A block has no length, version or checksum, and is at most one byte longer than its input. The
//! caller stores both lengths. Damage gives an error or wrong bytes, never a crash.
//!
//! ```
//! use ranza::block::{self, BlockDecoder, BlockEncoder};
//!
//! let text = b"abracadabra, ".repeat(100);
//! let mut coded = vec![0; block::bound(text.len())];
//! let len = BlockEncoder::new(&Default::default())?.encode(&text, &mut coded)?;
//! let mut decoded = vec![0; text.len()];
//! BlockDecoder::new(&Default::default())?.decode(&coded[..len], &mut decoded)?;
//! assert_eq!(decoded, text);
//! # Ok::<(), ranza::Error>(())
//! ```

use std::fmt;

use crate::chunk::{ChunkDecoder, ChunkEncoder, Recipe};
use crate::error::MISFIT;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::{Array, Backend, Error, Level, Method, Model, Result, memory};

/// The most bytes that a block can decode to: 16 MiB.
pub const MAX_LEN: usize = crate::wire::MAX_DECODED;

/// The most bytes that a block of `len` bytes can take.
pub const fn bound(len: usize) -> usize {
    len.saturating_add(1)
}

/// How to code blocks. The default is order-0 coding alone, which is fastest.
#[derive(Clone, Debug)]
#[must_use]
pub struct BlockOptions {
    adaptive: bool,
    matches: Option<Level>,
    level: Option<Level>,
    method: Option<Method>,
    array: Option<Array>,
    model: Option<Model>,
    backend: Option<Backend>,
}

impl BlockOptions {
    /// Order-0 coding on the detected backend.
    pub fn new() -> Self {
        let (adaptive, matches, level, method, array, model, backend) = Default::default();
        Self { adaptive, matches, level, method, array, model, backend }
    }

    /// Codes blocks as a frame of this level codes its chunks, which includes looking for arrays.
    /// Only encoders need this.
    pub fn level(self, level: Level) -> Self {
        Self { level: Some(level), ..self }
    }

    /// Likewise for a method, at the default level unless another is named.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Also tries level 9's adaptive coder, which is far slower. Only encoders need this.
    pub fn adaptive(self, adaptive: bool) -> Self {
        Self { adaptive, ..self }
    }

    /// Also looks for repeats, as hard as a frame of this level does. Only encoders need this, but
    /// the decoder must be newer than version 0.1.
    pub fn matches(self, level: Level) -> Self {
        Self { matches: Some(level), ..self }
    }

    /// Treats blocks as arrays of numbers, or looks for them. Only encoders need this.
    pub fn array(self, array: Array) -> Self {
        Self { array: Some(array), ..self }
    }

    /// Uses a trained model where that is smaller. The decoder must get the same one: with
    /// another, a block that uses the model is an error, except for one in 256 at most.
    pub fn model(self, model: Model) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Forces a backend in place of [`Backend::detect`]. It never changes the output.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }
}

impl BlockOptions {
    fn recipe(&self) -> Recipe {
        let is_as_frames = self.level.is_some() || self.method.is_some();
        let (level, method) = match (self.adaptive, self.matches) {
            (false, None) if is_as_frames => (Level::DEFAULT, Method::Auto),
            (false, None) => (Level::FAST, Method::Tables),
            (false, Some(level)) => (level, Method::Matches),
            (true, None) => (Level::BEST, Method::Tables),
            (true, Some(_)) => (Level::BEST, Method::Auto),
        };
        let (level, method) = (self.level.unwrap_or(level), self.method.unwrap_or(method));
        let array = self.array.unwrap_or(if is_as_frames { Array::AUTO } else { Array::OFF });
        let mut recipe = Recipe::new(level, method, array);
        recipe.model = self.model.clone();
        recipe
    }
}

impl Default for BlockOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// A reusable context that writes blocks on the calling thread. Once warm, it allocates nothing,
/// unless it looks for matches as levels 7 to 9 do.
pub struct BlockEncoder {
    options: BlockOptions,
    recipe: Recipe,
    engine: Engine,
    coder: ChunkEncoder,
    /// For callers whose buffer is under the bound, so that they get the same bytes.
    spare: Buffer,
}

impl BlockEncoder {
    /// Fails if this CPU lacks the backend.
    pub fn new(options: &BlockOptions) -> Result<Self> {
        let engine = Engine::choose(options.backend)?;
        let coder = ChunkEncoder::new(engine);
        Ok(Self {
            options: options.clone(),
            recipe: options.recipe(),
            engine,
            coder,
            spare: Buffer::default(),
        })
    }

    /// Codes `src` into the start of `dst` and returns the block's length, which is 0 only for
    /// empty input. The rest of `dst` may be overwritten too.
    pub fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> Result<usize> {
        check_len(src.len())?;
        if src.is_empty() {
            return Ok(0);
        }
        let len = memory::fallibly(|| self.code(src, dst));
        if len.as_ref().is_err_and(Error::is_out_of_memory) {
            self.coder = ChunkEncoder::new(self.engine);
        }
        len
    }

    fn code(&mut self, src: &[u8], dst: &mut [u8]) -> Result<usize> {
        let (recipe, bound) = (&self.recipe, bound(src.len()));
        if let Some(dst) = dst.get_mut(..bound) {
            return Ok(self.coder.encode(src, recipe, dst));
        }
        let spare = scratch(&mut self.spare, bound);
        let (len, available) = (self.coder.encode(src, recipe, spare), dst.len() as u64);
        let dst =
            dst.get_mut(..len).ok_or(Error::BufferTooSmall { needed: len as u64, available })?;
        dst.copy_from_slice(&spare[..len]);
        Ok(len)
    }
}

/// A reusable context that reads blocks on the calling thread. Once warm, it allocates nothing.
pub struct BlockDecoder {
    model: Option<Model>,
    engine: Engine,
    coder: ChunkDecoder,
}

impl BlockDecoder {
    /// Fails if this CPU lacks the backend.
    pub fn new(options: &BlockOptions) -> Result<Self> {
        let engine = Engine::choose(options.backend)?;
        Ok(Self { model: options.model.clone(), engine, coder: ChunkDecoder::new(engine) })
    }

    /// Decodes `block`, which must be exactly one block, into `dst`, which must have exactly the
    /// length of the original.
    ///
    /// A block does not hold its length, so a wrong one cannot be told from damage. Either gives
    /// wrong bytes, or an [`Error::Corrupt`] whose text names both causes.
    pub fn decode(&mut self, block: &[u8], dst: &mut [u8]) -> Result<()> {
        check_len(dst.len())?;
        match (block, &*dst) {
            ([], []) => Ok(()),
            (_, []) => Err(Error::Corrupt(MISFIT)),
            _ => memory::fallibly(|| self.coder.decode_block(block, self.model.as_ref(), dst))
                .map_err(|error| match error {
                    _ if error.is_out_of_memory() => {
                        self.coder = ChunkDecoder::new(self.engine);
                        error
                    }
                    // These name a cause that no other length would mend.
                    Error::Corrupt(how) if how.ends_with("model") => error,
                    _ if error.is_damage() => Error::Corrupt(MISFIT),
                    _ => error,
                }),
        }
    }
}

fn check_len(len: usize) -> Result<()> {
    let (limit, found) = (MAX_LEN as u64, len as u64);
    if found > limit {
        Err(Error::LimitExceeded { what: "block length", limit, found })
    } else {
        Ok(())
    }
}

impl fmt::Debug for BlockEncoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BlockEncoder").field("options", &self.options).finish_non_exhaustive()
    }
}

impl fmt::Debug for BlockDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BlockDecoder").field("model", &self.model).finish_non_exhaustive()
    }
}
