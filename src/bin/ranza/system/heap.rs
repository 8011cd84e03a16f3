//! The C library's heap.

/// Has large blocks go back to the system when they are freed. Left alone, glibc raises its
/// threshold for that to 32 MiB, and each thread keeps the most that its columns have ever taken.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: it only sets a number, under the allocator's lock. No safe crate offers it.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10);
    }
}
