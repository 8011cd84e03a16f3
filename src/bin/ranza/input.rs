//! A source file, or standard input.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::mapping::{self, Mapping};

pub struct Input {
    pub file: File,
    /// As it was on opening.
    pub metadata: Metadata,
    is_named: bool,
}

pub const CHANGED: &str = "the file changed while it was read, or could not be read";

impl Input {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let file = match path {
            Some(path) => File::open(path)?,
            None => io::stdin().as_fd().try_clone_to_owned()?.into(),
        };
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "is a directory -- ignored");
        Ok(Self { file, metadata, is_named: path.is_some() })
    }

    /// For compressed data, which nobody types.
    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        ensure!(
            force || !self.file.is_terminal(),
            "compressed data is not read from a terminal; use -f to force it"
        );
        Ok(())
    }

    /// The length, where it can be believed: files under /proc claim none.
    pub fn len(&self) -> Option<u64> {
        (self.is_named && self.metadata.is_file() && self.metadata.len() > 0)
            .then_some(self.metadata.len())
    }

    /// `None` for what must be read instead, or is too short to repay mapping.
    pub fn map(&self) -> Option<Mapping> {
        self.len().filter(|&len| len > 64 << 10).and_then(|_| Mapping::new(&self.file).ok())
    }

    /// The file itself, or for a pipe a nameless temporary copy.
    pub fn seekable(&mut self) -> Result<File> {
        if self.metadata.is_file() && self.metadata.len() > 0 && self.file.stream_position()? == 0 {
            return Ok(self.file.try_clone()?);
        }
        let mut copy = tempfile::tempfile().context("cannot make a temporary copy")?;
        io::copy(&mut self.file, &mut copy).context("cannot make a temporary copy")?;
        copy.rewind()?;
        Ok(copy)
    }

    pub fn read_up_to(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.by_ref().take(len).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Fails if a regular file is not what it was on opening.
    pub fn check_unchanged(&self) -> Result<()> {
        if self.is_named && self.metadata.is_file() {
            let stamp =
                |metadata: &Metadata| (metadata.len(), metadata.mtime(), metadata.mtime_nsec());
            ensure!(
                stamp(&self.file.metadata()?) == stamp(&self.metadata) && !mapping::has_faulted(),
                CHANGED
            );
        }
        Ok(())
    }

    /// Whether `other` is this same stored file.
    pub fn is(&self, other: &Metadata) -> bool {
        let is_stored =
            other.is_file() || std::os::unix::fs::FileTypeExt::is_block_device(&other.file_type());
        is_stored && (other.dev(), other.ino()) == (self.metadata.dev(), self.metadata.ino())
    }

    /// The metadata that an output should inherit.
    pub fn heritage(&self) -> Option<&Metadata> {
        Some(&self.metadata).filter(|metadata| self.is_named && metadata.is_file())
    }
}
