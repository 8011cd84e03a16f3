//! Payloads, and those inside them.

use super::coverage::{Feature, Inner, meet};
use super::input::{Input, require};
use super::model::{Model, TrainedModel};
use super::{adaptive, array, context, fields, matches, stream};

/// Decodes the payload of a chunk, which must be all of `bytes`.
pub fn whole(bytes: &[u8], n: usize, model: Option<&Model>) -> Option<Vec<u8>> {
    let mut input = Input::new(bytes);
    let decoded = Nesting::new(n, model).payload(&mut input, n)?;
    input.is_empty().then_some(decoded)
}

pub fn block(bytes: &[u8], n: usize, trained: Option<&TrainedModel>) -> Option<Vec<u8>> {
    let (mut input, mut nesting) = (Input::new(bytes), Nesting::new(n, trained.map(|t| &t.model)));
    let decoded = nesting.payload(&mut input, n)?;
    if nesting.uses_model && (trained?.model.parts.is_some() || !input.is_empty()) {
        meet(Feature::BlockCheck);
        require(input.byte()? == trained?.check(&bytes[..bytes.len() - 1]))?;
    }
    input.is_empty().then_some(decoded)
}

pub struct Nesting<'a> {
    model: Option<&'a Model>,
    uses_model: bool,
    depth: usize,
    room: usize,
}

impl<'a> Nesting<'a> {
    /// For the payload of a chunk or block of `n` bytes.
    pub fn new(n: usize, model: Option<&'a Model>) -> Self {
        Self { model, uses_model: false, depth: 0, room: 8 * n + 65536 }
    }

    /// A side payload of `m` bytes.
    pub fn side(&mut self, input: &mut Input, m: usize) -> Option<Vec<u8>> {
        require(m <= 1 << 24)?;
        self.room = self.room.checked_sub(m)?;
        if m == 0 { Some(Vec::new()) } else { self.inner(input, m) }
    }

    fn inner(&mut self, input: &mut Input, n: usize) -> Option<Vec<u8>> {
        self.depth += 1;
        require(self.depth <= 6)?;
        let decoded = self.payload(input, n)?;
        self.depth -= 1;
        Some(decoded)
    }

    fn payload(&mut self, input: &mut Input, n: usize) -> Option<Vec<u8>> {
        let first = *input.rest().first()?;
        if !(5..=7).contains(&(first & 15)) {
            return stream::decode(input, n, 0);
        }
        self.uses_model |= [6, 0x86, 0x96].contains(&first);
        match input.byte()? {
            5 => array::decode(input, n),
            6 => context::chunk(input, n, self.model?),
            7 | 0x17 => adaptive::decode(input, n, first == 0x17),
            0x16 => matches::groups(input, n, None),
            0x26 => {
                meet(Feature::LongMatches);
                let m = input.varint_at_most(n).filter(|&m| m > 0)?;
                let len = input.length_field(n)?;
                let mut inner = Input::new(input.bytes(len)?);
                let method = Inner::of(*inner.rest().first()?);
                let literals = self.side(&mut inner, m)?;
                require(inner.is_empty())?;
                meet(Feature::LongMatchesAround(method));
                matches::groups(input, n, Some(&literals))
            }
            0x36 => {
                let method = Inner::of(*input.rest().first()?);
                let mut decoded = self.inner(input, n)?;
                meet(Feature::CallsAround(method));
                matches::make_calls_relative(&mut decoded);
                Some(decoded)
            }
            0x46 => {
                let len = input.varint_at_most(n)?;
                let model = Model::unpack(&mut Input::new(input.bytes(len)?))?;
                require(model.states() <= n / 16 + 1)?;
                meet(Feature::OwnModel);
                context::chunk(input, n, &model)
            }
            0x56 => {
                let s = input.varint_at_most(n)?;
                let shared = if s == 0 { Vec::new() } else { self.inner(input, s)? };
                let (mut shared, mut decoded) = (Input::new(&shared), Vec::new());
                while let left @ 1.. = n - decoded.len() {
                    let field = input.varint_at_most(2 * left + 1)?;
                    let m = Some(field / 2).filter(|&m| m >= 1024 || m == left)?;
                    match field % 2 {
                        0 => decoded.extend(self.inner(input, m)?),
                        _ => decoded.extend(shared.bytes(m)?),
                    }
                }
                meet(Feature::Parts);
                shared.is_empty().then_some(decoded)
            }
            0x66 => fields::decode(self, input, n),
            0x86 => self.model?.parts.as_ref()?.dictionary.sections(input, n),
            0x96 => {
                meet(Feature::Phrases);
                let (parts, len) = (self.model?.parts.as_ref()?, input.length_field(n)?);
                parts.phrases.record(input.bytes(len)?, parts).filter(|text| text.len() == n)
            }
            _ => None,
        }
    }
}
