//! Builds frames of any records with true seals and sums, to reach the rules behind those checks.

use crate::decoder::input::{hash, sum, varint};

pub struct Forge {
    bytes: Vec<u8>,
    size: u64,
    last_index: u64,
    entries: Vec<Entry>,
}

struct Entry {
    kind: u8,
    position: u64,
    value: u64,
    checksum: u32,
}

impl Forge {
    /// Starts a frame with a chunk size of `1024 << s`.
    pub fn new(s: u8) -> Self {
        let bytes = vec![0x8F, 0x52, 0x4E, 0x5A, 1, (15 - s) << 4 | s];
        Self { bytes, size: 0, last_index: 0, entries: Vec::new() }
    }

    pub fn chunk(&mut self, kind: u8, decoded: &[u8], payload: &[u8], w: usize) {
        let (n, checksum) = (decoded.len() as u64, sum(decoded, self.size) as u32);
        self.list(kind, n, checksum);
        let body = [&varint(self.size), &varint(n), &checksum.to_le_bytes()[..], payload].concat();
        self.seal(kind, &body, w);
        self.size += n;
    }

    /// Adds `decoded` to the last chunk.
    pub fn extension(&mut self, tag: u8, decoded: &[u8], body: &[u8]) {
        let (entry, n) = (self.entries.last_mut().unwrap(), decoded.len() as u64);
        (entry.value, self.size) = (entry.value + n, self.size + n);
        entry.checksum = sum(decoded, entry.checksum.into()) as u32;
        let lens = [n, body.len() as u64].map(varint).concat();
        self.bytes.extend([&[tag], &lens[..], &entry.checksum.to_le_bytes(), body].concat());
    }

    pub fn record(&mut self, kind: u8, content: &[u8], w: usize) {
        if matches!(kind, 3 | 10 | 33) {
            self.list(kind, content.first().map_or(0, |&value| value.into()), 0);
        }
        self.seal(kind, &[content, &sum(content, kind.into()).to_le_bytes()[..4]].concat(), w);
    }

    /// Writes the index record that is due, with its content passed through `change`.
    pub fn index(&mut self, change: impl FnOnce(Vec<u8>) -> Vec<u8>) {
        let (mut content, mut before) = (varint(self.last_index), self.last_index);
        for Entry { kind, position, value, checksum } in self.entries.drain(..) {
            let numbers = [position - before, value].map(varint).concat();
            content.extend([&[kind], &numbers[..], &checksum.to_le_bytes()].concat());
            before = position;
        }
        self.last_index = self.position();
        self.record(6, &change(content), 1);
    }

    pub fn end(self) -> Vec<u8> {
        let fields = [self.size, self.last_index, self.position()].map(varint).concat();
        [self.bytes, vec![0x14], fields].concat()
    }

    fn position(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn list(&mut self, kind: u8, value: u64, checksum: u32) {
        self.entries.push(Entry { kind, position: self.position(), value, checksum });
    }

    /// Gives the length `w` bytes, or more if it needs them.
    fn seal(&mut self, kind: u8, body: &[u8], w: usize) {
        let w = w.max(body.len().max(1).ilog(256) as usize + 1);
        let head = [&[kind << 2 | (w as u8 - 1)], &body.len().to_le_bytes()[..w]].concat();
        let seal = (hash(&head, 0) ^ self.position()) as u16;
        self.bytes.extend([&head, &seal.to_le_bytes()[..], body].concat());
    }
}
