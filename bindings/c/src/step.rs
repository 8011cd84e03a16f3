//! Streaming from buffer to buffer.

use std::ffi::{c_int, c_void};

use ranza::{Flush, Halt, Progress, StepDecoder, StepEncoder};

use super::options::ranza_options;
use super::pointers::{create, destroy, input, output, unique};
use super::status::{Outcome, guard, invalid};

/// Input gathers until a chunk is full.
pub const RANZA_FLUSH_NONE: c_int = 0;
/// Gives out all that a decoder needs to return the input so far.
pub const RANZA_FLUSH_PAUSE: c_int = 1;
/// Completes the frame. Later input starts another.
pub const RANZA_FLUSH_END: c_int = 2;

/// All input is used, and all output that is due has been written.
pub const RANZA_HALT_NEEDS_INPUT: c_int = 0;
/// There is more to come: call again with the rest of the input, and the same flush.
pub const RANZA_HALT_NEEDS_ROOM: c_int = 1;
/// All of a frame has been written, and nothing after it has been used.
pub const RANZA_HALT_FRAME_END: c_int = 2;

/// What a step did. It is all zeros after an error.
#[repr(C)]
#[derive(Default)]
pub struct ranza_progress {
    /// The bytes taken from `src`.
    pub used: usize,
    /// The bytes written to `dst`. The rest of it may have been overwritten too.
    pub written: usize,
    /// One of RANZA_HALT_*.
    pub halt: c_int,
}

/// Compresses a stream from buffer to buffer, in bounded memory.
pub struct ranza_step_encoder(StepEncoder);
/// Decodes a stream from buffer to buffer, in bounded memory.
pub struct ranza_step_decoder(StepDecoder);

/// Runs `code` from `src` into `dst`, and reports what it did.
unsafe fn step(
    (dst, cap, progress): (*mut c_void, usize, *mut ranza_progress),
    (src, len): (*const c_void, usize),
    code: impl FnOnce(&[u8], &mut [u8]) -> Outcome<Progress>,
) -> Outcome {
    // SAFETY: the caller's promise.
    let (progress, src) = unsafe { (unique(progress)?, input(src.cast(), len)) };
    *progress = ranza_progress::default();
    let src = src?;
    // SAFETY: the caller's promise.
    let Progress { used, made, halt } = code(src, unsafe { output(dst.cast(), cap, src)? })?;
    let halt = match halt {
        Halt::NeedsInput => RANZA_HALT_NEEDS_INPUT,
        Halt::NeedsRoom => RANZA_HALT_NEEDS_ROOM,
        Halt::FrameEnd => RANZA_HALT_FRAME_END,
    };
    *progress = ranza_progress { used, written: made, halt };
    Ok(())
}

/// Makes an encoder. Its first step gives the header.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_step_encoder_new(
    encoder: *mut *mut ranza_step_encoder,
    options: *const ranza_options,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(encoder, || {
            Ok(ranza_step_encoder(StepEncoder::new(&ranza_options::or_default(options).encoding)?))
        })
    })
}

/// Goes on until `dst` is full, or `src` is used up and `flush`, one of RANZA_FLUSH_*, is done.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_step_encode(
    encoder: *mut ranza_step_encoder,
    dst: *mut c_void,
    cap: usize,
    progress: *mut ranza_progress,
    src: *const c_void,
    len: usize,
    flush: c_int,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        step((dst, cap, progress), (src, len), |src, dst| {
            let flush = match flush {
                RANZA_FLUSH_NONE => Flush::None,
                RANZA_FLUSH_PAUSE => Flush::Pause,
                RANZA_FLUSH_END => Flush::End,
                _ => return Err(invalid("the flush is none of RANZA_FLUSH_*")),
            };
            Ok(unique(encoder)?.0.encode(src, dst, flush)?)
        })
    })
}

/// Frees the encoder, whether or not its frame has ended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_step_encoder_free(encoder: *mut ranza_step_encoder) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(encoder) }
}

/// Makes a decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_step_decoder_new(
    decoder: *mut *mut ranza_step_decoder,
    options: *const ranza_options,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(decoder, || {
            Ok(ranza_step_decoder(StepDecoder::new(&ranza_options::or_default(options).decoding)?))
        })
    })
}

/// Goes on until `dst` is full, `src` is used up or a frame ends. It gives only checked bytes. Input
/// that runs out anywhere but at RANZA_HALT_FRAME_END was cut short.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_step_decode(
    decoder: *mut ranza_step_decoder,
    dst: *mut c_void,
    cap: usize,
    progress: *mut ranza_progress,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        step((dst, cap, progress), (src, len), |src, dst| {
            Ok(unique(decoder)?.0.decode(src, dst)?)
        })
    })
}

/// Frees the decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_step_decoder_free(decoder: *mut ranza_step_decoder) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(decoder) }
}
