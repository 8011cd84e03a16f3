//! An output that appears under its name only when it is complete.

use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempPath;

use crate::input::{CHANGED, Input};
use crate::report::name;
use crate::{mapping, signals};

pub struct Output {
    pub file: File,
    pub name: String,
    /// `None` for standard output, a device or a pipe, which are written directly.
    pending: Option<Pending>,
}

struct Pending {
    temporary: TempPath,
    path: PathBuf,
    may_replace: bool,
    heritage: Option<Metadata>,
}

const EXISTS: &str = "already exists; use -f to overwrite it";

impl Output {
    /// The output at `path`, or standard output. It is never one of `inputs`, and takes the mode
    /// and times of `heritage`.
    pub fn create(
        path: Option<&Path>,
        force: bool,
        inputs: &[&Input],
        heritage: Option<&Metadata>,
    ) -> Result<Self> {
        let name = path.map_or_else(|| "standard output".to_owned(), name);
        let (file, pending) =
            Self::open(path, force, inputs, heritage).with_context(|| name.clone())?;
        Ok(Self { file, name, pending })
    }

    fn open(
        path: Option<&Path>,
        force: bool,
        inputs: &[&Input],
        heritage: Option<&Metadata>,
    ) -> Result<(File, Option<Pending>)> {
        let check = |existing: &Metadata| {
            ensure!(!inputs.iter().any(|input| input.is(existing)), "is the input itself");
            Ok(())
        };
        signals::watch()?;
        let Some(path) = path else {
            let file = File::from(io::stdout().as_fd().try_clone_to_owned()?);
            check(&file.metadata()?)?;
            return Ok((file, None));
        };
        if let Ok(existing) = fs::metadata(path) {
            check(&existing)?;
            ensure!(!existing.is_dir(), "is a directory");
            ensure!(force || !existing.file_type().is_block_device(), EXISTS);
            // Names such as /dev/stdout stand for an open file, which a rename would not reach.
            if !existing.is_file()
                || ["/dev/stdout", "/dev/stderr", "/dev/fd"]
                    .iter()
                    .any(|open| path.starts_with(open))
            {
                return Ok((
                    File::options().write(true).append(existing.is_file()).open(path)?,
                    None,
                ));
            }
        }
        match fs::symlink_metadata(path) {
            Ok(_) if !force => bail!(EXISTS),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
            _ => {}
        }
        fs::metadata(folder(path))?;
        // Private until it gets the source's mode. With no source, the umask decides.
        let mode = Permissions::from_mode(if heritage.is_some() { 0o600 } else { 0o666 });
        let mut registered = signals::temporary();
        let made =
            tempfile::Builder::new().prefix(".ranza-").permissions(mode).tempfile_in(folder(path));
        let (file, temporary) = made.map_err(|error| io::Error::from(error.kind()))?.into_parts();
        *registered = Some(temporary.to_path_buf());
        Ok((
            file,
            Some(Pending {
                temporary,
                path: path.to_owned(),
                may_replace: force,
                heritage: heritage.cloned(),
            }),
        ))
    }

    /// For compressed data, which garbles a screen.
    pub fn refuse_terminal(&self, force: bool) -> Result<()> {
        ensure!(
            force || !self.file.is_terminal(),
            "compressed data is not written to a terminal; use -f to force it"
        );
        Ok(())
    }

    /// Whether this is a file of our own making, which can be read back.
    pub fn is_file(&self) -> bool {
        self.pending.is_some()
    }

    /// Gives the output its name. If `durable`, it is on the disk under that name on return.
    pub fn commit(self, durable: bool) -> Result<()> {
        let Some(Pending { temporary, path, may_replace, heritage }) = self.pending else {
            return Ok(());
        };
        let finish = || {
            if let Some(source) = heritage {
                inherit(&self.file, &source);
            }
            // A crash must not leave an empty file where the old one was, either.
            if durable || (may_replace && path.exists()) {
                self.file.sync_all()?;
            }
            let mut registered = signals::temporary();
            match if may_replace {
                temporary.persist(&path)
            } else {
                temporary.persist_noclobber(&path)
            } {
                Err(failed) if failed.error.kind() == io::ErrorKind::AlreadyExists => bail!(EXISTS),
                outcome => outcome.map_err(|failed| failed.error)?,
            }
            *registered = None;
            drop(registered);
            if durable {
                File::open(folder(&path))?.sync_all()?;
            }
            Ok(())
        };
        finish().context(self.name)
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// As far as the file system and our rights allow; what fails leaves the file private.
fn inherit(file: &File, source: &Metadata) {
    let has_group = std::os::unix::fs::fchown(file, None, Some(source.gid())).is_ok();
    // Another group must not get what was meant for the source's.
    let others = source.mode() & 0o007;
    let mode = source.mode() & if has_group { 0o777 } else { 0o707 | others << 3 };
    let _ = file.set_permissions(Permissions::from_mode(mode));
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
    let _ = std::os::unix::fs::fchown(file, Some(source.uid()), None);
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if mapping::has_faulted() {
            return Err(io::Error::other(CHANGED));
        }
        self.file.write(bytes).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
