//! Buffers that are kept between calls, and whose old contents mean nothing.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use bytemuck::Zeroable;

use crate::memory;

/// The first `len` items of `buffer`, which is replaced if it is too short.
#[inline]
pub(crate) fn scratch<T: Zeroable + Copy>(buffer: &mut Buffer<T>, len: usize) -> &mut [T] {
    /// Lengths tend to be a power of two plus a head or some slack, which must not double them.
    const MARGIN: usize = 1024;
    if buffer.len() < len {
        // Rounded up, so that a warm buffer is not outgrown by a few.
        let rounded = len.saturating_sub(MARGIN).next_power_of_two() + MARGIN;
        // Spare room would hide an overrun from AddressSanitizer.
        buffer.renew(if cfg!(fuzzing) { len } else { rounded });
    }
    &mut buffer[..len]
}

/// A slice that owns its memory, which starts as zeros. If there is none, it unwinds to
/// [`memory::fallibly`] and is left empty.
///
/// A large one is an anonymous map, which takes huge pages and goes back to the system when dropped.
pub(crate) struct Buffer<T = u8> {
    /// The first `len` of the items in `memory`. Inner loops index buffers, so finding
    /// the items must not take a branch.
    start: NonNull<T>,
    len: usize,
    /// Boxed, since a coder has dozens of buffers and a short call uses few.
    memory: Option<Box<Memory<T>>>,
}

struct Memory<T> {
    capacity: usize,
    _owner: Owner<T>,
}

enum Owner<T> {
    Heap {
        _items: Vec<T>,
    },
    #[cfg(any(unix, windows))]
    Map {
        _pages: memmap2::MmapMut,
    },
}

impl<T: Zeroable + Copy> Buffer<T> {
    /// Makes it exactly `len` zeros, in the memory that it has if that is enough.
    pub fn zero(&mut self, len: usize) {
        if self.memory.as_ref().map_or(0, |memory| memory.capacity) < len {
            self.renew(len);
        }
        self.len = len;
        // Fresh memory too: a page that is read before it is written faults twice.
        bytemuck::fill_zeroes(self);
    }

    /// Makes it exactly `len` zeros, in new memory whose pages cost nothing until they are used.
    #[cold]
    pub fn renew(&mut self, len: usize) {
        // The old memory goes first, so that both are never held.
        *self = Self::default();
        let (start, _owner) = Self::allocate(len).unwrap_or_else(|| memory::exhausted());
        *self = Self { start, len, memory: Some(Box::new(Memory { capacity: len, _owner })) };
    }

    fn allocate(len: usize) -> Option<(NonNull<T>, Owner<T>)> {
        #[cfg(any(unix, windows))]
        {
            const HUGE_PAGE: usize = 2 << 20;
            const { assert!(align_of::<T>() <= 4096) };
            let size = len.checked_mul(size_of::<T>())?;
            // The heap is quicker to reuse for less, and is all that sanitizers watch.
            if size >= 2 * HUGE_PAGE && !cfg!(any(fuzzing, miri)) {
                // Linux aligns a map to huge pages only if its length is a multiple of them.
                let whole = size.checked_next_multiple_of(HUGE_PAGE)?;
                let mut pages = memmap2::MmapMut::map_anon(whole).ok()?;
                // A system without huge pages refuses, which changes only the speed.
                #[cfg(target_os = "linux")]
                let _ = pages.advise_range(memmap2::Advice::HugePage, 0, size - size % HUGE_PAGE);
                let start = NonNull::new(pages.as_mut_ptr().cast())?;
                return Some((start, Owner::Map { _pages: pages }));
            }
        }
        let mut items = bytemuck::try_zeroed_vec(len).ok()?;
        Some((NonNull::new(items.as_mut_ptr())?, Owner::Heap { _items: items }))
    }
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self { start: NonNull::dangling(), len: 0, memory: None }
    }
}

#[allow(unsafe_code)]
impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the owner holds at least `len` aligned items at `start`, which began as zeros,
        // a valid `T`. They stay in place when it moves, and only this buffer reaches them.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

#[allow(unsafe_code)]
impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`, and the buffer is borrowed uniquely.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

#[allow(unsafe_code)]
// SAFETY: a buffer owns its items, as a vector does.
unsafe impl<T: Send> Send for Buffer<T> {}

#[allow(unsafe_code)]
// SAFETY: a shared buffer lends its items only to be read.
unsafe impl<T: Sync> Sync for Buffer<T> {}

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
