//! Buffers that are kept between calls, and whose old contents mean nothing.

/// The first `len` items of `buffer`, which is replaced if it is too short.
pub(crate) fn scratch<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    /// Lengths tend to be a power of two plus a head or some slack, which must not double them.
    const MARGIN: usize = 1024;
    if buffer.len() < len {
        // Rounded up, so that a warm buffer is not outgrown by a few.
        *buffer = vec![T::default(); len.saturating_sub(MARGIN).next_power_of_two() + MARGIN];
        crate::simd::prefer_huge_pages(buffer);
    }
    &mut buffer[..len]
}
