//! Files and names on Unix.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, fchown};
use std::path::Path;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::unistd;

use super::status::{Kind, Status};

/// The command line, with its wildcards expanded.
pub fn arguments() -> impl Iterator<Item = OsString> {
    std::env::args_os()
}

pub fn strip_suffix(name: &OsStr, suffix: &OsStr) -> Option<OsString> {
    name.as_bytes().strip_suffix(suffix.as_bytes()).map(|stem| OsStr::from_bytes(stem).to_owned())
}

/// A name from a list of files.
pub fn path_from_bytes(name: &[u8]) -> io::Result<&Path> {
    Ok(OsStr::from_bytes(name).as_ref())
}

/// Whether `path` stands for a file that this process has open.
pub fn names_open_file(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|open| path.starts_with(open))
}

/// A standard stream as a file, which has no buffer and takes any bytes.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// The error's kind, which is `BrokenPipe` wherever a pipe's reader has gone.
pub fn error_kind(error: &io::Error) -> ErrorKind {
    error.kind()
}

pub fn status(file: &File) -> io::Result<Status> {
    file.metadata().map(describe)
}

/// Follows links, and opens nothing.
pub fn status_at(path: &Path) -> io::Result<Status> {
    fs::metadata(path).map(describe)
}

fn describe(metadata: Metadata) -> Status {
    let identity = Some((metadata.dev(), metadata.ino()));
    let (kind, identity) = match metadata.file_type() {
        kind if kind.is_file() => (Kind::File(metadata), identity),
        kind if kind.is_block_device() => (Kind::Disk, identity),
        kind if kind.is_dir() => (Kind::Folder, None),
        _ => (Kind::Stream, None),
    };
    Status { kind, identity }
}

/// What a write to the file changes, also one that sets the time back.
pub fn stamp(file: &Metadata) -> impl PartialEq + use<> {
    (file.len(), file.modified().ok(), file.ctime(), file.ctime_nsec())
}

/// Whether writes are known to go where a seek says, as they do not after the shell's `>>`.
pub fn writes_in_place(file: &File) -> bool {
    fcntl(file, FcntlArg::F_GETFL).is_ok_and(|flags| flags & OFlag::O_APPEND.bits() == 0)
}

/// Gives `file` the owner and times of `source`, as far as the file system and our rights allow.
pub fn inherit(file: &File, source: &Metadata) {
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
    let _ = fchown(file, Some(source.uid()), None);
}

/// The part of [`inherit`] that must wait until the file has its name.
pub fn inherit_last(_: &Path, _: &Metadata) {}

/// Runs `action`, which replaces or deletes `path`. Here only its folder's mode has a say in that.
pub fn despite_read_only(_: &Path, action: impl Fn() -> io::Result<()>) -> io::Result<()> {
    action()
}

pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // There `sync_all` asks for more than network file systems offer.
        Err(error) if cfg!(target_vendor = "apple") && is_unsupported(&error) => {
            Ok(unistd::fsync(file)?)
        }
        outcome => outcome,
    }
}

/// Makes a new name in `folder` last.
pub fn sync_name(folder: &Path, _: &Path) -> io::Result<()> {
    sync_folder(folder)
}

/// Makes the names in `folder` last, on file systems that can be asked to.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    sync_if_possible(&File::open(folder)?)
}

/// Makes a file that another program wrote last, and its name if we may read its folder.
pub fn sync_existing(path: &Path) -> io::Result<()> {
    sync_if_possible(&File::open(path)?)?;
    let folder = fs::canonicalize(path).and_then(|path| File::open(path.with_file_name(".")));
    folder.map_or(Ok(()), |folder| sync_if_possible(&folder))
}

fn sync_if_possible(file: &File) -> io::Result<()> {
    match sync(file) {
        Err(error) if is_unsupported(&error) || error.kind() == ErrorKind::ReadOnlyFilesystem => {
            Ok(())
        }
        outcome => outcome,
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported)
        || matches!(error.raw_os_error().map(Errno::from_raw), Some(Errno::ENOTSUP | Errno::ENOTTY))
}

/// Whether only [`sync`] would report that a write to the file at this path has failed.
pub fn hides_failed_writes(_: &Path) -> bool {
    false
}

/// NFS and quotas may report a failed write only here, and dropping a file would not tell.
pub fn close(file: File) -> io::Result<()> {
    Ok(unistd::close(file)?)
}
