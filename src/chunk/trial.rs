//! The choice of a region's method.
//!
//! The cheap methods code it for real, and their size is the one to beat. A dear method runs only if
//! its forecast beats that, and is kept only if its real size does.

use super::coders::{Coders, Text};
use super::contest::Contest;
use super::draft::{Draft, Tables};
use super::plain::Plain;
use super::recipe::{Lead, PIECE_LEN, Recipe};
use super::survey::{Piece, Standing, has_pairs};
use super::training::Forecast;
use crate::array::Guess;
use crate::context::probe;
use crate::matches::{Effort, LongMatches};
use crate::scratch::Buffer;
use crate::wire::{Full, Writer};
use crate::{Level, Model, adaptive};

/// Close calls go to the method that decodes faster.
const PRICE_OF_MATCHES: f32 = 0.002;
const PRICE_OF_ADAPTING: f32 = 0.006;

pub(super) struct Workshop {
    pub plain: Plain,
    pub coders: Coders,
    pub long: LongMatches,
    /// What long matches leave.
    pub rest: Buffer,
}

/// Pieces in a row that get one method.
#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    pub batch: &'a [u8],
    pub pieces: &'a [Piece],
}

impl<'a> Region<'a> {
    pub fn bytes(self) -> &'a [u8] {
        &self.batch[self.pieces[0].range.start..self.pieces[self.pieces.len() - 1].range.end]
    }

    pub fn sum(self, size: impl Fn(&Piece) -> usize) -> usize {
        self.pieces.iter().map(size).sum()
    }

    pub fn is_array(self) -> bool {
        self.pieces.iter().all(|piece| piece.guess.is_some())
    }

    /// Whether tables are worth a probe, where a cheap method takes `cheap` bytes. Numbers and noise
    /// get a quicker test first.
    pub fn may_have_context(self, cheap: usize, recipe: &Recipe) -> bool {
        let (bytes, step) = (self.bytes(), if recipe.level > Level::DEFAULT { 1 } else { 4 });
        (cheap < bytes.len() / 8 * 7 && !self.is_array())
            || bytes.len() <= 4096
            || bytes.chunks(PIECE_LEN).step_by(step).any(has_pairs)
    }

    /// Whether this region, which has no repeats, needs no trial.
    pub fn is_settled(self, recipe: &Recipe) -> bool {
        let (len, forecast) = (self.bytes().len(), self.sum(Piece::forecast));
        // Tables seldom find more than its planes do in an array that is mostly noise.
        forecast > len / 5 * 3
            && recipe.model.is_none()
            && (!recipe.trains_on(len, self.batch.len())
                || (recipe.is_hurried() && self.is_array())
                || !self.may_have_context(forecast, recipe))
    }
}

/// One region's way through the methods.
pub(super) struct Trial<'a> {
    pub shop: &'a mut Workshop,
    pub contest: Contest<'a>,
    pub region: Region<'a>,
    pub text: Text<'a>,
    pub recipe: &'a Recipe,
    pub probed: Option<usize>,
}

impl Trial<'_> {
    pub fn run(mut self, effort: Option<Effort>) {
        let (recipe, bytes) = (self.recipe, self.text.bytes);
        if self.region.pieces[0].standing == Standing::Settled {
            self.try_plain();
            return self.contest.finish();
        }
        if self.region.sum(|piece| piece.order0) == 0 && bytes[1..] == bytes[..bytes.len() - 1] {
            self.try_run();
            return self.contest.finish();
        }
        // All levels that train measure against one parser, so that they decide alike.
        self.shop.long.clear();
        if let Some(effort) = effort
            && !self.tables_beat_a_quick_parse()
        {
            self.shop.long.clear();
            self.try_parsers(Recipe::least_effort(bytes.len()), effort.min(Effort::Lazy));
        }
        let (by_matches, forecast) =
            (self.contest.to_beat, self.region.sum(|piece| piece.forecast().min(piece.order0)));
        if recipe.model.is_some() || forecast / 8 * 7 < self.contest.to_beat {
            self.try_plain();
        }
        let cheap = self.contest.to_beat;
        if cheap > 8 + bytes.len() / adaptive::MAX_RATIO {
            // Prices are shares of the matches' size, which a named dtype cannot change.
            let cheap = if by_matches < bytes.len() { by_matches } else { cheap };
            self.try_dear_methods(cheap, effort.filter(|&effort| effort > Effort::Lazy));
        }
        self.contest.finish();
    }

    /// Where a glimpse suggests that tables will win by far, the default level makes sure of that
    /// with a fast parse, and saves the lazy parse.
    fn tables_beat_a_quick_parse(&mut self) -> bool {
        let (recipe, bytes) = (self.recipe, self.text.bytes);
        if !recipe.may_skip_lazy_parse(bytes.len(), self.region.batch.len())
            || self.text.has_calls
            || self.region.is_array()
        {
            return false;
        }
        let tables = self.probe();
        let (glimpse_len, lead) = Lead::needed(bytes.len());
        let glimpse = &bytes[bytes.len() / 2..][..glimpse_len];
        let census = self.shop.coders.matches.scout(glimpse);
        let order0 = self.region.sum(|piece| piece.order0) as f32 / bytes.len() as f32;
        let by_matches = census.size(order0) as f32 / glimpse.len() as f32;
        if tables as f32 / bytes.len() as f32 > lead.over_glimpse * by_matches {
            return false;
        }
        self.try_matches(Effort::Fast, true);
        (tables as f32) < lead.over_fast_parse * self.contest.to_beat as f32
    }

    /// What tables alone should take.
    fn probe(&mut self) -> usize {
        *self.probed.get_or_insert_with(|| {
            let size = probe(self.region.bytes(), self.recipe.budget(usize::MAX));
            self.contest.note(format_args!("tables about {size}"));
            size
        })
    }

    fn try_dear_methods(&mut self, cheap: usize, deeper: Option<Effort>) {
        let (recipe, len) = (self.recipe, self.text.bytes.len());
        let trains = recipe.trains_on(len, self.region.batch.len());
        let has_context =
            (recipe.adapts() || trains) && self.region.may_have_context(cheap, recipe);
        if recipe.adapts() && (has_context || cheap <= len) {
            self.try_adaptive();
        }
        let mut forms = Vec::new();
        if has_context && trains {
            let (alone, text) = (self.probe(), self.text.bytes);
            let Workshop { long, rest, .. } = self.shop;
            // Against order 0 or an array that has won so far, a probe errs on the hopeful side.
            let to_beat = self.contest.to_beat;
            if recipe.is_hurried()
                && self.contest.is_plain
                && alone > to_beat - to_beat / 32
                && long.covered() < len / 16
            {
                return;
            }
            forms = Forecast::all(alone, text, long, rest, cheap, recipe, &mut self.contest);
        }
        // The likelier of tables and a deeper parse goes first, and may spare the other.
        let at_best = deeper.map_or(0, |effort| cheap / 100 * effort.best_percent_of_lazy(len));
        if forms.first().is_some_and(|form| form.size < at_best + cheap / 10) {
            forms.drain(..).for_each(|form| self.try_tables(form));
        }
        if let Some(effort) = deeper.filter(|_| at_best < self.contest.to_beat) {
            self.try_parsers(Effort::Lazier, effort);
        }
        forms.into_iter().for_each(|form| self.try_tables(form));
    }

    /// On short input a lesser parser can win by luck, so those from `least` on run too.
    fn try_parsers(&mut self, least: Effort, effort: Effort) {
        let (recipe, len) = (self.recipe, self.text.bytes.len());
        self.try_matches(
            effort,
            effort == Effort::Lazy && recipe.trains() && len <= recipe.chunk_size,
        );
        if self.region.batch.len() <= recipe.affords_every_parser() {
            for lesser in Effort::ALL.into_iter().filter(|lesser| (least..effort).contains(lesser))
            {
                self.try_matches(lesser, false);
            }
        }
    }

    /// Nothing beats order 0 on a run of one byte.
    fn try_run(&mut self) {
        self.contest.enter("a run", 0.0, |draft| {
            self.text.bytes.chunks(self.recipe.chunk_size).try_for_each(|run| {
                draft.add(run.len(), |out| self.shop.coders.order0(run, out).map(|()| Tables::None))
            })
        });
    }

    fn try_plain(&mut self) {
        for guess in self.region.pieces.iter().filter_map(|piece| piece.guess.as_ref()).take(1) {
            self.contest.note(format_args!("seen as {guess}"));
        }
        let (shop, region, model) = (&mut *self.shop, self.region, self.recipe.model.as_ref());
        self.contest.enter("plain", 0.0, |draft| shop.pieces(region, model, &Tables::Given, draft));
    }

    fn try_matches(&mut self, effort: Effort, notes_long: bool) {
        let Workshop { coders, long, .. } = self.shop;
        let as_it_is = Text { bytes: self.region.bytes(), has_calls: false };
        let text = if effort < Effort::Lazy { as_it_is } else { self.text };
        self.contest.enter(format_args!("matches by {effort}"), PRICE_OF_MATCHES, |draft| {
            text.chunks(self.recipe.chunk_size).try_for_each(|text| {
                let long = notes_long.then_some(&mut *long);
                draft.add(text.bytes.len(), |out| {
                    coders.matches(text, effort, long, out).map(|()| Tables::None)
                })
            })
        });
    }

    fn try_adaptive(&mut self) {
        let Workshop { plain, coders, .. } = self.shop;
        self.contest.enter("adaptive", PRICE_OF_ADAPTING, |draft| {
            self.text.chunks(self.recipe.chunk_size).try_for_each(|text| {
                let len = text.bytes.len();
                draft.add(len, |out| {
                    // One chunk of noise must not cost the others their gain.
                    if !out.attempt(len, |out| coders.adaptive(text, out)) {
                        if text.has_calls {
                            return Err(Full);
                        }
                        plain.encode(coders, text.bytes, None, None, out);
                    }
                    Ok(Tables::None)
                })
            })
        });
    }

    fn try_tables(&mut self, forecast: Forecast) {
        if !self.recipe.distrusts_probe(self.text.bytes.len())
            && !forecast.may_beat(self.contest.to_beat)
        {
            return;
        }
        let (shop, region, text, recipe) = (&mut *self.shop, self.region, self.text, self.recipe);
        let fit = |bytes: &[u8]| {
            Model::fit(bytes, recipe.budget(bytes.len()), recipe.threads).or(Err(Full))
        };
        let price = recipe.price_of_tables();
        match &forecast.long {
            None => self.contest.enter("tables", price, |draft| {
                let model = fit(region.bytes())?;
                shop.pieces(region, Some(&model), &Tables::Own(model.clone()), draft)
            }),
            Some(long) => self.contest.enter("long matches and tables", price, |draft| {
                let rest = long.rest(text.bytes, &mut shop.rest);
                let model = fit(rest)?;
                draft.add(text.bytes.len(), |out| {
                    shop.coders.long_matches(text, long, rest, &model, out)?;
                    Ok(Tables::Own(model))
                })
            }),
        }
    }
}

impl Workshop {
    /// Codes `src` without a trial into `dst`, which is one byte longer. Returns the payload's
    /// length, and whether it needs `model`.
    pub fn plainly(
        &mut self,
        src: &[u8],
        guess: Option<&Guess>,
        model: Option<&Model>,
        dst: &mut [u8],
    ) -> (usize, bool) {
        let mut out = Writer::new(dst);
        let uses_model = self.plain.encode(&mut self.coders, src, guess, model, &mut out);
        (out.len, uses_model)
    }

    /// Adds a chunk for each piece of `region`. Those that use `model` are marked with `tables`.
    fn pieces(
        &mut self,
        region: Region,
        model: Option<&Model>,
        tables: &Tables,
        draft: &mut Draft,
    ) -> Result<(), Full> {
        region.pieces.iter().try_for_each(|piece| {
            let (src, guess) = (&region.batch[piece.range.clone()], piece.guess.as_ref());
            crate::interrupt::poll();
            draft.add(src.len(), |out| {
                match self.plain.encode(&mut self.coders, src, guess, model, out) {
                    true => Ok(tables.clone()),
                    false => Ok(Tables::None),
                }
            })
        })
    }
}
