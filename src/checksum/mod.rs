//! The one checksum of the stored formats.
//!
//! It is a pass of its own: its arithmetic is the limit, so hashing from a nearer cache gains
//! nothing. A CRC is slower on most CPUs.

#[cfg(target_arch = "x86_64")]
mod avx512;

use twox_hash::XxHash3_64;

use crate::simd::Engine;

pub(crate) const LEN: usize = 4;

/// The low half of XXH3-64.
pub(crate) fn of(bytes: &[u8], seed: u64) -> u32 {
    XxHash3_64::oneshot_with_seed(seed, bytes) as u32
}

/// The same for a chunk's decoded `bytes`, which lie at `offset` in their frame.
pub(crate) fn of_chunk(engine: Engine, bytes: &[u8], offset: u64) -> u32 {
    match engine {
        #[cfg(target_arch = "x86_64")]
        Engine::Avx512(simd, _) if bytes.len() >= avx512::BLOCK => simd.vectorize(
            #[inline(always)]
            || avx512::hash(simd, bytes, offset) as u32,
        ),
        _ => of(bytes, offset),
    }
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

#[test]
fn every_backend_sums_chunks_as_the_library_does() {
    let (mut bytes, mut random) = (vec![0; 70_000], fastrand::Rng::with_seed(1));
    random.fill(&mut bytes);
    for engine in Engine::under_test() {
        for len in (1000..3200).chain([65_536, 69_999]) {
            let (bytes, offset) = (&bytes[len % 2..][..len], random.u64(..) * (len as u64 % 3 / 2));
            assert_eq!(of_chunk(engine, bytes, offset), of(bytes, offset), "{len}");
        }
    }
}
