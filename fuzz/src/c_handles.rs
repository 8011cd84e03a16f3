//! The C functions that work on handles: whatever they accept comes back.

use std::ffi::{CString, c_int, c_void};
use std::io::Read;
use std::ptr::{null, null_mut};
use std::{env, fs, process, slice};

use crate::ffi::status::*;
use crate::ffi::{bank::*, block::*, frame::*, model::*, options::*, step::*, stream::*};

/// The first byte picks the handles, and the next seven their settings.
pub fn check(input: &[u8]) {
    let Some((&[which, ref knobs @ ..], bytes)) = input.split_first_chunk::<8>() else { return };
    // SAFETY: in all of this file, every pointer is null or valid for the length given with it, and
    // handles are freed once.
    unsafe {
        match which % 5 {
            0 => with_options(knobs, bytes, frames),
            1 => with_options(knobs, bytes, streams),
            2 => models(knobs, bytes),
            3 => banks(knobs, bytes),
            _ => with_options(knobs, bytes, steps),
        }
        assert!(!ranza_last_error().is_null() && !ranza_version().is_null());
        assert!(!ranza_error_message(-c_int::from(knobs[0] % 14)).is_null());
    }
}

#[track_caller]
fn succeeds(code: c_int) {
    assert_eq!(code, RANZA_OK);
}

#[track_caller]
fn is_ok(code: c_int) -> bool {
    assert_ne!(code, RANZA_ERROR_INTERNAL);
    code == RANZA_OK
}

/// Asks `fill` for the length that it needs, and then gives it exactly that.
#[track_caller]
fn filled(fill: impl Fn(*mut c_void, usize, *mut usize) -> c_int) -> Vec<u8> {
    let mut len = 0;
    assert!([RANZA_OK, RANZA_ERROR_BUFFER_TOO_SMALL].contains(&fill(null_mut(), 0, &mut len)));
    let mut buffer = vec![0; len];
    succeeds(fill(buffer.as_mut_ptr().cast(), buffer.len(), &mut len));
    buffer.truncate(len);
    buffer
}

type Trip = unsafe fn(*const ranza_options, &[u8], usize);

unsafe fn with_options(knobs: &[u8; 7], bytes: &[u8], trip: Trip) {
    let &[level, method, chunk_log, parity, layout, extras, step] = knobs;
    let name = |names: &[&[u8]], which: u8| {
        let own = bytes.split(|&byte| byte == 0).next().unwrap();
        CString::new(*names.get(usize::from(which % 4)).unwrap_or(&own)).unwrap()
    };
    let (method, layout) =
        (name(&[b"auto", b"matches", b"tables"], method), name(&[b"auto", b"i16"], layout));
    let (mut options, mut model) = (null_mut(), null_mut());
    // One that started like a frame would have to decode.
    let base = [&[0], bytes].concat();
    let path = env::temp_dir().join(format!("ranza-fuzz-base-{}", process::id()));
    unsafe {
        succeeds(ranza_options_new(&mut options));
        // A setting that is refused leaves the options fit for use.
        is_ok(ranza_options_set_level(options, c_int::from(level % 11)));
        is_ok(ranza_options_set_method(options, method.as_ptr()));
        is_ok(ranza_options_set_chunk_size(options, 512 << (chunk_log % 17)));
        is_ok(ranza_options_set_parity(options, parity.saturating_sub(200).into()));
        is_ok(ranza_options_set_array(options, layout.as_ptr()));
        succeeds(ranza_options_set_threads(options, 1 + usize::from(extras >> 7)));
        succeeds(ranza_options_set_max_decoded_size(options, 1 << 18));
        if extras & 24 == 24 {
            is_ok(ranza_options_set_long(options, u32::from(step % 24)));
        }
        match extras % 4 {
            0 => {}
            1 => {
                let file = crate::shapes::model().to_bytes();
                succeeds(ranza_model_load(&mut model, file.as_ptr().cast(), file.len()));
                succeeds(ranza_options_set_model(options, model));
                ranza_model_free(model);
            }
            2 => {
                succeeds(ranza_options_set_base(options, base.as_ptr().cast(), base.len()));
                succeeds(ranza_options_add_base(options, base.as_ptr().cast(), base.len() / 2));
            }
            _ => {
                fs::write(&path, &base).unwrap();
                let name = CString::new(path.as_os_str().as_encoded_bytes()).unwrap();
                succeeds(ranza_options_set_base_file(options, name.as_ptr()));
                if extras & 4 == 4 {
                    succeeds(ranza_options_add_base_file(options, name.as_ptr()));
                }
            }
        }
        trip(options, bytes, 1 + usize::from(step));
        ranza_options_free(options);
    }
    if extras % 4 == 3 {
        fs::remove_file(&path).unwrap();
    }
}

unsafe fn frames(options: *const ranza_options, bytes: &[u8], start: usize) {
    let (mut compressor, mut decompressor, mut coder) = (null_mut(), null_mut(), null_mut());
    let (src, len, mut bound, mut size) = (bytes.as_ptr().cast(), bytes.len(), 0, 0);
    unsafe {
        succeeds(ranza_compressor_new(&mut compressor, options));
        succeeds(ranza_decompressor_new(&mut decompressor, options));
        succeeds(ranza_compressor_bound(compressor, &mut bound, len));
        let frame =
            filled(|dst, cap, used| ranza_compressor_run(compressor, dst, cap, used, src, len));
        assert!(frame.len() <= bound && len < ranza_compress_bound(len));
        let (coded, coded_len) = (frame.as_ptr().cast(), frame.len());
        succeeds(ranza_decoded_size(&mut size, coded, coded_len));
        let mut back = filled(|dst, cap, used| {
            ranza_decompressor_run(decompressor, dst, cap, used, coded, coded_len)
        });
        assert!(back == bytes && size == len as u64);
        let (dst, mut used) = (back.as_mut_ptr().cast(), 0);
        succeeds(ranza_decompressor_range(
            decompressor,
            dst,
            len,
            &mut used,
            coded,
            coded_len,
            start as u64,
        ));
        assert!(back[..used] == bytes[start.min(len)..]);

        let dst = back.as_mut_ptr().cast();
        is_ok(ranza_decompressor_run(decompressor, dst, len, &mut used, src, len));
        assert!(
            len == 0 || !is_ok(ranza_compressor_run(compressor, dst, len, &mut used, dst, len))
        );
        assert!(!is_ok(ranza_compressor_run(compressor, dst, len, &mut used, src, usize::MAX)));
        assert!(!is_ok(ranza_compressor_run(compressor, dst, len, &mut used, null(), 1)));

        succeeds(ranza_block_coder_new(&mut coder, options));
        let block = filled(|dst, cap, used| ranza_block_encode(coder, dst, cap, used, src, len));
        succeeds(ranza_block_decode(coder, dst, len, block.as_ptr().cast(), block.len()));
        assert!(back == bytes && block.len() <= ranza_block_bound(len));
        ranza_block_coder_free(coder);
        ranza_compressor_free(compressor);
        ranza_decompressor_free(decompressor);
    }
}

unsafe extern "C" fn append(user: *mut c_void, bytes: *const c_void, len: usize) -> c_int {
    let Some(frame) = (unsafe { user.cast::<Vec<u8>>().as_mut() }) else { return 1 };
    frame.extend(unsafe { slice::from_raw_parts(bytes.cast::<u8>(), len) });
    0
}

unsafe extern "C" fn take(
    user: *mut c_void,
    bytes: *mut c_void,
    cap: usize,
    len: *mut usize,
) -> c_int {
    let Some(rest) = (unsafe { user.cast::<&[u8]>().as_mut() }) else { return 1 };
    unsafe { *len = rest.read(slice::from_raw_parts_mut(bytes.cast(), cap)).unwrap() };
    0
}

unsafe fn streams(options: *const ranza_options, bytes: &[u8], step: usize) {
    let (mut encoder, mut decoder, mut frame) = (null_mut(), null_mut(), Vec::<u8>::new());
    let (mut buffer, mut len, mut back) = (vec![0u8; step], 0, Vec::<u8>::new());
    unsafe {
        succeeds(ranza_encoder_new(&mut encoder, options, Some(append), (&raw mut frame).cast()));
        for piece in bytes.chunks(16 * step) {
            succeeds(ranza_encoder_write(encoder, piece.as_ptr().cast(), piece.len()));
            if step.is_multiple_of(2) {
                succeeds(ranza_encoder_flush(encoder));
            }
        }
        succeeds(ranza_encoder_finish(encoder));
        assert!(!is_ok(ranza_encoder_finish(encoder)) && !is_ok(ranza_encoder_flush(encoder)));
        ranza_encoder_free(encoder);
        let mut rest = &frame[..];
        succeeds(ranza_decoder_new(&mut decoder, options, Some(take), (&raw mut rest).cast()));
        loop {
            succeeds(ranza_decoder_read(decoder, buffer.as_mut_ptr().cast(), step, &mut len));
            if len == 0 {
                break;
            }
            back.extend(&buffer[..len]);
        }
        assert!(back == bytes);
        ranza_decoder_free(decoder);

        // Without a `user`, the callbacks fail.
        let opened = ranza_encoder_new(&mut encoder, options, Some(append), null_mut());
        succeeds(ranza_decoder_new(&mut decoder, options, Some(take), null_mut()));
        let read = ranza_decoder_read(decoder, buffer.as_mut_ptr().cast(), step, &mut len);
        assert_eq!([opened, read], [RANZA_ERROR_IO; 2]);
        assert!(encoder.is_null());
        ranza_decoder_free(decoder);
    }
}

unsafe fn steps(options: *const ranza_options, bytes: &[u8], step: usize) {
    /// Calls `code` until it has used up `src` and needs no more room.
    fn drive(
        mut src: &[u8],
        step: usize,
        code: impl Fn(*mut c_void, *mut ranza_progress, &[u8]) -> c_int,
    ) -> (Vec<u8>, c_int) {
        let (mut buffer, mut done, mut all) = (vec![0u8; step], ranza_progress::default(), vec![]);
        loop {
            succeeds(code(buffer.as_mut_ptr().cast(), &mut done, src));
            all.extend(&buffer[..done.written]);
            src = &src[done.used..];
            if done.halt != RANZA_HALT_NEEDS_ROOM {
                assert!(src.is_empty());
                return (all, done.halt);
            }
        }
    }
    let (mut encoder, mut decoder, mut frame) = (null_mut(), null_mut(), Vec::new());
    unsafe {
        succeeds(ranza_step_encoder_new(&mut encoder, options));
        succeeds(ranza_step_decoder_new(&mut decoder, options));
        let mut progress = ranza_progress::default();
        assert!(!is_ok(ranza_step_encode(encoder, null_mut(), 0, &mut progress, null(), 0, 3)));
        let flushes = [RANZA_FLUSH_NONE, RANZA_FLUSH_PAUSE].into_iter().cycle();
        for (piece, flush) in
            bytes.chunks(16 * step).zip(flushes).chain([(&[][..], RANZA_FLUSH_END)])
        {
            let (coded, _) = drive(piece, step, |dst, progress, src| {
                ranza_step_encode(
                    encoder,
                    dst,
                    step,
                    progress,
                    src.as_ptr().cast(),
                    src.len(),
                    flush,
                )
            });
            frame.extend(coded);
        }
        let (back, halt) = drive(&frame, step, |dst, progress, src| {
            ranza_step_decode(decoder, dst, step, progress, src.as_ptr().cast(), src.len())
        });
        assert!(back == bytes && halt == RANZA_HALT_FRAME_END);
        ranza_step_encoder_free(encoder);
        ranza_step_decoder_free(decoder);
    }
}

unsafe fn models(knobs: &[u8; 7], bytes: &[u8]) {
    let (starts, lens): (Vec<*const c_void>, Vec<_>) =
        bytes.split(|&byte| byte == knobs[1]).map(|it| (it.as_ptr().cast(), it.len())).unzip();
    let (mut model, mut fingerprint) = (null_mut(), 0);
    unsafe {
        let states = knobs[2].into();
        if !is_ok(ranza_model_train(&mut model, starts.as_ptr(), lens.as_ptr(), lens.len(), states))
        {
            return assert!(model.is_null());
        }
        let file = filled(|dst, cap, used| ranza_model_save(model, dst, cap, used));
        succeeds(ranza_model_fingerprint(model, &mut fingerprint));
        assert_eq!(ranza::Model::from_bytes(&file).unwrap().fingerprint(), fingerprint);
        let record = filled(|dst, cap, used| {
            ranza_model_compress_record(model, dst, cap, used, starts[0], lens[0])
        });
        let (mut back, mut used) = (vec![0u8; lens[0]], 0);
        let (dst, src) = (back.as_mut_ptr().cast(), record.as_ptr().cast());
        succeeds(ranza_model_decompress_record(model, dst, lens[0], &mut used, src, record.len()));
        assert!(back[..used] == bytes[..lens[0]]);
        let half =
            ranza_model_decompress_record(model, dst, used / 2, &mut used, src, record.len());
        assert_eq!(is_ok(half), lens[0] == 0);
        let (count, mut sizes) = (lens.len(), vec![0; lens.len()]);
        let (from, of, into) = (starts.as_ptr(), lens.as_ptr(), sizes.as_mut_ptr());
        let coded = filled(|dst, cap, used| {
            ranza_model_compress_records(model, dst, cap, used, into, from, of, count)
        });
        let mut rest = &coded[..];
        let each = Vec::from_iter(sizes.iter().map(|&len| rest.split_off(..len).unwrap().as_ptr()));
        let (mut back, mut found) = (vec![0u8; bytes.len()], vec![0; count]);
        let (dst, cap, into) = (back.as_mut_ptr().cast(), back.len(), found.as_mut_ptr());
        let (from, of) = (each.as_ptr().cast(), sizes.as_ptr());
        succeeds(ranza_model_decompress_records(model, dst, cap, &mut used, into, from, of, count));
        assert!(
            found == lens && back[..used].iter().eq(bytes.iter().filter(|&&it| it != knobs[1]))
        );
        ranza_model_free(model);
    }
}

unsafe fn banks(knobs: &[u8; 7], bytes: &[u8]) {
    let scales = [knobs[2], knobs[3]].map(|scale| f64::from(scale) / 4.0);
    let cdf = [0, 1, u32::from(knobs[2]) << 8, 1 << 16];
    let symbols: Vec<_> = bytes.iter().map(|&byte| i32::from(byte as i8)).collect();
    let indices: Vec<_> = bytes.iter().map(|&byte| u32::from(byte % 2)).collect();
    let (mut bank, mut decoder, mut estimate, count) = (null_mut(), null_mut(), 0, bytes.len());
    let (cdfs, lens, offsets) = ([cdf.as_ptr(); 2], [cdf.len(); 2], [knobs[3].into(), -1]);
    unsafe {
        if !is_ok(match knobs[1] % 3 {
            0 => ranza_bank_gaussian(&mut bank, scales.as_ptr(), 2),
            1 => ranza_bank_laplace(&mut bank, scales.as_ptr(), 2),
            _ => ranza_bank_from_cdfs(&mut bank, cdfs.as_ptr(), lens.as_ptr(), offsets.as_ptr(), 2),
        }) {
            return assert!(bank.is_null());
        }
        let (from, indices) = (symbols.as_ptr(), indices.as_ptr());
        let message =
            filled(|dst, cap, used| ranza_bank_encode(bank, dst, cap, used, from, indices, count));
        succeeds(ranza_bank_estimate(bank, &mut estimate, from, indices, count));
        assert!(message.len() <= ranza_bank_encode_bound(count));
        let file = filled(|dst, cap, used| ranza_bank_save(bank, dst, cap, used));
        ranza_bank_free(bank);
        succeeds(ranza_bank_load(&mut bank, file.as_ptr().cast(), file.len()));
        succeeds(ranza_bank_decoder_new(
            &mut decoder,
            bank,
            message.as_ptr().cast(),
            message.len(),
        ));
        ranza_bank_free(bank);
        let mut back = vec![0; count];
        succeeds(ranza_bank_decoder_read(decoder, back.as_mut_ptr(), indices, count));
        succeeds(ranza_bank_decoder_finish(decoder));
        assert!(back == symbols);
        ranza_bank_decoder_free(decoder);
    }
}
