//! Buffers that are kept between calls, and whose old contents mean nothing.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// The first `len` items of `buffer`, which is replaced if it is too short.
pub(crate) fn scratch<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    /// Lengths tend to be a power of two plus a head or some slack, which must not double them.
    const MARGIN: usize = 1024;
    if buffer.len() < len {
        // Rounded up, so that a warm buffer is not outgrown by a few.
        let rounded = len.saturating_sub(MARGIN).next_power_of_two() + MARGIN;
        // Spare room would hide an overrun from AddressSanitizer.
        *buffer = vec![T::default(); if cfg!(fuzzing) { len } else { rounded }];
        crate::simd::prefer_huge_pages(buffer);
    }
    &mut buffer[..len]
}

pub(crate) const ROOM_LEN: usize = 16 << 10;

/// Zeroed bytes that would crowd a small stack. A thread keeps them for its next use.
pub(crate) struct Room(Vec<u8>);

thread_local! {
    static SPARE_ROOMS: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

impl Room {
    pub fn new() -> Self {
        let spare = SPARE_ROOMS.try_with(|spare| spare.borrow_mut().pop());
        let mut bytes = spare.ok().flatten().unwrap_or_default();
        bytes.resize(ROOM_LEN, 0);
        Self(bytes)
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        self.0.clear();
        // A thread that is ending has nowhere to keep it.
        _ = SPARE_ROOMS.try_with(|spare| spare.borrow_mut().push(std::mem::take(&mut self.0)));
    }
}

impl Deref for Room {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Room {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}
