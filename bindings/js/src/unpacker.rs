//! The decompressing module.

use std::io::{self, Write};

use ranza::{Base, DecodeOptions, Decompressor};
use wasm_bindgen::prelude::*;

use crate::RanzaError;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(typescript_type = "Uint8Array<ArrayBuffer>")]
    pub type Uint8Array;

    #[wasm_bindgen(constructor)]
    fn new(len: usize) -> Uint8Array;

    #[wasm_bindgen(method)]
    fn set(this: &Uint8Array, bytes: &[u8], at: usize);
}

/// Copies each chunk to JavaScript while it is in the cache, so the module never holds them all.
struct Output {
    size: usize,
    filled: usize,
    /// Made only when a chunk has passed its checksum, and `size` the limit.
    array: Option<Uint8Array>,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.array.get_or_insert_with(|| Uint8Array::new(self.size)).set(bytes, self.filled);
        self.filled += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A decompressor that keeps its buffers between calls.
#[wasm_bindgen]
pub struct Unpacker(Decompressor);

#[wasm_bindgen]
impl Unpacker {
    #[wasm_bindgen(constructor)]
    pub fn new(max_size: u32, base: Option<Vec<u8>>) -> Result<Unpacker, RanzaError> {
        // No window holds more than is decoded, so none is too large.
        let options = DecodeOptions::new().max_decoded_size(max_size.into()).long(u32::MAX);
        let options = base.map(Base::new).into_iter().fold(options, DecodeOptions::base);
        Ok(Self(Decompressor::new(&options)?))
    }

    pub fn run(&mut self, frames: &[u8]) -> Result<Uint8Array, RanzaError> {
        let size = ranza::decoded_size(frames)? as usize;
        let mut output = Output { size, filled: 0, array: None };
        self.0.decompress_to_writer(frames, &mut output, drop)?;
        Ok(output.array.unwrap_or_else(|| Uint8Array::new(0)))
    }
}
