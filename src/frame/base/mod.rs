//! A base as callers name it: buffers and files, which may be compressed or list others.

mod member;
mod shards;
mod stamp;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fmt, io};

use member::Member;

use crate::far::Store;
use crate::pool::Lazy;
use crate::{Error, Result, checksum, memory};

/// What to code a file against, such as its last version or the model that it was tuned from.
///
/// Moved, inserted and slightly changed bytes are found in any file, and tensors by their numbers.
/// A base in Ranza's format stands for what it decodes to. Clones share the bytes.
///
/// ```
/// use ranza::{Base, Compressor, DecodeOptions, Decompressor, Options};
///
/// let old: Vec<u8> = (0..50_000u64).flat_map(|n| (n * n * n % 65_521).to_le_bytes()).collect();
/// let mut new = old.clone();
/// new.insert(1234, 7);
///
/// let base = Base::new(old);
/// let frame = Compressor::new(&Options::new().base(base.clone()))?.compress(&new)?;
/// assert!(frame.len() < 200);
/// assert_eq!(Decompressor::new(&DecodeOptions::new().base(base))?.decompress(&frame)?, new);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone)]
pub struct Base(Arc<Shared>);

struct Shared {
    members: Vec<Arc<Member>>,
    /// What they stand for. A frame that names a member's stored bytes does not need it.
    meaning: Lazy<io::Result<Arc<Store>>>,
    uses: AtomicUsize,
}

impl Base {
    /// A base in memory, such as a vector or a mapped file.
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self::of(vec![Arc::new(Member::new(bytes))])
    }

    /// A base in a file, which is read as it is needed and so may be of any size. It cannot be a
    /// pipe. If it changes, compressing ends with [`Error::UnsteadyBase`].
    ///
    /// The `.index.json` of a sharded model stands for the shards that it names.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        memory::fallibly(|| Ok(Self::of(vec![Arc::new(Member::open(path.as_ref())?)])))
    }

    /// Several bases as one, such as the shards of a model. Their order does not matter.
    pub fn join(bases: impl IntoIterator<Item = Self>) -> Self {
        Self::of(bases.into_iter().flat_map(|base| base.0.members.clone()).collect())
    }

    fn of(members: Vec<Arc<Member>>) -> Self {
        Self(Arc::new(Shared { members, meaning: Lazy::default(), uses: AtomicUsize::new(0) }))
    }

    /// The files that it is read from, shards included. Frames that need it are lost with them.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.members.iter().flat_map(|member| member.family()).filter_map(Member::path)
    }

    /// The number by which frames name this base: a hash of its length and of up to 4 MiB of it.
    /// A change elsewhere shows when a chunk that depends on it is decoded.
    pub fn fingerprint(&self) -> u64 {
        let stored = || self.0.members.first().map_or(0, |member| member.stored.fingerprint());
        memory::fallibly(|| Ok(self.store()?.fingerprint())).unwrap_or_else(|_| stored())
    }

    /// How many chunks have been coded against it. The command tells by this that it did not help.
    #[doc(hidden)]
    pub fn uses(&self) -> usize {
        self.0.uses.load(Ordering::Relaxed)
    }

    pub(super) fn count_uses(&self, chunks: usize) {
        self.0.uses.fetch_add(chunks, Ordering::Relaxed);
    }

    /// The bytes that new frames are coded against.
    pub(super) fn store(&self) -> Result<&Store> {
        let resolve = || {
            let mut stores = Vec::new();
            self.0.members.iter().try_for_each(|member| member.resolve(&mut stores))?;
            stores.sort_by_key(|store| store.fingerprint());
            match &stores[..] {
                [only] => Ok(only.clone()),
                _ => Store::new(stores.iter().flat_map(|store| store.parts())).map(Arc::new),
            }
        };
        match self.0.meaning.get_or_init(resolve) {
            Ok(store) => Ok(store),
            Err(error) => Err(Error::Io(io::Error::new(error.kind(), error.to_string()))),
        }
    }

    /// The bytes of `base` that have the fingerprint that a chunk `expected`. Version 2 took a
    /// compressed file or an index for the bytes that it stores.
    pub(super) fn find(base: Option<&Self>, expected: u64) -> Result<&Store> {
        let base = base.ok_or(Error::MissingBase { expected })?;
        let store = match &base.0.members[..] {
            [only] if only.stored.fingerprint() == expected => &only.stored,
            _ => base.store()?,
        };
        let found = store.fingerprint();
        checksum::agree(expected, found)
            .then_some(store)
            .ok_or(Error::WrongBase { expected, found })
    }

    /// Checks that the files still are what frames were coded against.
    pub(super) fn check_unchanged(&self) -> Result<()> {
        let mut members = self.0.members.iter().flat_map(|member| member.family());
        memory::fallibly(|| self.store().map(drop))?;
        memory::fallibly(|| members.try_for_each(Member::check_unchanged))
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lens = self.0.members.iter().map(|member| member.stored.len());
        write!(f, "Base({} bytes)", lens.sum::<u64>())
    }
}
