//! Who may use a file, on Windows: its access control list.

use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;

use windows_sys::Win32::Security::{
    ACL_REVISION_DS, DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, INHERITED_ACE,
    PROTECTED_DACL_SECURITY_INFORMATION, SE_DACL_PRESENT, SE_DACL_PROTECTED, SE_SELF_RELATIVE,
    SetKernelObjectSecurity,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ALL_ACCESS, FILE_EXECUTE, FILE_FLAG_BACKUP_SEMANTICS, FILE_SHARE_DELETE, READ_CONTROL,
    WRITE_DAC,
};

/// The list's entries, as words and not marked as inherited. `None` is no list at all, as on FAT, which lets everyone in.
#[derive(Clone, PartialEq)]
pub struct Rights(Option<Vec<Vec<u32>>>);

/// An entry of 20 bytes that files and folders inherit, with all access for OWNER RIGHTS (S-1-3-4).
const OWNER: [u32; 5] = [20 << 16 | 3 << 8, FILE_ALL_ACCESS, 0x0101, 3 << 24, 4];

/// A security descriptor's head: its revision and flags, then where its owner, its group, its audit
/// list and its access list start. The access list follows at once.
const DESCRIPTOR: [u32; 5] =
    [((SE_SELF_RELATIVE | SE_DACL_PROTECTED | SE_DACL_PRESENT) as u32) << 16 | 1, 0, 0, 0, 20];

impl Rights {
    pub fn private() -> Self {
        Self(Some(Vec::new()))
    }

    #[allow(unsafe_code)]
    pub fn of(file: &File) -> Self {
        // A list has at most 64 KiB.
        let (mut words, mut needed) = (vec![0u32; DESCRIPTOR.len() + (16 << 10)], 0);
        let (handle, len) = (file.as_raw_handle(), size_of_val(&words[..]) as u32);
        // SAFETY: the handle is open, and `words` has `len` bytes. No safe crate offers this call.
        let is_read = unsafe {
            let descriptor = words.as_mut_ptr().cast();
            GetKernelObjectSecurity(handle, DACL_SECURITY_INFORMATION, descriptor, len, &mut needed)
        };
        match words[4] as usize / 4 {
            _ if is_read == 0 => Self::private(),
            0 => Self(None),
            start => Self(Some(entries(words.get(start..).unwrap_or_default()))),
        }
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

    /// The entries, but for the owner's.
    fn meaning(&self) -> impl Iterator<Item = &Vec<u32>> {
        self.0.iter().flatten().filter(|entry| entry[2..] != OWNER[2..])
    }

    /// Replaces what the folder handed down to `path`, unless that is the same or the file system
    /// lets us set no rights. The owner can still write the file, name it and remove it.
    #[allow(unsafe_code)]
    fn grant(&self, path: &Path) {
        let (Some(entries), Ok(file)) = (&self.0, open(path, READ_CONTROL | WRITE_DAC)) else {
            return;
        };
        let present = Self::of(&file);
        if !entries.is_empty() && present.0.is_some() && present.meaning().eq(self.meaning()) {
            return;
        }
        let (mut owner, entries_words) = (OWNER, entries.concat());
        owner[1] &= if path.is_dir() { !0 } else { !FILE_EXECUTE };
        let size = 4 * (2 + entries_words.len() + OWNER.len()) as u32;
        let head = [size << 16 | ACL_REVISION_DS, entries.len() as u32 + 1];
        let mut words = [&DESCRIPTOR[..], &head, &entries_words, &owner].concat();
        let what = DACL_SECURITY_INFORMATION | PROTECTED_DACL_SECURITY_INFORMATION;
        // SAFETY: the handle is open, and `words` is a whole descriptor. No safe crate offers this
        // call, which unlike `SetSecurityInfo` never adds the folder's entries.
        let is_set = size < 1 << 16
            && unsafe {
                SetKernelObjectSecurity(file.as_raw_handle(), what, words.as_mut_ptr().cast())
            } != 0;
        if !is_set && !entries.is_empty() {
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
        let mut entry = rest.split_off(..len.max(2))?.to_vec();
        entry[0] &= !(INHERITED_ACE << 8);
        Some(entry)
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
