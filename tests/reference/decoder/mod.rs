//! A slow, plain decoder written from `docs/format.md` alone. It shares no code with the library.
//!
//! Every function returns `None` for input that the page does not allow.

mod adaptive;
mod array;
pub mod bank;
pub mod base;
mod column;
mod context;
pub mod coverage;
mod frame;
pub mod input;
mod matcher;
mod matches;
mod mixer;
mod model;
mod node;
pub mod parity;
mod range;
mod rans;
pub mod reed_solomon;
mod stream;

use coverage::{Feature, Inner, meet};
use input::{Input, require};
use model::{Model, TrainedModel};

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
    payload(bytes, len, trained.as_ref().map(|trained| &trained.model))
}

/// Decodes a record that was coded alone with a trained model.
pub fn record(bytes: &[u8], model_file: &[u8]) -> Option<Vec<u8>> {
    context::record(bytes, &TrainedModel::read(model_file)?.model)
}

fn read_if_given(model_file: Option<&[u8]>) -> Option<Option<TrainedModel>> {
    match model_file {
        Some(file) => TrainedModel::read(file).map(Some),
        None => Some(None),
    }
}

fn payload(bytes: &[u8], n: usize, model: Option<&Model>) -> Option<Vec<u8>> {
    let [0x36, inner @ ..] = bytes else { return unconverted_payload(bytes, n, model) };
    let mut decoded = unconverted_payload(inner, n, model)?;
    meet(Feature::CallsAround(Inner::of(inner[0])));
    matches::make_calls_relative(&mut decoded);
    Some(decoded)
}

fn unconverted_payload(bytes: &[u8], n: usize, model: Option<&Model>) -> Option<Vec<u8>> {
    let mut input = Input::new(bytes);
    let decoded = match input.byte()? {
        0x16 => matches::groups(&mut input, n, None)?,
        0x26 => {
            meet(Feature::LongMatches);
            let m = input.varint_at_most(n).filter(|&m| m > 0)?;
            let len = input.length_field(n)?;
            let inner = input.bytes(len)?;
            let literals = simple_payload(inner, m, model)?;
            meet(Feature::LongMatchesAround(Inner::of(inner[0])));
            matches::groups(&mut input, n, Some(&literals))?
        }
        _ => return simple_payload(bytes, n, model),
    };
    input.is_empty().then_some(decoded)
}

fn simple_payload(bytes: &[u8], n: usize, model: Option<&Model>) -> Option<Vec<u8>> {
    let (&first, rest) = bytes.split_first()?;
    let mut input = Input::new(if matches!(first, 5..=7 | 0x17) { rest } else { bytes });
    let decoded = match first {
        5 => array::decode(&mut input, n)?,
        6 => context::chunk(&mut input, n, model?)?,
        7 | 0x17 => adaptive::decode(&mut input, n, first == 0x17)?,
        _ => stream::decode(&mut input, n, 0)?,
    };
    require(input.is_empty())?;
    Some(decoded)
}
