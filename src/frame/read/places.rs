//! Where the chunks of a seekable file are, in little memory however many frames it has.

use std::ops::Range;

use super::catalog::{Listing, frame_before};
use super::source::{BAD_INDEX, Source};
use crate::frame::header::Version;
use crate::frame::index::Entry;
use crate::frame::record::{Kind, MAX_END_LEN, MAX_HEAD_LEN, MODEL_SLOTS};
use crate::{Result, memory};

/// Frames are listed together until they have this many chunks, or are this many.
const SPAN_LEN: usize = 256;
/// Listed spans are forgotten, and read again when needed, once they have this many chunks.
const MOST_PLACES: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub entry: Entry,
    pub version: Version,
    /// Where the chunk's frame starts in the file.
    pub origin: u64,
    /// Decoded bytes before the chunk in its frame.
    pub offset: u64,
    /// Decoded bytes from the chunk's start to the end of all frames.
    pub left: u64,
    /// The position of the chunk's embedded model, or the fingerprint of its trained one.
    pub model: Option<u64>,
    /// The log of its frame's window.
    pub window: Option<u8>,
}

impl Place {
    /// Where its records start in the file: at its model, if that comes after the chunk `before`.
    fn lead_in(&self, before: Option<&Place>) -> u64 {
        let floor = before.map_or(0, |before| before.origin + before.entry.position);
        let model = self.model.filter(|_| self.entry.kind.slot().is_some());
        let own = model.map(|position| self.origin + position).filter(|&at| at > floor);
        own.unwrap_or(self.origin + self.entry.position)
    }
}

/// Frames in a row. They are found from the back, so all counts from there.
struct Span {
    /// Where it ends in the file.
    stop: u64,
    /// Decoded bytes after it.
    after: u64,
    /// Last to first, or empty if they are forgotten.
    places: Vec<Place>,
}

impl Span {
    /// Finds its places, and returns where it starts in the file and the decoded bytes from there on.
    fn list(&mut self, file: &mut impl Source) -> Result<(u64, u64)> {
        let (mut places, mut stop, mut left) = (Vec::new(), self.stop, self.after);
        for _ in 0..SPAN_LEN {
            let frame = frame_before(file, stop)?;
            (stop, left) = (frame.origin, left + frame.end.decoded_size);
            let first = places.len();
            add_places(frame, left, &mut places)?;
            places[first..].reverse();
            if stop == 0 || places.len() >= SPAN_LEN {
                break;
            }
        }
        self.places = places;
        Ok((stop, left))
    }
}

/// `left` are the decoded bytes from the frame's start on.
fn add_places(frame: Listing, left: u64, places: &mut Vec<Place>) -> Result<()> {
    let (mut slots, mut fingerprint, mut offset) = ([None; MODEL_SLOTS], None, 0);
    let mut window = None;
    for entry in frame.entries {
        let model = match entry.kind.closed() {
            Kind::MODEL => {
                *slots.get_mut(entry.value as usize).ok_or(BAD_INDEX)? = Some(entry.position);
                continue;
            }
            Kind::FINGERPRINT => {
                fingerprint = Some(entry.value);
                continue;
            }
            Kind::WINDOW => {
                window = Some(u8::try_from(entry.value).map_err(|_| BAD_INDEX)?);
                continue;
            }
            Kind::TRAINED_CHUNK => Some(fingerprint.ok_or(BAD_INDEX)?),
            kind if kind.is_chunk() => {
                kind.slot().map(|slot| slots[slot].ok_or(BAD_INDEX)).transpose()?
            }
            _ => continue,
        };
        let (origin, version) = (frame.origin, frame.header.version);
        memory::push(
            places,
            Place { entry, version, origin, offset, left: left - offset, model, window },
        );
        offset += entry.value;
    }
    Ok(())
}

pub(super) struct Places {
    pub decoded_size: u64,
    /// Last to first.
    spans: Vec<Span>,
    /// The places that they have room for.
    listed: usize,
}

impl Places {
    pub fn new(file: &mut impl Source) -> Result<Self> {
        let (mut this, mut stop) =
            (Self { decoded_size: 0, spans: Vec::new(), listed: 0 }, file.len());
        while stop > 0 || this.spans.is_empty() {
            memory::push(
                &mut this.spans,
                Span { stop, after: this.decoded_size, places: Vec::new() },
            );
            (stop, this.decoded_size) = this.list(file, this.spans.len() - 1)?;
        }
        Ok(this)
    }

    fn list(&mut self, file: &mut impl Source, span: usize) -> Result<(u64, u64)> {
        if self.listed >= MOST_PLACES {
            self.spans.iter_mut().for_each(|span| span.places = Vec::new());
            self.listed = 0;
        }
        let start = self.spans[span].list(file)?;
        self.listed += self.spans[span].places.capacity();
        Ok(start)
    }

    /// The bytes of the file that hold the chunks from the decoded byte at `start` on, for as long as
    /// their first bytes are `wanted` and they are listed together.
    pub fn stored(&self, start: u64, wanted: impl Fn(u64) -> bool) -> Range<u64> {
        if !wanted(start) {
            return 0..0;
        }
        let left = self.decoded_size - start;
        let Span { places, stop, .. } =
            &self.spans[self.spans.partition_point(|span| span.after < left) - 1];
        let first = places.partition_point(|place| place.left < left);
        if first == places.len() {
            return 0..0;
        }
        let lead_in = |number: usize| places[number].lead_in(places.get(number + 1));
        let unwanted = (0..first)
            .rev()
            .find(|&later| !wanted(self.decoded_size.saturating_sub(places[later].left)));
        // Reading a record's head looks this far, however short the record is.
        lead_in(first)..unwanted.map_or(*stop, lead_in) + (MAX_END_LEN + MAX_HEAD_LEN) as u64
    }

    /// The chunk that holds the decoded byte at `start`, which must exist.
    pub fn find(&mut self, file: &mut impl Source, start: u64) -> Result<Place> {
        let left = self.decoded_size - start;
        let span = self.spans.partition_point(|span| span.after < left) - 1;
        if self.spans[span].places.is_empty() {
            self.list(file, span)?;
        }
        let places = &self.spans[span].places;
        // The file may have changed since it was first listed.
        let place = places.get(places.partition_point(|place| place.left < left));
        place.copied().filter(|place| place.left <= self.decoded_size).ok_or(BAD_INDEX)
    }
}
