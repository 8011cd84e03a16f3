//! Frameless blocks.

use std::ffi::{c_int, c_void};

use ranza::block::{self, BlockDecoder, BlockEncoder};

use super::options::ranza_options;
use super::pointers::{create, destroy, fill, input, output, unique};
use super::status::guard;

/// Codes blocks of up to 16 MiB, with no length, version or checksum: the caller keeps both lengths.
pub struct ranza_block_coder(BlockEncoder, BlockDecoder);

/// A capacity that is enough for a block of `len` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn ranza_block_bound(len: usize) -> usize {
    block::bound(len)
}

/// Makes a block coder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_block_coder_new(
    coder: *mut *mut ranza_block_coder,
    options: *const ranza_options,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let options = ranza_options::or_default(options).for_blocks();
        create(coder, || {
            Ok(ranza_block_coder(BlockEncoder::new(&options)?, BlockDecoder::new(&options)?))
        })
    })
}

/// Codes one block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_block_encode(
    coder: *mut ranza_block_coder,
    dst: *mut c_void,
    cap: usize,
    written: *mut usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let encoder = &mut unique(coder)?.0;
        fill((dst, cap, written), (src.cast(), len), |src, dst| encoder.encode(src, dst))
    })
}

/// Decodes one block, whose original had exactly `decoded_len` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_block_decode(
    coder: *mut ranza_block_coder,
    dst: *mut c_void,
    decoded_len: usize,
    src: *const c_void,
    len: usize,
) -> c_int {
    // SAFETY: the header's rules for pointers.
    guard(|| unsafe {
        let src = input(src.cast(), len)?;
        Ok(unique(coder)?.1.decode(src, output(dst.cast(), decoded_len, src)?)?)
    })
}

/// Frees the coder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ranza_block_coder_free(coder: *mut ranza_block_coder) {
    // SAFETY: the header's rules for pointers.
    unsafe { destroy(coder) }
}
