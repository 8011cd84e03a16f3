//! The models that a frame's chunks can name.

use crate::frame::record::Kind;
use crate::frame::record::MODEL_SLOTS;
use crate::{Error, Model, Result};

/// Beyond this weight no model is added while chunks are on their way. With one more, of up to
/// 64 MB, and what the allocator keeps for each thread, that is about what full slots take.
const CROWDED: usize = 150_000_000;

#[derive(Default)]
pub(in crate::frame) struct Models {
    /// The caller's trained model, once the frame has asked for it.
    pub trained: Option<Model>,
    slots: [Option<Model>; MODEL_SLOTS],
    /// Those that have left their slots while chunks on other threads still need them.
    retired: Vec<Model>,
}

impl Models {
    /// Takes up the model that a fingerprint record names, which must be the one `given`.
    pub fn require(&mut self, expected: u64, given: Option<&Model>) -> Result<()> {
        let model = given.ok_or(Error::MissingModel { expected })?;
        if model.fingerprint() != expected {
            return Err(Error::WrongModel { expected, found: model.fingerprint() });
        }
        self.trained = Some(model.clone());
        Ok(())
    }

    /// Loads the content of a model record into its slot.
    pub fn load(&mut self, content: &[u8]) -> Result<()> {
        let (&slot, packed) = content.split_first().ok_or(Error::Corrupt("an empty model"))?;
        let slot = self.slots.get_mut(usize::from(slot));
        let slot = slot.ok_or(Error::Corrupt("a model's slot is out of range"))?;
        // The old model goes first, so that both are never in memory.
        self.retired.extend(slot.take());
        self.retired.retain(Model::is_shared);
        *slot = Some(Model::from_packed(packed).map_err(Error::within_record)?);
        Ok(())
    }

    /// Forgets the models of a frame that has ended.
    pub fn clear(&mut self) {
        self.trained = None;
        self.retired
            .extend(self.slots.iter_mut().filter_map(Option::take).filter(Model::is_shared));
    }

    /// Whether another model must wait for earlier chunks.
    pub fn is_crowded(&mut self) -> bool {
        self.retired.retain(Model::is_shared);
        let held = self.slots.iter().flatten().chain(&self.retired);
        held.map(Model::weight).sum::<usize>() > CROWDED
    }

    pub fn for_chunk(&self, kind: Kind) -> Result<Option<Model>> {
        let model = match kind.slot() {
            Some(slot) => &self.slots[slot],
            None if kind.closed() == Kind::TRAINED_CHUNK => &self.trained,
            None => return Ok(None),
        };
        model.clone().map(Some).ok_or(Error::Corrupt("a chunk names a model that is not there"))
    }
}
