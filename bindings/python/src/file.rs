//! The streams behind `ranza.open`.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem;
use std::sync::{Mutex, PoisonError};

use numpy::PyReadwriteArray1;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use ranza::{Decoder, Encoder, SeekableDecoder};

use crate::frame::{Compression, Decompression};
use crate::runtime::{Bytes, detached, pooled, raise};

/// A stream whose chunks may be with other threads between calls, and so cannot cross a `fork`.
struct Rooted<T> {
    /// The lock is never contended: it only makes the stream `Sync`, as Python objects must be.
    stream: Mutex<Option<T>>,
    process: u32,
}

impl<T> Rooted<T> {
    fn new(stream: T) -> Self {
        Self { stream: Mutex::new(Some(stream)), process: std::process::id() }
    }

    fn slot(&mut self) -> PyResult<&mut Option<T>> {
        if self.process != std::process::id() {
            return Err(PyRuntimeError::new_err(
                "this stream was opened before fork; open it again",
            ));
        }
        Ok(self.stream.get_mut().unwrap_or_else(PoisonError::into_inner))
    }

    fn get(&mut self) -> PyResult<&mut T> {
        self.slot()?.as_mut().ok_or_else(|| PyValueError::new_err("the stream is finished"))
    }
}

impl<T> Drop for Rooted<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            mem::forget(mem::take(&mut self.stream));
        }
    }
}

/// Each method returns the compressed bytes that have become ready.
#[pyclass]
pub struct Writer(Rooted<Encoder<Vec<u8>>>, bool);

#[pymethods]
impl Writer {
    #[new]
    fn new(settings: &Compression) -> PyResult<Self> {
        Ok(Self(
            Rooted::new(Encoder::new(Vec::new(), &settings.options).map_err(raise)?),
            settings.threads != 1,
        ))
    }

    fn write(&mut self, py: Python, bytes: Bytes) -> PyResult<Vec<u8>> {
        let (encoder, bytes) = (self.0.get()?, bytes.as_slice()?);
        pooled(py, self.1, || {
            Ok(encoder.write_all(bytes).map(|()| mem::take(encoder.get_mut()))?)
        })
    }

    fn flush(&mut self, py: Python) -> PyResult<Vec<u8>> {
        let encoder = self.0.get()?;
        pooled(py, self.1, || Ok(encoder.flush().map(|()| mem::take(encoder.get_mut()))?))
    }

    fn finish(&mut self, py: Python) -> PyResult<Vec<u8>> {
        let encoder = self.0.slot()?.take();
        pooled(py, self.1, || encoder.map_or(Ok(Vec::new()), Encoder::finish))
    }
}

/// A Python file object, from the place where it stood at first.
struct File {
    object: Py<PyAny>,
    origin: u64,
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Python::attach(|py| {
            let bytes: PyBackedBytes = self
                .object
                .call_method1(py, "read", (buffer.len(),))?
                .extract(py)
                .map_err(PyErr::from)?;
            (&bytes[..]).read(buffer)
        })
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let arguments = match to {
            SeekFrom::Start(offset) => (i128::from(self.origin) + i128::from(offset), 0),
            SeekFrom::Current(step) => (step.into(), 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        let position: u64 =
            Python::attach(|py| self.object.call_method1(py, "seek", arguments)?.extract(py))?;
        Ok(position.saturating_sub(self.origin))
    }
}

enum Source {
    Seekable(Box<SeekableDecoder<File>>),
    Stream(Box<Rooted<Decoder<File>>>),
}

#[pyclass]
pub struct Reader(Mutex<Source>, bool);

impl Reader {
    fn source(&mut self) -> &mut Source {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Reader {
    /// `origin` is the file's position, if it can seek.
    #[new]
    fn new(
        py: Python,
        object: Py<PyAny>,
        origin: Option<u64>,
        settings: &Decompression,
    ) -> PyResult<Self> {
        let (file, options) = (File { object, origin: origin.unwrap_or(0) }, &settings.options);
        let source = detached(py, || match origin {
            Some(_) => Ok(Source::Seekable(SeekableDecoder::new(file, options)?.into())),
            None => Ok(Source::Stream(Rooted::new(Decoder::new(file, options)?).into())),
        });
        Ok(Self(Mutex::new(source?), settings.threads != 1))
    }

    fn read_into(&mut self, py: Python, mut buffer: PyReadwriteArray1<u8>) -> PyResult<usize> {
        let (is_parallel, buffer) = (self.1, buffer.as_slice_mut()?);
        let reader: &mut (dyn Read + Send) = match self.source() {
            Source::Seekable(decoder) => decoder,
            Source::Stream(decoder) => decoder.get()?,
        };
        pooled(py, is_parallel, || Ok(reader.read(buffer)?))
    }

    fn seek(&mut self, offset: i64, whence: u8) -> PyResult<u64> {
        let to = match (whence, u64::try_from(offset)) {
            (0, Ok(offset)) => SeekFrom::Start(offset),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Err(PyValueError::new_err("a seek out of range")),
        };
        match self.source() {
            Source::Seekable(decoder) => Ok(decoder.seek(to)?),
            Source::Stream(_) => Err(PyValueError::new_err("the file cannot seek")),
        }
    }
}
