//! A damaged file seen through its repairs, which stay in memory.

use std::collections::BTreeMap;
use std::io::{self, Read};

use crate::frame::read::source::Source;
use crate::{Error, Result, memory};

pub(super) struct Patched<S> {
    source: S,
    /// Bytes that the file has lost from its start.
    pub shift: u64,
    patches: BTreeMap<u64, Vec<u8>>,
    len: u64,
    /// Bytes in all patches.
    pub restored: u64,
}

impl<S: Source> Patched<S> {
    pub fn new(source: S, shift: u64) -> Self {
        Self { len: source.len() + shift, source, shift, patches: BTreeMap::new(), restored: 0 }
    }

    /// Makes the file hold `bytes` at `at`. Patches must not overlap.
    pub fn mend(&mut self, at: u64, bytes: &[u8]) -> Result<()> {
        if at < self.shift || self.read_some(at, &mut memory::filled(0, bytes.len()))? != bytes {
            self.len = self.len.max(at + bytes.len() as u64);
            self.restored += bytes.len() as u64;
            self.patches.insert(at, memory::copied(bytes));
        }
        Ok(())
    }

    /// `len` bytes from `at` on, with zeros for what is missing.
    pub fn padded(&mut self, at: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = memory::filled(0, len);
        self.read_some(at, &mut bytes)?;
        Ok(bytes)
    }

    pub fn reader(&mut self) -> impl Read {
        Sequential { source: self, position: 0 }
    }
}

impl<S: Source> Source for Patched<S> {
    fn len(&self) -> u64 {
        self.len
    }

    fn read_at(&mut self, at: u64, buffer: &mut [u8]) -> Result<()> {
        let stop = at.checked_add(buffer.len() as u64).filter(|&stop| stop <= self.len);
        let stop = stop.ok_or(Error::Truncated)?;
        buffer.fill(0);
        let missing = self.shift.saturating_sub(at).min(buffer.len() as u64) as usize;
        self.source.read_some(at.saturating_sub(self.shift), &mut buffer[missing..])?;
        for (&start, patch) in self.patches.range(..stop).rev() {
            let (from, to) = (start.max(at), stop.min(start + patch.len() as u64));
            if to <= at {
                break;
            }
            let part = &patch[(from - start) as usize..(to - start) as usize];
            buffer[(from - at) as usize..][..part.len()].copy_from_slice(part);
        }
        Ok(())
    }
}

struct Sequential<'a, S> {
    source: &'a mut S,
    position: u64,
}

impl<S: Source> Read for Sequential<'_, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read_some(self.position, buffer)?.len();
        self.position += len as u64;
        Ok(len)
    }
}
