//! What is known of the frame that is being saved.

use super::scan::{Found, Item};
use crate::Error;
use crate::frame::header::Header;
use crate::frame::read::shelf::Shelf;
use crate::frame::record::{ChunkHead, End};

#[derive(Default)]
pub(super) struct Frame {
    /// Where it starts in the file, or was expected to.
    pub origin: u64,
    /// That of its latest record.
    pub shift: u16,
    /// Where its bytes start in the output, and how many are there.
    pub start: u64,
    pub written: u64,
    pub header: Option<Header>,
    /// The version that its header states, if that is one to come.
    pub newer: Option<u8>,
    /// Whether any of it was not where it should be, or failed its checksum.
    pub is_broken: bool,
    /// The latest chunk's head, whether or not the chunk was sound.
    pub last_chunk: Option<ChunkHead>,
    /// The decoded bytes that its index records list.
    pub listed: u64,
    /// The latest record, if it failed and no record stands where it claims to end.
    pub torn: Option<Found>,
    /// Where the shift changed, so that what follows may be another frame's. Each has its offset in
    /// the output, and the checksum of the chunk before. An index that lists that settles it.
    pub seams: Vec<(u64, u32)>,
    /// Whether the shift changed before any chunk, so that whole frames may be lost before this one.
    pub may_start_later: bool,
    /// A chunk that fails because the base has changed, unless its own head is damaged: its checksum,
    /// and the error.
    pub accused: Option<(u32, Error)>,
    pub shelf: Shelf,
    /// Whether the shelf's window is a guess, because the record that states it may be lost.
    pub guesses_window: bool,
}

impl Frame {
    pub fn new(origin: u64, start: u64) -> Self {
        Self { origin, shift: origin as u16, start, ..Self::default() }
    }

    /// The decoded offset at which the latest chunk ends.
    fn next_offset(&self) -> Option<u64> {
        self.last_chunk.and_then(|head| head.offset.checked_add(head.decoded_len as u64))
    }

    pub fn expects(&self, offset: u64) -> bool {
        offset == self.written || Some(offset) == self.next_offset()
    }

    /// Whether `found` is sealed for this frame, or takes up where its latest chunk ends.
    pub fn goes_on_with(&self, found: &Found) -> bool {
        match found.item {
            Item::Header(_) | Item::NewerHeader(_) => false,
            Item::Chunk(head) if Some(head.offset) == self.next_offset() => true,
            // Its length so far may be so short a number that noise has it too.
            Item::End(_) if self.last_chunk.is_some_and(|head| head.kind.is_open()) => {
                found.shift == self.shift
            }
            Item::End(end) if Some(end.decoded_size) == self.next_offset() => true,
            _ => found.shift == self.shift,
        }
    }

    /// The end record has no checksum, so its size needs a witness: the chunks saved, the last
    /// chunk's head, or the index. Finding none of them proves nothing, so only an unbroken frame is
    /// believed to be empty.
    pub fn believes(&self, end: End, at: u64) -> bool {
        match end.decoded_size {
            0 => !self.is_broken && self.written == 0 && self.origin + end.position == at,
            size => end.last_index < end.position && (self.expects(size) || size == self.listed),
        }
    }
}
