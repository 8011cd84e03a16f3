//! The caller's options, as far as they bear on the choice.

use super::Method;
use super::levels::{Prices, Row};
use super::plan::{Plan, Plans};
use crate::context::Budget;
use crate::{Array, Level, Model, far};

/// Only repeats and the adaptive coder gain from longer chunks. The other methods write chunks of
/// this length, which stay in the cache and decode on more threads.
pub(crate) const PIECE_LEN: usize = 1 << 20;

#[derive(Clone)]
pub(crate) struct Recipe {
    pub(super) row: Row,
    pub array: Array,
    /// A model that the decoder has, or will get by other means.
    pub model: Option<Model>,
    pub chunk_size: usize,
    /// For one training, or one optimal parse.
    pub threads: usize,
    pub explains: bool,
    /// Whether the frame has a base or a window.
    pub is_far: bool,
    method: Method,
}

impl Recipe {
    pub fn new(level: Level, method: Method, array: Array) -> Self {
        let mut row = Row::of(level);
        match method {
            Method::Auto => {}
            Method::Matches => {
                let slow = Plans::TABLES.union(Plans::MORE_TABLES).with(Plan::Adaptive);
                row.plans = row.plans.union(Plans::REPEATS).minus(slow).without(Plan::Fields);
            }
            Method::Tables | Method::Fields if row.plans == Plans::PLAIN => {}
            Method::Fields => {
                (row.plans, row.favours_fields) = (row.plans.with(Plan::Fields), true);
                row.fields.least_part = usize::MAX;
            }
            Method::Tables => {
                let kept = Plans::PLAIN.with(Plan::Parts).with(Plan::Adaptive);
                row.plans = row.plans.among(kept).with(Plan::Training);
                row.training_part = 1;
                row.prices = Prices {
                    decoding: row.prices.decoding.min(Prices::NOMINAL.decoding),
                    ..Prices::NOMINAL
                };
            }
        }
        let (chunk_size, explains, is_far) = (row.chunk_size, false, false);
        Self { row, array, model: None, chunk_size, threads: 1, explains, is_far, method }
    }

    /// What the chooser may use. Matches are asked for by name for their speed, so a model with a
    /// dictionary then gives only that.
    pub(super) fn plans(&self) -> Plans {
        let has_dictionary = self.model.as_ref().is_some_and(|model| model.parts().is_some());
        match self.method {
            Method::Matches if has_dictionary => self.row.plans.minus(Plans::MODELLED),
            _ => self.row.plans,
        }
    }

    pub fn default_chunk_size(level: Level) -> usize {
        Row::of(level).chunk_size
    }

    /// Whether a window is two batches, which are made about equal where the input ends.
    pub fn evens_out(&self) -> bool {
        self.row.evens_out && self.chunk_size == self.row.chunk_size
    }

    /// The longest chunk of the methods that gain nothing from long ones.
    pub fn piece_len(&self) -> usize {
        self.chunk_size.min(PIECE_LEN)
    }

    /// The input that one call of the chooser takes. Chunks that are smaller than the level's still
    /// share a model, unless each is slow enough to be work for a thread.
    pub fn batch_len(&self) -> usize {
        let shares = self.trains() && !self.row.plans.has(Plan::Adaptive);
        let most = if shares { self.chunk_size.saturating_mul(1024) } else { 0 };
        self.row.chunk_size.min(most).max(self.chunk_size)
    }

    /// Whether coding takes about as long as the first touch of the memory that it needs.
    pub fn is_plain(&self) -> bool {
        self.row.plans == Plans::PLAIN
    }

    pub fn far_effort(&self) -> far::Effort {
        self.row.far
    }

    pub fn finds_matches(&self) -> bool {
        self.row.plans.has(Plan::Matches)
    }

    pub fn trains(&self) -> bool {
        self.row.plans.has(Plan::Training)
    }

    /// For a model that will code `len` bytes.
    pub(super) fn budget(&self, len: usize) -> Budget {
        let Row { training, training_part, .. } = self.row;
        let tree_bytes = training.tree_bytes.min((len / training_part).max(64 << 10));
        Budget { tree_bytes, ..training }
    }
}
