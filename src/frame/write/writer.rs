//! Lays out one frame's records, in order.

use std::ops::Range;

use super::batch::{Batch, Window};
use crate::frame::Options;
use crate::frame::header::{Header, Version};
use crate::frame::index::{Entry, Ledger};
use crate::frame::options::Explain;
use crate::frame::parity::ParityEncoder;
use crate::frame::record::{self, ChunkHead, Extension, FITS, Kind, MODEL_SLOTS};
use crate::wire::Writer;
use crate::{Model, checksum, memory};

#[derive(Default)]
pub(super) struct FrameWriter {
    /// What it has written, for the caller to take.
    pub bytes: Vec<u8>,
    /// Bytes of the frame so far.
    pub position: u64,
    pub ledger: Ledger,
    /// The fingerprints of the models that a reader holds at this point: the slots', then the caller's.
    models: [Option<u64>; MODEL_SLOTS + 1],
    parity: Option<ParityEncoder>,
    record: Vec<u8>,
    explain: Option<Explain>,
}

impl FrameWriter {
    pub fn new(options: &Options) -> Self {
        let parity = (options.parity > 0).then(|| ParityEncoder::new(options.parity));
        Self { parity, explain: options.explain, ..Self::default() }
    }

    pub fn begin(&mut self, options: &Options) {
        (self.position, self.models) = Default::default();
        self.bytes.clear();
        self.ledger.reset();
        if let Some(parity) = &mut self.parity {
            parity.reset();
        }
        self.write(
            &Header { version: Version::WRITTEN, chunk_size: options.chunk_len() }.to_bytes(),
        );
        if let Some(log) = options.long {
            self.write_listed(Kind::WINDOW, &[&[log as u8]]);
        }
        if options.parity > 0 {
            self.write_listed(Kind::PARITY_NOTE, &[&[options.parity as u8]]);
        }
    }

    /// Completes the `records` of a coded batch. The last of them that have no other record between
    /// them stay there, in the range that this returns. They come after [`Self::bytes`], and
    /// [`Self::write_due`] comes next.
    pub fn add<W: Window>(&mut self, batch: &Batch<W>, records: &mut [u8]) -> Range<usize> {
        let mut last = 0..0;
        for chunk in &batch.kit.chunks {
            let (kind, written) = (batch.kind(chunk), self.bytes.len());
            self.write_due();
            if let Some(model) = &chunk.model {
                self.hold(kind, model);
            }
            if self.bytes.len() > written {
                memory::extend(&mut self.bytes, &records[last.clone()]);
                self.bytes[written..].rotate_right(last.len());
                last.start = last.end;
            }
            let (offset, checksum) = (self.ledger.decoded_size, chunk.head.checksum);
            let (decoded_len, payload_len) = (chunk.decoded_len, chunk.payload_len);
            let head = ChunkHead { kind, offset, decoded_len, checksum, payload_len };
            let record = &mut records[last.end..][..head.record_len()];
            head.write(self.position, record).expect(FITS);
            self.ledger.add(Entry::chunk(self.position, &head));
            self.account(record);
            last.end += record.len();
            if let Some(explain) = self.explain {
                explain(&format_args!("chunk at {offset}: {}", chunk.why));
            }
        }
        last
    }

    /// Writes the record that opens a chunk of that `kind`, and returns its checksum. Nothing but
    /// extensions is written until [`Self::write_due`].
    pub fn open(
        &mut self,
        (kind, model): (Kind, Option<&Model>),
        src: &[u8],
        payload: &[u8],
    ) -> u32 {
        self.write_due();
        if let Some(model) = model {
            self.hold(kind, model);
        }
        let (kind, offset) = (kind.opened(), self.ledger.decoded_size);
        let (decoded_len, payload_len) = (src.len(), payload.len());
        let checksum = checksum::of(src, offset);
        let head = ChunkHead { kind, offset, decoded_len, checksum, payload_len };
        let mut bytes = [0; record::MAX_CHUNK_HEAD_LEN];
        head.write(self.position, &mut bytes).expect(FITS);
        self.ledger.add(Entry::chunk(self.position, &head));
        self.write(&bytes[..head.len()]);
        self.write(payload);
        checksum
    }

    pub fn extend(&mut self, extension: Extension, payload: &[u8]) {
        let mut bytes = [0; record::MAX_EXTENSION_HEAD_LEN];
        let mut head = Writer::new(&mut bytes);
        extension.write(&mut head).expect(FITS);
        self.ledger.extend(extension);
        self.write(head.into_written());
        self.write(payload);
    }

    /// Gives a reader `model` for chunks of that `kind`, unless it has it.
    fn hold(&mut self, kind: Kind, model: &Model) {
        let (held, needed) =
            (&mut self.models[kind.slot().unwrap_or(MODEL_SLOTS)], model.fingerprint());
        match kind.slot() {
            _ if held.replace(needed) == Some(needed) => {}
            Some(slot) => self.write_listed(Kind::MODEL, &[&[slot as u8], model.packed()]),
            None => self.write_listed(Kind::FINGERPRINT, &[&needed.to_le_bytes()]),
        }
    }

    /// Writes the index and parity records that the last record has made due.
    pub fn write_due(&mut self) {
        if self.ledger.is_full() {
            self.write_index();
        }
        while let Some(records) = self.parity.as_mut().and_then(ParityEncoder::take_due) {
            self.write(&records);
        }
    }

    pub fn pause(&mut self) {
        record::build(&mut self.record, Kind::PAUSE, self.position, &[]);
        self.write_record();
    }

    pub fn finish(&mut self) {
        if self.ledger.is_owed() {
            self.write_index();
        }
        self.write_due();
        if let Some(parity) = &mut self.parity {
            let records = parity.finish(self.ledger.end(self.position));
            self.position += records.len() as u64;
            memory::extend(&mut self.bytes, &records);
        }
        let end = self.ledger.end(self.position);
        self.position += end.len() as u64;
        memory::extend(&mut self.bytes, end.write(&mut [0; record::MAX_END_LEN]));
    }

    fn write_index(&mut self) {
        let Some(piece) = self.ledger.close_piece(self.position) else { return };
        record::build(&mut self.record, Kind::INDEX, self.position, &[piece]);
        self.write_record();
    }

    fn write_listed(&mut self, kind: Kind, parts: &[&[u8]]) {
        let entry = Entry::other(kind, self.position, parts[0]).ok().flatten();
        self.ledger.add(entry.expect("the index lists this kind"));
        record::build(&mut self.record, kind, self.position, parts);
        self.write_record();
        self.write_due();
    }

    fn write_record(&mut self) {
        let record = std::mem::take(&mut self.record);
        self.write(&record);
        self.record = record;
    }

    fn write(&mut self, bytes: &[u8]) {
        self.account(bytes);
        memory::extend(&mut self.bytes, bytes);
    }

    fn account(&mut self, bytes: &[u8]) {
        self.position += bytes.len() as u64;
        if let Some(parity) = &mut self.parity {
            parity.absorb(bytes);
        }
    }
}
