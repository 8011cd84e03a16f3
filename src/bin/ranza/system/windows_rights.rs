//! Who may use a file, on Windows: its access control list.

use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::{io, ptr, slice};

use windows_sys::Win32::Foundation::{ERROR_SUCCESS, LocalFree};
use windows_sys::Win32::Security::Authorization::{
    GetSecurityInfo, SE_FILE_OBJECT, SetSecurityInfo,
};
use windows_sys::Win32::Security::{
    ACL, ACL_REVISION_DS, DACL_SECURITY_INFORMATION, PROTECTED_DACL_SECURITY_INFORMATION,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ALL_ACCESS, FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_DELETE, READ_CONTROL, WRITE_DAC,
};

/// The list's entries, as words. `None` is no list at all, as on FAT, which lets everyone in.
#[derive(Clone, PartialEq)]
pub struct Rights(Option<Vec<Vec<u32>>>);

/// An entry of 20 bytes that files and folders inherit, with all access for OWNER RIGHTS (S-1-3-4).
const OWNER: [u32; 5] = [20 << 16 | 3 << 8, FILE_ALL_ACCESS, 0x0101, 3 << 24, 4];

impl Rights {
    pub fn private() -> Self {
        Self(Some(Vec::new()))
    }

    #[allow(unsafe_code)]
    pub fn of(file: &File) -> Self {
        let (mut list, mut descriptor) = (ptr::null_mut::<ACL>(), ptr::null_mut());
        // SAFETY: the handle is open, and the two results go to live variables. No safe crate
        // offers this call.
        let status = unsafe {
            GetSecurityInfo(
                file.as_raw_handle(),
                SE_FILE_OBJECT,
                DACL_SECURITY_INFORMATION,
                ptr::null_mut(),
                ptr::null_mut(),
                &mut list,
                ptr::null_mut(),
                &mut descriptor,
            )
        };
        if status != ERROR_SUCCESS {
            return Self::private();
        }
        // SAFETY: `list` is null, or points at `AclSize` bytes of the descriptor, aligned to four.
        // They are copied before the descriptor is freed, which is ours to do.
        let words = unsafe {
            let copy = |len: u16| slice::from_raw_parts(list.cast(), usize::from(len) / 4).to_vec();
            let words: Option<Vec<u32>> = list.as_ref().map(|head| head.AclSize).map(copy);
            LocalFree(descriptor);
            words
        };
        Self(words.map(|words| entries(&words)))
    }

    pub fn at(path: &Path) -> Self {
        open(path, READ_CONTROL).map_or_else(|_| Self::private(), |file| Self::of(&file))
    }

    pub fn common(self, other: Self) -> Self {
        match (&self.0, &other.0) {
            (None, _) => other,
            (_, None) => self,
            _ if self.meaning().eq(other.meaning()) => self,
            _ => Self::private(),
        }
    }

    /// Folders shield nothing here: by default anyone may pass through one to a file in it.
    pub fn admits_more_than(&self, _: &Self) -> bool {
        false
    }

    /// The entries, whether inherited or not, but for the owner's.
    fn meaning(&self) -> impl Iterator<Item = (u32, &[u32])> {
        const INHERITED: u32 = 0x10 << 8;
        let others = self.0.iter().flatten().filter(|entry| entry[2..] != OWNER[2..]);
        others.map(|entry| (entry[0] & !INHERITED, &entry[1..]))
    }

    /// Replaces what the folder handed down to `path`, unless that is the same or the file system
    /// lets us set no rights. The owner keeps all access, to name the file or remove it.
    #[allow(unsafe_code)]
    fn grant(&self, path: &Path) {
        let (Some(entries), Ok(file)) = (&self.0, open(path, READ_CONTROL | WRITE_DAC)) else {
            return;
        };
        let present = Self::of(&file);
        if !entries.is_empty() && present.0.is_some() && present.meaning().eq(self.meaning()) {
            return;
        }
        let mut words = [&[0, entries.len() as u32 + 1], &entries.concat()[..], &OWNER].concat();
        let Ok(size) = u16::try_from(4 * words.len()) else { return Self::private().grant(path) };
        words[0] = u32::from(size) << 16 | ACL_REVISION_DS;
        // SAFETY: the handle is open, and `words` is a whole list that outlives the call. No safe
        // crate offers it.
        let status = unsafe {
            SetSecurityInfo(
                file.as_raw_handle(),
                SE_FILE_OBJECT,
                DACL_SECURITY_INFORMATION | PROTECTED_DACL_SECURITY_INFORMATION,
                ptr::null_mut(),
                ptr::null_mut(),
                words.as_ptr().cast(),
                ptr::null(),
            )
        };
        if status != ERROR_SUCCESS && !entries.is_empty() {
            Self::private().grant(path);
        }
    }

    /// Here a file has its rights from the start.
    pub fn open_up(&self, _: &File, _is_heir: bool) {}
}

/// A list's second word counts its entries, and the top half of an entry's first word its bytes.
fn entries(list: &[u32]) -> Vec<Vec<u32>> {
    let Some((&[_, count], mut rest)) = list.split_first_chunk() else { return Vec::new() };
    let next = |_| {
        let len = (rest.first()? >> 16) as usize / 4;
        rest.split_off(..len.max(2)).map(<[u32]>::to_vec)
    };
    (0..count & 0xffff).map_while(next).collect()
}

fn open(path: &Path, access: u32) -> io::Result<File> {
    File::options().access_mode(access).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

pub fn create_new(path: &Path, rights: Option<&Rights>) -> io::Result<File> {
    // Not shared for reading, so nobody can open it in the moment before it has its rights.
    let mut options = File::options();
    options.read(true).write(true).create_new(true).share_mode(FILE_SHARE_DELETE);
    options.open(path).inspect(|_| rights.into_iter().for_each(|rights| rights.grant(path)))
}

pub fn create_folder(path: &Path, rights: Option<&Rights>) -> io::Result<()> {
    fs::create_dir(path).map(|()| rights.into_iter().for_each(|rights| rights.grant(path)))
}
