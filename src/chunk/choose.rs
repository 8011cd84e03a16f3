//! Cuts a batch into *regions*, where numbers and other content meet, and has each one tried.

use std::slice;

use super::coders::{Coders, Text};
use super::contest::Contest;
use super::draft::{Draft, Tables};
use super::plain::Plain;
use super::recipe::{PIECE_LEN, Recipe};
use super::survey::{Piece, Standing, rejoin, survey};
use super::trial::{Region, Trial, Workshop};
use crate::matches::{Effort, calls, rules_out_repeats};
use crate::memory;
use crate::nest::{Content, Nest, Offer};
use crate::simd::Engine;
use crate::wire::{Full, Writer};
use crate::{Level, Method, array};

/// More than any record adds to a frame besides its content, an index that it calls for included.
const RECORD_BOUND: usize = 128;

pub(crate) struct ChunkEncoder {
    engine: Engine,
    workshop: Workshop,
    pieces: Vec<Piece>,
    /// The region with its x86 addresses made absolute.
    converted: Vec<u8>,
    rival: Draft,
    /// For [`Self::encode`], and for a batch without cuts.
    lone: Draft,
}

/// What a quick look says of matches.
struct Prospect {
    size: usize,
    is_hopeless: bool,
}

impl ChunkEncoder {
    pub fn new(engine: Engine) -> Self {
        let (long, rest, pieces, converted, rival, lone) = Default::default();
        let workshop =
            Workshop { plain: Plain::new(engine), coders: Coders::new(engine), long, rest };
        Self { engine, workshop, pieces, converted, rival, lone }
    }

    /// Codes `src`, which is not empty, as one payload in `dst`, which is one byte longer. Returns
    /// its length, and whether it needs the recipe's model. No other is trained.
    pub fn encode(&mut self, src: &[u8], recipe: &Recipe, dst: &mut [u8]) -> (usize, bool) {
        if recipe.is_plain() {
            let guess = array::detect(self.engine, src, recipe.array);
            return self.workshop.plainly(src, guess.as_ref(), recipe.model.as_ref(), dst);
        }
        let recipe = &Recipe { may_train: false, explains: false, ..recipe.clone() };
        let mut draft = std::mem::take(&mut self.lone);
        self.cut(src, recipe, false);
        self.code_regions(src, recipe, &mut draft);
        let chunk = &draft.chunks[0];
        let coded = (chunk.payload.len(), matches!(chunk.tables, Tables::Given));
        dst[..coded.0].copy_from_slice(draft.payload(chunk));
        self.lone = draft;
        coded
    }

    /// The chooser, for a method that wraps others.
    #[allow(dead_code)]
    pub fn nest(&mut self, level: Level) -> impl Nest {
        Nested(self, level)
    }

    /// The first step for `batch`, which is not empty. Either [`Self::draft`] follows, or, if this
    /// returns true, [`Self::encode_piece`] for each [`Recipe::piece_len`]. Both give the same chunks.
    pub fn survey(&mut self, batch: &[u8], recipe: &Recipe) -> bool {
        self.cut(batch, recipe, !recipe.is_plain());
        let piece_len = recipe.piece_len();
        let is_settled = |piece: &Piece| {
            piece.standing == Standing::Settled && piece.range.start.is_multiple_of(piece_len)
        };
        self.pieces.iter().all(is_settled)
    }

    /// Codes `src`, the batch's piece of that `number`, into `dst`, which is one byte longer. Returns
    /// the payload's length.
    pub fn encode_piece(&mut self, number: usize, src: &[u8], dst: &mut [u8]) -> usize {
        self.workshop.plainly(src, self.pieces[number].guess.as_ref(), None, dst).0
    }

    /// Codes the surveyed `batch` as chunks that take no more of a frame than stored ones of
    /// [`Recipe::piece_len`] would.
    pub fn draft(&mut self, batch: &[u8], recipe: &Recipe, out: &mut Draft) {
        self.code_regions(batch, recipe, out);
        let piece_len = recipe.piece_len();
        let allowed = batch.len().div_ceil(piece_len);
        let extra = (out.chunks.len() + out.models(0).count()).saturating_sub(allowed);
        let size = out.size_from(0);
        let is_over_the_bound = extra > 0 && size + extra * RECORD_BOUND > batch.len();
        // An array finds the edges of its numbers more exactly than the survey's cuts do.
        let was_cut = self.pieces.iter().any(|piece| !piece.range.start.is_multiple_of(piece_len));
        let is_close = self.pieces.iter().map(Piece::forecast).sum::<usize>() / 8 * 7 < size;
        if is_over_the_bound || (was_cut && is_close) {
            let uncut = Recipe {
                level: Level::FAST,
                method: Method::Auto,
                chunk_size: piece_len,
                ..recipe.clone()
            };
            let mut plain = std::mem::take(&mut self.lone);
            self.cut(batch, &uncut, false);
            self.code_regions(batch, &uncut, &mut plain);
            if is_over_the_bound || plain.size_from(0) < size {
                std::mem::swap(out, &mut plain);
            }
            self.lone = plain;
        }
    }

    /// Only if `may_cut` are the pieces shorter than they have to be.
    fn cut(&mut self, batch: &[u8], recipe: &Recipe, may_cut: bool) {
        let mut pieces = std::mem::take(&mut self.pieces);
        survey(self.engine, batch, recipe, may_cut, &mut pieces);
        self.find_numbers(batch, &mut pieces, recipe);
        rejoin(self.engine, batch, recipe, &mut pieces);
        for pieces in pieces.chunk_by_mut(|a, b| a.standing == b.standing) {
            if pieces[0].standing == Standing::WithoutRepeats
                && (Region { batch, pieces }).is_settled(recipe)
            {
                pieces.iter_mut().for_each(|piece| piece.standing = Standing::Settled);
            }
        }
        self.pieces = pieces;
    }

    fn code_regions(&mut self, batch: &[u8], recipe: &Recipe, out: &mut Draft) {
        let pieces = std::mem::take(&mut self.pieces);
        out.begin(batch.len());
        for pieces in pieces.chunk_by(|a, b| a.standing == b.standing) {
            self.code(Region { batch, pieces }, recipe, out);
        }
        self.pieces = pieces;
    }

    /// Marks the pieces that are better off in a region apart from their neighbours.
    fn find_numbers(&mut self, batch: &[u8], pieces: &mut [Piece], recipe: &Recipe) {
        let may_skip_matches = recipe.level <= Level::DEFAULT && batch.len() >= 256 << 10;
        if pieces.len() == 1 && !may_skip_matches {
            return;
        }
        let (count, forecast) = (pieces.len(), pieces.iter().map(Piece::forecast).sum::<usize>());
        // A cut loses the matches that would cross it, so an array has to repay that.
        let least_gain = 2048 + batch.len() / 512;
        for run in pieces.chunk_by_mut(|a, b| a.guess.is_some() == b.guess.is_some()) {
            let is_all = run.len() == count;
            let is_noisy = is_all && forecast > batch.len() / 4 * 3 && batch.len() >= 64 << 10;
            if run[0].guess.is_none() && !is_noisy {
                continue;
            }
            let whole = self.scout(Region { batch, pieces: run }, recipe);
            let is_hopeless = whole.is_hopeless && may_skip_matches;
            let standing = if is_hopeless { Standing::WithoutRepeats } else { Standing::Apart };
            if whole.is_hopeless || run.len() == 1 || is_noisy {
                if is_all
                    || whole.size > run.iter().map(Piece::forecast).sum::<usize>() + least_gain
                {
                    run.iter_mut().for_each(|piece| piece.standing = standing);
                }
                continue;
            }
            // Records of a fixed width pass for numbers too, and may lie right beside them.
            let mut apart = 0;
            for piece in run.iter_mut() {
                let size =
                    self.scout(Region { batch, pieces: slice::from_ref(piece) }, recipe).size;
                piece.gain = size.saturating_sub(piece.forecast());
                apart += size - piece.gain;
            }
            for numbers in run.chunk_by_mut(|a, b| (a.gain > 0) == (b.gain > 0)) {
                if apart < whole.size
                    && numbers.iter().map(|piece| piece.gain).sum::<usize>() > least_gain
                {
                    numbers.iter_mut().for_each(|piece| piece.standing = standing);
                }
            }
        }
    }

    fn scout(&mut self, region: Region, recipe: &Recipe) -> Prospect {
        let (len, order0) = (region.bytes().len(), region.sum(|piece| piece.order0));
        if recipe.effort().is_none() || rules_out_repeats(region.bytes()) {
            return Prospect { size: order0, is_hopeless: true };
        }
        let census = self.workshop.coders.matches.scout(region.bytes());
        let size = census.size(order0 as f32 / len as f32);
        let is_hopeless = len - census.literals < len / 256
            || (len >= PIECE_LEN && size / 2 > region.sum(Piece::forecast));
        Prospect { size, is_hopeless }
    }

    fn code(&mut self, region: Region, recipe: &Recipe, out: &mut Draft) {
        let mut text = Text { bytes: region.bytes(), has_calls: false };
        let effort = recipe
            .effort_for(text.bytes.len())
            .filter(|_| region.pieces[0].standing < Standing::WithoutRepeats);
        let len = text.bytes.len();
        if effort >= Some(Effort::Lazy)
            && (16 << 10..=recipe.chunk_size).contains(&len)
            && calls::would_help(self.engine, text.bytes)
        {
            self.converted.clear();
            memory::extend(&mut self.converted, text.bytes);
            calls::make_absolute(self.engine, &mut self.converted);
            text = Text { bytes: &self.converted, has_calls: true };
        }
        let contest = Contest::new(out, &mut self.rival, len, recipe.explains);
        Trial { shop: &mut self.workshop, contest, region, text, recipe, probed: None }.run(effort);
    }
}

struct Nested<'a>(&'a mut ChunkEncoder, Level);

impl Nest for Nested<'_> {
    fn estimate(&mut self, stream: &[u8], content: Content) -> Offer {
        let mut room = vec![0; stream.len() + 1];
        let mut out = Writer::new(&mut room);
        self.encode(stream, content, &mut out).expect("a payload grows by one byte at most");
        Offer { size: out.len, ..Offer::default() }
    }

    fn encode(&mut self, stream: &[u8], content: Content, out: &mut Writer) -> Result<(), Full> {
        if stream.is_empty() {
            return Ok(());
        }
        let array = match content {
            Content::Unknown => crate::Array::AUTO,
            Content::Symbols => crate::Array::OFF,
            Content::Numbers(array) => array,
        };
        let (recipe, mut best) =
            (Recipe::new(self.1, Method::Auto, array), vec![0; stream.len() + 1]);
        let len = self.0.encode(stream, &recipe, &mut best).0;
        best.truncate(len);
        let mut budget = recipe.budget(usize::MAX);
        budget.states = budget.states.min(crate::Model::most_states_for(stream.len()));
        if self.1 >= Level::DEFAULT
            && stream.len() >= 2 << 10
            && crate::context::probe(stream, budget) < len
            && let Ok(model) = crate::Model::fit(stream, budget, 1)
        {
            let mut room = vec![0; len];
            let mut rival = Writer::new(&mut room);
            if rival.attempt(len - len / 50, |out| {
                out.byte(super::tag::OWN_TABLES)?;
                out.varint(model.packed().len() as u64)?;
                out.bytes(&model.packed()[..model.packed().len() - 1])?;
                let at = out.len;
                self.0.workshop.coders.tables(stream, &model, out)?;
                out.buffer[at] = model.packed()[model.packed().len() - 1];
                Ok(())
            }) {
                return out.bytes(rival.into_written());
            }
        }
        out.bytes(&best)
    }
}
