//! Finds the frames of a seekable file and what they list, reading as little as it can.

use std::io::{self, Read, Seek};

use super::parser::{Lead, STRAY_EXTENSION};
use super::source::{BAD_INDEX, File, Source};
use crate::frame::header::{HEADER_LEN, Header};
use crate::frame::index::{self, Entry};
use crate::frame::record::{End, Kind, MAX_END_LEN};
use crate::{Error, Result};

/// One frame and the records that its index lists.
pub(in crate::frame) struct Listing {
    /// Where the frame starts in the file.
    pub origin: u64,
    pub header: Header,
    pub end: End,
    pub entries: Vec<Entry>,
}

impl Listing {
    pub fn len(&self) -> u64 {
        self.end.position + self.end.len() as u64
    }

    /// Checks that the entries are in order and that their chunks add up to the frame.
    fn checked(self) -> Result<Self> {
        let (mut position, mut decoded_size) = (0, 0);
        for entry in &self.entries {
            if entry.position <= position || entry.position >= self.end.position {
                return Err(BAD_INDEX);
            }
            position = entry.position;
            if entry.kind.is_chunk() {
                if !(1..=self.header.chunk_size as u64).contains(&entry.value) {
                    return Err(BAD_INDEX);
                }
                decoded_size += entry.value;
            } else if !matches!(
                entry.kind,
                Kind::MODEL | Kind::FINGERPRINT | Kind::PARITY_NOTE | Kind::WINDOW
            ) {
                return Err(Error::Unsupported { what: "record kind", found: entry.kind.0.into() });
            }
        }
        if decoded_size == self.end.decoded_size { Ok(self) } else { Err(BAD_INDEX) }
    }
}

/// The frame whose last byte is just before `stop`.
pub(super) fn frame_before(source: &mut impl Source, stop: u64) -> Result<Listing> {
    list_backwards(source, stop).map_err(|error| match error {
        Error::Io(_) => error,
        // From the back all damage looks alike. From the front it can be named.
        _ => first_fault(source).unwrap_or(error),
    })
}

/// Checks that a file ends with a whole frame, so that one more could be read after it, and says
/// whether any frame holds data. It reads no further back than it must.
pub fn ends_with_data(reader: impl Read + Seek) -> Result<bool> {
    let mut file = File::new(reader)?;
    let mut stop = file.len();
    while stop > 0 {
        let frame = frame_before(&mut file, stop)?;
        if frame.end.decoded_size > 0 {
            return Ok(true);
        }
        stop = frame.origin;
    }
    Ok(false)
}

fn first_fault(source: &mut impl Source) -> Option<Error> {
    let mut origin = 0;
    while origin < source.len() || origin == 0 {
        match walk_frame(source, origin) {
            Ok(frame) => origin += frame.len(),
            Err(Error::NotRanza) if origin > 0 => {
                return Some(Error::TrailingData { offset: origin });
            }
            Err(error) => return Some(error),
        }
    }
    None
}

fn read_header(source: &mut impl Source, origin: u64) -> Result<Header> {
    Header::parse(source.read_some(origin, &mut [0; HEADER_LEN])?)
}

fn list_backwards(source: &mut impl Source, stop: u64) -> Result<Listing> {
    let tail = &mut [0; MAX_END_LEN][..stop.min(MAX_END_LEN as u64) as usize];
    source.read_at(stop - tail.len() as u64, tail)?;
    let end = End::read_backwards(tail)?;
    let origin = stop.checked_sub(end.position + end.len() as u64).ok_or(BAD_INDEX)?;
    if end.last_index == 0 {
        let frame = walk_frame(source, origin)?;
        return if frame.end == end { Ok(frame) } else { Err(BAD_INDEX) };
    }
    let header = read_header(source, origin)?;
    let (mut entries, mut buffer) = (Vec::new(), Vec::new());
    let (mut piece, mut limit) = (end.last_index, end.position);
    while piece != 0 {
        let content = source.read_listed(origin, piece, Kind::INDEX, &mut buffer)?;
        // Pieces may not overlap, or a small file could list without end.
        if piece + content.len() as u64 >= limit {
            return Err(BAD_INDEX);
        }
        let (first, previous) = (entries.len(), index::read_piece(content, &mut entries));
        (limit, piece) = (piece, previous.map_err(Error::within_record)?);
        entries[first..].reverse();
    }
    entries.reverse();
    Listing { origin, header, end, entries }.checked()
}

/// Lists the frame at `origin` by stepping from each record's head to the next.
pub(in crate::frame) fn walk_frame(source: &mut impl Source, origin: u64) -> Result<Listing> {
    let header = read_header(source, origin)?;
    let (mut position, mut entries, mut buffer) = (HEADER_LEN as u64, Vec::new(), Vec::new());
    loop {
        let (lead, len) = source.read_lead(origin, position, header.chunk_size)?;
        entries.try_reserve(1).map_err(io::Error::from)?;
        match lead {
            Lead::Chunk(head) => entries.push(Entry::chunk(position, &head)),
            Lead::Extension(extension) => {
                let open = entries.last_mut().filter(|entry| entry.kind.is_open());
                open.ok_or(STRAY_EXTENSION)?.extend(extension)
            }
            Lead::Other(head) if head.kind == Kind::PARITY => {}
            Lead::Other(head) => {
                let content = source.read_content(origin + position, head, &mut buffer)?;
                match Entry::other(head.kind, position, content)? {
                    Some(entry) => entries.push(entry),
                    None if head.kind.is_optional() || head.kind == Kind::INDEX => {}
                    None => {
                        let found = head.kind.0.into();
                        return Err(Error::Unsupported { what: "record kind", found });
                    }
                }
            }
            Lead::End(end) if end.position == position => {
                return Listing { origin, header, end, entries }.checked();
            }
            Lead::End(_) => return Err(Error::Corrupt("the end record does not match the frame")),
        }
        position += len as u64;
    }
}
