//! Training a model to keep, on any amount of data.

use std::{fmt, io::Read};

use super::Model;
use super::automaton::MAX_STATES;
use super::parts::Parts;
use super::train::sample::{PIECE_LEN, Pieces, Reservoir};
use super::train::{Budget, Doubt, Lesson, MAX_SAMPLE, train};
use crate::memory;
use crate::{Error, Result};

const DEPTH: usize = 24;
/// A kept model is stored once and used often, so its own size hardly counts against it.
const REUSE: f32 = 32.0;

/// Collects a bounded sample of training data and makes a [`Model`] of it.
///
/// The model depends only on the data and the options, not on the CPU.
///
/// ```
/// let mut trainer = ranza::Trainer::new().states(500)?;
/// trainer.add(b"GET /index.html");
/// trainer.add_reader(&b"GET /about.html"[..])?;
/// assert!(trainer.train()?.states() <= 500);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone)]
pub struct Trainer {
    states: usize,
    sample: Reservoir,
    /// Whether a sample was lost for lack of memory.
    has_failed: bool,
}

impl Trainer {
    /// A trainer for at most 4,096 states.
    pub fn new() -> Self {
        Self { states: 4096, sample: Reservoir::new(MAX_SAMPLE, DEPTH), has_failed: false }
    }

    /// The most contexts to keep, from 1 to 65,536. More give smaller output and slower coding.
    pub fn states(self, states: usize) -> Result<Self> {
        if !(1..=MAX_STATES).contains(&states) {
            let why = format!("the number of states must be from 1 to {MAX_STATES}, not {states}");
            return Err(Error::InvalidArgument(why));
        }
        Ok(Self { states, ..self })
    }

    /// Adds one file or record. Adding records one by one teaches the model how they begin.
    ///
    /// If memory runs out, [`Self::train`] says so.
    pub fn add(&mut self, sample: &[u8]) {
        let add = || {
            self.sample.add(sample);
            Ok(())
        };
        self.has_failed = self.has_failed || memory::fallibly(add).is_err();
    }

    /// Adds all that `reader` holds, as [`Self::add`] would, and returns its length.
    pub fn add_reader(&mut self, mut reader: impl Read) -> Result<u64> {
        let (mut buffer, before) = (Vec::new(), self.sample.bytes_seen);
        while reader.by_ref().take(64 * PIECE_LEN as u64).read_to_end(&mut buffer)? > 0 {
            self.add(&buffer);
            buffer.clear();
        }
        Ok(self.sample.bytes_seen - before)
    }

    /// Makes the model. Without a byte of data, this is [`Error::InvalidArgument`].
    pub fn train(&self) -> Result<Model> {
        memory::fallibly(|| if self.has_failed { memory::exhausted() } else { self.learn() })
    }

    fn learn(&self) -> Result<Model> {
        let contexts = Pieces { list: self.sample.pieces(), lead: 0 };
        let budget = Budget {
            states: self.states,
            depth: DEPTH,
            tree_bytes: MAX_SAMPLE,
            table_bytes: MAX_SAMPLE,
        };
        let (plain, automaton) = train(&Lesson::reused(contexts, REUSE, Doubt::CHANCE), budget, 1)?;
        let parts = Parts::train(&self.sample, budget, REUSE)?;
        Ok(Model::with_parts(parts.body(&plain), automaton, Some(parts)))
    }
}

impl Default for Trainer {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Trainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trainer").field("states", &self.states).finish_non_exhaustive()
    }
}
