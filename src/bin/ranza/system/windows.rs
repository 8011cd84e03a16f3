//! Files and names on Windows.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsHandle;
use std::path::{self, Component, Path, Prefix};

use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_BACKUP_SEMANTICS;

use super::status::{Kind, Status};

pub fn arguments() -> impl Iterator<Item = OsString> {
    wild::args_os()
}

/// Names are the same in either case here.
pub fn strip_suffix(name: &OsStr, suffix: &OsStr) -> Option<OsString> {
    let name: Vec<_> = name.encode_wide().collect();
    let (stem, end) = name.split_at(name.len().checked_sub(suffix.encode_wide().count())?);
    OsString::from_wide(end).eq_ignore_ascii_case(suffix).then(|| OsString::from_wide(stem))
}

pub fn path_from_bytes(name: &[u8]) -> io::Result<&Path> {
    let name = str::from_utf8(name).map_err(|_| io::Error::other("not UTF-8; save it as UTF-8"))?;
    Ok(name.as_ref())
}

pub fn names_open_file(_: &Path) -> bool {
    false
}

pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub fn error_kind(error: &io::Error) -> ErrorKind {
    const ERROR_PIPE_NOT_CONNECTED: i32 = 233;
    match error.raw_os_error() {
        Some(ERROR_PIPE_NOT_CONNECTED) => ErrorKind::BrokenPipe,
        _ => error.kind(),
    }
}

pub fn status(file: &File) -> io::Result<Status> {
    // A pipe's metadata would pass for a file's, and a console or a raw disk has none.
    let is_on_disk = winapi_util::file::typ(file)?.is_disk();
    Ok(match is_on_disk.then(|| file.metadata().ok()).flatten() {
        None => Status { kind: Kind::Stream, identity: None },
        Some(metadata) if metadata.is_dir() => Status { kind: Kind::Folder, identity: None },
        Some(metadata) => {
            let file = winapi_util::file::information(file)?;
            let identity = Some((file.volume_serial_number(), file.file_index()));
            Status { kind: Kind::File(metadata), identity }
        }
    })
}

pub fn status_at(path: &Path) -> io::Result<Status> {
    match device(&path::absolute(path)?) {
        Some(kind) => Ok(Status { kind, identity: None }),
        None => status(
            &File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?,
        ),
    }
}

/// Tells devices by their full names, such as `\\.\NUL`, since opening a pipe would use it up.
fn device(path: &Path) -> Option<Kind> {
    let mut parts = path.components();
    let Component::Prefix(prefix) = parts.next()? else { return None };
    let Prefix::DeviceNS(name) = prefix.kind() else { return None };
    if ["NUL", "CON", "CONIN$", "CONOUT$", "pipe"]
        .iter()
        .any(|known| name.eq_ignore_ascii_case(known))
    {
        return Some(Kind::Stream);
    }
    parts.all(|part| part == Component::RootDir).then_some(Kind::Disk)
}

pub fn stamp(file: &Metadata) -> impl PartialEq + use<> {
    (file.len(), file.modified().ok())
}

/// A handle does not say whether it appends.
pub fn writes_in_place(_: &File) -> bool {
    false
}

pub fn inherit(file: &File, source: &Metadata) {
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
}

/// A read-only file could be neither synced nor removed on an interrupt.
pub fn inherit_last(path: &Path, source: &Metadata) {
    if source.permissions().readonly() {
        let _ = set_read_only(path, true);
    }
}

pub fn despite_read_only(path: &Path, action: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let is_read_only =
        || fs::symlink_metadata(path).is_ok_and(|file| file.permissions().readonly());
    match action() {
        Err(error) if error.kind() == ErrorKind::PermissionDenied && is_read_only() => {
            set_read_only(path, false)?;
            action().inspect_err(|_| drop(set_read_only(path, true)))
        }
        outcome => outcome,
    }
}

fn set_read_only(path: &Path, is_read_only: bool) -> io::Result<()> {
    let mut permissions = fs::symlink_metadata(path)?.permissions();
    permissions.set_readonly(is_read_only);
    fs::set_permissions(path, permissions)
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Here a file's name is synced with the file.
pub fn sync_name(_: &Path, path: &Path) -> io::Result<()> {
    File::options().write(true).open(path)?.sync_all()
}

/// The file system's journal keeps a folder with the first file that is synced in it.
pub fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}

/// Only a file that we may write can be synced here.
pub fn sync_existing(path: &Path) -> io::Result<()> {
    File::options().write(true).open(path).map_or(Ok(()), |file| file.sync_all())
}

/// A network share does, also one that has a drive's letter.
pub fn hides_failed_writes(path: &Path) -> bool {
    fs::canonicalize(path).is_ok_and(|path| {
        matches!(path.components().next(), Some(Component::Prefix(prefix)) if matches!(prefix.kind(), Prefix::VerbatimUNC(..)))
    })
}

/// Closing reports no failed write here; only [`sync`] does.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
