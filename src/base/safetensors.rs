//! The header of a safetensors file: its length in 8 bytes, then JSON that places each tensor.

use std::ops::Range;

use json_event_parser::{JsonEvent as Event, SliceJsonParser};

/// The length field and the opening brace.
pub(super) const LEAD_LEN: usize = 9;
/// Room for about 60,000 tensors.
const MAX_JSON_LEN: u64 = 8 << 20;
const MAX_DIMENSIONS: usize = 32;

pub(super) struct Tensor {
    pub kind: Kind,
    pub name: String,
    /// Its place in the file. Never empty.
    pub bytes: Range<u64>,
}

/// What two tensors must share to be compared.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Kind {
    len: u64,
    shape: Vec<u64>,
    dtype: String,
}

impl Kind {
    /// Bytes in a number. Packed and unknown types count as bytes.
    pub fn width(&self) -> usize {
        match &*self.dtype {
            "F64" | "I64" | "U64" => 8,
            "F32" | "I32" | "U32" | "C64" => 4,
            "F16" | "BF16" | "I16" | "U16" => 2,
            _ => 1,
        }
    }
}

/// The bytes before the first tensor, if a file that starts with `lead` may be safetensors.
pub(super) fn header_len(lead: &[u8]) -> Option<usize> {
    let (len, rest) = lead.split_first_chunk()?;
    let len = u64::from_le_bytes(*len);
    (rest.first() == Some(&b'{') && (2..=MAX_JSON_LEN).contains(&len)).then(|| 8 + len as usize)
}

/// The tensors that a whole `header` lists, in the file's order, unless it is malformed.
pub(super) fn parse(header: &[u8]) -> Option<Vec<Tensor>> {
    let mut json = SliceJsonParser::new(header.get(8..)?).map_while(Result::ok);
    let mut tensors = Vec::new();
    members(&mut json, |name, json| {
        if name == "__metadata__" {
            return skip(json);
        }
        let tensor = tensor(name, header.len() as u64, json)?;
        tensors.extend((!tensor.bytes.is_empty()).then_some(tensor));
        Some(())
    })?;
    tensors.sort_by_key(|tensor| tensor.bytes.start);
    tensors.is_sorted_by(|a, b| a.bytes.end <= b.bytes.start).then_some(tensors)
}

/// JSON is read as events, so that junk is refused before it takes memory.
trait Json<'a>: Iterator<Item = Event<'a>> {}

impl<'a, I: Iterator<Item = Event<'a>>> Json<'a> for I {}

/// Reads the entry of a tensor whose offsets count from `origin`.
fn tensor<'a>(name: &str, origin: u64, json: &mut impl Json<'a>) -> Option<Tensor> {
    let (mut dtype, mut shape, mut offsets) = (None, None, None);
    members(json, |key, json| {
        match key {
            "dtype" => {
                let Event::String(text) = json.next()? else { return None };
                dtype = Some(text.into_owned());
            }
            "shape" => shape = Some(numbers(json)?),
            "data_offsets" => offsets = Some(numbers(json)?),
            _ => skip(json)?,
        }
        Some(())
    })?;
    let [begin, end] = offsets?[..] else { return None };
    let kind = Kind { len: end.checked_sub(begin)?, shape: shape?, dtype: dtype? };
    let bytes = origin.checked_add(begin)?..origin.checked_add(end)?;
    Some(Tensor { kind, name: name.to_owned(), bytes })
}

/// Reads an object. `value` gets each key, and reads what follows it.
fn members<'a, J: Json<'a>>(
    json: &mut J,
    mut value: impl FnMut(&str, &mut J) -> Option<()>,
) -> Option<()> {
    let Event::StartObject = json.next()? else { return None };
    while let Event::ObjectKey(key) = json.next()? {
        value(&key, json)?;
    }
    Some(())
}

fn numbers<'a>(json: &mut impl Json<'a>) -> Option<Vec<u64>> {
    let Event::StartArray = json.next()? else { return None };
    let mut numbers = Vec::new();
    loop {
        match json.next()? {
            Event::Number(text) if numbers.len() < MAX_DIMENSIONS => {
                numbers.push(text.parse().ok()?)
            }
            Event::EndArray => return Some(numbers),
            _ => return None,
        }
    }
}

fn skip<'a>(json: &mut impl Json<'a>) -> Option<()> {
    let mut depth = 0;
    loop {
        match json.next()? {
            Event::StartArray | Event::StartObject => depth += 1,
            Event::EndArray | Event::EndObject => depth -= 1,
            _ => {}
        }
        if depth <= 0 {
            return Some(());
        }
    }
}
