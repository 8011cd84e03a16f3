//! The compressing module.

use ranza::{Compressor, Level, Options};
use wasm_bindgen::prelude::*;

use crate::RanzaError;

/// A compressor that keeps its buffers between calls.
#[wasm_bindgen]
pub struct Packer(Compressor);

#[wasm_bindgen]
impl Packer {
    #[wasm_bindgen(constructor)]
    pub fn new(
        level: Option<i32>,
        method: Option<String>,
        array: Option<String>,
    ) -> Result<Packer, RanzaError> {
        let mut options = Options::new();
        if let Some(level) = level {
            options = options.level(Level::new(level)?);
        }
        if let Some(method) = method {
            options = options.method(method.parse()?);
        }
        if let Some(array) = array {
            options = options.array(array.parse()?);
        }
        Ok(Self(Compressor::new(&options)?))
    }

    pub fn run(&mut self, data: &[u8]) -> Result<Vec<u8>, RanzaError> {
        Ok(self.0.compress(data)?)
    }
}
