//! Fetches any one chunk of a seekable file, with its model.

use std::io::{Read, Seek};

use super::catalog::list_frames;
use super::job::Chunk;
use super::models::Models;
use super::parser::Lead;
use super::source::{BAD_INDEX, File, Source};
use crate::checksum;
use crate::frame::DecodeOptions;
use crate::frame::header::Version;
use crate::frame::index::Entry;
use crate::frame::record::Kind;
use crate::frame::record::MODEL_SLOTS;
use crate::{Error, Result};

struct Place {
    entry: Entry,
    version: Version,
    /// Where the chunk's frame starts in the file.
    origin: u64,
    /// Decoded bytes before the chunk, in its frame and over all frames.
    offset: u64,
    start: u64,
    /// The position of the chunk's embedded model, or the fingerprint of its trained one.
    model: Option<u64>,
}

pub(super) struct Locator<R> {
    pub file: File<R>,
    pub decoded_size: u64,
    places: Vec<Place>,
    models: Models,
    /// Where in the file each loaded model came from.
    loaded: [Option<u64>; MODEL_SLOTS],
}

impl<R: Read + Seek> Locator<R> {
    pub fn new(reader: R) -> Result<Self> {
        let mut file = File::new(reader)?;
        let (mut places, mut start) = (Vec::new(), 0);
        for frame in list_frames(&mut file)? {
            let (mut slots, mut fingerprint, mut offset) = ([None; MODEL_SLOTS], None, 0);
            for entry in frame.entries {
                let model = match entry.kind {
                    Kind::MODEL => {
                        *slots.get_mut(entry.value as usize).ok_or(BAD_INDEX)? =
                            Some(entry.position);
                        continue;
                    }
                    Kind::FINGERPRINT => {
                        fingerprint = Some(entry.value);
                        continue;
                    }
                    Kind::TRAINED_CHUNK => Some(fingerprint.ok_or(BAD_INDEX)?),
                    kind if kind.is_chunk() => {
                        kind.slot().map(|slot| slots[slot].ok_or(BAD_INDEX)).transpose()?
                    }
                    _ => continue,
                };
                let (origin, version) = (frame.origin, frame.header.version);
                places.push(Place { entry, version, origin, offset, start, model });
                offset += entry.value;
                start += entry.value;
            }
        }
        let (models, loaded) = Default::default();
        Ok(Self { file, decoded_size: start, places, models, loaded })
    }

    /// Fetches the chunk that holds the decoded byte at `start`, which must exist, and puts its
    /// payload at the start of `payload`.
    pub fn fetch(
        &mut self,
        start: u64,
        payload: &mut Vec<u8>,
        options: &DecodeOptions,
    ) -> Result<Chunk> {
        let place = &self.places[self.places.partition_point(|place| place.start <= start) - 1];
        let Place { entry, version, origin, .. } = *place;
        match (entry.kind.slot(), place.model) {
            (Some(slot), Some(position)) if self.loaded[slot] != Some(origin + position) => {
                self.loaded[slot] = None;
                let content = self.file.read_listed(origin, position, Kind::MODEL, payload)?;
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
        let listed = (entry.kind, place.offset, entry.value);
        if (head.kind, head.offset, head.decoded_len as u64) != listed
            || !checksum::agree(head.checksum, entry.checksum)
        {
            return Err(BAD_INDEX);
        }
        let at = origin + entry.position + (len - head.payload_len) as u64;
        self.file.read_span(at, head.payload_len, payload).map_err(Error::within_record)?;
        Chunk::new(head, version, place.start).equipped(&self.models, options)
    }
}
