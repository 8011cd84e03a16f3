//! Streaming through callbacks.

use std::ffi::{c_int, c_void};
use std::io::{self, Read, Write};

use ranza::{Decoder, Encoder};

use super::options::ranza_options;
use super::pointers::{create, destroy, fill, input, unique};
use super::status::{Failure, Outcome, guard, invalid};

/// Takes all `len` bytes and returns 0, or else fails. It runs on the calling thread.
pub type ranza_write_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, bytes: *const c_void, len: usize) -> c_int>;
/// Gives up to `cap` bytes, and none only at the end, and returns 0, or else fails.
pub type ranza_read_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        bytes: *mut c_void,
        cap: usize,
        len: *mut usize,
    ) -> c_int,
>;

/// Compresses a stream into one frame, in bounded memory.
pub struct ranza_encoder(Option<Encoder<Sink>>);
/// Decodes a stream of frames, in bounded memory.
pub struct ranza_decoder(Decoder<Source>);

struct Sink(unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> c_int, *mut c_void);
struct Source(
    unsafe extern "C" fn(*mut c_void, *mut c_void, usize, *mut usize) -> c_int,
    *mut c_void,
);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the caller's own callback, with its own pointer and a valid buffer.
        match unsafe { self.0(self.1, bytes.as_ptr().cast(), bytes.len()) } {
            0 => Ok(bytes.len()),
            code => Err(io::Error::other(format!("the write callback returned {code}"))),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Source {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        // SAFETY: the caller's own callback, with its own pointer and a valid buffer.
        match unsafe { self.0(self.1, bytes.as_mut_ptr().cast(), bytes.len(), &mut len) } {
            0 if len <= bytes.len() => Ok(len),
            code => Err(io::Error::other(format!(
                "the read callback returned {code}, with {len} bytes"
            ))),
        }
    }
}

const FINISHED: &str = "the encoder is finished";

impl ranza_encoder {
    fn open(&mut self) -> Outcome<&mut Encoder<Sink>> {
        self.0.as_mut().ok_or_else(|| invalid(FINISHED))
    }
}

/// Makes an encoder that passes its output, with `user`, to `write`. This call passes the header.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_encoder_new(
    encoder: *mut *mut ranza_encoder,
    options: *const ranza_options,
    write: ranza_write_fn,
    user: *mut c_void,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(encoder, || {
            let sink = Sink(write.ok_or(Failure::Null)?, user);
            Ok(ranza_encoder(Some(Encoder::new(
                sink,
                &ranza_options::or_default(options).encoding,
            )?)))
        })
    })
}

/// Takes `len` more bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_encoder_write(
    encoder: *mut ranza_encoder,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { Ok(unique(encoder)?.open()?.write_all(input(src.cast(), len)?)?) })
}

/// Passes on all that was written so far, at the cost of some bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_encoder_flush(encoder: *mut ranza_encoder) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe { Ok(unique(encoder)?.open()?.flush()?) })
}

/// Completes the frame. Without this, decoders report it as cut short.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_encoder_finish(encoder: *mut ranza_encoder) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        unique(encoder)?.0.take().ok_or_else(|| invalid(FINISHED))?.finish()?;
        Ok(())
    })
}

/// Frees the encoder, finished or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_encoder_free(encoder: *mut ranza_encoder) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(encoder) }
}

/// Makes a decoder that gets its input, with `user`, from `read`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decoder_new(
    decoder: *mut *mut ranza_decoder,
    options: *const ranza_options,
    read: ranza_read_fn,
    user: *mut c_void,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        create(decoder, || {
            let source = Source(read.ok_or(Failure::Null)?, user);
            Ok(ranza_decoder(Decoder::new(source, &ranza_options::or_default(options).decoding)?))
        })
    })
}

/// Gives up to `cap` checked bytes. If `cap` is not 0, it gives none only at a proper end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decoder_read(
    decoder: *mut ranza_decoder,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let decoder = &mut unique(decoder)?.0;
        fill::<u8>((dst, cap, written), (std::ptr::null(), 0), |_, dst| Ok(decoder.read(dst)?))
    })
}

/// Frees the decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_decoder_free(decoder: *mut ranza_decoder) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(decoder) }
}
