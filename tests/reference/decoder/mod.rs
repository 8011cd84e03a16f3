//! A slow, plain decoder written from `docs/format.md` alone. It shares no code with the library.
//!
//! Every function returns `None` for input that the page does not allow.

mod adaptive;
mod array;
pub mod bank;
pub mod base;
mod column;
pub mod context;
pub mod coverage;
mod dictionary;
pub mod extension;
pub mod far;
mod field_numbers;
pub mod fields;
mod frame;
pub mod input;
mod matcher;
mod matches;
mod mixer;
pub mod model;
mod node;
pub mod parity;
pub mod payload;
mod phrases;
mod range;
pub mod rans;
pub mod reed_solomon;
mod stream;

use input::{Input, require};
use model::TrainedModel;

/// Decodes one frame, or several in a row.
pub fn frames(bytes: &[u8], model_file: Option<&[u8]>) -> Option<Vec<u8>> {
    frames_against(bytes, model_file, None)
}

/// Decodes frames that may need a base.
pub fn frames_against(
    bytes: &[u8],
    model_file: Option<&[u8]>,
    base: Option<&[u8]>,
) -> Option<Vec<u8>> {
    let trained = read_if_given(model_file)?;
    let mut input = Input::new(bytes);
    let mut decoded = frame::decode(&mut input, trained.as_ref(), base)?;
    while !input.is_empty() {
        decoded.extend(frame::decode(&mut input, trained.as_ref(), base)?);
    }
    Some(decoded)
}

/// Decodes a block of `len` bytes.
pub fn block(bytes: &[u8], len: usize, model_file: Option<&[u8]>) -> Option<Vec<u8>> {
    let trained = read_if_given(model_file)?;
    require(len <= 1 << 24)?;
    if len == 0 {
        return bytes.is_empty().then(Vec::new);
    }
    payload::block(bytes, len, trained.as_ref())
}

/// Decodes a record that was coded alone with a trained model.
pub fn record(bytes: &[u8], model_file: &[u8]) -> Option<Vec<u8>> {
    context::record(bytes, &TrainedModel::read(model_file)?)
}

fn read_if_given(model_file: Option<&[u8]>) -> Option<Option<TrainedModel>> {
    match model_file {
        Some(file) => TrainedModel::read(file).map(Some),
        None => Some(None),
    }
}
