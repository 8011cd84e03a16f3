//! The one checksum of the stored formats.

use twox_hash::XxHash3_64;

pub(crate) const LEN: usize = 4;

/// The low half of XXH3-64.
pub(crate) fn of(bytes: &[u8], seed: u64) -> u32 {
    XxHash3_64::oneshot_with_seed(seed, bytes) as u32
}

/// Every comparison of checksums goes through here, so that fuzzers can get past them.
pub(crate) fn agree<T: PartialEq>(stored: T, computed: T) -> bool {
    #[cfg(fuzzing)]
    if IGNORED.load(std::sync::atomic::Ordering::Relaxed) {
        return true;
    }
    stored == computed
}

#[cfg(fuzzing)]
static IGNORED: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

/// Makes every checksum and seal in the process pass, so that mutated frames reach the kernels.
#[cfg(fuzzing)]
#[doc(hidden)]
pub fn ignore_checksums(ignore: bool) {
    IGNORED.store(ignore, std::sync::atomic::Ordering::Relaxed);
}
