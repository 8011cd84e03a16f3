//! The peers, from the system's libraries.
//!
//! Each `unsafe` block is one foreign call, given pointers together with their slices' lengths.

use std::ffi::{c_int, c_uint, c_void};
use std::process::Command;
use std::ptr::null;

use crate::Codec;

#[link(name = "htscodecs")]
unsafe extern "C" {
    fn rans_compress_to_4x16(
        src: *const u8,
        len: c_uint,
        dst: *mut u8,
        dst_len: *mut c_uint,
        order: c_int,
    ) -> *mut u8;
    fn rans_uncompress_to_4x16(
        src: *const u8,
        len: c_uint,
        dst: *mut u8,
        dst_len: *mut c_uint,
    ) -> *mut u8;
    safe fn rans_set_cpu(features: c_int);
}

// These come from the `zstd` crate's static library. No shared one exports Huff0.
unsafe extern "C" {
    fn HUF_compress4X_repeat(
        dst: *mut u8,
        room: usize,
        src: *const u8,
        len: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        work: *mut u64,
        work_len: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        dst: *mut u8,
        dst_len: usize,
        src: *const u8,
        len: usize,
        work: *mut u64,
        work_len: usize,
        flags: c_int,
    ) -> usize;
    safe fn ZSTD_createCCtx() -> *mut c_void;
    safe fn ZSTD_createDCtx() -> *mut c_void;
    fn ZSTD_CCtx_setParameter(context: *mut c_void, parameter: c_int, value: c_int) -> usize;
    fn ZSTD_DCtx_setParameter(context: *mut c_void, parameter: c_int, value: c_int) -> usize;
    fn ZSTD_CCtx_loadDictionary(context: *mut c_void, dictionary: *const u8, len: usize) -> usize;
    fn ZSTD_DCtx_loadDictionary(context: *mut c_void, dictionary: *const u8, len: usize) -> usize;
    fn ZSTD_compress2(
        context: *mut c_void,
        dst: *mut u8,
        room: usize,
        src: *const u8,
        len: usize,
    ) -> usize;
    fn ZSTD_decompressDCtx(
        context: *mut c_void,
        dst: *mut u8,
        room: usize,
        src: *const u8,
        len: usize,
    ) -> usize;
    fn ZDICT_trainFromBuffer(
        dst: *mut u8,
        room: usize,
        samples: *const u8,
        lens: *const usize,
        count: c_uint,
    ) -> usize;
}

#[link(name = "z")]
unsafe extern "C" {
    fn compress2(
        dst: *mut u8,
        dst_len: *mut usize,
        src: *const u8,
        len: usize,
        level: c_int,
    ) -> c_int;
    fn uncompress(dst: *mut u8, dst_len: *mut usize, src: *const u8, len: usize) -> c_int;
}

#[link(name = "bz2")]
unsafe extern "C" {
    fn BZ2_bzBuffToBuffCompress(
        dst: *mut u8,
        dst_len: *mut c_uint,
        src: *const u8,
        len: c_uint,
        level: c_int,
        verbosity: c_int,
        work: c_int,
    ) -> c_int;
    fn BZ2_bzBuffToBuffDecompress(
        dst: *mut u8,
        dst_len: *mut c_uint,
        src: *const u8,
        len: c_uint,
        small: c_int,
        verbosity: c_int,
    ) -> c_int;
}

#[link(name = "lzma")]
unsafe extern "C" {
    fn lzma_easy_buffer_encode(
        preset: u32,
        check: c_int,
        allocator: *const c_void,
        src: *const u8,
        len: usize,
        dst: *mut u8,
        written: *mut usize,
        room: usize,
    ) -> c_int;
    fn lzma_stream_buffer_decode(
        memory: *mut u64,
        flags: u32,
        allocator: *const c_void,
        src: *const u8,
        read: *mut usize,
        len: usize,
        dst: *mut u8,
        written: *mut usize,
        room: usize,
    ) -> c_int;
}

/// htscodecs' rANS: 32-way on `avx2` or `avx512`, and 4-way on `scalar`.
pub struct Hts {
    order: c_int,
    features: c_int,
}

impl Hts {
    pub fn new(order: usize, cpu: &str) -> Option<Self> {
        const THIRTY_TWO_WAY: c_int = 4;
        let (ways, features) = match cpu {
            "scalar" => (0, 0),
            "avx2" => (THIRTY_TWO_WAY, 0x0202),
            _ => (THIRTY_TWO_WAY, 0x0404),
        };
        let is_supported = cpu.parse::<ranza::Backend>().expect("a CPU's name").is_supported();
        is_supported.then_some(Self { order: order as c_int | ways, features })
    }
}

impl Codec for Hts {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        rans_set_cpu(self.features);
        // It builds its output at the far end of the room that it is told of.
        let mut len = dst.len().min(src.len() + src.len() / 8 + (256 << 10)) as c_uint;
        let out = unsafe {
            rans_compress_to_4x16(
                src.as_ptr(),
                src.len() as _,
                dst.as_mut_ptr(),
                &mut len,
                self.order,
            )
        };
        assert!(!out.is_null());
        len as usize
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        rans_set_cpu(self.features);
        let mut len = dst.len() as c_uint;
        unsafe {
            rans_uncompress_to_4x16(coded.as_ptr(), coded.len() as _, dst.as_mut_ptr(), &mut len)
        };
    }
}

pub struct Huff0 {
    work: Vec<u64>,
    codes: Vec<usize>,
    table: Vec<u32>,
}

impl Huff0 {
    const BMI2: c_int = 1;

    pub(crate) fn new() -> Self {
        Self { work: vec![0; 4096], codes: vec![0; 300], table: vec![0; 4097] }
    }
}

impl Codec for Huff0 {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        let (work, codes) = (self.work.as_mut_ptr(), self.codes.as_mut_ptr());
        let len = unsafe {
            HUF_compress4X_repeat(
                dst.as_mut_ptr(),
                dst.len(),
                src.as_ptr(),
                src.len(),
                255,
                11,
                work,
                8 * self.work.len(),
                codes,
                &mut 0,
                Self::BMI2,
            )
        };
        if len == 0 || len >= src.len() {
            dst[..src.len()].copy_from_slice(src);
            return src.len();
        }
        len
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        match coded {
            _ if coded.len() == dst.len() => dst.copy_from_slice(coded),
            &[byte] => dst.fill(byte),
            _ => {
                // The table's first word says how large it may be.
                self.table[0] = 12 * 0x0100_0001;
                let (table, work) = (self.table.as_mut_ptr(), self.work.as_mut_ptr());
                unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        table,
                        dst.as_mut_ptr(),
                        dst.len(),
                        coded.as_ptr(),
                        coded.len(),
                        work,
                        8 * self.work.len(),
                        Self::BMI2,
                    )
                };
            }
        }
    }
}

pub struct Zstd(*mut c_void, *mut c_void);

impl Zstd {
    /// With a dictionary, frames leave out their magic number, size and dictionary id.
    pub fn new(level: c_int, dictionary: &[u8]) -> Self {
        let zstd = Self(ZSTD_createCCtx(), ZSTD_createDCtx());
        let lean = [(10, 1), (200, 0), (202, 0)].into_iter().filter(|_| !dictionary.is_empty());
        for (parameter, value) in lean.chain([(100, level)]) {
            unsafe { ZSTD_CCtx_setParameter(zstd.0, parameter, value) };
        }
        unsafe { ZSTD_DCtx_setParameter(zstd.1, 1000, (!dictionary.is_empty()).into()) };
        unsafe { ZSTD_CCtx_loadDictionary(zstd.0, dictionary.as_ptr(), dictionary.len()) };
        unsafe { ZSTD_DCtx_loadDictionary(zstd.1, dictionary.as_ptr(), dictionary.len()) };
        zstd
    }

    /// A dictionary of the size that `zstd --train` makes.
    pub fn train(samples: &[&[u8]]) -> Vec<u8> {
        let lens: Vec<_> = samples.iter().map(|sample| sample.len()).collect();
        let (all, mut dictionary) = (samples.concat(), vec![0; 112_640]);
        let len = unsafe {
            ZDICT_trainFromBuffer(
                dictionary.as_mut_ptr(),
                dictionary.len(),
                all.as_ptr(),
                lens.as_ptr(),
                lens.len() as _,
            )
        };
        dictionary[..len].to_vec()
    }
}

impl Codec for Zstd {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        unsafe { ZSTD_compress2(self.0, dst.as_mut_ptr(), dst.len(), src.as_ptr(), src.len()) }
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        unsafe {
            ZSTD_decompressDCtx(self.1, dst.as_mut_ptr(), dst.len(), coded.as_ptr(), coded.len())
        };
    }
}

/// gzip's DEFLATE, by zlib.
pub struct Zlib(pub c_int);

impl Codec for Zlib {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        let mut len = dst.len();
        unsafe { compress2(dst.as_mut_ptr(), &mut len, src.as_ptr(), src.len(), self.0) };
        len
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        unsafe { uncompress(dst.as_mut_ptr(), &mut dst.len(), coded.as_ptr(), coded.len()) };
    }
}

/// At level 9.
pub struct Bzip2;

impl Codec for Bzip2 {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        let mut len = dst.len() as c_uint;
        unsafe {
            BZ2_bzBuffToBuffCompress(
                dst.as_mut_ptr(),
                &mut len,
                src.as_ptr(),
                src.len() as _,
                9,
                0,
                0,
            )
        };
        len as usize
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        let mut len = dst.len() as c_uint;
        unsafe {
            BZ2_bzBuffToBuffDecompress(
                dst.as_mut_ptr(),
                &mut len,
                coded.as_ptr(),
                coded.len() as _,
                0,
                0,
            )
        };
    }
}

/// At level 6.
pub struct Xz;

impl Codec for Xz {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        const CRC64: c_int = 4;
        let mut len = 0;
        unsafe {
            lzma_easy_buffer_encode(
                6,
                CRC64,
                null(),
                src.as_ptr(),
                src.len(),
                dst.as_mut_ptr(),
                &mut len,
                dst.len(),
            )
        };
        len
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        let mut memory = u64::MAX;
        unsafe {
            lzma_stream_buffer_decode(
                &mut memory,
                0,
                null(),
                coded.as_ptr(),
                &mut 0,
                coded.len(),
                dst.as_mut_ptr(),
                &mut 0,
                dst.len(),
            )
        };
    }
}

/// 7-Zip's PPMd at order 6. It has no library, so its times include starting the command, and
/// its sizes an archive's header of about 130 bytes.
pub struct Ppmd;

fn seven_zip(arguments: &[&str], input: &[u8], name: &str) -> (Vec<u8>, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), input).unwrap();
    let output =
        Command::new("7zz").args(arguments).current_dir(&folder).output().expect("7zz runs");
    assert!(output.status.success());
    (output.stdout, folder)
}

impl Codec for Ppmd {
    fn encode(&mut self, src: &[u8], dst: &mut [u8]) -> usize {
        let folder = seven_zip(&["a", "-m0=PPMd:o=6:mem=192m", "-mmt=1", "a.7z", "a"], src, "a").1;
        let archive = std::fs::read(folder.path().join("a.7z")).unwrap();
        dst[..archive.len()].copy_from_slice(&archive);
        archive.len()
    }

    fn decode(&mut self, coded: &[u8], dst: &mut [u8]) {
        dst.copy_from_slice(&seven_zip(&["e", "-so", "a.7z"], coded, "a.7z").0);
    }
}
