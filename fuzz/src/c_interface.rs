//! The C functions, on buffers of exactly the stated lengths, against the Rust ones.

use std::ptr::{null, null_mut};

use crate::ffi::status::*;
use crate::ffi::{bank::*, block::*, frame::*, model::*};
use crate::shapes::parse;

/// From this first byte on, the input is for the functions that work on handles.
pub const HANDLES: u8 = 128;

pub fn check(input: &[u8]) {
    if let [HANDLES..=u8::MAX, rest @ ..] = input {
        return crate::c_handles::check(rest);
    }
    let Some((level, cap, bytes)) = parse::<(u8, u16, &[u8])>(input) else { return };
    let (level, cap, src, len) =
        (i32::from(level % 12) - 1, usize::from(cap), bytes.as_ptr().cast(), bytes.len());
    let (mut buffer, mut written) = (vec![0u8; cap], 0);
    let dst = if cap == 0 { null_mut() } else { buffer.as_mut_ptr().cast() };
    let expected = ranza::Level::new(if level == 0 { 4 } else { level })
        .and_then(|level| ranza::compress(bytes, level));
    // SAFETY: every pointer is null or valid for the length given with it, and handles are freed once.
    unsafe {
        match (ranza_compress(dst, cap, &mut written, src, len, level), expected) {
            (RANZA_OK, Ok(frame)) => assert!(buffer[..written] == frame),
            (RANZA_ERROR_BUFFER_TOO_SMALL, Ok(frame)) => {
                assert!(cap < frame.len() && frame.len() <= written)
            }
            (code, expected) => assert!(code == RANZA_ERROR_INVALID_ARGUMENT && expected.is_err()),
        }
        let mut decoded = vec![0; cap];
        let expected = ranza::Decompressor::new(&Default::default())
            .unwrap()
            .decompress_into(bytes, &mut decoded);
        match ranza_decompress(dst, cap, &mut written, src, len) {
            RANZA_OK => assert!(buffer[..written] == decoded[..expected.unwrap()]),
            code => assert!(code != RANZA_ERROR_INTERNAL && expected.is_err()),
        }

        let (mut coder, mut model, mut bank) = (null_mut(), null_mut(), null_mut());
        let (indices, mut symbols) = (vec![0; cap % 300], vec![0; cap % 300]);
        let codes = [
            ranza_block_coder_new(&mut coder, null()),
            ranza_block_decode(coder, dst, cap % 4096, src, len),
            ranza_model_load(&mut model, src, len),
            ranza_model_decompress_record(model, dst, cap, &mut written, src, len),
            ranza_bank_gaussian(&mut bank, &f64::from(level), 1),
            ranza_bank_decode(
                bank,
                symbols.as_mut_ptr(),
                indices.as_ptr(),
                indices.len(),
                src,
                len,
            ),
        ];
        assert!(!codes.contains(&RANZA_ERROR_INTERNAL));
        assert_eq!(
            (codes[2] == RANZA_OK, codes[4] == RANZA_OK),
            (!model.is_null(), !bank.is_null())
        );
        if ranza_block_encode(coder, dst, cap, &mut written, src, len) == RANZA_OK {
            let mut back = vec![0u8; len];
            assert_eq!(
                ranza_block_decode(coder, back.as_mut_ptr().cast(), len, dst, written),
                RANZA_OK
            );
            assert!(back == bytes);
        }
        ranza_block_coder_free(coder);
        ranza_model_free(model);
        ranza_bank_free(bank);
    }
}
