//! The folders of `--output-dir-flat` and `--output-dir-mirror`.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use crate::output::folder_of;
use crate::system::{self, Rights};

/// Whether `root` keeps out all whom the folders on the way to `source` do.
pub fn shields_as_well(root: &Path, source: &Path) -> io::Result<bool> {
    let (rights, root) = (Rights::at(root), fs::canonicalize(root)?);
    let is_shared = |folder| fs::canonicalize(folder).is_ok_and(|folder| root.starts_with(folder));
    let mut folders = source.ancestors().skip(1).filter(|folder| folder.file_name().is_some());
    Ok(folders.all(|folder| !rights.admits_more_than(&Rights::at(folder)) || is_shared(folder)))
}

/// Makes folders. If `is_durable`, the way to each is on the disk on return.
pub struct Folders {
    is_durable: bool,
    /// The last folder that was asked for. It and those above it need no second sync.
    last: PathBuf,
}

impl Folders {
    pub fn new(is_durable: bool) -> Self {
        Self { is_durable, last: PathBuf::new() }
    }

    /// Makes `root`, and under it the folders of the path `mirrored`, none more open than its source.
    /// Returns false if one that was already there lets in more people than its source does.
    pub fn make(&mut self, root: &Path, mirrored: Option<&Path>) -> io::Result<bool> {
        let (mut folder, mut source, mut is_shielded) = (PathBuf::new(), PathBuf::new(), true);
        for part in root.components() {
            folder.push(part);
            if matches!(part, Component::Normal(_)) {
                self.make_one(&folder, None)?;
            }
        }
        for part in mirrored.and_then(Path::parent).into_iter().flat_map(Path::components) {
            source.push(part);
            if matches!(part, Component::Normal(_)) {
                folder.push(part);
                let rights = Rights::at(&source);
                let is_new = self.make_one(&folder, Some(&rights))?;
                is_shielded &= is_new || !Rights::at(&folder).admits_more_than(&rights);
            }
        }
        self.last = folder;
        Ok(is_shielded)
    }

    /// Returns whether the folder is new.
    fn make_one(&self, folder: &Path, rights: Option<&Rights>) -> io::Result<bool> {
        let is_new = match system::create_folder(folder, rights) {
            Ok(()) => true,
            Err(_) if folder.is_dir() => false,
            Err(error) => return Err(error),
        };
        // An old folder too: a run that did not sync may have made it a moment ago.
        if self.is_durable && (is_new || !self.last.starts_with(folder)) {
            match system::sync_folder(folder_of(folder)) {
                Err(error) if !is_new && error.kind() == ErrorKind::PermissionDenied => {}
                outcome => outcome?,
            }
        }
        Ok(is_new)
    }
}
