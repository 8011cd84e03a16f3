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

/// Asks for huge pages under a large result that is yet to be written. The caller's allocator must
/// own such memory, so it cannot be a map of ours. It changes no byte.
pub fn prefer_huge_pages<T>(_result: &[T]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let skipped = _result.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        let len = size_of_val(_result).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        let start = _result.as_ptr().wrapping_byte_add(skipped).cast_mut();
        if len > 0 {
            // SAFETY: the range lies within the result, and this advice leaves its contents alone.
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

/// Memory that will be needed after a long loop, which asks for it a little at each turn. A loop
/// that only computes and one that only waits for memory then take their time together.
#[derive(Clone, Copy, Default)]
pub(crate) struct Warming {
    spans: [Span; 2],
}

/// Addresses that are only ever prefetched, so they may outlive their memory.
#[derive(Clone, Copy, Default)]
struct Span {
    next: usize,
    end: usize,
    /// Bytes for each unit of work.
    rate: usize,
}

impl Warming {
    /// Spreads `spans` over `work` units. More than a few lines a turn would only stall the loop.
    pub fn new(spans: [&[u8]; 2], work: usize) -> Self {
        const MAX_RATE: usize = 8;
        let span = |bytes: &[u8]| Span {
            next: bytes.as_ptr().addr(),
            end: bytes.as_ptr_range().end.addr(),
            rate: bytes.len().div_ceil(work.max(1)).min(MAX_RATE),
        };
        Self { spans: spans.map(span) }
    }

    #[inline(always)]
    pub fn advance(&mut self, work: usize) {
        if self.spans[0].rate == 0 {
            return;
        }
        for span in &mut self.spans {
            let stop = span.end.min(span.next.saturating_add(span.rate * work));
            while span.next < stop {
                prefetch(std::ptr::without_provenance::<u8>(span.next));
                span.next = span.next.saturating_add(64);
            }
        }
    }
}
