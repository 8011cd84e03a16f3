//! Whole frames in memory.

use std::io::{self, Write};

use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use ranza::{Array, Compressor, DecodeOptions, Decompressor, Error, Level, Options};

use crate::base::Base;
use crate::bytes;
use crate::model::Model;
use crate::runtime::{ArgumentError, Bytes, detached, raise};

/// Less than this is done before another thread would wake.
const PARALLEL_FROM: usize = 256 << 10;
/// A declared size is reserved only up to this many times the bytes that are known to be real, or
/// up to the next. What is reserved takes memory only once it is written.
const TRUSTED_RATIO: usize = 32;
const TRUSTED_SIZE: usize = 128 << 20;

#[pyclass(frozen)]
pub struct Compression {
    pub options: Options,
    pub level: Level,
    threads: usize,
}

#[pymethods]
impl Compression {
    #[new]
    fn new(
        level: Option<i32>,
        method: &str,
        threads: usize,
        model: Option<&Model>,
        array: &str,
        parity: u32,
        chunk_size: Option<usize>,
    ) -> PyResult<Self> {
        let level = level.map_or(Ok(Level::DEFAULT), Level::new).map_err(raise)?;
        let mut options = Options::new()
            .level(level)
            .method(method.parse().map_err(raise)?)
            .threads(threads)
            .array(array.parse().map_err(raise)?)
            .parity(parity);
        if let Some(model) = model {
            options = options.model(model.0.clone());
        }
        if let Some(size) = chunk_size {
            options = options.chunk_size(size);
        }
        Compressor::new(&options).map_err(raise)?;
        Ok(Self { options, level, threads })
    }

    fn against(&self, base: Option<&Base>) -> Self {
        let options = base.iter().fold(self.options.clone(), |all, base| all.base(base.0.clone()));
        Self { options, ..*self }
    }

    fn within(&self, long: Option<u32>) -> PyResult<Self> {
        let options = long.into_iter().fold(self.options.clone(), Options::long);
        Compressor::new(&options).map_err(raise)?;
        Ok(Self { options, ..*self })
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        src: Bytes,
        may_change: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let src = src.as_slice()?;
        let threads = if src.len() < PARALLEL_FROM { 1 } else { self.threads };
        let options = self.options.clone().threads(threads).copies_input(may_change);
        bytes::filled(py, options.compress_bound(src.len()), |dst| {
            detached(py, || Compressor::new(&options)?.compress_into(src, dst))
        })
    }
}

#[pyclass(frozen)]
pub struct Decompression {
    pub options: DecodeOptions,
    threads: usize,
    max_size: u64,
}

#[pymethods]
impl Decompression {
    #[new]
    fn new(threads: usize, model: Option<&Model>, max_size: Option<u64>) -> Self {
        let max_size = max_size.unwrap_or(u64::MAX);
        let options = DecodeOptions::new().threads(threads).max_decoded_size(max_size);
        Self {
            options: model.iter().fold(options, |options, model| options.model(model.0.clone())),
            threads,
            max_size,
        }
    }

    fn against(&self, base: Option<&Base>) -> Self {
        let options = base.iter().fold(self.options.clone(), |all, base| all.base(base.0.clone()));
        Self { options, ..*self }
    }

    /// It only ever raises the limit.
    fn within(&self, long: Option<u32>) -> Self {
        Self { options: self.options.clone().long(long.unwrap_or(0).max(31)), ..*self }
    }

    fn run<'py>(&self, py: Python<'py>, src: Bytes) -> PyResult<Bound<'py, PyAny>> {
        let src = src.as_slice()?;
        let (found, limit) = (detached(py, || ranza::decoded_size(src))?, self.max_size);
        if found > limit {
            return Err(raise(Error::LimitExceeded { what: "decoded size", limit, found }));
        }
        let size = usize::try_from(found).unwrap_or(usize::MAX);
        if size > TRUSTED_RATIO.saturating_mul(src.len()).max(TRUSTED_SIZE) {
            self.verify_start(py, src, size / TRUSTED_RATIO)?;
        }
        bytes::filled(py, size, |dst| self.decode(py, src, dst))
    }

    fn run_into(&self, py: Python, src: Bytes, dst: Bound<PyArray1<u8>>) -> PyResult<usize> {
        let src = src.as_slice()?;
        let (start, theirs) = (dst.data().addr(), src.as_ptr_range());
        if start.max(theirs.start.addr()) < (start + dst.len()).min(theirs.end.addr()) {
            return Err(ArgumentError::new_err("the output overlaps the input"));
        }
        self.decode(py, src, dst.try_readwrite()?.as_slice_mut()?)
    }
}

impl Decompression {
    fn decode(&self, py: Python, src: &[u8], dst: &mut [u8]) -> PyResult<usize> {
        let threads = if dst.len() < PARALLEL_FROM { 1 } else { self.threads };
        detached(py, || {
            Decompressor::new(&self.options.clone().threads(threads))?.decompress_into(src, dst)
        })
    }

    /// Checks that `src` really decodes to `len` bytes or more, and keeps none of them.
    fn verify_start(&self, py: Python, src: &[u8], len: usize) -> PyResult<()> {
        let mut wanted = Countdown(len);
        detached(py, || {
            match Decompressor::new(&self.options)?.decompress_to_writer(src, &mut wanted, |_| {}) {
                Err(error) if wanted.0 > 0 => Err(error),
                _ => Ok(()),
            }
        })
    }
}

/// Drops this many bytes, and then is full.
struct Countdown(usize);

impl Write for Countdown {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(self.0);
        self.0 -= len;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[pyfunction]
pub fn decoded_size(py: Python, src: Bytes) -> PyResult<u64> {
    let src = src.as_slice()?;
    detached(py, || ranza::decoded_size(src))
}

#[pyfunction]
pub fn layout_of(kind: char, size: usize, big_endian: bool) -> String {
    Array::from_dtype(kind, size, big_endian).to_string()
}

/// The name of the SIMD kernels in use.
#[pyfunction]
pub fn backend() -> PyResult<&'static str> {
    Ok(ranza::Backend::detect().map_err(raise)?.name())
}
