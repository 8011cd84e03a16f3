//! The bytes of a frame's records.

use crate::checksum;
use crate::memory;
use crate::wire::{Full, Reader, Writer, length_width, little_endian, varint_len};
use crate::{Error, Result};

/// Models that a frame's reader holds at once.
pub(super) const MODEL_SLOTS: usize = 4;

/// No record is longer, so that a reader's memory is bounded.
pub(super) const MAX_BODY_LEN: usize = 1 << 25;

/// A tag, a length of four bytes and a seal.
pub(super) const MAX_HEAD_LEN: usize = 7;
/// The head, then an offset, a decoded length and a checksum.
pub(super) const MAX_CHUNK_HEAD_LEN: usize = MAX_HEAD_LEN + 10 + 4 + checksum::LEN;
/// A record that holds one number of up to eight bytes.
pub(super) const MAX_NOTE_LEN: usize = 4 + 8 + checksum::LEN;
/// A tag and three varints. Positions are under 2^63, which makes nine bytes each.
pub(super) const MAX_END_LEN: usize = 1 + 3 * 9;

/// The most decoded bytes in the record of an open chunk, and in an extension.
pub(super) const MAX_FLUSHED_LEN: usize = 64 << 10;
/// A tag, two varints and a checksum.
pub(super) const MAX_EXTENSION_HEAD_LEN: usize = 1 + 3 + 3 + checksum::LEN;

/// Why writes into a buffer of one of the lengths above cannot fail.
pub(super) const FITS: &str = "the buffer holds the longest form";

/// What a record holds: the upper six bits of its tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Kind(pub u8);

impl Kind {
    pub const CHUNK: Self = Self(1);
    pub const TRAINED_CHUNK: Self = Self(2);
    pub const MODEL: Self = Self(3);
    pub const FINGERPRINT: Self = Self(4);
    pub const INDEX: Self = Self(6);
    /// Only read.
    pub const BASED_CHUNK_V2: Self = Self(7);
    pub const BASED_CHUNK: Self = Self(8);
    pub const WINDOW: Self = Self(10);
    pub const PAUSE: Self = Self(32);
    pub const PARITY_NOTE: Self = Self(33);
    pub const PARITY: Self = Self(34);
    const FIRST_SLOT: u8 = 16;
    /// The kinds of chunk that can be left open, and what they are then.
    const OPENED: [(u8, u8); 2 + MODEL_SLOTS] =
        [(1, 12), (2, 13), (16, 20), (17, 21), (18, 22), (19, 23)];

    /// The same chunk, but one that extensions may follow.
    pub fn opened(self) -> Self {
        Self::OPENED.iter().find(|pair| pair.0 == self.0).map_or(self, |pair| Self(pair.1))
    }

    /// The kind that has the same model and is not open.
    pub fn closed(self) -> Self {
        Self::OPENED.iter().find(|pair| pair.1 == self.0).map_or(self, |pair| Self(pair.0))
    }

    pub fn is_open(self) -> bool {
        self.closed() != self
    }

    /// A chunk coded with the embedded model in `slot`.
    pub fn slot_chunk(slot: u8) -> Self {
        const { assert!(MODEL_SLOTS <= 16) };
        Self(Self::FIRST_SLOT + slot)
    }

    pub fn slot(self) -> Option<usize> {
        self.closed()
            .0
            .checked_sub(Self::FIRST_SLOT)
            .map(usize::from)
            .filter(|&slot| slot < MODEL_SLOTS)
    }

    pub fn is_chunk(self) -> bool {
        matches!(self.closed(), Self::CHUNK | Self::TRAINED_CHUNK)
            || self.needs_base()
            || self.slot().is_some()
    }

    pub fn needs_base(self) -> bool {
        matches!(self, Self::BASED_CHUNK | Self::BASED_CHUNK_V2)
    }

    pub fn is_known(self) -> bool {
        self.is_chunk()
            || matches!(
                self,
                Self::MODEL
                    | Self::FINGERPRINT
                    | Self::INDEX
                    | Self::WINDOW
                    | Self::PAUSE
                    | Self::PARITY_NOTE
                    | Self::PARITY
            )
    }

    /// Whether a reader that does not know the kind may skip it.
    pub fn is_optional(self) -> bool {
        self.0 >= 32
    }
}

/// The start of every record but the end record.
#[derive(Clone, Copy, Debug)]
pub(super) struct Head {
    pub kind: Kind,
    /// Bytes in the length field, 1 to 4.
    pub width: usize,
    pub body_len: usize,
}

impl Head {
    /// A head whose length field could hold `longest_body`.
    pub fn new(kind: Kind, longest_body: usize) -> Self {
        Self { kind, width: length_width(longest_body), body_len: longest_body }
    }

    pub fn len(self) -> usize {
        self.width + 3
    }

    pub fn record_len(self) -> usize {
        self.len() + self.body_len
    }

    /// Fills the start of `record`, which lies `position` bytes into its frame.
    pub fn write(self, position: u64, record: &mut [u8]) {
        let (fields, seal) = record[..self.len()].split_at_mut(1 + self.width);
        fields[0] = self.kind.0 << 2 | (self.width as u8 - 1);
        fields[1..].copy_from_slice(&(self.body_len as u32).to_le_bytes()[..self.width]);
        seal.copy_from_slice(&(checksum::of(fields, 0) as u16 ^ position as u16).to_le_bytes());
    }

    /// The head, and the low 16 bits of the position that its seal claims for it.
    pub fn read_unplaced(input: &mut Reader) -> Result<(Self, u16)> {
        let start = input.rest();
        let tag = input.byte()?;
        let width = usize::from(tag & 3) + 1;
        let body_len = little_endian(input.bytes(width)?) as usize;
        let seal = little_endian(input.bytes(2)?) as u16;
        if body_len > MAX_BODY_LEN {
            return Err(Error::Corrupt("a record is too long"));
        }
        let position = seal ^ checksum::of(&start[..1 + width], 0) as u16;
        Ok((Self { kind: Kind(tag >> 2), width, body_len }, position))
    }

    pub fn read(input: &mut Reader, position: u64) -> Result<Self> {
        let (head, claimed) = Self::read_unplaced(input)?;
        if !checksum::agree(claimed, position as u16) {
            return Err(Error::Corrupt("a record is damaged or out of place"));
        }
        Ok(head)
    }
}

/// Replaces `record` with a record that is not a chunk: a head, `parts` and their checksum.
pub(super) fn build(record: &mut Vec<u8>, kind: Kind, position: u64, parts: &[&[u8]]) {
    let head = Head::new(kind, parts.iter().map(|part| part.len()).sum::<usize>() + checksum::LEN);
    record.clear();
    memory::reserve(record, head.record_len());
    record.resize(head.len(), 0);
    head.write(position, record);
    parts.iter().for_each(|part| record.extend_from_slice(part));
    let sum = checksum::of(&record[head.len()..], kind.0.into());
    record.extend_from_slice(&sum.to_le_bytes());
}

/// The content of a record that is not a chunk, once its checksum has passed.
pub(super) fn open(kind: Kind, body: &[u8]) -> Result<&[u8]> {
    match body.split_last_chunk() {
        Some((content, &sum))
            if checksum::agree(u32::from_le_bytes(sum), checksum::of(content, kind.0.into())) =>
        {
            Ok(content)
        }
        _ => Err(Error::Corrupt("a record fails its checksum")),
    }
}

/// What a chunk record says before its payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ChunkHead {
    pub kind: Kind,
    /// Decoded bytes before the chunk in its frame.
    pub offset: u64,
    pub decoded_len: usize,
    /// Of the decoded bytes, seeded with `offset`.
    pub checksum: u32,
    pub payload_len: usize,
}

impl ChunkHead {
    /// That of a stored chunk, which no other outgrows. It lacks its checksum.
    pub fn longest(offset: u64, decoded_len: usize) -> Self {
        Self { kind: Kind::CHUNK, offset, decoded_len, checksum: 0, payload_len: decoded_len + 1 }
    }

    fn fields_len(&self) -> usize {
        varint_len(self.offset) + varint_len(self.decoded_len as u64) + checksum::LEN
    }

    /// The length field is as wide as a stored chunk would need. That fixes where the payload
    /// starts before it is coded, so that it can be coded in place.
    fn head(&self) -> Head {
        let widest = Head::new(self.kind, self.fields_len() + self.decoded_len + 1);
        Head { body_len: self.fields_len() + self.payload_len, ..widest }
    }

    /// Bytes before the payload.
    pub fn len(&self) -> usize {
        self.head().len() + self.fields_len()
    }

    pub fn record_len(&self) -> usize {
        self.len() + self.payload_len
    }

    pub fn write(&self, position: u64, record: &mut [u8]) -> Result<(), Full> {
        let head = self.head();
        let mut out = Writer::new(record);
        head.write(position, out.reserve(head.len())?);
        out.varint(self.offset)?;
        out.varint(self.decoded_len as u64)?;
        out.bytes(&self.checksum.to_le_bytes())
    }

    /// Reads the fields that follow `head`.
    pub fn read(head: Head, input: &mut Reader, chunk_size: usize) -> Result<Self> {
        let start = input.position;
        let offset = input.varint()?;
        let most = if head.kind.is_open() { chunk_size.min(MAX_FLUSHED_LEN) } else { chunk_size };
        let decoded_len = input.count(most)?;
        let checksum = little_endian(input.bytes(checksum::LEN)?) as u32;
        let payload_len = head.body_len.saturating_sub(input.position - start);
        if decoded_len == 0 || !(1..=decoded_len + 1).contains(&payload_len) {
            return Err(Error::Corrupt("a chunk's length is out of range"));
        }
        Ok(Self { kind: head.kind, offset, decoded_len, checksum, payload_len })
    }
}

/// What a record that adds to an open chunk says before its payload. It is short, since each flush
/// has one: the chain of checksums does the work of an offset and a seal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extension {
    pub is_brief: bool,
    pub decoded_len: usize,
    pub payload_len: usize,
    pub checksum: u32,
}

impl Extension {
    const TAG: u8 = 11 << 2;

    pub fn has_tag(byte: u8) -> bool {
        byte & !1 == Self::TAG
    }

    /// The checksum of its decoded `bytes`, after a record with the `previous` one.
    pub fn sum(bytes: &[u8], previous: u32) -> u32 {
        checksum::of(bytes, previous.into())
    }

    /// Bytes before the payload.
    pub fn len(self) -> usize {
        1 + varint_len(self.decoded_len as u64)
            + varint_len(self.payload_len as u64)
            + checksum::LEN
    }

    pub fn write(self, out: &mut Writer) -> Result<(), Full> {
        out.byte(Self::TAG | u8::from(self.is_brief))?;
        out.varint(self.decoded_len as u64)?;
        out.varint(self.payload_len as u64)?;
        out.bytes(&self.checksum.to_le_bytes())
    }

    /// Reads one of at most `room` decoded bytes.
    pub fn read(input: &mut Reader, room: usize) -> Result<Self> {
        let is_brief = input.byte()? != Self::TAG;
        let decoded_len = input.count(room.min(MAX_FLUSHED_LEN))?;
        let payload_len = input.count(decoded_len + 1)?;
        if decoded_len == 0 || payload_len == 0 {
            return Err(Error::Corrupt("a chunk's length is out of range"));
        }
        let checksum = little_endian(input.bytes(checksum::LEN)?) as u32;
        Ok(Self { is_brief, decoded_len, payload_len, checksum })
    }
}

/// A frame's last record. It can be read from either end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct End {
    pub decoded_size: u64,
    /// Where the last index record starts in the frame, or 0.
    pub last_index: u64,
    /// Where this record starts in the frame.
    pub position: u64,
}

impl End {
    pub const TAG: u8 = 5 << 2;

    pub fn write(self, buffer: &mut [u8; MAX_END_LEN]) -> &[u8] {
        let mut out = Writer::new(buffer);
        out.byte(Self::TAG).expect(FITS);
        for field in [self.decoded_size, self.last_index, self.position] {
            out.varint(field).expect(FITS);
        }
        let len = out.len;
        &buffer[..len]
    }

    pub fn len(self) -> usize {
        1 + varint_len(self.decoded_size) + varint_len(self.last_index) + varint_len(self.position)
    }

    pub fn read(input: &mut Reader) -> Result<Self> {
        if input.byte()? != Self::TAG {
            return Err(Error::Corrupt("the end record is missing"));
        }
        let (decoded_size, last_index) = (input.varint()?, input.varint()?);
        let position = input.varint()?;
        if (decoded_size | last_index | position) >> 63 != 0 {
            return Err(Error::Corrupt("a length is out of range"));
        }
        Ok(Self { decoded_size, last_index, position })
    }

    /// The record that `bytes` end with. The tag and each varint's last byte are the only bytes
    /// under 128, so the tag is the fourth of those from the end.
    pub fn read_backwards(bytes: &[u8]) -> Result<Self> {
        let start = (0..bytes.len()).rev().filter(|&at| bytes[at] < 0x80).nth(3);
        let mut input = Reader::new(&bytes[start.ok_or(Error::Truncated)?..]);
        let end = Self::read(&mut input)?;
        if input.rest().is_empty() { Ok(end) } else { Err(Error::Truncated) }
    }
}
