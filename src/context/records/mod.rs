//! Records: short values that are coded alone, and whose length the caller need not keep.
//!
//! The last byte tells the form: stored, the dictionary's sections, or else [`phrased`]. A model of
//! version 1 has neither part, and its form is [`plain`].

mod phrased;
mod plain;
mod walk;

use std::cell::Cell;

use super::Model;
use super::parts::Parts;
use crate::dictionary::{DictionaryDecoder, DictionaryEncoder};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, MAX_DECODED, Reader, Writer};
use crate::{Error, Result, checksum, memory};
pub(crate) use phrased::Trace;
pub(super) use walk::Walk;

const STORED: u8 = 0;
const COPIED: u8 = 0xff;
/// A thread does not keep the memory that a longer record took.
const LONGEST_KEPT: usize = 256 << 10;

const DAMAGED: Error = Error::Corrupt("a record is damaged or was coded with another model");

/// The memory that a thread's records are coded in.
#[derive(Default)]
struct Desk {
    trace: Trace,
    coded: Buffer,
    encoder: DictionaryEncoder,
    decoder: DictionaryDecoder,
}

impl Desk {
    /// Lends the thread's for a record of `len` bytes.
    #[inline]
    fn lend<T>(len: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        thread_local!(static DESK: Cell<Option<Box<Desk>>> = const { Cell::new(None) });
        let mut desk = DESK.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let outcome = work(&mut desk);
        if len <= LONGEST_KEPT {
            // A thread that is ending has nowhere to keep it.
            _ = DESK.try_with(|place| place.set(Some(desk)));
        }
        outcome
    }

    /// The smallest form of `record`.
    fn code(&mut self, engine: Engine, model: &Model, record: &[u8]) -> &[u8] {
        let room = record.len() + 1;
        let (first, second) = scratch(&mut self.coded, 2 * room).split_at_mut(room);
        let (mut out, mut rival) = (Writer::new(first), Writer::new(second));
        let Some(parts) = model.parts() else {
            out.attempt(room, |out| plain::encode(model, record, &mut self.trace.steps, out));
            return or_stored(record, out);
        };
        let (seed, trace) = (model.fingerprint(), &mut self.trace);
        out.attempt(record.len(), |out| phrased::encode(engine, parts, seed, record, trace, out));
        let len = if out.len == 0 { record.len() } else { out.len };
        let is_copied = may_gain_by_copying(parts, record, len, trace)
            && rival.attempt(len, |out| copy(engine, model, parts, record, &mut self.encoder, out));
        if is_copied { rival.into_written() } else { or_stored(record, out) }
    }
}

/// Whether phrases, which took `size` bytes, did badly or spent much on text that the dictionary has.
fn may_gain_by_copying(parts: &Parts, record: &[u8], size: usize, trace: &Trace) -> bool {
    let Some(places) = trace.places(size).filter(|_| 2 * size < record.len()) else { return true };
    let around = |&place: &u32| record.get((place as usize).saturating_sub(8)..)?.first_chunk();
    let known = places.iter().filter_map(around).filter(|&&bytes| parts.dictionary.knows(bytes));
    // The dictionary's form spends more on all else, and on its head.
    Trace::SPACING * known.count() >= size / 3 + 8
}

/// What `out` holds, unless that is nothing.
fn or_stored<'a>(record: &[u8], out: Writer<'a>) -> &'a [u8] {
    if out.len > 0 {
        return out.into_written();
    }
    out.buffer[..record.len()].copy_from_slice(record);
    out.buffer[record.len()] = STORED;
    out.buffer
}

fn copy(
    engine: Engine,
    model: &Model,
    parts: &Parts,
    record: &[u8],
    encoder: &mut DictionaryEncoder,
    out: &mut Writer,
) -> Result<(), Full> {
    if record.len() > MAX_DECODED {
        return Err(Full);
    }
    out.varint(record.len() as u64)?;
    encoder.encode(engine, &parts.dictionary, record, None, out)?;
    out.bytes(&[model.check(&out.buffer[..out.len]), COPIED])
}

/// Why a record was not decoded.
enum Failure {
    Damaged,
    /// It has at least this many bytes.
    Longer(usize),
}

impl Failure {
    #[cold]
    fn error(self, limit: usize) -> Error {
        match self {
            Self::Damaged => DAMAGED,
            Self::Longer(found) => Error::LimitExceeded {
                what: "a record's length",
                limit: limit as u64,
                found: found as u64,
            },
        }
    }
}

impl Model {
    /// Codes one record into the start of `dst`, and returns its length. That is at most one byte
    /// more than the record's. Once a thread has coded records of this size, it allocates nothing.
    ///
    /// The caller keeps the coded length, and must decode with this model. Another gives an error,
    /// except for one record in 256 at most.
    pub fn compress_record_into(&self, record: &[u8], dst: &mut [u8]) -> Result<usize> {
        self.with_coded(record, |coded| {
            let (needed, available) = (coded.len() as u64, dst.len() as u64);
            let Some(dst) = dst.get_mut(..coded.len()) else {
                return Err(Error::BufferTooSmall { needed, available });
            };
            dst.copy_from_slice(coded);
            Ok(coded.len())
        })
    }

    /// [`Self::compress_record_into`] a new vector. It panics if memory runs out.
    pub fn compress_record(&self, record: &[u8]) -> Vec<u8> {
        self.compress_records(&[record]).pop().unwrap_or_default()
    }

    /// [`Self::compress_record`] for each of `records`.
    pub fn compress_records(&self, records: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
        self.try_compress_records(records).expect("memory for the records")
    }

    /// [`Self::compress_records`], with an error if memory runs out.
    pub fn try_compress_records(&self, records: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<u8>>> {
        each(records, |record| self.with_coded(record, |coded| Ok(memory::copied(coded))))
    }

    fn with_coded<T>(&self, record: &[u8], take: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        let engine = self.engine();
        memory::fallibly(|| Desk::lend(record.len(), |desk| take(desk.code(engine, self, record))))
    }

    /// Decodes one record into the start of `dst`, and returns its length. The rest of `dst` may be
    /// overwritten too. Once a thread has decoded records of this size, it allocates nothing.
    ///
    /// A record that does not fit is [`Error::LimitExceeded`].
    pub fn decompress_record_into(&self, record: &[u8], dst: &mut [u8]) -> Result<usize> {
        memory::fallibly(|| self.decode(record, dst)?.map_err(|failure| failure.error(dst.len())))
    }

    /// Decodes one record. One of more than `max_len` bytes is [`Error::LimitExceeded`].
    pub fn decompress_record(&self, record: &[u8], max_len: usize) -> Result<Vec<u8>> {
        Ok(self.decompress_records(&[record], max_len)?.pop().unwrap_or_default())
    }

    /// [`Self::decompress_record`] for each of `records`.
    pub fn decompress_records(
        &self,
        records: &[impl AsRef<[u8]>],
        max_len: usize,
    ) -> Result<Vec<Vec<u8>>> {
        let (mut buffer, mut room) = (Buffer::default(), max_len.min(1 << 10));
        each(records, |record| {
            loop {
                let dst = scratch(&mut buffer, room);
                match self.decode(record, dst)? {
                    Ok(len) => return Ok(memory::copied(&dst[..len])),
                    Err(Failure::Longer(len)) if len <= max_len => {
                        room = len.max(room.saturating_mul(4)).min(max_len)
                    }
                    Err(failure) => return Err(failure.error(max_len)),
                }
            }
        })
    }

    #[inline]
    fn decode(&self, record: &[u8], dst: &mut [u8]) -> Result<Result<usize, Failure>> {
        let (engine, seed) = (self.engine(), self.fingerprint());
        Ok(match (record, self.parts()) {
            ([stored @ .., STORED], _) => {
                let len = stored.len();
                Writer::new(dst).bytes(stored).map(|()| len).or(Err(Failure::Longer(len)))
            }
            ([] | [_], _) => return Err(Error::Truncated),
            ([coded @ .., check, COPIED], Some(parts)) => {
                let mut input = Reader::new(coded);
                let is_sound = checksum::agree(*check, self.check(coded));
                let Some(len) = input.count(MAX_DECODED).ok().filter(|_| is_sound) else {
                    return Err(DAMAGED);
                };
                let Some(dst) = dst.get_mut(..len) else { return Ok(Err(Failure::Longer(len))) };
                let outcome = Desk::lend(0, |desk| {
                    desk.decoder.decode(engine, &parts.dictionary, &mut input, dst)
                });
                if outcome.is_ok() && input.rest().is_empty() {
                    Ok(len)
                } else {
                    Err(Failure::Damaged)
                }
            }
            (_, Some(parts)) => phrased::decode(engine, parts, seed, record, dst),
            (_, None) => plain::decode(engine, self, record, dst),
        })
    }
}

fn each(
    records: &[impl AsRef<[u8]>],
    mut code: impl FnMut(&[u8]) -> Result<Vec<u8>>,
) -> Result<Vec<Vec<u8>>> {
    memory::fallibly(|| {
        let mut results = memory::with_capacity(records.len());
        for record in records {
            results.push(code(record.as_ref())?);
        }
        Ok(results)
    })
}
