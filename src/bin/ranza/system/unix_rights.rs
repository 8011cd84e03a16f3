//! Who may use a file, on Unix.

use std::fs::{self, DirBuilder, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::LazyLock;

use nix::sys::stat::{Mode, umask};

#[derive(Clone, PartialEq)]
pub struct Rights {
    mode: u32,
    group: Option<u32>,
    /// With an ACL, the mode's group bits are only the most that any entry may give.
    acl: Option<Vec<u8>>,
}

/// Reading it means setting it, which is safe because only one thread makes files.
static UMASK: LazyLock<u32> = LazyLock::new(|| {
    let mask = umask(Mode::S_IRWXG | Mode::S_IRWXO);
    umask(mask);
    mask.bits() as _
});

impl Rights {
    /// For the owner alone.
    pub fn private() -> Self {
        Self { mode: 0o700, group: None, acl: None }
    }

    /// Rights that cannot be read count as private.
    pub fn of(file: &File) -> Self {
        Self::new(file.metadata(), acl::of(file)).unwrap_or_else(|_| Self::private())
    }

    pub fn at(path: &Path) -> Self {
        Self::new(fs::metadata(path), acl::at(path)).unwrap_or_else(|_| Self::private())
    }

    fn new(metadata: io::Result<Metadata>, acl: io::Result<Option<Vec<u8>>>) -> io::Result<Self> {
        let metadata = metadata?;
        Ok(Self { mode: metadata.mode() & 0o1777, group: Some(metadata.gid()), acl: acl? })
    }

    /// What both allow, or less.
    pub fn common(self, other: Self) -> Self {
        if (self.group, &self.acl) == (other.group, &other.acl) {
            return Self { mode: self.mode & other.mode, ..self };
        }
        Self { mode: self.mode_for_any_group() & other.mode_for_any_group(), ..Self::private() }
    }

    /// Whether this folder may let in someone whom `other` keeps out.
    pub fn admits_more_than(&self, other: &Self) -> bool {
        self.mode & !self.clone().common(other.clone()).mode & 0o011 != 0
    }

    /// A mode that gives nobody more than these rights do, under any group and with no ACL.
    fn mode_for_any_group(&self) -> u32 {
        let everyone = if self.acl.is_some() { 0 } else { self.mode & self.mode >> 3 & 0o7 };
        self.mode & 0o1700 | everyone << 3 | everyone
    }

    /// Opens the private `file` as far as these rights go, with its mode passed through `adjust`.
    /// What the file system or our own rights do not allow leaves it more private.
    fn grant(&self, file: &File, adjust: impl Fn(u32) -> u32) {
        let has_group = self.group.is_some() && fchown(file, None, self.group).is_ok();
        let mode = if has_group && acl::set(file, self.acl.as_deref()).is_ok() {
            self.mode
        } else if acl::set(file, None).is_ok() {
            self.mode_for_any_group()
        } else {
            // The mode would wake the entries that the folder has handed down.
            self.mode & 0o700
        };
        let _ = file.set_permissions(Permissions::from_mode(adjust(mode)));
    }

    /// Gives these rights to a complete file from [`create_new`]. Only the same data in another
    /// form `is_heir` to the whole mode; other files stay within what a new file gets.
    pub fn open_up(&self, file: &File, is_heir: bool) {
        self.grant(
            file,
            |mode| if is_heir { mode & 0o777 } else { (mode | 0o600) & 0o666 & !*UMASK },
        );
    }
}

/// A new file that is no more open than `rights`, if there are any.
pub fn create_new(path: &Path, rights: Option<&Rights>) -> io::Result<File> {
    let mode = if rights.is_some() { 0o600 } else { 0o666 };
    File::options().read(true).write(true).create_new(true).mode(mode).open(path)
}

/// A new folder that is no more open than `rights`, if there are any, and that we can fill.
pub fn create_folder(path: &Path, rights: Option<&Rights>) -> io::Result<()> {
    let Some(rights) = rights else { return fs::create_dir(path) };
    DirBuilder::new().mode(0o700).create(path)?;
    let folder = File::options().read(true).custom_flags(libc::O_NOFOLLOW).open(path)?;
    let set_group_id = folder.metadata()?.mode() & 0o2000;
    // As with a folder's default ACL, the umask has no say over one that is copied.
    let mask = if rights.acl.is_some() { 0 } else { *UMASK };
    rights.grant(&folder, |mode| mode & !mask | 0o700 | set_group_id);
    Ok(())
}

#[cfg(target_os = "linux")]
mod acl {
    use std::{fs::File, io, path::Path};

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";

    pub fn of(file: &File) -> io::Result<Option<Vec<u8>>> {
        read(|buffer| fgetxattr(file, NAME, buffer))
    }

    pub fn at(path: &Path) -> io::Result<Option<Vec<u8>>> {
        read(|buffer| getxattr(path, NAME, buffer))
    }

    fn read(get: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Vec<u8>>> {
        /// The longest value that Linux lets an attribute have.
        const XATTR_SIZE_MAX: usize = 64 << 10;
        let mut buffer = vec![0; XATTR_SIZE_MAX];
        match get(&mut buffer) {
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(None),
            len => Ok(Some(buffer[..len?].to_vec())),
        }
    }

    pub fn set(file: &File, acl: Option<&[u8]>) -> io::Result<()> {
        match acl {
            Some(acl) => Ok(fsetxattr(file, NAME, acl, XattrFlags::empty())?),
            None if of(file)?.is_some() => Ok(fremovexattr(file, NAME)?),
            None => Ok(()),
        }
    }
}

/// Other systems keep ACLs in other ways, which are not read.
#[cfg(not(target_os = "linux"))]
mod acl {
    use std::{fs::File, io, path::Path};

    pub fn of(_: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn at(_: &Path) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: Option<&[u8]>) -> io::Result<()> {
        Ok(())
    }
}
