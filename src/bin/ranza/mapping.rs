//! A mapped file that may shrink or fail under us.
//!
//! Touching a page that the file no longer has raises SIGBUS. The handler puts zeros in the
//! mapping's place and raises a flag, so that the work ends with an ordinary error.
#![allow(unsafe_code)]

use std::fs::File;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::{io, mem, ptr};

use memmap2::Mmap;

/// The one mapping that exists at a time.
static START: AtomicUsize = AtomicUsize::new(0);
static LEN: AtomicUsize = AtomicUsize::new(0);
static HAS_FAULTED: AtomicBool = AtomicBool::new(false);

pub struct Mapping(Mmap);

impl Mapping {
    pub fn new(file: &File) -> io::Result<Self> {
        assert_eq!(LEN.load(SeqCst), 0, "files are mapped one at a time");
        // SAFETY: the action is zeroed plain data with a handler that is safe in a signal.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_bus_error as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO;
            libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
        }
        // SAFETY: another process may change the bytes. The codec's memory safety does not rest on
        // their values, and the caller discards its result unless the file proves unchanged.
        let map = unsafe { Mmap::map(file)? };
        // Only a hint.
        let _ = map.advise(memmap2::Advice::Sequential);
        HAS_FAULTED.store(false, SeqCst);
        START.store(map.as_ptr().addr(), SeqCst);
        LEN.store(map.len(), SeqCst);
        Ok(Self(map))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// Lets go of the pages from `start` on, so that a large file does not look like memory in use.
    pub fn release(&self, start: usize, len: usize) {
        // SAFETY: the mapping is read-only, so a page that is touched again comes back the same.
        let _ = unsafe {
            self.0.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, start, len)
        };
    }
}

/// Whether some bytes of the mapping could not be read.
pub fn has_faulted() -> bool {
    HAS_FAULTED.load(SeqCst)
}

impl Drop for Mapping {
    fn drop(&mut self) {
        LEN.store(0, SeqCst);
        HAS_FAULTED.store(false, SeqCst);
    }
}

extern "C" fn on_bus_error(_: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    let (start, len) = (START.load(SeqCst), LEN.load(SeqCst));
    // SAFETY: the kernel passes a valid `info`, and only our own live mapping is replaced.
    unsafe {
        if (*info).si_addr().addr().wrapping_sub(start) < len {
            HAS_FAULTED.store(true, SeqCst);
            let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_FIXED;
            if libc::mmap(ptr::without_provenance_mut(start), len, libc::PROT_READ, flags, -1, 0)
                != libc::MAP_FAILED
            {
                return;
            }
        }
        // Not ours: the access runs again, and ends the program.
        libc::signal(libc::SIGBUS, libc::SIG_DFL);
    }
}
