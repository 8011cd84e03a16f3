//! What tells that a file was written, replaced or deleted.

use std::fs::File;
use std::io;
use std::time::{Duration, SystemTime};

#[derive(PartialEq, Eq)]
pub(super) struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
    /// The links, and the time of the last change, which unlike `modified` cannot be set back.
    #[cfg(unix)]
    inode: (u64, i64, i64),
}

impl Stamp {
    pub fn of(file: &File) -> io::Result<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;

        let status = file.metadata()?;
        Ok(Self {
            len: status.len(),
            modified: status.modified().ok(),
            #[cfg(unix)]
            inode: (status.nlink(), status.ctime(), status.ctime_nsec()),
        })
    }

    /// Whether a write just now could get the same time. FAT's clock is the coarsest.
    pub fn is_fresh(&self) -> bool {
        let age = self.modified.and_then(|time| time.elapsed().ok());
        age.is_none_or(|age| age < Duration::from_secs(2))
    }
}
