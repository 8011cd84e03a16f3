//! The edges of the interface. `examples/tour.c` walks the rest of it.

use std::ffi::{CStr, c_int, c_void};
use std::ptr::{null, null_mut};

use super::frame::{ranza_compress, ranza_compressor_run, ranza_decompress};
use super::status::*;
use super::step::*;
use super::stream::{ranza_encoder_free, ranza_encoder_new};

#[test]
fn nulls_short_buffers_and_overlaps_have_their_own_codes() {
    let (src, mut dst, mut written) = ([7u8; 1000], [0u8; 64], 0);
    let (from, to) = (src.as_ptr().cast(), dst.as_mut_ptr().cast());
    // SAFETY: every pointer is null or valid for the length given with it.
    unsafe {
        assert_eq!(
            ranza_compress(null_mut(), 64, &mut written, from, 1000, 1),
            RANZA_ERROR_NULL_POINTER
        );
        assert_eq!(ranza_compress(to, 64, null_mut(), from, 1000, 1), RANZA_ERROR_NULL_POINTER);
        assert_eq!(ranza_compress(to, 64, &mut written, null(), 1, 1), RANZA_ERROR_NULL_POINTER);
        assert_eq!(
            ranza_compressor_run(null_mut(), to, 64, &mut written, from, 1),
            RANZA_ERROR_NULL_POINTER
        );
        assert_eq!(ranza_compress(to, 64, &mut written, to, 1, 1), RANZA_ERROR_INVALID_ARGUMENT);
        assert_eq!(
            ranza_compress(to, 64, &mut written, from, 1000, 10),
            RANZA_ERROR_INVALID_ARGUMENT
        );
        assert_eq!(CStr::from_ptr(ranza_last_error()), c"level 10 is not between 1 and 9");
        assert_eq!(ranza_compress(to, 64, &mut written, null(), 0, 0), RANZA_OK);
        assert_eq!(ranza_compress(to, 64, &mut written, from, 1000, 1), RANZA_OK);
        assert_eq!(ranza::decompress(std::slice::from_raw_parts(to.cast(), written)).unwrap(), src);
        let len = written;
        assert_eq!(
            ranza_decompress(null_mut(), 0, &mut written, to, len),
            RANZA_ERROR_BUFFER_TOO_SMALL
        );
        assert_eq!(written, 1000);
        assert_eq!(ranza_decompress(null_mut(), 0, &mut written, to, 8), RANZA_ERROR_TRUNCATED);
        assert_eq!(ranza_decompress(to, 64, &mut written, from, 1000), RANZA_ERROR_CORRUPT);
    }
}

#[test]
fn a_new_encoder_has_put_its_header_down() {
    unsafe extern "C" fn keep(file: *mut c_void, bytes: *const c_void, len: usize) -> c_int {
        // SAFETY: `file` is the vector below, and the library passes valid bytes.
        unsafe {
            (*file.cast::<Vec<u8>>()).extend(std::slice::from_raw_parts(bytes.cast::<u8>(), len))
        };
        0
    }
    let (mut file, mut encoder) = (Vec::<u8>::new(), null_mut());
    // SAFETY: the pointers outlast the encoder.
    unsafe {
        assert_eq!(
            ranza_encoder_new(&mut encoder, null(), Some(keep), (&raw mut file).cast()),
            RANZA_OK
        );
        ranza_encoder_free(encoder);
    }
    assert!(!file.is_empty() && matches!(ranza::decompress(&file), Err(ranza::Error::Truncated)));
}

#[test]
fn a_lack_of_memory_has_its_own_code() {
    let huge = || Vec::<u8>::new().try_reserve(usize::MAX).map_err(std::io::Error::from);
    assert_eq!(guard(|| Ok(huge()?)), RANZA_ERROR_MEMORY);
}

#[test]
fn a_panic_becomes_a_code_and_each_code_has_its_own_message() {
    assert_eq!(guard(|| panic!("on purpose")), RANZA_ERROR_INTERNAL);
    let messages: std::collections::HashSet<_> =
        (-14..=0).map(|code| ranza_error_message(code)).collect();
    assert_eq!(messages.len(), 15);
}

#[test]
fn steps_flush_and_refuse_what_they_cannot_use() {
    let (mut frame, mut text, mut progress) = ([0u8; 64], [0u8; 64], ranza_progress::default());
    let (coded, decoded) = (frame.as_mut_ptr().cast(), text.as_mut_ptr().cast());
    let (mut encoder, mut decoder, src) = (null_mut(), null_mut(), b"line\n".as_ptr().cast());
    // SAFETY: every pointer is null or valid for the length given with it.
    unsafe {
        assert_eq!(ranza_step_encoder_new(&mut encoder, null()), RANZA_OK);
        assert_eq!(ranza_step_decoder_new(&mut decoder, null()), RANZA_OK);
        let encode =
            |progress, src, flush| ranza_step_encode(encoder, coded, 64, progress, src, 5, flush);
        assert_eq!(encode(null_mut(), src, RANZA_FLUSH_NONE), RANZA_ERROR_NULL_POINTER);
        assert_eq!(encode(&raw mut progress, src, 3), RANZA_ERROR_INVALID_ARGUMENT);
        assert_eq!(encode(&raw mut progress, coded, 0), RANZA_ERROR_INVALID_ARGUMENT);
        assert_eq!(encode(&raw mut progress, src, RANZA_FLUSH_PAUSE), RANZA_OK);
        assert_eq!((progress.used, progress.halt), (5, RANZA_HALT_NEEDS_INPUT));
        let len = progress.written;
        assert_eq!(ranza_step_decode(decoder, decoded, 64, &mut progress, coded, len), RANZA_OK);
        assert_eq!(
            (progress.used, progress.written, progress.halt),
            (len, 5, RANZA_HALT_NEEDS_INPUT)
        );
        let code = ranza_step_decode(decoder, decoded, 64, &mut progress, coded, len);
        assert_eq!((code, progress.written), (RANZA_ERROR_CORRUPT, 0));
        ranza_step_encoder_free(encoder);
        ranza_step_decoder_free(decoder);
    }
    assert_eq!(&text[..5], b"line\n");
}
