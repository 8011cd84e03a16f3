//! What kind of thing a file is.

use std::fs::Metadata;

/// A volume, and a file's number on it.
pub type Identity = (u64, u64);

pub struct Status {
    pub kind: Kind,
    /// `None` for what stores nothing, and so cannot be lost.
    pub identity: Option<Identity>,
}

pub enum Kind {
    File(Metadata),
    Folder,
    /// A block device.
    Disk,
    /// A pipe, a terminal or another device.
    Stream,
}

impl Status {
    /// The metadata of a regular file.
    pub fn file(&self) -> Option<&Metadata> {
        match &self.kind {
            Kind::File(metadata) => Some(metadata),
            _ => None,
        }
    }
}
