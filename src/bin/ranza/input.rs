//! A source file, or standard input.
//!
//! Sources are read, never mapped. Another program can change a mapped file at any moment, and the
//! checksum and the coder would then see different bytes.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::system::{self, Kind, Status};

pub struct Input {
    pub file: File,
    /// As it was on opening.
    status: Status,
    path: Option<PathBuf>,
    /// Whether the input is a whole regular file, which can be read again.
    is_whole_file: bool,
    /// The first bytes, which [`Self::peek`] has taken from `file`.
    head: Vec<u8>,
}

/// A buffer whose length follows the input, so that there may be no memory for it.
pub fn zeros(len: u64) -> io::Result<Vec<u8>> {
    let buffer = usize::try_from(len).ok().and_then(|len| bytemuck::try_zeroed_vec(len).ok());
    buffer.ok_or(io::ErrorKind::OutOfMemory.into())
}

pub const IS_FOLDER: &str = "is a directory -- ignored";

impl Input {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let mut file = match path {
            Some(path) => {
                let opened = File::open(path);
                // Windows calls that a lack of permission.
                ensure!(opened.is_ok() || !path.is_dir(), IS_FOLDER);
                opened?
            }
            None => system::duplicate(io::stdin())?,
        };
        let status = system::status(&file)?;
        ensure!(!matches!(status.kind, Kind::Folder), IS_FOLDER);
        // Files under /proc claim no length.
        let is_whole_file = status.file().is_some_and(|metadata| metadata.len() > 0)
            && file.stream_position().is_ok_and(|position| position == 0);
        Ok(Self { file, status, path: path.map(Path::to_owned), is_whole_file, head: Vec::new() })
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn status(&self) -> &Status {
        &self.status
    }

    /// For compressed data, which nobody types.
    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        ensure!(
            force || !self.file.is_terminal(),
            "compressed data is not read from a terminal; use -f to force it"
        );
        Ok(())
    }

    /// The length, if the input is a whole regular file.
    pub fn len(&self) -> Option<u64> {
        self.status.file().filter(|_| self.is_whole_file).map(Metadata::len)
    }

    /// The first `len` bytes, if there are that many, and a few more where that needs no waiting.
    /// [`Self::reader`] and [`Self::seekable`] still start with them.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let len = if self.is_whole_file { len.max(256) } else { len };
        (&self.file)
            .take(len.saturating_sub(self.head.len()) as u64)
            .read_to_end(&mut self.head)?;
        Ok(&self.head)
    }

    /// What [`Self::peek`] has seen.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// The input from its start. It can be read once.
    pub fn reader(&self) -> impl Read {
        self.head.chain(&self.file)
    }

    /// The file itself, or for a pipe a nameless temporary copy.
    pub fn seekable(&mut self) -> Result<File> {
        let copy = || {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut self.reader(), &mut copy).map(|_| copy)
        };
        let mut file = match self.is_whole_file {
            true => self.file.try_clone()?,
            false => copy().context("cannot make a temporary copy")?,
        };
        file.rewind()?;
        Ok(file)
    }

    pub fn read_up_to(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader().take(len).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Fails if a named regular file has not the length and time that it had on opening.
    pub fn check_unchanged(&self) -> Result<()> {
        if let Some(before) = self.heritage() {
            let stamp = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
            ensure!(
                stamp(&self.file.metadata()?) == stamp(before),
                "the file changed while it was read"
            );
        }
        Ok(())
    }

    /// Whether `other` is this same stored file.
    pub fn is(&self, other: &Status) -> bool {
        other.identity.is_some() && other.identity == self.status.identity
    }

    /// The metadata that an output should inherit.
    pub fn heritage(&self) -> Option<&Metadata> {
        self.status.file().filter(|_| self.path.is_some())
    }
}
