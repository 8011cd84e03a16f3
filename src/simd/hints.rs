//! Hints to the CPU, the system and the compiler, which safe Rust does not offer.

#![allow(unsafe_code)]

/// Starts loading the cache line at `address`, which may be anywhere. It changes no result.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch neither faults nor writes.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: every AArch64 CPU has `prfm`, and a prefetch neither faults nor writes.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{}]",
            in(reg) address,
            options(nostack, readonly, preserves_flags),
        );
    }
    let _ = address;
}

/// Starts loading `len` bytes that lie `distance` from the start of `bytes`.
#[inline(always)]
pub(crate) fn prefetch_span(bytes: &[u8], distance: isize, len: usize) {
    for line in 0..len.div_ceil(64) {
        prefetch(bytes.as_ptr().wrapping_offset(distance).wrapping_add(64 * line));
    }
}

/// Asks for huge pages under a large table that is read at random. It changes no result.
pub fn prefer_huge_pages<T>(_table: &[T]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let skipped = _table.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        let len = size_of_val(_table).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        let start = _table.as_ptr().wrapping_byte_add(skipped).cast_mut();
        if len > 0 {
            // SAFETY: the range lies within the table, and this advice leaves its contents alone.
            unsafe { libc::madvise(start.cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
}

/// Returns `value`, and keeps the loop around it from becoming vector code, which reads a table
/// slower than plain loads do on many CPUs.
#[inline(always)]
pub(crate) fn one_by_one(value: u64) -> u64 {
    #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
    // SAFETY: there is no instruction.
    let value = unsafe {
        let mut value = value;
        std::arch::asm!("/* {} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
        value
    };
    value
}
