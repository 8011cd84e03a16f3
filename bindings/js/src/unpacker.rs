//! The decompressing module.

use ranza::{DecodeOptions, Decompressor};
use wasm_bindgen::prelude::*;

use crate::RanzaError;

/// A decompressor that keeps its buffers between calls.
#[wasm_bindgen]
pub struct Unpacker(Decompressor);

#[wasm_bindgen]
impl Unpacker {
    #[wasm_bindgen(constructor)]
    pub fn new(max_size: u32) -> Result<Unpacker, RanzaError> {
        Ok(Self(Decompressor::new(&DecodeOptions::new().max_decoded_size(max_size.into()))?))
    }

    pub fn run(&mut self, frames: &[u8]) -> Result<Vec<u8>, RanzaError> {
        Ok(self.0.decompress(frames)?)
    }
}
