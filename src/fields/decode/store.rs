//! The memory of a section's lists. It is kept between sections, and never cleared.

use std::ops::{Deref, DerefMut, Range};

use bytemuck::Zeroable;

use crate::fields::span::Span;
use crate::memory;
use crate::scratch::Buffer;

/// Items past the end of what was taken, which copies of a fixed size may touch.
pub(super) const SLACK: usize = 96;

#[derive(Default)]
pub(super) struct Store {
    /// What all spans point into.
    pub text: Pile<u8>,
    pub spans: Pile<Span>,
    pub ids: Pile<u32>,
    pub integers: Pile<i64>,
    /// These hold nothing from one list to the next.
    pub bytes: [Buffer; 2],
    pub words: [Buffer<u32>; 3],
    pub tile: Buffer<Span>,
    pub inner_rows: Vec<Buffer>,
}

impl Store {
    pub fn clear(&mut self) {
        (self.text.taken, self.spans.taken, self.ids.taken, self.integers.taken) = (0, 0, 0, 0);
    }
}

/// Hands out ranges of itself, whose contents mean nothing.
#[derive(Default)]
pub(super) struct Pile<T> {
    items: Vec<T>,
    pub taken: usize,
}

impl<T: Zeroable + Copy> Pile<T> {
    pub fn take(&mut self, len: usize) -> Range<usize> {
        let range = self.taken..self.taken + len;
        self.taken = range.end;
        if self.items.len() < range.end + SLACK {
            memory::resize(&mut self.items, range.end + SLACK, T::zeroed());
        }
        range
    }
}

impl<T> Deref for Pile<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Pile<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}
