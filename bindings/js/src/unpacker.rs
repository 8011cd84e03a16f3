//! The decompressing module.

use std::io::{self, Write};

use ranza::{Base, DecodeOptions, Decompressor, Error, Halt, Model, StepDecoder};
use wasm_bindgen::prelude::*;

use crate::RanzaError;
use crate::pending::Pending;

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

fn options(
    max_size: f64,
    base: Option<Vec<u8>>,
    model: Option<Vec<u8>>,
) -> ranza::Result<DecodeOptions> {
    let options = DecodeOptions::new().max_decoded_size(max_size as u64);
    let options = base.map(Base::new).into_iter().fold(options, DecodeOptions::base);
    let model = model.as_deref().map(Model::from_bytes).transpose()?;
    Ok(model.into_iter().fold(options, DecodeOptions::model))
}

/// A decompressor that keeps its buffers between calls.
#[wasm_bindgen]
pub struct Unpacker(Decompressor);

#[wasm_bindgen]
impl Unpacker {
    #[wasm_bindgen(constructor)]
    pub fn new(
        max_size: f64,
        base: Option<Vec<u8>>,
        model: Option<Vec<u8>>,
    ) -> Result<Unpacker, RanzaError> {
        // No window holds more than is decoded, so none is too large.
        Ok(Self(Decompressor::new(&options(max_size, base, model)?.long(u32::MAX))?))
    }

    pub fn run(&mut self, frames: &[u8]) -> Result<Uint8Array, RanzaError> {
        let size = ranza::decoded_size(frames)? as usize;
        let mut output = Output { size, filled: 0, array: None };
        self.0.decompress_to_writer(frames, &mut output, drop)?;
        Ok(output.array.unwrap_or_else(|| Uint8Array::new(0)))
    }
}

#[wasm_bindgen]
pub struct RecordUnpacker(Model, usize);

#[wasm_bindgen]
impl RecordUnpacker {
    #[wasm_bindgen(constructor)]
    pub fn new(max_size: usize, model: &[u8]) -> Result<RecordUnpacker, RanzaError> {
        Ok(Self(Model::from_bytes(model)?, max_size))
    }

    pub fn run(&self, record: &[u8]) -> Result<Vec<u8>, RanzaError> {
        Ok(self.0.decompress_record(record, self.1)?)
    }
}

#[wasm_bindgen]
pub struct StreamUnpacker(StepDecoder, Pending);

#[wasm_bindgen]
impl StreamUnpacker {
    #[wasm_bindgen(constructor)]
    pub fn new(
        max_size: f64,
        base: Option<Vec<u8>>,
        model: Option<Vec<u8>>,
    ) -> Result<StreamUnpacker, RanzaError> {
        Ok(Self(StepDecoder::new(&options(max_size, base, model)?)?, Pending::default()))
    }

    pub fn push(&mut self, input: Vec<u8>) {
        self.1 = Pending::new(input);
    }

    pub fn end(&self) -> Result<(), RanzaError> {
        if self.0.is_complete() { Ok(()) } else { Err(Error::Truncated.into()) }
    }

    /// The next bytes, or none until there is more input.
    pub fn pull(&mut self) -> Result<Vec<u8>, RanzaError> {
        loop {
            let (bytes, halt) = self.1.step(|input, output| self.0.decode(input, output))?;
            if !bytes.is_empty() || halt == Halt::NeedsInput {
                return Ok(bytes);
            }
        }
    }
}
