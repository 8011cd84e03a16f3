//! One buffer or file of a base, and what it stands for.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::shards;
use super::stamp::Stamp;
use crate::far::{Part, Store};
use crate::frame::header::starts_like_a_frame;
use crate::{DecodeOptions, Decoder, Error, Result};

pub(super) struct Member {
    pub stored: Arc<Store>,
    file: Option<Watch>,
    /// Those that an index names.
    shards: Vec<Member>,
}

struct Watch {
    path: PathBuf,
    /// From before the first read.
    stamp: Stamp,
    /// A write may have left the stamp as it was.
    was_fresh: bool,
}

impl Member {
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let stored = store(Part::Memory(Box::new(bytes))).expect("a slice holds its own length");
        Self { stored, file: None, shards: Vec::new() }
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        let index = Self::open_alone(path)?;
        let open = |path: PathBuf| {
            let named =
                |it: io::Error| io::Error::new(it.kind(), format!("{}: {it}", path.display()));
            Self::open_alone(&path).map_err(named)
        };
        let shards = shards::named_by(path, index.stored.reader()).into_iter().map(open);
        Ok(Self { shards: shards.collect::<io::Result<_>>()?, ..index })
    }

    fn open_alone(path: &Path) -> io::Result<Self> {
        // Asked first, since opening a FIFO waits for a writer.
        let kind = fs::metadata(path)?.file_type();
        if kind.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_fifo(&kind) {
            let why = "the base must be a file, not a pipe";
            return Err(io::Error::new(io::ErrorKind::NotSeekable, why));
        }
        let mut file = File::open(path)?;
        let (stamp, len) = (Stamp::of(&file)?, file.seek(SeekFrom::End(0))?);
        let watch = Watch { path: path.to_owned(), was_fresh: stamp.is_fresh(), stamp };
        Ok(Self { stored: store(Part::File(file, len))?, file: Some(watch), shards: Vec::new() })
    }

    /// Itself and its shards.
    pub fn family(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(&self.shards)
    }

    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(|watch| &*watch.path)
    }

    /// Adds the bytes that it stands for to `stores`.
    pub fn resolve(&self, stores: &mut Vec<Arc<Store>>) -> io::Result<()> {
        if !self.shards.is_empty() {
            return self.shards.iter().try_for_each(|shard| shard.resolve(stores));
        }
        if !starts_like_a_frame(self.stored.reader())? {
            stores.push(self.stored.clone());
            return Ok(());
        }
        let part = decode(&self.stored).map_err(|error| {
            let name = self.path().map_or(String::new(), |path| format!(" {}", path.display()));
            let why = format!("the base{name} is compressed, and does not decode alone: {error}");
            io::Error::new(io::Error::from(error).kind(), why)
        })?;
        store(part).map(|store| stores.push(store))
    }

    pub fn check_unchanged(&self) -> Result<()> {
        let (Some(watch), Some(part)) = (&self.file, self.stored.parts().next()) else {
            return Ok(());
        };
        let Part::File(file, _) = &*part else { return Ok(()) };
        let is_same = Stamp::of(file)? == watch.stamp
            && (!watch.was_fresh || Store::new([part])?.fingerprint() == self.stored.fingerprint());
        if is_same { Ok(()) } else { Err(Error::UnsteadyBase) }
    }
}

fn store(part: Part) -> io::Result<Arc<Store>> {
    Store::new([Arc::new(part)]).map(Arc::new)
}

/// Copies jump about, so decoding chunks as they are needed could take quadratic time. All is
/// decoded once instead, and what is large goes to a temporary file that has no name.
fn decode(frames: &Store) -> Result<Part> {
    let mut decoder = Decoder::new(frames.reader(), &DecodeOptions::new().threads(1))?;
    #[cfg(any(unix, windows))]
    {
        let mut spool = tempfile::spooled_tempfile(16 << 20);
        let len = decoder.copy_to(&mut spool)?;
        Ok(match spool.into_inner() {
            tempfile::SpooledData::InMemory(bytes) => Part::Memory(Box::new(bytes.into_inner())),
            tempfile::SpooledData::OnDisk(file) => Part::File(file, len),
        })
    }
    #[cfg(not(any(unix, windows)))]
    {
        let mut bytes = Vec::new();
        decoder.copy_to(&mut bytes).map(|_| Part::Memory(Box::new(bytes)))
    }
}
