//! The general-purpose peers: zstd from its crate, and LZ4, Brotli and bzip3 from the system.
//!
//! Each `unsafe` block is one foreign call, given pointers together with their slices' lengths.

use std::ffi::c_int;
use std::process::Command;

use crate::Codec;

#[link(name = "lz4")]
unsafe extern "C" {
    fn LZ4_compress_default(src: *const u8, dst: *mut u8, len: c_int, room: c_int) -> c_int;
    fn LZ4_decompress_safe(src: *const u8, dst: *mut u8, len: c_int, room: c_int) -> c_int;
}

#[link(name = "brotlienc")]
#[link(name = "brotlidec")]
unsafe extern "C" {
    fn BrotliEncoderCompress(
        quality: c_int,
        window_log: c_int,
        mode: c_int,
        len: usize,
        src: *const u8,
        dst_len: *mut usize,
        dst: *mut u8,
    ) -> c_int;
    fn BrotliDecoderDecompress(
        len: usize,
        src: *const u8,
        dst_len: *mut usize,
        dst: *mut u8,
    ) -> c_int;
}

/// With its checksum on, and its contexts reused.
pub struct Zstd(zstd::bulk::Compressor<'static>, zstd::bulk::Decompressor<'static>);

impl Zstd {
    pub fn new(level: i32) -> Self {
        let mut compressor = zstd::bulk::Compressor::new(level).unwrap();
        compressor.include_checksum(true).unwrap();
        Self(compressor, zstd::bulk::Decompressor::new().unwrap())
    }
}

impl Codec for Zstd {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        self.0.compress_to_buffer(src, dst).unwrap()
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        self.1.decompress_to_buffer(coded, dst).unwrap();
    }
}

/// One block, without a checksum.
pub struct Lz4;

impl Codec for Lz4 {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        let [len, room] = [src.len(), dst.len()].map(|len| len.try_into().unwrap());
        unsafe { LZ4_compress_default(src.as_ptr(), dst.as_mut_ptr(), len, room) as usize }
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        let [len, room] = [coded.len(), dst.len()].map(|len| len.try_into().unwrap());
        assert_eq!(
            unsafe { LZ4_decompress_safe(coded.as_ptr(), dst.as_mut_ptr(), len, room) },
            room
        );
    }
}

/// At this quality, with the command's window of 16 MiB. It has no checksum.
pub struct Brotli(pub c_int);

impl Codec for Brotli {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        let mut len = dst.len();
        let status = unsafe {
            BrotliEncoderCompress(
                self.0,
                24,
                0,
                src.len(),
                src.as_ptr(),
                &mut len,
                dst.as_mut_ptr(),
            )
        };
        assert_eq!(status, 1);
        len
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        let status = unsafe {
            BrotliDecoderDecompress(coded.len(), coded.as_ptr(), &mut dst.len(), dst.as_mut_ptr())
        };
        assert_eq!(status, 1);
    }
}

/// The command, so its times include starting it.
pub struct Bzip3;

fn bzip3(flag: &str, input: &[u8]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let mut command = Command::new("bzip3");
    let output = command.arg(flag).stdin(file.reopen().unwrap()).output().expect("bzip3 runs");
    assert!(output.status.success());
    output.stdout
}

impl Codec for Bzip3 {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        let coded = bzip3("-e", src);
        dst[..coded.len()].copy_from_slice(&coded);
        coded.len()
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        dst.copy_from_slice(&bzip3("-d", coded));
    }
}
