//! What is known about a node's bytes. Each fact is found when an offer first needs it, and once.

use std::ops::Range;

use super::choose::Node;
use super::plan::{Plan, Plans};
use super::recipe::PIECE_LEN;
use super::survey::{Stretch, has_pairs, survey};
use super::ways::LONG_LENGTHS;
use crate::array::{self, Guess};
use crate::fields::Records;
use crate::matches::{LongMatches, Repeats};
use crate::nest::Offer;
use crate::{Array, memory};

#[derive(Default)]
pub(super) struct Facts {
    /// Whether nothing will be coded, so that a guess cannot stand in for a look.
    pub is_for_estimate: bool,
    /// For each plan that has been coded, the size that it took.
    pub coded: [Option<usize>; Plan::ALL.len()],
    /// Empty until the survey.
    pub stretches: Vec<Stretch>,
    guesses: Vec<(Range<usize>, Array, Option<Guess>)>,
    has_pairs: Option<bool>,
    pub repeats: Repeats,
    knows_repeats: bool,
    /// For each stretch, what matches should take and take at best, once that has been looked into.
    pub by_matches: Vec<[usize; 2]>,
    /// Whether some numbers or noise hold repeats, which a parser would hurry past.
    pub has_hidden_repeats: bool,
    /// The longer ones among the matches that have been coded.
    pub long: LongMatches,
    pub records: Option<Option<Records>>,
    pub by_tables: Option<usize>,
    pub by_training: Option<usize>,
    /// For each of [`LONG_LENGTHS`], the offer and the plan for what those matches leave.
    pub by_long_matches: [Option<Option<(Offer, Plan)>>; LONG_LENGTHS.len()],
    pub calls_repeat: Option<bool>,
    /// From a base, and from earlier chunks.
    pub by_far: [Option<Option<Offer>>; 2],
}

impl Facts {
    /// Keeps only the memory.
    pub fn forget(&mut self) {
        self.stretches.clear();
        self.guesses.clear();
        self.by_matches.clear();
        self.long.clear();
        self.records = None;
        self.has_hidden_repeats = false;
        self.by_far = Default::default();
        (self.is_for_estimate, self.coded, self.has_pairs, self.knows_repeats) = Default::default();
        (self.by_tables, self.by_training, self.by_long_matches, self.calls_repeat) =
            Default::default();
    }

    /// Passes on what is known of `piece` to the node that codes it.
    pub fn share(&self, piece: Range<usize>, with: &mut Self) {
        let moved = |range: &Range<usize>| range.start - piece.start..range.end - piece.start;
        let within = |range: &Range<usize>| piece.start <= range.start && range.end <= piece.end;
        for stretch in self.stretches.iter().filter(|stretch| within(&stretch.range)) {
            with.stretches.push(Stretch { range: moved(&stretch.range), ..*stretch });
        }
        if with.stretches.iter().map(|stretch| stretch.range.len()).sum::<usize>() != piece.len() {
            with.stretches.clear();
        }
        for (range, array, guess) in self.guesses.iter().filter(|known| within(&known.0)) {
            with.guesses.push((moved(range), *array, *guess));
        }
    }
}

impl Node<'_> {
    /// Whether there is more to choose from than order 0. If not, no offer is needed.
    pub(super) fn has_choice(&mut self) -> bool {
        let plain = Plans::PLAIN.minus(Plans::MODELLED);
        (self.open.minus(plain).iter())
            .any(|plan| !Plans::MODELLED.has(plan) || self.scope.model.is_some())
            || self.is_pieced()
            || self.guess(0..self.src.len()).is_some()
    }

    /// Whether the bytes are a batch of several chunks.
    pub(super) fn has_chunks(&self) -> bool {
        self.scope.place.is_some() && self.src.len() > self.scope.recipe.chunk_size
    }

    pub(super) fn piece_len(&self) -> usize {
        if self.scope.place.is_some() { self.scope.recipe.piece_len() } else { PIECE_LEN }
    }

    /// Whether the plain plans take the bytes piece by piece. A run of one byte is better off whole.
    pub(super) fn is_pieced(&mut self) -> bool {
        let gains = self.scope.place.is_some() || self.scope.array != Array::OFF;
        self.src.len() > self.piece_len()
            && self.scope.plans.has(Plan::Pieces)
            && (self.has_chunks() || (gains && self.order0(0..self.src.len()) > 0))
    }

    pub(super) fn stretches(&mut self) -> &[Stretch] {
        let stretches = &mut self.desk.facts.stretches;
        if stretches.is_empty() {
            survey(self.shop.engine, self.src, stretches);
        }
        stretches
    }

    /// About what the stretches that start in `range` take at order 0.
    pub(super) fn order0(&mut self, range: Range<usize>) -> usize {
        let within = self.stretches().iter().filter(|stretch| range.contains(&stretch.range.start));
        within.map(|stretch| stretch.order0).sum()
    }

    /// How to code `range` as numbers, if that beats order 0.
    pub(super) fn guess(&mut self, range: Range<usize>) -> Option<&Guess> {
        self.guess_by(range, self.scope.array)
    }

    /// The same, as the bytes alone suggest it. A wrong element must not mislead the other offers.
    pub(super) fn numbers(&mut self, range: Range<usize>) -> Option<&Guess> {
        let is_swayed = self.guess(range.clone()).is_some_and(|it| it.is_swayed && !it.is_dictated);
        self.guess_by(range, if is_swayed { Array::AUTO } else { self.scope.array })
    }

    fn guess_by(&mut self, range: Range<usize>, hint: Array) -> Option<&Guess> {
        if hint == Array::OFF {
            return None;
        }
        let guesses = &mut self.desk.facts.guesses;
        let known = guesses.iter().position(|known| known.0 == range && known.1 == hint);
        let at = known.unwrap_or_else(|| {
            let guess = array::detect(self.shop.engine, &self.src[range.clone()], hint);
            memory::push(guesses, (range, hint, guess));
            guesses.len() - 1
        });
        guesses[at].2.as_ref()
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.desk.facts.guesses.iter().any(|known| known.2.is_some_and(|guess| !guess.is_swayed))
    }

    pub(super) fn has_pairs(&mut self) -> bool {
        *self.desk.facts.has_pairs.get_or_insert_with(|| has_pairs(self.src))
    }

    pub(super) fn repeats(&mut self) -> &Repeats {
        if !std::mem::replace(&mut self.desk.facts.knows_repeats, true) {
            let density = self.order0(0..self.src.len()) as f32 / self.src.len() as f32;
            let parser = self.scope.recipe.row.parsers[0];
            self.desk.facts.repeats.find(self.shop.engine, self.src, density, parser);
        }
        &self.desk.facts.repeats
    }
}
