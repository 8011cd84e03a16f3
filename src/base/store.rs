//! The base's bytes, in memory or in a file, and what identifies them.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, ops::Range};

use twox_hash::XxHash3_64;

use super::align::Catalog;
use super::safetensors;
use super::stamp::Stamp;
use crate::memory;
use crate::pool::Lazy;
use crate::scratch::{Buffer, scratch};
use crate::{Error, Result};

/// The fingerprint covers this many blocks, spread evenly, so that a huge base is read only once.
const BLOCKS: u64 = 64;
const BLOCK_LEN: u64 = 64 << 10;

/// A file to code another against, such as the model that a checkpoint was tuned from.
///
/// If both are safetensors files, each tensor is compared with its namesake. Other files are
/// compared at equal offsets. Clones share the bytes.
///
/// ```
/// use ranza::{Base, Compressor, DecodeOptions, Decompressor, Options};
///
/// let old: Vec<u8> = (0..50_000u64).flat_map(|n| (n * n * n % 65_521).to_le_bytes()).collect();
/// let mut new = old.clone();
/// new[1234] += 1;
///
/// let base = Base::new(old);
/// let frame = Compressor::new(&Options::new().base(base.clone()))?.compress(&new)?;
/// assert!(frame.len() < 1000);
/// assert_eq!(Decompressor::new(&DecodeOptions::new().base(base))?.decompress(&frame)?, new);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone)]
pub struct Base(Arc<Shared>);

struct Shared {
    store: Store,
    len: u64,
    fingerprint: u64,
    /// Only encoders need it.
    catalog: Lazy<Option<Catalog>>,
}

enum Store {
    Memory(Box<dyn AsRef<[u8]> + Send + Sync>),
    File {
        file: File,
        /// From before its first read.
        stamp: Stamp,
        /// A write may have left the stamp as it was.
        was_fresh: bool,
    },
}

/// A store is only ever read.
impl RefUnwindSafe for Store {}

impl Base {
    /// A base in memory, such as a vector or a mapped file.
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let len = bytes.as_ref().len() as u64;
        Self::identify(Store::Memory(Box::new(bytes)), len).expect("a slice holds its own length")
    }

    /// A base in a file, which is read as it is needed and so may be of any size. It cannot be a
    /// pipe. If it changes, compressing ends with [`Error::UnsteadyBase`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        // Asked first, since opening a FIFO waits for a writer.
        let kind = fs::metadata(&path)?.file_type();
        if kind.is_dir() {
            return Err(io::Error::from(io::ErrorKind::IsADirectory).into());
        }
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_fifo(&kind) {
            let why = "the base must be a file, not a pipe";
            return Err(io::Error::new(io::ErrorKind::NotSeekable, why).into());
        }
        let mut file = File::open(path)?;
        let (stamp, len) = (Stamp::of(&file)?, file.seek(SeekFrom::End(0))?);
        let store = Store::File { file, was_fresh: stamp.is_fresh(), stamp };
        memory::fallibly(|| Ok(Self::identify(store, len)?))
    }

    /// Checks that the file still is what frames were coded against.
    pub(crate) fn check_unchanged(&self) -> Result<()> {
        let Shared { store, len, fingerprint, .. } = &*self.0;
        let Store::File { file, stamp, was_fresh } = store else { return Ok(()) };
        let is_same = Stamp::of(file)? == *stamp
            && (!was_fresh || memory::fallibly(|| Ok(store.fingerprint(*len)?))? == *fingerprint);
        if is_same { Ok(()) } else { Err(Error::UnsteadyBase) }
    }

    /// The number by which frames name this base: a hash of its length and of up to 4 MiB of it.
    /// A change elsewhere shows when a chunk that depends on it is decoded.
    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint
    }

    fn identify(store: Store, len: u64) -> io::Result<Self> {
        let fingerprint = store.fingerprint(len)?;
        Ok(Self(Arc::new(Shared { store, len, fingerprint, catalog: Lazy::default() })))
    }

    pub(super) fn len(&self) -> u64 {
        self.0.len
    }

    /// The `len` bytes from `start` on, which a file puts in `buffer`.
    pub(super) fn read<'a>(
        &'a self,
        start: u64,
        len: usize,
        buffer: &'a mut Buffer,
    ) -> io::Result<&'a [u8]> {
        self.0.store.read(start..start + len as u64, buffer)
    }

    /// The tensors, if this is a safetensors file.
    pub(super) fn catalog(&self) -> Option<&Catalog> {
        let read = || {
            let mut buffer = Buffer::default();
            let lead = self.read(0, safetensors::LEAD_LEN, &mut buffer).ok()?;
            let len = safetensors::header_len(lead).filter(|&len| len as u64 <= self.len())?;
            let tensors = safetensors::parse(self.read(0, len, &mut buffer).ok()?)?;
            let is_whole = tensors.last().is_none_or(|last| last.bytes.end <= self.len());
            is_whole.then(|| Catalog::new(tensors))
        };
        self.0.catalog.get_or_init(read).as_ref()
    }
}

impl Store {
    fn fingerprint(&self, len: u64) -> io::Result<u64> {
        let (step, mut buffer) = (len.div_ceil(BLOCKS).max(BLOCK_LEN), Buffer::default());
        let mut fingerprint = len;
        for start in (0..len.div_ceil(step)).map(|block| block * step) {
            let block = self.read(start..len.min(start + BLOCK_LEN), &mut buffer)?;
            fingerprint = XxHash3_64::oneshot_with_seed(fingerprint, block);
        }
        Ok(fingerprint)
    }

    fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Buffer) -> io::Result<&'a [u8]> {
        match self {
            Self::Memory(bytes) => {
                let bytes = (**bytes).as_ref().get(range.start as usize..range.end as usize);
                bytes.ok_or(io::ErrorKind::UnexpectedEof.into())
            }
            Self::File { file, .. } => {
                // Linux on AMD's Zen 3 copies several times slower between unlike alignments.
                let len = (range.end - range.start) as usize;
                let room = scratch(buffer, len + 64);
                let skipped = (range.start as usize).wrapping_sub(room.as_ptr().addr()) % 64;
                let bytes = &mut room[skipped..][..len];
                read_at(file, range.start, bytes).map(|()| &*bytes)
            }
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
    file.seek(SeekFrom::Start(start))?;
    io::Read::read_exact(&mut file, bytes)
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Base({:016x}, {} bytes)", self.0.fingerprint, self.0.len)
    }
}
