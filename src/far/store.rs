//! A base's bytes, in memory or in files, with what identifies them and what finds things in them.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use twox_hash::XxHash3_64;

use super::Effort;
use super::index::{Index, REACH};
use super::sketch::{Desk, Sketch};
use super::source::Source;
use crate::interrupt;
use crate::pool::Lazy;
use crate::scratch::Buffer;
use crate::simd::Engine;

/// The fingerprint covers this many blocks, spread evenly, so that a huge base is read only once.
const BLOCKS: u64 = 64;
const BLOCK_LEN: u64 = 64 << 10;
/// An encoder that searches a base of up to this size keeps it in memory.
const MAX_COPY: u64 = 256 << 20;

pub(crate) enum Part {
    Memory(Box<dyn AsRef<[u8]> + Send + Sync>),
    /// With its length. It is never mapped, because it may shrink.
    File(File, u64),
}

/// A part is only ever read.
impl std::panic::RefUnwindSafe for Part {}

/// Parts in a row.
pub(crate) struct Store {
    /// Each with its end.
    parts: Vec<(u64, Arc<Part>)>,
    fingerprint: u64,
    /// Only encoders need these, and not always.
    sketch: Lazy<Sketch>,
    indexes: [Lazy<Index>; 2],
    /// A copy of a small base, which comes with its first index.
    copy: OnceLock<Buffer>,
}

impl Store {
    pub fn new(parts: impl IntoIterator<Item = Arc<Part>>) -> io::Result<Self> {
        let placed = parts.into_iter().scan(0, |end, part| {
            *end += part.len();
            Some((*end, part))
        });
        let (sketch, indexes, copy) = Default::default();
        let mut store = Self { parts: placed.collect(), fingerprint: 0, sketch, indexes, copy };
        let (len, mut buffer) = (store.len(), vec![0; BLOCK_LEN as usize]);
        let step = len.div_ceil(BLOCKS).max(BLOCK_LEN);
        store.fingerprint = len;
        for start in (0..len.div_ceil(step)).map(|block| block * step) {
            let block = &mut buffer[..BLOCK_LEN.min(len - start) as usize];
            store.read(start, block)?;
            store.fingerprint = XxHash3_64::oneshot_with_seed(store.fingerprint, block);
        }
        Ok(store)
    }

    pub fn parts(&self) -> impl Iterator<Item = Arc<Part>> {
        self.parts.iter().map(|part| part.1.clone())
    }

    /// Reads it from the front.
    pub fn reader(&self) -> impl io::Read {
        struct Front<'a>(&'a Store, u64);

        impl io::Read for Front<'_> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                let len = (self.0.len() - self.1).min(buffer.len() as u64) as usize;
                self.0.read(self.1, &mut buffer[..len])?;
                self.1 += len as u64;
                Ok(len)
            }
        }

        Front(self, 0)
    }

    pub fn len(&self) -> u64 {
        self.parts.last().map_or(0, |last| last.0)
    }

    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    pub(super) fn sketch(&self, engine: Engine) -> &Sketch {
        self.sketch.get_or_init(|| {
            let (mut sketch, spacing) = (Sketch::default(), Sketch::spacing_for(self.len()));
            sketch.draw(&mut Desk::new(engine), self, 0..self.len(), spacing);
            sketch
        })
    }

    pub(super) fn index(&self, engine: Engine, effort: Effort) -> &Index {
        const TILE: usize = 64 << 10;
        self.indexes[effort as usize].get_or_init(|| {
            let mut index = Index::new(engine, self.len(), effort.sparseness());
            let keeps = self.len() <= MAX_COPY && self.held().is_empty();
            let (mut buffer, mut is_whole) = (Buffer::default(), keeps);
            buffer.renew(if keeps { self.len() as usize } else { TILE } + REACH);
            for start in (0..self.len()).step_by(TILE) {
                interrupt::poll();
                let tile = &mut buffer[if keeps { start as usize } else { 0 }..];
                let len = tile.len().min(TILE + REACH - 1);
                // What cannot be read is not found.
                match self.read(start, &mut tile[..len]) {
                    Ok(()) => index.add(&tile[..len], start),
                    Err(_) => is_whole = false,
                }
            }
            if is_whole {
                _ = self.copy.set(buffer);
            }
            index
        })
    }
}

impl Source for Store {
    fn extent(&self, at: u64) -> Range<u64> {
        0..if at < self.len() { self.len() } else { 0 }
    }

    fn held(&self) -> &[u8] {
        match self.parts.first().map(|first| &*first.1) {
            Some(Part::Memory(bytes)) if self.parts.len() == 1 => (**bytes).as_ref(),
            _ => self.copy.get().map_or(&[], |copy| &copy[..self.len() as usize]),
        }
    }

    fn read(&self, mut at: u64, mut dst: &mut [u8]) -> io::Result<()> {
        let held = usize::try_from(at).ok().and_then(|at| self.held().get(at..)?.get(..dst.len()));
        if let Some(held) = held {
            dst.copy_from_slice(held);
            return Ok(());
        }
        for (end, part) in &self.parts[self.parts.partition_point(|part| part.0 <= at)..] {
            let len = (end - at).min(dst.len() as u64) as usize;
            part.read(part.len() - (end - at), dst.split_off_mut(..len).unwrap_or_default())?;
            if dst.is_empty() {
                break;
            }
            at = *end;
        }
        dst.fill(0);
        Ok(())
    }
}

impl Part {
    fn len(&self) -> u64 {
        match self {
            Self::Memory(bytes) => (**bytes).as_ref().len() as u64,
            Self::File(_, len) => *len,
        }
    }

    fn read(&self, at: u64, dst: &mut [u8]) -> io::Result<()> {
        match self {
            Self::Memory(bytes) => {
                io::Read::read_exact(&mut &(**bytes).as_ref()[at as usize..], dst)
            }
            Self::File(file, _) => read_at(file, at, dst),
        }
    }
}

#[cfg(unix)]
fn read_at(file: &File, start: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, start)
}

#[cfg(not(unix))]
fn read_at(mut file: &File, start: u64, bytes: &mut [u8]) -> io::Result<()> {
    static CURSOR: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = crate::pool::lock(&CURSOR);
    io::Seek::seek(&mut file, io::SeekFrom::Start(start))?;
    io::Read::read_exact(&mut file, bytes)
}
