//! From C's pointers to references. Each function's caller promises that a pointer is null, or
//! valid for its length and for as long as the result is used.

use std::ffi::c_void;
use std::{ptr, slice};

use ranza::Error;

use super::status::{Failure, Outcome, invalid};

fn check<T>(start: *const T, len: usize) -> Outcome {
    match start.is_null() {
        true => Err(Failure::Null),
        false if !start.is_aligned() || len > isize::MAX as usize / size_of::<T>().max(1) => {
            Err(invalid("a buffer is misaligned or impossibly long"))
        }
        false => Ok(()),
    }
}

pub(super) unsafe fn input<'a, T>(start: *const T, len: usize) -> Outcome<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    // SAFETY: the caller's promise, and the check.
    check(start, len).map(|()| unsafe { slice::from_raw_parts(start, len) })
}

/// An output, which must lie apart from `other`.
pub(super) unsafe fn output<'a, T, U>(
    start: *mut T,
    len: usize,
    other: &[U],
) -> Outcome<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    check(start, len)?;
    apart(ptr::slice_from_raw_parts(start, len), other)?;
    // SAFETY: the caller's promise, and the checks.
    Ok(unsafe { slice::from_raw_parts_mut(start, len) })
}

pub(super) fn apart<T, U>(output: *const [T], input: &[U]) -> Outcome {
    let (start, theirs) = (output.addr(), input.as_ptr_range());
    let overlaps = start < theirs.end.addr()
        && theirs.start.addr() < start.saturating_add(output.len().saturating_mul(size_of::<T>()));
    if overlaps && !input.is_empty() && !output.is_empty() {
        Err(invalid("an output overlaps an input"))
    } else {
        Ok(())
    }
}

pub(super) unsafe fn shared<'a, T>(pointer: *const T) -> Outcome<&'a T> {
    // SAFETY: the caller's promise, and the check.
    check(pointer, 1).map(|()| unsafe { &*pointer })
}

pub(super) unsafe fn unique<'a, T>(pointer: *mut T) -> Outcome<&'a mut T> {
    // SAFETY: the caller's promise, and the check.
    check(pointer, 1).map(|()| unsafe { &mut *pointer })
}

/// Runs `code` from `src` into `dst`, and reports the length written or needed.
pub(super) unsafe fn fill<T>(
    (dst, cap, written): (*mut c_void, usize, *mut usize),
    (src, len): (*const T, usize),
    code: impl FnOnce(&[T], &mut [u8]) -> ranza::Result<usize>,
) -> Outcome {
    // SAFETY: the caller's promise.
    let (written, src) = unsafe { (unique(written)?, input(src, len)) };
    *written = 0;
    let src = src?;
    // SAFETY: the caller's promise.
    let outcome = code(src, unsafe { output(dst.cast(), cap, src)? });
    match outcome {
        Ok(len) => *written = len,
        Err(Error::BufferTooSmall { needed, .. }) => {
            *written = needed.try_into().unwrap_or(usize::MAX)
        }
        Err(_) => {}
    }
    Ok(outcome.map(drop)?)
}

pub(super) fn copied(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(bytes.len())?;
    copy.extend_from_slice(bytes);
    Ok(copy)
}

/// Copies `bytes` to the start of `dst`.
pub(super) fn deliver(bytes: &[u8], dst: &mut [u8]) -> ranza::Result<usize> {
    let (needed, available) = (bytes.len() as u64, dst.len() as u64);
    dst.get_mut(..bytes.len())
        .ok_or(Error::BufferTooSmall { needed, available })?
        .copy_from_slice(bytes);
    Ok(bytes.len())
}

/// Sets `*handle` to what `make` makes, or to null.
pub(super) unsafe fn create<T>(handle: *mut *mut T, make: impl FnOnce() -> Outcome<T>) -> Outcome {
    // SAFETY: the caller's promise.
    let handle = unsafe { unique(handle)? };
    *handle = ptr::null_mut();
    *handle = Box::into_raw(Box::new(make()?));
    Ok(())
}

/// `handle` is null, or came from [`create`] and is not used again.
pub(super) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: the caller's promise.
        drop(unsafe { Box::from_raw(handle) });
    }
}
