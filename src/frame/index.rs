//! The index: where a frame's chunks and models are, written in pieces as the frame grows.

use super::record::{self, ChunkHead, End, Extension, FITS, Kind};
use crate::checksum;
use crate::wire::{Reader, Writer, little_endian};
use crate::{Error, Result};

/// Entries in a full piece. A writer or reader of a stream remembers no more than these.
const PIECE_ENTRIES: usize = 1024;
/// A kind, a position, a value and a checksum.
const MAX_ENTRY_LEN: usize = 1 + 10 + 10 + checksum::LEN;

/// The most bytes that the index records of `entries` entries take.
pub(super) fn bound(entries: usize) -> usize {
    let piece = record::MAX_HEAD_LEN + 10 + checksum::LEN;
    entries * MAX_ENTRY_LEN + entries.div_ceil(PIECE_ENTRIES) * piece
}

/// One record, as the index lists it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub kind: Kind,
    pub position: u64,
    /// A chunk's decoded length, a model's slot, a fingerprint, a window's log, or the percent of parity.
    pub value: u64,
    /// A chunk's checksum, which ties the chunk to this frame; otherwise 0.
    pub checksum: u32,
}

impl Entry {
    pub fn chunk(position: u64, head: &ChunkHead) -> Self {
        Self { kind: head.kind, position, value: head.decoded_len as u64, checksum: head.checksum }
    }

    fn write_value(self, out: &mut Writer) {
        out.varint(self.value).and_then(|()| out.bytes(&self.checksum.to_le_bytes())).expect(FITS);
    }

    /// Makes the entry of an open chunk cover `extension` too.
    pub fn extend(&mut self, extension: Extension) {
        (self.value, self.checksum) =
            (self.value + extension.decoded_len as u64, extension.checksum);
    }

    /// The entry of a record that is not a chunk, if the index lists its kind.
    pub fn other(kind: Kind, position: u64, content: &[u8]) -> Result<Option<Self>> {
        let value = match (kind, content) {
            (Kind::MODEL, [slot, ..]) | (Kind::PARITY_NOTE, [slot]) => (*slot).into(),
            (Kind::FINGERPRINT, _) if content.len() == 8 => little_endian(content),
            (Kind::WINDOW, [log]) => (*log).into(),
            (Kind::MODEL | Kind::PARITY_NOTE | Kind::FINGERPRINT | Kind::WINDOW, _) => {
                return Err(Error::Corrupt("a record has the wrong length"));
            }
            _ => return Ok(None),
        };
        Ok(Some(Self { kind, position, value, checksum: 0 }))
    }
}

/// Appends a piece's entries to `entries`, and returns the position of the piece before it, or 0.
pub(super) fn read_piece(content: &[u8], entries: &mut Vec<Entry>) -> Result<u64> {
    let mut input = Reader::new(content);
    let previous = input.varint()?;
    let mut position = previous;
    while !input.rest().is_empty() {
        let kind = Kind(input.byte()?);
        position = position.saturating_add(input.varint()?);
        let value = input.varint()?;
        let checksum = little_endian(input.bytes(checksum::LEN)?) as u32;
        entries.try_reserve(1).map_err(std::io::Error::from)?;
        entries.push(Entry { kind, position, value, checksum });
    }
    Ok(previous)
}

/// The running account of a frame, from which its index and end record follow. The writer stores
/// them; a reader keeps the same account and compares.
#[derive(Default)]
pub(super) struct Ledger {
    /// The content of the next index record.
    piece: Vec<u8>,
    entries: usize,
    last_entry: u64,
    last_index: u64,
    /// Records of chunks and of extensions.
    chunks: u64,
    /// The last entry if it is an open chunk's, and where its value is in `piece`.
    open: Option<(Entry, usize)>,
    pub decoded_size: u64,
}

impl Ledger {
    pub fn reset(&mut self) {
        *self = Self { piece: std::mem::take(&mut self.piece), ..Self::default() };
    }

    pub fn add(&mut self, entry: Entry) {
        let mut buffer = [0; 10 + MAX_ENTRY_LEN];
        let mut out = Writer::new(&mut buffer);
        if self.entries == 0 {
            self.piece.clear();
            out.varint(self.last_index).expect(FITS);
        }
        out.byte(entry.kind.0).expect(FITS);
        out.varint(entry.position - self.last_entry).expect(FITS);
        self.open = entry.kind.is_open().then_some((entry, self.piece.len() + out.len));
        entry.write_value(&mut out);
        self.piece.extend_from_slice(&out.buffer[..out.len]);
        self.entries += 1;
        self.last_entry = entry.position;
        if entry.kind.is_chunk() {
            self.chunks += 1;
            self.decoded_size += entry.value;
        }
    }

    /// Adds to the last entry, which must be an open chunk's.
    pub fn extend(&mut self, extension: Extension) {
        let (entry, place) = self.open.as_mut().expect("a chunk is open");
        entry.extend(extension);
        let mut buffer = [0; MAX_ENTRY_LEN];
        let mut out = Writer::new(&mut buffer);
        entry.write_value(&mut out);
        self.piece.truncate(*place);
        self.piece.extend_from_slice(out.into_written());
        self.chunks += 1;
        self.decoded_size += extension.decoded_len as u64;
    }

    /// Whether an index record must come before another entry.
    pub fn is_full(&self) -> bool {
        self.entries == PIECE_ENTRIES
    }

    /// Whether an index record must come before the end record. One chunk needs no index.
    pub fn is_owed(&self) -> bool {
        self.entries > 0 && (self.chunks > 1 || self.last_index != 0)
    }

    /// The content of the index record at `position`, if there is anything to list.
    pub fn close_piece(&mut self, position: u64) -> Option<&[u8]> {
        let entries = std::mem::take(&mut self.entries);
        (self.last_index, self.last_entry) = (position, position);
        (entries > 0).then_some(&self.piece)
    }

    pub fn end(&self, position: u64) -> End {
        End { decoded_size: self.decoded_size, last_index: self.last_index, position }
    }
}
