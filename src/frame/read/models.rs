//! The models that a frame's chunks can name.

use crate::frame::record::Kind;
use crate::frame::record::MODEL_SLOTS;
use crate::{Error, Model, Result};

#[derive(Default)]
pub(in crate::frame) struct Models {
    /// The caller's trained model, once the frame has asked for it.
    pub trained: Option<Model>,
    slots: [Option<Model>; MODEL_SLOTS],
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
        *slot = None;
        *slot = Some(Model::from_packed(packed).map_err(Error::within_record)?);
        Ok(())
    }

    pub fn for_chunk(&self, kind: Kind) -> Result<Option<Model>> {
        let model = match kind.slot() {
            Some(slot) => &self.slots[slot],
            None if kind == Kind::TRAINED_CHUNK => &self.trained,
            None => return Ok(None),
        };
        model.clone().map(Some).ok_or(Error::Corrupt("a chunk names a model that is not there"))
    }
}
