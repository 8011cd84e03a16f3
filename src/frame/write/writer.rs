//! Lays out one frame's records, in order.

use super::sink::Sink;
use crate::frame::Options;
use crate::frame::header::{Header, Version};
use crate::frame::index::{Entry, Ledger};
use crate::frame::parity::ParityEncoder;
use crate::frame::record::{self, ChunkHead, FITS, Kind, MODEL_SLOTS};
use crate::{Model, Result};

#[derive(Default)]
pub(super) struct FrameWriter {
    /// Bytes of the frame so far.
    pub position: u64,
    pub ledger: Ledger,
    /// The fingerprints of the models that a reader holds at this point.
    slots: [Option<u64>; MODEL_SLOTS],
    parity: Option<ParityEncoder>,
    record: Vec<u8>,
}

impl FrameWriter {
    pub fn new(options: &Options) -> Self {
        let parity = (options.parity > 0).then(|| ParityEncoder::new(options.parity));
        Self { parity, ..Self::default() }
    }

    pub fn begin<'d>(&mut self, options: &Options, sink: &mut impl Sink<'d>) -> Result<()> {
        (self.position, self.slots) = (0, [None; MODEL_SLOTS]);
        self.ledger.reset();
        if let Some(parity) = &mut self.parity {
            parity.reset();
        }
        let header =
            Header { version: Version::WRITTEN, chunk_size: options.chunk_len() }.to_bytes();
        self.account(&header);
        sink.write(&header)?;
        if options.parity > 0 {
            self.write_listed(Kind::PARITY_NOTE, &[&[options.parity as u8]], sink)?;
        }
        if let Some(model) = &options.model {
            self.write_listed(Kind::FINGERPRINT, &[&model.fingerprint().to_le_bytes()], sink)?;
        }
        Ok(())
    }

    /// Writes `model`, unless a reader already has it in `slot`.
    pub fn hold<'d>(&mut self, slot: usize, model: &Model, sink: &mut impl Sink<'d>) -> Result<()> {
        if self.slots[slot].replace(model.fingerprint()) == Some(model.fingerprint()) {
            return Ok(());
        }
        self.write_listed(Kind::MODEL, &[&[slot as u8], model.packed()], sink)
    }

    pub fn write_chunk<'d>(
        &mut self,
        head: &ChunkHead,
        payload: &[u8],
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        let fields = &mut [0; record::MAX_CHUNK_HEAD_LEN][..head.len()];
        self.seal_chunk(head, fields);
        self.account(payload);
        sink.write(fields)?;
        sink.write(payload)?;
        self.write_due(sink)
    }

    /// Completes a chunk's `record` around its payload. The caller then puts it in the sink and
    /// calls [`Self::write_due`].
    pub fn seal_chunk(&mut self, head: &ChunkHead, record: &mut [u8]) {
        head.write(self.position, record).expect(FITS);
        self.ledger.add(Entry::chunk(self.position, head));
        self.account(record);
    }

    /// Writes the index and parity records that the last record has made due.
    pub fn write_due<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        if self.ledger.is_full() {
            self.write_index(sink)?;
        }
        self.write_due_parity(sink)
    }

    /// Tells a reader that reads ahead to hand over what it has.
    pub fn pause<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        record::build(&mut self.record, Kind::PAUSE, self.position, &[]);
        self.write_record(sink)
    }

    pub fn finish<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        if self.ledger.is_owed() {
            self.write_index(sink)?;
        }
        self.write_due_parity(sink)?;
        if let Some(parity) = &mut self.parity {
            let records = parity.finish(self.ledger.end(self.position));
            self.position += records.len() as u64;
            sink.write(&records)?;
        }
        let end = self.ledger.end(self.position);
        self.position += end.len() as u64;
        sink.write(end.write(&mut [0; record::MAX_END_LEN]))
    }

    fn write_due_parity<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        while let Some(records) = self.parity.as_mut().and_then(ParityEncoder::take_due) {
            self.account(&records);
            sink.write(&records)?;
        }
        Ok(())
    }

    fn write_index<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        let Some(piece) = self.ledger.close_piece(self.position) else { return Ok(()) };
        record::build(&mut self.record, Kind::INDEX, self.position, &[piece]);
        self.write_record(sink)
    }

    fn write_listed<'d>(
        &mut self,
        kind: Kind,
        parts: &[&[u8]],
        sink: &mut impl Sink<'d>,
    ) -> Result<()> {
        if let Some(entry) = Entry::other(kind, self.position, parts[0])? {
            self.ledger.add(entry);
        }
        record::build(&mut self.record, kind, self.position, parts);
        self.write_record(sink)?;
        self.write_due(sink)
    }

    fn write_record<'d>(&mut self, sink: &mut impl Sink<'d>) -> Result<()> {
        let record = std::mem::take(&mut self.record);
        self.account(&record);
        self.record = record;
        sink.write(&self.record)
    }

    fn account(&mut self, bytes: &[u8]) {
        self.position += bytes.len() as u64;
        if let Some(parity) = &mut self.parity {
            parity.absorb(bytes);
        }
    }
}
