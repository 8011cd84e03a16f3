//! What each level allows, and what it will pay for a smaller output.

use super::Method;
use crate::context::Budget;
use crate::matches::Effort;
use crate::{Array, Level, Model};

/// Only matches and the adaptive coder gain from longer chunks. The other methods write chunks of
/// this length, which stay in the cache and decode on more threads.
pub(crate) const PIECE_LEN: usize = 1 << 20;

/// The caller's options, as far as they bear on the choice.
#[derive(Clone)]
pub(crate) struct Recipe {
    pub level: Level,
    pub method: Method,
    pub array: Array,
    /// A model that the decoder has, or will get by other means. With one, none is trained.
    pub model: Option<Model>,
    pub may_train: bool,
    pub chunk_size: usize,
    /// For one training.
    pub threads: usize,
    pub explains: bool,
}

/// The shares of the size by matches that tables must keep under, if the lazy parse is to be skipped.
pub(super) struct Lead {
    pub over_glimpse: f32,
    pub over_fast_parse: f32,
}

impl Lead {
    /// For a text of `len` bytes, with the length of the glimpse to take of it.
    pub fn needed(len: usize) -> (usize, Self) {
        const GLIMPSE: usize = 128 << 10;
        if len / 4 >= GLIMPSE {
            return (GLIMPSE, Self { over_glimpse: 0.82, over_fast_parse: 0.8 });
        }
        // A short glimpse flatters matches, and on a short text a lazy parse gains less.
        (len / 4, Self { over_glimpse: 0.95, over_fast_parse: 0.87 })
    }
}

impl Recipe {
    /// A recipe for payloads that stand alone.
    pub fn new(level: Level, method: Method, array: Array) -> Self {
        let (model, may_train, chunk_size) = (None, false, usize::MAX);
        Self { level, method, array, model, may_train, chunk_size, threads: 1, explains: false }
    }

    /// Matches lose 4 to 6% in chunks of 1 MiB, and under 1% from 4 MiB on. Each size is a multiple
    /// of those before it, so that no level cuts where a lower one does not.
    pub fn default_chunk_size(level: Level) -> usize {
        match level.get() {
            1 => PIECE_LEN,
            2 | 3 => 4 << 20,
            4 => 8 << 20,
            _ => 16 << 20,
        }
    }

    /// The longest chunk of the methods that gain nothing from long ones.
    pub fn piece_len(&self) -> usize {
        self.chunk_size.min(PIECE_LEN)
    }

    /// Chunks that are smaller than the level's still share a model.
    pub fn batch_len(&self) -> usize {
        let shared = Self::default_chunk_size(self.level).min(self.chunk_size.saturating_mul(1024));
        if self.trains() && self.level < Level::BEST {
            shared.max(self.chunk_size)
        } else {
            self.chunk_size
        }
    }

    /// Whether order 0, arrays and a given model are all that there is to choose from.
    pub fn is_plain(&self) -> bool {
        self.effort().is_none() && !self.trains() && !self.adapts()
    }

    pub fn trains(&self) -> bool {
        let first = match self.method {
            Method::Auto => 4,
            Method::Tables => 2,
            Method::Matches => return false,
        };
        self.may_train && self.model.is_none() && self.level.get() >= first
    }

    pub(super) fn adapts(&self) -> bool {
        self.level == Level::BEST && self.method != Method::Matches
    }

    /// The most that a parser may do.
    pub fn effort(&self) -> Option<Effort> {
        Some(match (self.method, self.level.get()) {
            (Method::Tables, _) | (Method::Auto, 1) => return None,
            (_, ..=2) => Effort::Fastest,
            (_, 3) => Effort::Fast,
            (_, 4) => Effort::Lazy,
            (_, 5 | 6) => Effort::Lazier,
            (_, 7) => Effort::Optimal,
            _ => Effort::Deepest,
        })
    }

    /// On short input either fast parser may win by luck, so levels 2 and 3 use the same one.
    pub(super) fn effort_for(&self, len: usize) -> Option<Effort> {
        // The default has to keep up with gzip on a small file, where a lazy parse gains little.
        let most = if self.is_hurried() && len <= 6 << 10 { Effort::Fast } else { Effort::Deepest };
        self.effort().map(|effort| effort.clamp(Self::least_effort(len), most))
    }

    pub(super) fn least_effort(len: usize) -> Effort {
        if len <= 128 << 10 { Effort::Fast } else { Effort::Fastest }
    }

    /// The longest input on which the lower levels' parsers run as well.
    pub(super) fn affords_every_parser(&self) -> usize {
        match self.level.get() {
            ..=3 => 0,
            4 => 128 << 10,
            _ => 1 << 20,
        }
    }

    /// How many forms of context tables may be trained for real.
    pub(super) fn affords_trainings(&self, len: usize) -> usize {
        if self.level > Level::DEFAULT && len <= 2 << 20 { usize::MAX } else { 1 }
    }

    /// Whether tables that promise enough against a lazy parse of `len` bytes are trained even when
    /// their probe loses to a later method. A probe of little data can be a third too high, and a
    /// lower level, which lacks that method, would train them.
    pub(super) fn distrusts_probe(&self, len: usize) -> bool {
        self.level > Level::DEFAULT && len <= 128 << 10
    }

    /// Whether tables have to be worth their time as well as their bytes.
    pub(super) fn is_hurried(&self) -> bool {
        self.level <= Level::DEFAULT && self.method == Method::Auto
    }

    /// For training on `len` bytes. Choosing contexts from all of a short input would make the
    /// default slower than gzip.
    pub(super) fn budget(&self, len: usize) -> Budget {
        let budget = Budget::of_level(self.level.get());
        let most = if self.is_hurried() { (len / 3).max(64 << 10) } else { usize::MAX };
        Budget { tree_bytes: budget.tree_bytes.min(most), ..budget }
    }

    /// Whether a region of `len` bytes is worth a probe. Under 2 KiB no model repays its bytes.
    pub(super) fn trains_on(&self, len: usize, batch_len: usize) -> bool {
        self.trains()
            && len >= if self.is_hurried() { (16 << 10).max(batch_len / 6) } else { 2 << 10 }
    }

    /// Whether tables that are far ahead spare a region of `len` bytes its lazy parse.
    pub(super) fn may_skip_lazy_parse(&self, len: usize, batch_len: usize) -> bool {
        (self.affords_every_parser() + 1..=self.chunk_size).contains(&len)
            && self.is_hurried()
            && self.trains_on(len, batch_len)
    }

    /// The share of the size that context tables must save to be worth their slower decoding.
    /// Above the default it is under 1%, which keeps each level within that of all lower ones.
    pub(super) fn price_of_tables(&self) -> f32 {
        if self.is_hurried() { 0.02 } else { 0.004 }
    }

    /// The share that a forecast must save before tables are trained on what long matches leave.
    pub(super) fn price_of_training_after_matches(&self) -> f32 {
        match self.level.get() {
            ..=4 => 0.12,
            5 => 0.06,
            _ => 0.0,
        }
    }

    /// The lengths from which matches are tried as long ones.
    pub(super) fn long_lengths(&self) -> &'static [usize] {
        if self.level <= Level::DEFAULT { &[24] } else { &[14, 24, 56] }
    }
}
