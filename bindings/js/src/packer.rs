//! The compressing module.

use ranza::{Compressor, Flush, Halt, Level, Model, Options, StepEncoder};
use wasm_bindgen::prelude::*;

use crate::RanzaError;
use crate::pending::Pending;

fn options(
    level: Option<i32>,
    method: Option<String>,
    array: Option<String>,
    model: Option<Vec<u8>>,
) -> ranza::Result<Options> {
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
    if let Some(model) = model {
        options = options.model(Model::from_bytes(&model)?);
    }
    Ok(options)
}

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
        model: Option<Vec<u8>>,
    ) -> Result<Packer, RanzaError> {
        Ok(Self(Compressor::new(&options(level, method, array, model)?)?))
    }

    pub fn run(&mut self, data: &[u8]) -> Result<Vec<u8>, RanzaError> {
        Ok(self.0.compress(data)?)
    }
}

#[wasm_bindgen]
pub struct RecordPacker(Model);

#[wasm_bindgen]
impl RecordPacker {
    #[wasm_bindgen(constructor)]
    pub fn new(model: &[u8]) -> Result<RecordPacker, RanzaError> {
        Ok(Self(Model::from_bytes(model)?))
    }

    pub fn run(&self, record: &[u8]) -> Vec<u8> {
        self.0.compress_record(record)
    }
}

#[wasm_bindgen]
pub struct StreamPacker {
    step: StepEncoder,
    pending: Pending,
    /// `None` once the frame is complete.
    flush: Option<Flush>,
}

#[wasm_bindgen]
impl StreamPacker {
    #[wasm_bindgen(constructor)]
    pub fn new(
        flushes: bool,
        level: Option<i32>,
        method: Option<String>,
        array: Option<String>,
        model: Option<Vec<u8>>,
    ) -> Result<StreamPacker, RanzaError> {
        let step = StepEncoder::new(&options(level, method, array, model)?)?;
        let flush = Some(if flushes { Flush::Pause } else { Flush::None });
        Ok(Self { step, pending: Pending::default(), flush })
    }

    pub fn push(&mut self, input: Vec<u8>) {
        self.pending = Pending::new(input);
    }

    pub fn end(&mut self) {
        self.flush = Some(Flush::End);
    }

    /// The next bytes, or none until there is more input.
    pub fn pull(&mut self) -> Result<Vec<u8>, RanzaError> {
        let Some(flush) = self.flush else { return Ok(Vec::new()) };
        let (bytes, halt) =
            self.pending.step(|input, output| self.step.encode(input, output, flush))?;
        self.flush.take_if(|_| halt == Halt::FrameEnd);
        Ok(bytes)
    }
}
