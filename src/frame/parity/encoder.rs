//! Collects a frame's bytes into groups as they are written.

use super::group::{GROUP_LEN, Group};
use crate::frame::record::End;
use crate::memory;

pub(in crate::frame) struct ParityEncoder {
    percent: u32,
    /// The bytes that no parity covers yet, and where they start in the frame.
    pending: Vec<u8>,
    start: u64,
}

impl ParityEncoder {
    pub fn new(percent: u32) -> Self {
        Self { percent, pending: Vec::new(), start: 0 }
    }

    pub fn reset(&mut self) {
        self.pending.clear();
        self.start = 0;
    }

    pub fn absorb(&mut self, bytes: &[u8]) {
        memory::extend(&mut self.pending, bytes);
    }

    /// The parity records to write now, if a group is far enough behind.
    pub fn take_due(&mut self) -> Option<Vec<u8>> {
        (self.pending.len() >= 2 * GROUP_LEN).then(|| self.close(GROUP_LEN, None))
    }

    /// The last group's parity records. Only the position in `end` may still change.
    pub fn finish(&mut self, end: End) -> Vec<u8> {
        self.close(self.pending.len(), Some(end))
    }

    fn close(&mut self, len: usize, end: Option<End>) -> Vec<u8> {
        let (bytes, position) = (&self.pending[..len], self.start + self.pending.len() as u64);
        let (group, table) = Group::new(self.start, bytes, position, self.percent, end);
        let records = group.records(bytes, &table);
        self.pending.drain(..len);
        self.start += len as u64;
        records
    }
}
