//! Short records, each on a lane of its own.
//!
//! A record is the bytes that its lane shed, with escaped bytes among them, and then the state. It
//! needs no length: only at its end are the bytes used up and the state back at its first value.

use super::Model;
use super::lookup::{BySlot, Key, is_escape};
use crate::memory;
use crate::rans::kernel::{Stack, scalar};
use crate::simd::Engine;
use crate::wire::Writer;
use crate::{Error, Result};

const FIRST_STATE: u32 = 256;
/// No state has this high byte, so as a record's last byte it marks one that is stored.
const STORED: u8 = 0;
/// Records in flight at once, so that their cache misses and multiplications overlap.
const LANES: usize = 8;

const DAMAGED: Error = Error::Corrupt("a record is damaged or was coded with another model");

impl Model {
    /// Codes one record, with about two bytes of overhead and never more than one byte of growth.
    ///
    /// The result holds no length, checksum or fingerprint. The caller keeps its length, and must
    /// decode it with this model: another gives an error or other bytes.
    pub fn compress_record(&self, record: &[u8]) -> Vec<u8> {
        self.compress_records(&[record]).pop().unwrap_or_default()
    }

    /// Codes many records side by side, each to the bytes of [`Self::compress_record`].
    ///
    /// Both panic if memory runs out.
    pub fn compress_records(&self, records: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
        self.try_compress_records(records).expect("memory for the records")
    }

    /// [`Self::compress_records`], with an error if memory runs out.
    pub fn try_compress_records(&self, records: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<u8>>> {
        memory::fallibly(|| Ok(self.push_records(records)))
    }

    fn push_records(&self, records: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
        let (table, mut slots) = (self.by_symbol(), Vec::new());
        let mut coded = memory::with_capacity(records.len());
        for batch in records.chunks(LANES) {
            let texts: [&[u8]; LANES] =
                std::array::from_fn(|lane| batch.get(lane).map_or(&[][..], AsRef::as_ref));
            let rows = texts.iter().map(|text| text.len()).max().unwrap_or(0);
            let mut contexts = [table.start; LANES];
            slots.clear();
            memory::resize(&mut slots, rows * batch.len(), [0; 2]);
            for (row, slots) in slots.chunks_exact_mut(batch.len()).enumerate() {
                for ((slots, text), context) in slots.iter_mut().zip(texts).zip(&mut contexts) {
                    if let Some(&byte) = text.get(row) {
                        (slots[0], slots[1], *context) = table.step(*context, byte);
                    }
                }
            }
            let first = coded.len();
            coded.extend(batch.iter().map(|record| memory::filled(0, record.as_ref().len() + 1)));
            let mut lanes: [_; LANES] = std::array::from_fn(|_| None);
            for (lane, buffer) in lanes.iter_mut().zip(&mut coded[first..]) {
                *lane = Some((FIRST_STATE, Writer::new(buffer)));
            }
            for (row, slots) in slots.chunks_exact(batch.len()).enumerate().rev() {
                for ((&slots, text), lane) in slots.iter().zip(texts).zip(&mut lanes) {
                    if let (Some(&byte), Some((state, out))) = (text.get(row), lane.as_mut())
                        && push(state, slots, byte, out).is_none()
                    {
                        *lane = None;
                    }
                }
            }
            let lens = lanes.map(|lane| {
                let (state, mut out) = lane?;
                out.bytes(&(state as u16).to_le_bytes()).ok().map(|()| out.len)
            });
            for ((buffer, text), len) in coded[first..].iter_mut().zip(texts).zip(lens) {
                match len {
                    Some(len) => buffer.truncate(len),
                    None => {
                        buffer[..text.len()].copy_from_slice(text);
                        buffer[text.len()] = STORED;
                    }
                }
            }
        }
        coded
    }

    /// Decodes one record. One of more than `max_len` bytes is [`Error::LimitExceeded`].
    pub fn decompress_record(&self, record: &[u8], max_len: usize) -> Result<Vec<u8>> {
        Ok(self.decompress_records(&[record], max_len)?.pop().unwrap_or_default())
    }

    /// Decodes many records side by side, each of at most `max_len` bytes.
    pub fn decompress_records(
        &self,
        records: &[impl AsRef<[u8]>],
        max_len: usize,
    ) -> Result<Vec<Vec<u8>>> {
        memory::fallibly(|| self.pop_records(records, max_len))
    }

    fn pop_records(&self, records: &[impl AsRef<[u8]>], max_len: usize) -> Result<Vec<Vec<u8>>> {
        let (table, mut texts) = (self.by_slot(), memory::filled(Vec::new(), records.len()));
        let mut waiting = records.iter().zip(&mut texts);
        let mut lanes: Vec<Lane> = Vec::with_capacity(LANES);
        Engine::choose(None)?.vectorize(
            #[inline(always)]
            || -> Result<()> {
                loop {
                    while lanes.len() < LANES
                        && let Some((record, text)) = waiting.next()
                    {
                        lanes.push(Lane::new(table, record.as_ref(), text)?);
                    }
                    if let Some(done) =
                        lanes.iter().position(|lane| lane.is_done() || lane.text.len() > max_len)
                    {
                        let (limit, found) =
                            (max_len as u64, lanes.swap_remove(done).text.len() as u64);
                        if found > limit {
                            return Err(Error::LimitExceeded {
                                what: "a record's length",
                                limit,
                                found,
                            });
                        }
                        continue;
                    }
                    if lanes.is_empty() {
                        return Ok(());
                    }
                    let mut has_ended = false;
                    while !has_ended {
                        for lane in &mut lanes {
                            lane.pop(table).ok_or(DAMAGED)?;
                            has_ended |= lane.is_done() | (lane.text.len() > max_len);
                        }
                    }
                }
            },
        )?;
        Ok(texts)
    }
}

#[inline(always)]
fn push(state: &mut u32, [start, frequency]: [u8; 2], byte: u8, out: &mut Writer) -> Option<()> {
    if is_escape(start, frequency) {
        out.byte(byte).ok()?;
    }
    *state = scalar::push(*state, &scalar::Share::new(start, frequency), out)?;
    Some(())
}

/// A record being decoded. Each step lowers the state or uses up a byte, so it always ends.
struct Lane<'a> {
    state: u32,
    context: Key,
    stack: Stack<'a>,
    text: &'a mut Vec<u8>,
}

impl<'a> Lane<'a> {
    fn new(table: &BySlot, record: &'a [u8], text: &'a mut Vec<u8>) -> Result<Self> {
        let (state, len) = match *record {
            [ref stored @ .., STORED] => {
                memory::extend(text, stored);
                (FIRST_STATE, 0)
            }
            [ref shed @ .., lo, hi] => {
                memory::reserve(text, 4 * record.len());
                (u16::from_le_bytes([lo, hi]).into(), shed.len())
            }
            _ => return Err(Error::Truncated),
        };
        Ok(Self { state, context: table.start(), stack: Stack::new(record, len), text })
    }

    #[inline(always)]
    fn is_done(&self) -> bool {
        (self.state == FIRST_STATE) & (self.stack.len == 0)
    }

    #[inline(always)]
    fn pop(&mut self, table: &BySlot) -> Option<()> {
        let slot = self.state as u8;
        let owner = table.owner(self.context.at(slot));
        let [mut byte, start, frequency, _] = owner.fields;
        self.state = scalar::pop(self.state, slot - start, frequency, &mut self.stack)?;
        self.context = owner.next;
        if is_escape(start, frequency) {
            byte = self.stack.take_byte()?;
            self.context = table.after_escape(self.context, byte);
        }
        memory::push(self.text, byte);
        Some(())
    }
}
