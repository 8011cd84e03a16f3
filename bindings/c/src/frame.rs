//! Whole frames in memory.

use std::ffi::{c_int, c_void};

use ranza::{Compressor, Decompressor};

use super::options::{level_of, ranza_options};
use super::pointers::{create, destroy, fill, input, shared, unique};
use super::status::guard;

/// A context that keeps its buffers from frame to frame.
pub struct ranza_compressor(Compressor);
/// A context that keeps its buffers from frame to frame.
pub struct ranza_decompressor(Decompressor);

/// A capacity that is enough for `ranza_compress` of `len` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn ranza_compress_bound(len: usize) -> usize {
    ranza::compress_bound(len)
}

/// Compresses into one frame, on the calling thread. `level` is 1 to 9, or 0 for the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_compress(
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
    level: c_int,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        fill((dst, cap, written), (src.cast(), len), |src, dst| {
            Compressor::new(&ranza_options::new().encoding.level(level_of(level)?))?
                .compress_into(src, dst)
        })
    })
}

/// Decodes one frame or several in a row, on the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decompress(
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        fill((dst, cap, written), (src.cast(), len), |src, dst| {
            Decompressor::new(&ranza_options::new().decoding)?.decompress_into(src, dst)
        })
    })
}

/// The size that frames decode to. It comes from the input, so limit it before allocating.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decoded_size(
    size: *mut u64,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        *unique(size)? = ranza::decoded_size(input(src.cast(), len)?)?;
        Ok(())
    })
}

/// Makes a compressor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_compressor_new(
    compressor: *mut *mut ranza_compressor,
    options: *const ranza_options,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(compressor, || {
            Ok(ranza_compressor(Compressor::new(&ranza_options::or_default(options).encoding)?))
        })
    })
}

/// A capacity that is enough for `len` bytes under the compressor's settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_compressor_bound(
    compressor: *const ranza_compressor,
    bound: *mut usize,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        *unique(bound)? = shared(compressor)?.0.compress_bound(len);
        Ok(())
    })
}

/// Compresses into one frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_compressor_run(
    compressor: *mut ranza_compressor,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let context = &mut unique(compressor)?.0;
        fill((dst, cap, written), (src.cast(), len), |src, dst| context.compress_into(src, dst))
    })
}

/// Frees the compressor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_compressor_free(compressor: *mut ranza_compressor) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(compressor) }
}

/// Makes a decompressor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decompressor_new(
    decompressor: *mut *mut ranza_decompressor,
    options: *const ranza_options,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(decompressor, || {
            Ok(ranza_decompressor(Decompressor::new(&ranza_options::or_default(options).decoding)?))
        })
    })
}

/// Decodes one frame or several in a row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decompressor_run(
    decompressor: *mut ranza_decompressor,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let context = &mut unique(decompressor)?.0;
        fill((dst, cap, written), (src.cast(), len), |src, dst| context.decompress_into(src, dst))
    })
}

/// Decodes `cap` bytes from `start` on, or fewer where the data ends.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decompressor_range(
    decompressor: *mut ranza_decompressor,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
    start: u64,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let context = &mut unique(decompressor)?.0;
        fill((dst, cap, written), (src.cast(), len), |src, dst| {
            context.decompress_range(src, start, dst)
        })
    })
}

/// Frees the decompressor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decompressor_free(decompressor: *mut ranza_decompressor) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(decompressor) }
}
