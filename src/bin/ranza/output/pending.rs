//! A hidden file that takes its name once it is complete, and is removed otherwise.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use tempfile::TempPath;

use super::Origin;
use crate::system::{self, Hold, Rights};

pub const EXISTS: &str = "already exists; use -f to overwrite it";

pub struct Pending {
    temporary: TempPath,
    path: PathBuf,
    may_replace: bool,
    origin: Origin,
}

impl Pending {
    pub fn create(path: &Path, may_replace: bool, origin: Origin) -> io::Result<(File, Self)> {
        let mut hold = Hold::interrupts();
        let create = |path: &Path| system::create_new(path, origin.rights.as_ref());
        let made = tempfile::Builder::new().prefix(".ranza-").make_in(folder_of(path), create);
        let (file, temporary) = made?.into_parts();
        hold.remove_on_interrupt(Some(&temporary));
        Ok((file, Self { temporary, path: path.to_owned(), may_replace, origin }))
    }

    pub fn commit(self, file: File, durable: bool) -> Result<()> {
        let Self { temporary, path, may_replace, origin } = self;
        let Origin { rights, heritage, .. } = origin;
        if let Some(rights) = rights {
            rights.open_up(&file, heritage.is_some());
        }
        if let Some(source) = &heritage {
            system::inherit(&file, source);
        }
        // A crash must not leave an empty file where the old one was, either.
        if durable || (may_replace && path.exists()) || system::hides_failed_writes(&temporary) {
            system::sync(&file)?;
        }
        system::close(file)?;
        let mut hold = Hold::interrupts();
        match if may_replace { replace(temporary, &path) } else { add(temporary, &path) } {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(EXISTS),
            outcome => outcome?,
        }
        hold.remove_on_interrupt(None);
        drop(hold);
        if durable {
            system::sync_name(folder_of(&path), &path)?;
        }
        if let Some(source) = &heritage {
            system::inherit_last(&path, source);
        }
        Ok(())
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(mut temporary: TempPath, path: &Path) -> io::Result<()> {
    system::despite_read_only(path, || fs::rename(&temporary, path))?;
    temporary.disable_cleanup(true);
    Ok(())
}

/// Renames without ever replacing another's file.
fn add(temporary: TempPath, path: &Path) -> io::Result<()> {
    let mut temporary = match temporary.persist_noclobber(path) {
        Err(failed) if failed.error.kind() != ErrorKind::AlreadyExists => failed.path,
        outcome => return outcome.map_err(|failed| failed.error),
    };
    // FAT and some network file systems have neither such a rename nor hard links. There an empty
    // file of our own claims the name first.
    drop(system::create_new(path, Some(&Rights::private()))?);
    if fs::rename(&temporary, path).is_err() {
        // Where no rename replaces a file, as over SFTP, a plain one is safe.
        fs::remove_file(path)?;
        fs::rename(&temporary, path)?;
    }
    temporary.disable_cleanup(true);
    Ok(())
}
