//! The buffer in which a stream's input gathers.

use std::io::{self, Read};

use crate::frame::spares::Spares;

/// A large allocation starts 16 bytes into a page. Linux on AMD's Zen 3 copies a file's pages to such
/// a place at a quarter of its usual speed, so a window starts on a cache line instead.
const ALIGNMENT: usize = 64;

const SMALL_LEN: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Window {
    buffer: Vec<u8>,
    /// The padding before the bytes.
    start: usize,
}

impl Window {
    pub fn len(&self) -> usize {
        self.buffer.len() - self.start
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it is worth passing on.
    pub fn is_large(&self) -> bool {
        self.len() > SMALL_LEN
    }

    /// Prepares for `more` bytes. A short stream stays small. A longer one gets `full_len` at once,
    /// not by doubling, and if it can, in memory that has been touched.
    pub fn grow(&mut self, more: usize, full_len: usize, spares: &Spares<Self>) -> io::Result<()> {
        if self.len() + more <= SMALL_LEN || self.buffer.capacity() >= self.start + full_len {
            return Ok(self.buffer.try_reserve(more)?);
        }
        if let Some(mut spare) = spares.take() {
            spare.buffer.truncate(spare.start);
            spare.extend(self.as_ref());
            *self = spare;
        }
        self.reserve(full_len - self.len())
    }

    /// Makes room for `more` bytes at once.
    fn reserve(&mut self, more: usize) -> io::Result<()> {
        if self.buffer.capacity() - self.buffer.len() < more {
            let mut buffer = Vec::<u8>::new();
            buffer.try_reserve_exact(ALIGNMENT + self.len() + more)?;
            let start = buffer.as_ptr().addr().wrapping_neg() % ALIGNMENT;
            buffer.resize(start, 0);
            buffer.extend_from_slice(self.as_ref());
            *self = Self { buffer, start };
        }
        Ok(())
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    /// Reads `more` bytes, or fewer where `reader` ends, and returns their number.
    pub fn read_from(&mut self, reader: impl Read, more: usize) -> io::Result<usize> {
        reader.take(more as u64).read_to_end(&mut self.buffer)
    }
}

impl AsRef<[u8]> for Window {
    fn as_ref(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}
