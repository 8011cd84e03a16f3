//! A model for a stream that is flushed so often that no batch could repay one alone.

use super::recipe::Recipe;
use crate::Model;
use crate::context::probe;
use crate::memory;

/// A longer batch is left to train a model of its own.
const LONGEST_BATCH: usize = 256 << 10;
/// Training is considered each time the stream has doubled, and at least this often.
const LONGEST_PERIOD: usize = 1 << 20;
/// The first period, and one part in how many a model must promise to save. Matches need time to
/// show what they can do, decode faster, and lose their past when a model comes.
const ALONE: (usize, usize) = (8 << 10, 16);
const BESIDE_MATCHES: (usize, usize) = (64 << 10, 4);
/// About what a frame spends on a flush besides the payload.
const FLUSH_OVERHEAD: usize = 8;

#[derive(Default)]
pub(crate) struct History {
    /// The batches of this period, and the frame's length when it began.
    recent: Vec<u8>,
    batches: usize,
    began_at: u64,
    /// Bytes in earlier periods.
    earlier: usize,
    model: Option<Model>,
}

impl History {
    pub fn is_empty(&self) -> bool {
        self.batches == 0
    }

    /// Takes note of a flushed `batch`, and returns the model to offer it. `position` gives the
    /// frame's length before the batch. It may have to wait, so it is called only between periods.
    pub fn model_for(
        &mut self,
        batch: &[u8],
        recipe: &Recipe,
        mut position: impl FnMut() -> u64,
    ) -> Option<Model> {
        if batch.len() > LONGEST_BATCH {
            *self = Self::default();
            return None;
        }
        let (first, margin) = if recipe.finds_matches() { BESIDE_MATCHES } else { ALONE };
        if self.recent.len() >= self.earlier.clamp(first, LONGEST_PERIOD) {
            let budget = recipe.budget(usize::MAX);
            let forecast = probe(&self.recent, budget) + FLUSH_OVERHEAD * self.batches;
            if ((forecast + forecast / margin) as u64) < position() - self.began_at {
                self.model = Model::fit(&self.recent, budget, recipe.threads).ok();
            }
            (self.earlier, self.batches) = (self.earlier.saturating_add(self.recent.len()), 0);
            self.recent.clear();
        }
        if self.batches == 0 {
            self.began_at = position();
        }
        memory::extend(&mut self.recent, batch);
        self.batches += 1;
        self.model.clone()
    }
}
