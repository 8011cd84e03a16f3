//! Where results go: a file that appears under its name only when it is complete, or a stream.

mod holes;
mod origin;
mod pending;

use std::fs::{self, File};
use std::io::{self, IsTerminal, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::report::name;
use crate::system::{self, Kind, Rights};
use holes::Holes;
pub use origin::Origin;
pub use pending::folder_of;
use pending::{EXISTS, Pending};

pub struct Output {
    file: File,
    pub name: String,
    written: u64,
    holes: Option<Holes>,
    /// `None` for standard output, a device or a pipe, which are written directly.
    pending: Option<Pending>,
}

impl Output {
    /// The output at `path`, or standard output.
    pub fn create(path: Option<&Path>, force: bool, origin: Origin) -> Result<Self> {
        let name = path.map_or_else(|| "standard output".to_owned(), name);
        let (file, pending) = Self::open(path, force, origin).with_context(|| name.clone())?;
        Ok(Self { file, name, written: 0, holes: None, pending })
    }

    fn open(
        path: Option<&Path>,
        force: bool,
        mut origin: Origin,
    ) -> Result<(File, Option<Pending>)> {
        let Some(path) = path else {
            let file = system::duplicate(io::stdout())?;
            origin.refuse_to_replace(&system::status(&file)?)?;
            return Ok((file, None));
        };
        if let Ok(existing) = system::status_at(path) {
            origin.refuse_to_replace(&existing)?;
            let direct =
                |append| Ok((File::options().write(true).append(append).open(path)?, None));
            match existing.kind {
                Kind::Folder => bail!("is a directory"),
                Kind::Disk if !force => bail!(EXISTS),
                Kind::Disk | Kind::Stream => return direct(false),
                // A rename would not reach the open file that such a name stands for.
                Kind::File(_) if system::names_open_file(path) => return direct(true),
                // What is written over a private file stays private, as after the shell's `>`.
                Kind::File(_) if origin.heritage.is_none() => origin.limit(Rights::at(path)),
                Kind::File(_) => {}
            }
        }
        match fs::symlink_metadata(path) {
            Ok(_) if !force => bail!(EXISTS),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
            _ => {}
        }
        let (file, pending) = Pending::create(path, force, origin)?;
        Ok((file, Some(pending)))
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// For compressed data, which garbles a screen.
    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        ensure!(
            force || !self.is_terminal(),
            "compressed data is not written to a terminal; use -f to force it"
        );
        Ok(())
    }

    /// Whether this is a file of our own making, which can be read back.
    pub fn is_file(&self) -> bool {
        self.pending.is_some()
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    /// Skips runs of zeros from now on, if this output reads as zeros where nothing was written.
    pub fn leave_holes(&mut self) {
        if self.is_file() || system::writes_in_place(&self.file) {
            self.holes = Holes::at_end_of(&self.file);
        }
    }

    /// The file from its start, once it is on the disk.
    pub fn read_back(&mut self) -> Result<&File> {
        system::sync(&self.file).and_then(|()| self.file.rewind()).context(self.name.clone())?;
        Ok(&self.file)
    }

    /// Closes the output and gives it its name. If `durable`, a file is on the disk under that name
    /// on return.
    pub fn commit(self, durable: bool) -> Result<()> {
        let Self { file, name, holes, pending, .. } = self;
        let finish = || {
            holes.map_or(Ok(()), |holes| holes.finish(&file))?;
            match pending {
                Some(pending) => pending.commit(file, durable),
                None => {
                    if durable && system::status(&file)?.identity.is_some() {
                        system::sync(&file)?;
                    }
                    Ok(system::close(file)?)
                }
            }
        };
        finish().context(name)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = match &mut self.holes {
            Some(holes) => holes.write_all(&self.file, bytes),
            None => self.file.write_all(bytes),
        };
        outcome.map_err(|error| {
            io::Error::new(
                system::error_kind(&error),
                format!("cannot write {}: {error}", self.name),
            )
        })?;
        self.written += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
