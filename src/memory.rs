//! Running out of memory is an error, not an abort.
//!
//! Whatever grows with the input or the level is a [`Buffer`](crate::scratch::Buffer) or comes from
//! here. A failure unwinds to [`fallibly`], which each public call has around it, so the code
//! between needs no error for it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::{Error, Result, floats};

struct Abandoned(fn() -> Error);

/// Runs `work`, and turns a lack of memory into an error. What `work` was changing may then be half
/// changed, so the caller replaces it or never uses it again.
///
/// Since all work enters here, this also gives it [standard floats](floats::standard).
pub(crate) fn fallibly<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    #[cfg(all(any(unix, windows), not(miri)))]
    spare::set_aside();
    let outcome = catch_unwind(AssertUnwindSafe(|| floats::standard(work)));
    outcome.unwrap_or_else(|cause| match cause.downcast_ref() {
        Some(Abandoned(why)) => Err(why()),
        None => resume_unwind(cause),
    })
}

/// The error for it.
pub(crate) fn error() -> Error {
    Error::Io(io::ErrorKind::OutOfMemory.into())
}

/// Ends the call with [`error`].
#[cold]
pub(crate) fn exhausted() -> ! {
    #[cfg(all(any(unix, windows), not(miri)))]
    spare::release();
    abandon(error)
}

/// Ends the call unless `len` bytes are free now, for a dependency that would abort without them.
pub(crate) fn require(len: usize) {
    std::hint::black_box(with_capacity::<u8>(len));
}

/// Unwinding allocates a little itself, so some address space is kept for it, and never touched.
#[cfg(all(any(unix, windows), not(miri)))]
mod spare {
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use memmap2::MmapMut;

    /// An allocator may ask the system for a megabyte to serve a few bytes.
    const LEN: usize = 2 << 20;

    /// Nobody waits for the lock, which `fork` may have left held.
    static PAGES: Mutex<Option<MmapMut>> = Mutex::new(None);
    static IS_SET_ASIDE: AtomicBool = AtomicBool::new(false);

    #[inline]
    pub fn set_aside() {
        if !IS_SET_ASIDE.load(Relaxed) {
            replace(MmapMut::map_anon(LEN).ok());
        }
    }

    pub fn release() {
        replace(None);
    }

    fn replace(new: Option<MmapMut>) {
        if let Ok(mut pages) = PAGES.try_lock() {
            IS_SET_ASIDE.store(new.is_some(), Relaxed);
            *pages = new;
        }
    }
}

/// Unwinds to [`fallibly`], past the panic hook.
pub(crate) fn abandon(why: fn() -> Error) -> ! {
    if cfg!(panic = "abort") {
        panic!("{}", why());
    }
    resume_unwind(Box::new(Abandoned(why)))
}

/// [`Vec::reserve`].
#[inline(always)]
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) {
    if items.capacity() - items.len() < more && items.try_reserve(more).is_err() {
        exhausted()
    }
}

/// [`Vec::push`].
#[inline(always)]
pub(crate) fn push<T>(items: &mut Vec<T>, item: T) {
    reserve(items, 1);
    items.push(item);
}

/// [`Vec::extend_from_slice`].
#[inline]
pub(crate) fn extend<T: Clone>(items: &mut Vec<T>, more: &[T]) {
    reserve(items, more.len());
    items.extend_from_slice(more);
}

/// [`Vec::resize`].
pub(crate) fn resize<T: Clone>(items: &mut Vec<T>, len: usize, item: T) {
    reserve(items, len.saturating_sub(items.len()));
    items.resize(len, item);
}

/// [`Vec::with_capacity`].
pub(crate) fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity).unwrap_or_else(|_| exhausted());
    items
}

/// `vec![item; len]`.
pub(crate) fn filled<T: Clone>(item: T, len: usize) -> Vec<T> {
    let mut items = with_capacity(len);
    items.resize(len, item);
    items
}

/// [`slice::to_vec`].
pub(crate) fn copied<T: Clone>(items: &[T]) -> Vec<T> {
    let mut copy = with_capacity(items.len());
    copy.extend_from_slice(items);
    copy
}

/// [`Iterator::collect`].
#[inline]
pub(crate) fn collect<T>(from: impl Iterator<Item = T>) -> Vec<T> {
    let (least, most) = from.size_hint();
    let mut items = with_capacity(least);
    if most == Some(least) {
        items.extend(from);
    } else {
        from.for_each(|item| push(&mut items, item));
    }
    items
}
