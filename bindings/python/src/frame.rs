//! Whole frames in memory.

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use ranza::{Array, Compressor, DecodeOptions, Decompressor, Level, Options};

use crate::model::Model;
use crate::runtime::{Bytes, detached, pooled, raise};

/// Less than this is done before another thread would wake.
const PARALLEL_FROM: usize = 256 << 10;

#[pyclass(frozen)]
pub struct Compression {
    pub options: Options,
    pub threads: usize,
}

#[pymethods]
impl Compression {
    #[new]
    fn new(
        level: Option<i32>,
        threads: usize,
        model: Option<&Model>,
        array: &str,
        parity: u32,
        chunk_size: Option<usize>,
    ) -> PyResult<Self> {
        let level = level.map_or(Ok(Level::DEFAULT), Level::new).map_err(raise)?;
        let mut options = Options::new()
            .level(level)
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
        Ok(Self { options, threads })
    }

    fn bound(&self, len: usize) -> usize {
        self.options.compress_bound(len)
    }

    fn run(&self, py: Python, src: Bytes, mut dst: PyReadwriteArray1<u8>) -> PyResult<usize> {
        let (src, dst) = (src.as_slice()?, dst.as_slice_mut()?);
        let threads = if src.len() < PARALLEL_FROM { 1 } else { self.threads };
        pooled(py, threads != 1, || {
            Compressor::new(&self.options.clone().threads(threads))?.compress_into(src, dst)
        })
    }
}

#[pyclass(frozen)]
pub struct Decompression {
    pub options: DecodeOptions,
    pub threads: usize,
}

#[pymethods]
impl Decompression {
    #[new]
    fn new(threads: usize, model: Option<&Model>, max_size: Option<u64>) -> Self {
        let options =
            DecodeOptions::new().threads(threads).max_decoded_size(max_size.unwrap_or(u64::MAX));
        Self {
            options: model.iter().fold(options, |options, model| options.model(model.0.clone())),
            threads,
        }
    }

    fn run(&self, py: Python, src: Bytes, mut dst: PyReadwriteArray1<u8>) -> PyResult<usize> {
        let (src, dst) = (src.as_slice()?, dst.as_slice_mut()?);
        let threads = if dst.len() < PARALLEL_FROM { 1 } else { self.threads };
        pooled(py, threads != 1, || {
            Decompressor::new(&self.options.clone().threads(threads))?.decompress_into(src, dst)
        })
    }

    /// Takes memory only as chunks prove real.
    fn run_warily(&self, py: Python, src: Bytes) -> PyResult<Vec<u8>> {
        let src = src.as_slice()?;
        pooled(py, self.threads != 1, || Decompressor::new(&self.options)?.decompress(src))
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
