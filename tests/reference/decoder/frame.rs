//! Frames: the header, records, the index and the end record.

use std::collections::BTreeSet;

use super::coverage::{Feature, meet, meet_if};
use super::extension::{self, Extension};
use super::input::{Input, hash, require, sum};
use super::model::{Model, TrainedModel};
use super::{base, far, payload};

const MAGIC: [u8; 4] = [0x8F, 0x52, 0x4E, 0x5A];
pub const END_TAG: u8 = 0x14;

pub fn decode(
    input: &mut Input,
    supplied: Option<&TrainedModel>,
    base: Option<&[u8]>,
) -> Option<Vec<u8>> {
    let whole = input.rest().len();
    let mut frame = Frame { chunk_size: read_header(input)?, supplied, base, ..Frame::default() };
    loop {
        let position = (whole - input.rest().len()) as u64;
        if *input.rest().first()? == END_TAG {
            return frame.end(input, position);
        }
        let (kind, body) = read_record(input, position)?;
        match kind {
            1 | 2 | 7 | 8 | 16..=19 => frame.chunk(kind, body, position)?,
            12 | 13 | 20..=23 => frame.open_chunk(kind, body, position, input)?,
            _ => frame.other_record(kind, checked_content(kind, body)?, position)?,
        }
        require(frame.unlisted.len() <= 1024)?;
    }
}

/// Returns the chunk size.
fn read_header(input: &mut Input) -> Option<usize> {
    require(input.bytes(4)? == MAGIC && matches!(input.byte()?, 1..=3))?;
    let byte = input.byte()?;
    let s = byte & 15;
    require(s <= 14 && byte >> 4 == 15 - s)?;
    Some(1024 << s)
}

/// Returns the kind and the body.
pub fn read_record<'a>(input: &mut Input<'a>, position: u64) -> Option<(u8, &'a [u8])> {
    let start = input.rest();
    let tag = input.byte()?;
    let w = usize::from(tag & 3) + 1;
    let length = input.number(w)?;
    require(length <= 1 << 25)?;
    require(input.number(2)? == (hash(&start[..1 + w], 0) ^ position) % (1 << 16))?;
    Some((tag >> 2, input.bytes(length as usize)?))
}

pub fn checked_content(kind: u8, body: &[u8]) -> Option<&[u8]> {
    let mut body = Input::new(body);
    let content = body.bytes(body.rest().len().checked_sub(4)?)?;
    require(body.number(4)? == sum(content, kind.into()))?;
    Some(content)
}

#[derive(PartialEq)]
struct IndexEntry {
    kind: u8,
    position: u64,
    value: u64,
    checksum: u64,
}

#[derive(Default)]
struct Frame<'a> {
    chunk_size: usize,
    supplied: Option<&'a TrainedModel>,
    base: Option<&'a [u8]>,
    trained: Option<&'a Model>,
    slots: [Option<Model>; 4],
    unlisted: Vec<IndexEntry>,
    last_index: u64,
    chunks: usize,
    decoded: Vec<u8>,
    window: Option<u64>,
    /// The offsets of the bytes that are not fresh.
    copied: BTreeSet<u64>,
}

impl Frame<'_> {
    fn chunk(&mut self, kind: u8, body: &[u8], position: u64) -> Option<()> {
        let mut body = Input::new(body);
        let offset = body.varint()?;
        let n = body.varint_at_most(self.chunk_size)?;
        let checksum = body.number(4)?;
        require(offset == self.decoded.len() as u64 && n >= 1 && body.rest().len() <= n + 1)?;
        let model = match kind {
            1 | 7 | 8 => None,
            2 => Some(self.trained?),
            _ => Some(self.slots[usize::from(kind - 16)].as_ref()?),
        };
        let bytes = match kind {
            7 => base::differences(body.rest(), n, self.base?)?,
            8 => base::copies(body.rest(), (n, offset), self.base?)?,
            _ if body.rest().first() == Some(&0x76) => {
                let chunk = self.repeats(&body.rest()[1..], n, model)?;
                let copied = chunk.spans.iter().flat_map(|span| span.start..span.start + span.len);
                self.copied.extend(copied.map(|i| offset + i as u64));
                chunk.bytes
            }
            _ => payload::whole(body.rest(), n, model)?,
        };
        require(checksum == sum(&bytes, offset))?;
        if model.is_some() && [6, 0x86, 0x96].contains(&body.rest()[0]) {
            meet(if kind == 2 { Feature::TrainedModel } else { Feature::EmbeddedModel });
        }
        self.decoded.extend(bytes);
        self.chunks += 1;
        self.unlisted.push(IndexEntry { kind, position, value: n as u64, checksum });
        Some(())
    }

    /// Also reads the extensions that follow it.
    fn open_chunk(
        &mut self,
        kind: u8,
        body: &[u8],
        position: u64,
        input: &mut Input,
    ) -> Option<()> {
        let (start, closed) = (self.decoded.len(), if kind < 20 { kind - 11 } else { kind - 4 });
        self.chunk(closed, body, position)?;
        require(self.window.is_none() && self.decoded.len() - start <= 1 << 16)?;
        meet(if closed == 1 { Feature::OpenChunk } else { Feature::OpenChunkWithModel });
        let model = match closed {
            1 => None,
            2 => self.trained,
            _ => self.slots[usize::from(closed - 16)].as_ref(),
        };
        let entry = self.unlisted.last_mut()?;
        while extension::TAGS.contains(input.rest().first()?) {
            let extension = Extension::read(input)?;
            let bytes = extension.decode(&self.decoded[start..], model)?;
            require(extension.checksum == sum(&bytes, entry.checksum))?;
            self.decoded.extend(bytes);
            require(self.decoded.len() - start <= self.chunk_size)?;
            entry.checksum = extension.checksum;
            self.chunks += 1;
        }
        (entry.kind, entry.value) = (kind, (self.decoded.len() - start) as u64);
        Some(())
    }

    fn repeats(&self, bytes: &[u8], n: usize, model: Option<&Model>) -> Option<far::Chunk> {
        let (offset, window) = (self.decoded.len() as u64, self.window?);
        let source = |origin: u64| {
            require(
                origin < offset && offset - origin <= window && !self.copied.contains(&origin),
            )?;
            Some(self.decoded[origin as usize])
        };
        let chunk = far::decode(Input::new(bytes), (n, offset), model, source)?;
        meet(Feature::CopiesWithinFrame);
        chunk.spans.iter().all(|span| span.w == 0 && span.len >= 16).then_some(chunk)
    }

    fn other_record(&mut self, kind: u8, content: &[u8], position: u64) -> Option<()> {
        let mut content = Input::new(content);
        meet_if(kind == 32, Feature::Pause);
        meet_if(kind == 34, Feature::Parity);
        let listed_value = match kind {
            3 => Some(self.model(&mut content)?),
            4 => Some(self.fingerprint(&mut content)?),
            6 => return self.index(&mut content, position),
            10 => {
                let k = content.number(1).filter(|k| (10..=40).contains(k) && position == 6)?;
                // As the library does by default.
                require(k <= 31)?;
                self.window = Some(1 << k);
                Some(k)
            }
            33 => Some(content.number(1)?),
            32 | 34.. => return Some(()),
            _ => return None,
        };
        self.unlisted.extend(listed_value.map(|value| IndexEntry {
            kind,
            position,
            value,
            checksum: 0,
        }));
        require(content.is_empty())
    }

    /// Returns the slot.
    fn model(&mut self, content: &mut Input) -> Option<u64> {
        let slot = content.byte()?;
        *self.slots.get_mut(usize::from(slot))? = Some(Model::unpack(content)?);
        Some(slot.into())
    }

    fn fingerprint(&mut self, content: &mut Input) -> Option<u64> {
        let supplied = self.supplied?;
        require(content.number(8)? == supplied.fingerprint)?;
        self.trained = Some(&supplied.model);
        Some(supplied.fingerprint)
    }

    fn index(&mut self, content: &mut Input, own_position: u64) -> Option<()> {
        let mut position = content.varint()?;
        require(position == self.last_index)?;
        let mut entries = Vec::new();
        while !content.is_empty() {
            let kind = content.byte()?;
            position = position.checked_add(content.varint()?)?;
            let (value, checksum) = (content.varint()?, content.number(4)?);
            entries.push(IndexEntry { kind, position, value, checksum });
        }
        require(!entries.is_empty() && entries == self.unlisted)?;
        meet(if self.last_index == 0 { Feature::Index } else { Feature::ChainedIndex });
        self.unlisted.clear();
        self.last_index = own_position;
        Some(())
    }

    fn end(self, input: &mut Input, position: u64) -> Option<Vec<u8>> {
        input.byte()?;
        for expected in [self.decoded.len() as u64, self.last_index, position] {
            require(input.varint()? == expected)?;
        }
        require(self.unlisted.is_empty() || (self.last_index == 0 && self.chunks <= 1))?;
        Some(self.decoded)
    }
}
