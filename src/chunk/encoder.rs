//! The chooser's two ways in, and the coders and buffers that it keeps warm.

use super::choose::{Node, Scope};
use super::facts::Facts;
use super::plan::Plans;
use super::recipe::{PIECE_LEN, Recipe};
use crate::adaptive::Adaptive;
use crate::array::ArrayEncoder;
use crate::context::{ContextEncoder, Trace};
use crate::dictionary::DictionaryEncoder;
use crate::far::{BaseEncoder, Repeats, Store};
use crate::fields::FieldEncoder;
use crate::matches::MatchEncoder;
use crate::nest::room_for;
use crate::rans::StreamEncoder;
use crate::scratch::Buffer;
use crate::simd::Engine;
use crate::wire::Writer;
use crate::{Model, memory};

const FITS: &str = "a payload grows by one byte at most";

/// A frame, as the chooser sees it.
pub(crate) trait Framing {
    /// For a chunk of `bytes`, which lie at `start` in their batch.
    fn head(&self, start: usize, bytes: &[u8]) -> Head;

    /// What a chunk at `start` may copy from.
    fn sources(&self, start: usize) -> Sources<'_>;
}

pub(crate) struct Sources<'a> {
    /// Where the chunk lies in its frame.
    pub offset: u64,
    pub base: Option<&'a Store>,
    /// The copies from earlier chunks that were found for it.
    pub repeats: Option<&'a Repeats>,
}

/// The room that a frame needs before a payload, and the checksum that it will put there.
#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub len: usize,
    pub checksum: u32,
    /// What it takes to name the recipe's model, if this chunk is the first to need it.
    pub note_len: usize,
}

/// A coded chunk. Its head's room and its payload follow those of the one before.
pub(crate) struct Drafted {
    pub head: Head,
    pub decoded_len: usize,
    pub payload_len: usize,
    /// The recipe's, or one that was trained on the batch.
    pub model: Option<Model>,
    pub needs_base: bool,
    /// Its plan, if the recipe asks for that.
    pub why: String,
}

/// What the payloads of a chunk have used so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    /// The bytes that further side payloads may have.
    pub room: usize,
    pub uses_model: bool,
}

/// What one node works with.
#[derive(Default)]
pub(super) struct Desk {
    pub facts: Facts,
    /// For a second payload, while the first is kept.
    pub rival: Buffer,
    /// For the bytes that a plan hands on.
    pub handed: Buffer,
}

pub(crate) struct ChunkEncoder {
    pub engine: Engine,
    pub(super) streams: StreamEncoder,
    pub(super) arrays: ArrayEncoder,
    pub(super) matches: MatchEncoder,
    pub(super) contexts: ContextEncoder,
    pub(super) dictionary: DictionaryEncoder,
    pub(super) phrased: Trace,
    pub(super) adaptive: Adaptive,
    /// It is taken out while it runs.
    pub(super) fields: Option<FieldEncoder>,
    pub(super) based: Option<Box<BaseEncoder>>,
    /// Those of the nodes that have ended, the outermost last.
    #[allow(clippy::vec_box, reason = "each node moves one in and out")]
    desks: Vec<Box<Desk>>,
    pub(super) chunks: Vec<Drafted>,
    pub(super) tally: Tally,
    /// What the frame will spend on a model for the chunks just coded.
    pub(super) model_len: usize,
    /// The plans of the payloads just coded, in words.
    pub(super) lines: String,
}

impl ChunkEncoder {
    pub fn new(engine: Engine) -> Self {
        let (desks, chunks, tally, model_len, lines) = Default::default();
        Self {
            engine,
            streams: StreamEncoder::new(engine),
            arrays: ArrayEncoder::new(engine),
            matches: MatchEncoder::new(engine),
            contexts: ContextEncoder::new(engine),
            dictionary: DictionaryEncoder::default(),
            phrased: Trace::default(),
            adaptive: Adaptive::new(engine),
            fields: None,
            based: None,
            desks,
            chunks,
            tally,
            model_len,
            lines,
        }
    }

    /// Codes `src`, which is not empty, as a block in `dst`, which is one byte longer, and returns its
    /// length.
    pub fn encode(&mut self, src: &[u8], recipe: &Recipe, dst: &mut [u8]) -> usize {
        let mut out = Writer::new(dst);
        self.tally = Tally { room: room_for(src.len()), uses_model: false };
        Node::new(self, src, Scope::new(recipe)).choose(&mut out).expect(FITS);
        self.lines.clear();
        if let Some(model) = recipe.model.as_ref().filter(|_| self.tally.uses_model) {
            // Only order 0 fills `dst`.
            out.byte(model.check(&out.buffer[..out.len])).expect(FITS);
        }
        out.len
    }

    /// Codes `batch`, which is not empty, as `chunks` in `dst`. That must have room for stored
    /// chunks of [`Recipe::piece_len`], and they and their model take no more.
    pub fn encode_batch(
        &mut self,
        batch: &[u8],
        recipe: &Recipe,
        framing: &dyn Framing,
        dst: &mut [u8],
        chunks: &mut Vec<Drafted>,
    ) {
        let plans = recipe.plans().union(if recipe.is_far { Plans::FAR } else { Plans::of(&[]) });
        let scope = Scope { plans, place: Some((0, framing)), ..Scope::new(recipe) };
        self.chunks.clear();
        Node::new(self, batch, scope).choose(&mut Writer::new(dst)).expect(FITS);
        memory::reserve(chunks, self.chunks.len());
        chunks.append(&mut self.chunks);
    }

    pub(super) fn add(&mut self, chunk: Drafted) {
        memory::push(&mut self.chunks, chunk);
    }

    pub(super) fn desk(&mut self) -> Box<Desk> {
        let mut desk = self.desks.pop().unwrap_or_default();
        desk.facts.forget();
        desk
    }

    pub(super) fn leave(&mut self, mut desk: Box<Desk>, recipe: &Recipe) {
        // Beside a training, fresh pages cost little, and kept ones would add up over all depths.
        for buffer in [&mut desk.rival, &mut desk.handed] {
            if recipe.trains() && buffer.len() > 2 * PIECE_LEN {
                *buffer = Buffer::default();
            }
        }
        self.desks.push(desk);
    }
}

impl<'a> Scope<'a> {
    pub(super) fn new(recipe: &'a Recipe) -> Self {
        let (plans, array, model) = (recipe.plans(), recipe.array, recipe.model.as_ref());
        Self { recipe, plans, array, model, depth: 0, density: None, place: None, reach: None }
    }
}
