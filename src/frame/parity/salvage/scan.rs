//! What the bytes at any place in a file would be, if a header or a record started there.

use crate::frame::header::{HEADER_LEN, Header, MAX_CHUNK_SIZE, Version};
use crate::frame::parity::patched::Patched;
use crate::frame::read::parser::Lead;
use crate::frame::read::source::Source;
use crate::frame::record::{ChunkHead, End, Head, Kind, MAX_END_LEN, MAX_HEAD_LEN};
use crate::wire::Reader;
use crate::{Error, Result, memory};

const LONGEST_LEAD: usize = MAX_END_LEN + MAX_HEAD_LEN;
/// Most false records are far shorter, so what follows them is at hand too.
const WINDOW_LEN: usize = 256 << 10;

#[derive(Clone, Copy)]
pub(super) enum Item {
    Header(Header),
    /// The header of a later version, or one whose version is damaged.
    NewerHeader(u8),
    Chunk(ChunkHead),
    Other(Head),
    End(End),
}

#[derive(Clone, Copy)]
pub(super) struct Found {
    pub item: Item,
    pub at: u64,
    pub len: usize,
    /// Where its frame starts by its own account, modulo 2^16, which is all that a seal tells.
    /// Records agree on this until bytes come in or go missing between them.
    pub shift: u16,
}

impl Found {
    fn parse(bytes: &[u8], at: u64) -> Option<Self> {
        let found = |item, len, position: u16| {
            Some(Self { item, at, len, shift: (at as u16).wrapping_sub(position) })
        };
        match Header::parse(bytes) {
            Ok(header) => return found(Item::Header(header), HEADER_LEN, 0),
            Err(Error::Unsupported { .. }) if bytes[4] > Version::WRITTEN as u8 => {
                let known = [&bytes[..4], &[Version::WRITTEN as u8, bytes[5]]].concat();
                Header::parse(&known).ok()?;
                return found(Item::NewerHeader(bytes[4]), HEADER_LEN, 0);
            }
            _ => {}
        }
        let claimed = Head::read_unplaced(&mut Reader::new(bytes)).map_or(0, |(_, place)| place);
        match Lead::read(&mut Reader::new(bytes), claimed.into(), MAX_CHUNK_SIZE).ok()? {
            (Lead::Chunk(head), len) => found(Item::Chunk(head), len, claimed),
            // It is of use only straight after the record before it.
            (Lead::Extension(_), _) => None,
            (Lead::Other(head), len) => found(Item::Other(head), len, claimed),
            (Lead::End(end), len) => found(Item::End(end), len, end.position as u16),
        }
    }

    pub fn end(&self) -> u64 {
        self.at + self.len as u64
    }

    pub fn is_header(&self) -> bool {
        matches!(self.item, Item::Header(_) | Item::NewerHeader(_))
    }

    /// Whether this is a chunk, and `next` starts at the decoded offset where it ends.
    pub fn leads_to(&self, next: &Self) -> bool {
        let Item::Chunk(head) = self.item else { return false };
        let offset = match next.item {
            Item::Chunk(next) => next.offset,
            Item::End(end) => end.decoded_size,
            _ => return false,
        };
        head.offset.checked_add(head.decoded_len as u64) == Some(offset)
    }
}

pub(super) struct Scanner<S> {
    pub file: Patched<S>,
    /// The bytes from `start` on.
    window: Vec<u8>,
    start: u64,
}

impl<S: Source> Scanner<S> {
    pub fn new(file: Patched<S>) -> Self {
        Self { file, window: Vec::new(), start: 0 }
    }

    /// Call it when the file has been mended.
    pub fn forget(&mut self) {
        self.window.clear();
    }

    pub fn item_at(&mut self, at: u64) -> Result<Option<Found>> {
        Ok(Found::parse(self.slide_to(at)?, at))
    }

    /// The first thing from `from` on, and before `stop`, that may be a header or a known record.
    pub fn next(&mut self, from: u64, stop: u64) -> Result<Option<Found>> {
        let first = Header { version: Version::WRITTEN, chunk_size: MAX_CHUNK_SIZE }.to_bytes()[0];
        let may_start = |tag| tag == first || tag == End::TAG || Kind(tag >> 2).is_known();
        for at in from..stop.min(self.file.len()) {
            let bytes = self.slide_to(at)?;
            if may_start(bytes[0])
                && let Some(found) = Found::parse(bytes, at)
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The record that follows `found` at once, if the two agree on where their frame starts.
    pub fn successor(&mut self, found: &Found) -> Result<Option<Found>> {
        let at = found.end();
        let next = match self.held(at) {
            Some(bytes) => Found::parse(bytes, at),
            None => Found::parse(self.file.read_some(at, &mut [0; LONGEST_LEAD])?, at),
        };
        Ok(next.filter(|next| next.shift == found.shift && !next.is_header()))
    }

    pub fn has_header_within(&mut self, found: &Found) -> Result<bool> {
        let bytes = self.slide_to(found.at)?;
        Ok((1..found.len).any(|at| bytes.get(at..).is_some_and(|rest| Header::parse(rest).is_ok())))
    }

    fn slide_to(&mut self, at: u64) -> Result<&[u8]> {
        if self.held(at).is_none() {
            let len = self.file.len().saturating_sub(at).min(WINDOW_LEN as u64) as usize;
            memory::resize(&mut self.window, len, 0);
            self.file.read_some(at, &mut self.window)?;
            self.start = at;
        }
        Ok(self.held(at).unwrap_or_default())
    }

    /// The bytes from `at` on, if the window has all that a lead there can take.
    fn held(&self, at: u64) -> Option<&[u8]> {
        let bytes = self.window.get(usize::try_from(at.checked_sub(self.start)?).ok()?..)?;
        (bytes.len() >= LONGEST_LEAD || at + bytes.len() as u64 == self.file.len()).then_some(bytes)
    }
}
