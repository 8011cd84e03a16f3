//! Fetches any one chunk of a seekable file, with its model.

use std::io::{Read, Seek};

use super::job::{Chunk, DecodeJob, Payload};
use super::models::Models;
use super::open::OpenChunk;
use super::parser::Lead;
use super::places::{Place, Places};
use super::shelf::{Kept, Shelf};
use super::source::{BAD_INDEX, File, ReadAhead, Source};
use crate::checksum;
use crate::frame::DecodeOptions;
use crate::frame::record::{Kind, MODEL_SLOTS};
use crate::scratch::{Buffer, scratch};
use crate::{Error, Result, memory};

pub(super) struct Locator<R> {
    pub file: File<R>,
    pub places: Places,
    pub models: Models,
    /// Where in the file each loaded model came from.
    loaded: [Option<u64>; MODEL_SLOTS],
    /// With where its frame starts in the file.
    shelf: (Shelf, u64),
}

impl<R: Read + Seek> Locator<R> {
    pub fn new(reader: R) -> Result<Self> {
        let (mut file, (models, loaded, shelf)) = (File::new(reader)?, Default::default());
        let places = memory::fallibly(|| Places::new(&mut file))?;
        Ok(Self { file, places, models, loaded, shelf })
    }

    /// Fetches the chunk that holds the decoded byte at `start`, with its payload in `buffer`.
    pub fn fetch(
        &mut self,
        start: u64,
        mut buffer: Buffer,
        options: &DecodeOptions,
    ) -> Result<DecodeJob<'static>> {
        let place = self.places.find(&mut self.file, start)?;
        let mut chunk = self.read(place, &mut buffer, options)?;
        let (len, (mut shelf, origin)) = (chunk.head.payload_len, std::mem::take(&mut self.shelf));
        if let Some(log) = place.window {
            if origin != place.origin {
                shelf = Shelf::default();
            }
            shelf.open(log.into(), options)?;
            let (frame_start, mut payload) = (chunk.start - place.offset, Buffer::default());
            let linked = shelf.link((&mut chunk, &buffer[..len]), options, |offset| {
                let place = self.places.find(&mut self.file, frame_start + offset)?;
                let source = self.read(place, &mut payload, options)?;
                Ok(Some(Kept::new(&source, &payload[..source.head.payload_len])))
            });
            // After a read that failed, the next attempt finds the sources that it has so far.
            self.shelf = (shelf, place.origin);
            linked?;
            self.shelf.0.advance(&chunk);
        }
        Ok(DecodeJob::new(chunk, Payload::Owned(buffer, 0..len), None))
    }

    /// Puts the chunk's payload in `buffer`.
    fn read(
        &mut self,
        place: Place,
        buffer: &mut Buffer,
        options: &DecodeOptions,
    ) -> Result<Chunk> {
        let Place { entry, version, origin, .. } = place;
        match (entry.kind.slot(), place.model) {
            (Some(slot), Some(position)) if self.loaded[slot] != Some(origin + position) => {
                self.loaded[slot] = None;
                let mut record = Vec::new();
                let content = self.file.read_listed(origin, position, Kind::MODEL, &mut record)?;
                if content.first() != Some(&(slot as u8)) {
                    return Err(BAD_INDEX);
                }
                self.models.load(content)?;
                self.loaded[slot] = Some(origin + position);
            }
            (None, Some(fingerprint)) => {
                self.models.require(fingerprint, options.model.as_ref())?
            }
            _ => {}
        }
        let (lead, len) = self.file.read_lead(origin, entry.position, entry.value as usize)?;
        let Lead::Chunk(head) = lead else { return Err(BAD_INDEX) };
        if (head.kind, head.offset) != (entry.kind, place.offset)
            || (head.kind.is_open() && place.window.is_some())
        {
            return Err(BAD_INDEX);
        }
        let mut end = origin + entry.position + len as u64;
        let payload = scratch(buffer, head.payload_len);
        self.file.read_at(end - payload.len() as u64, payload).map_err(Error::within_record)?;
        let mut chunk = Chunk::new(head, version, self.places.decoded_size - place.left)
            .equipped(&self.models, options)?;
        if head.kind.is_open() {
            let (mut open, mut record) = (OpenChunk::new(&chunk, payload, options)?, Vec::new());
            let stop = self.places.stored(chunk.start, |start| start == chunk.start).end;
            let (mut file, len) = (ReadAhead::new(&mut self.file, stop), entry.value as usize);
            while open.text.len() < len {
                let extended = open.extend_from((&mut file, end), len, &mut record);
                end = extended.map_err(Error::within_record)?.0;
            }
            chunk = open.part(0);
        }
        let is_listed = chunk.head.decoded_len as u64 == entry.value
            && checksum::agree(chunk.head.checksum, entry.checksum);
        if is_listed { Ok(chunk) } else { Err(BAD_INDEX) }
    }
}
