//! The decoders behind a file that is open for reading.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use numpy::PyReadwriteArray1;
use pyo3::exceptions::{PyException, PyOSError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use ranza::{Decoder, Error, SeekableDecoder};

use crate::frame::Decompression;
use crate::runtime::{Rooted, detached, lock, raise};

/// A place in a `ranza._source.Source`.
struct Cursor {
    source: Py<PyAny>,
    position: u64,
    urgent: Urgent,
}

/// A `KeyboardInterrupt` or the like, which must not queue behind the chunks read ahead.
#[derive(Clone, Default)]
struct Urgent(Arc<Mutex<Option<PyErr>>>);

impl Urgent {
    fn check(&self) -> PyResult<()> {
        lock(&self.0).take().map_or(Ok(()), Err)
    }
}

impl Cursor {
    fn new(source: Py<PyAny>) -> Self {
        Self { source, position: 0, urgent: Urgent::default() }
    }

    /// An exception leaves the source where it was, so that a later call may succeed.
    fn call<T>(&self, method: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> io::Result<T> {
        Python::attach(|py| {
            method(self.source.bind(py)).map_err(|exception| {
                if exception.is_instance_of::<PyException>(py) {
                    return io::Error::new(io::ErrorKind::WouldBlock, exception);
                }
                *lock(&self.urgent.0) = Some(exception);
                io::Error::new(io::ErrorKind::WouldBlock, interrupted())
            })
        })
    }
}

fn interrupted() -> PyErr {
    PyOSError::new_err("an earlier read was interrupted")
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes: PyBackedBytes = self.call(|source| {
            Ok(source.call_method1("read_at", (self.position, buffer.len()))?.extract()?)
        })?;
        self.position += bytes.len() as u64;
        (&bytes[..]).read(buffer)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (start, step) = match to {
            SeekFrom::Start(position) => (position, 0),
            SeekFrom::Current(step) => (self.position, step),
            SeekFrom::End(step) => {
                (self.call(|source| source.call_method0("size")?.extract())?, step)
            }
        };
        self.position = start.saturating_add_signed(step);
        Ok(self.position)
    }
}

/// Decodes from the front, and so reads pipes and unfinished files too.
#[pyclass]
pub struct StreamReader {
    decoder: Rooted<Option<Decoder<Cursor>>>,
    /// Where the last read began.
    #[pyo3(get)]
    position: u64,
}

#[pymethods]
impl StreamReader {
    #[new]
    fn new(source: Py<PyAny>, settings: &Decompression) -> PyResult<Self> {
        let decoder = Decoder::new(Cursor::new(source), &settings.options).map_err(raise)?;
        Ok(Self { decoder: Rooted::new(Some(decoder)), position: 0 })
    }

    /// Skips forwards to `position`, or to the end, and copies the next bytes. They stay, so that
    /// a caller whom Ctrl-C stops can ask again.
    fn read_at(
        &mut self,
        py: Python,
        position: u64,
        mut buffer: PyReadwriteArray1<u8>,
    ) -> PyResult<usize> {
        let (place, at, buffer) = (self.decoder.get()?, &mut self.position, buffer.as_slice_mut()?);
        // A decoder that Ctrl-C stops in the middle of a chunk does not come back.
        let mut decoder = place.take().ok_or_else(interrupted)?;
        let outcome;
        (decoder, outcome) = detached(py, move || {
            let outcome = peek_at(&mut decoder, at, position, buffer);
            Ok((decoder, outcome))
        })?;
        let cursor = place.insert(decoder).get_ref();
        cursor.urgent.check()?;
        match outcome.map_err(Error::from) {
            // As for gzip, an empty file is no fault.
            Err(Error::Truncated) if cursor.position == 0 => Ok(0),
            outcome => outcome.map_err(raise),
        }
    }
}

fn peek_at(
    decoder: &mut Decoder<Cursor>,
    at: &mut u64,
    position: u64,
    buffer: &mut [u8],
) -> io::Result<usize> {
    while *at < position {
        let skipped = (position - *at).min(decoder.fill_buf()?.len() as u64);
        if skipped == 0 {
            return Ok(0);
        }
        decoder.consume(skipped as usize);
        *at += skipped;
    }
    if buffer.is_empty() { Ok(0) } else { decoder.fill_buf()?.read(buffer) }
}

/// Checks that `source` ends with a whole frame, and says whether any frame holds data.
#[pyfunction]
pub fn ends_with_data(py: Python, source: Py<PyAny>, may_be_foreign: bool) -> PyResult<bool> {
    let cursor = Cursor::new(source);
    let urgent = cursor.urgent.clone();
    let outcome = detached(py, || match ranza::ends_with_data(cursor) {
        Err(Error::NotRanza) if may_be_foreign => Ok(false),
        outcome => outcome,
    });
    urgent.check().and(outcome)
}

/// Finds any chunk by the indexes of whole frames. It is not used again after an exception.
#[pyclass]
pub struct IndexReader(Rooted<SeekableDecoder<Cursor>>);

#[pymethods]
impl IndexReader {
    #[new]
    fn new(py: Python, source: Py<PyAny>, settings: &Decompression) -> PyResult<Self> {
        let cursor = Cursor::new(source);
        let urgent = cursor.urgent.clone();
        let decoder = detached(py, || SeekableDecoder::new(cursor, &settings.options));
        urgent.check().and(decoder).map(|decoder| Self(Rooted::new(decoder)))
    }

    fn size(&mut self) -> PyResult<u64> {
        Ok(self.0.get()?.decoded_size())
    }

    fn read_at(
        &mut self,
        py: Python,
        position: u64,
        mut buffer: PyReadwriteArray1<u8>,
    ) -> PyResult<usize> {
        let (decoder, buffer) = (self.0.get()?, buffer.as_slice_mut()?);
        let outcome = detached(py, || {
            decoder.seek(SeekFrom::Start(position))?;
            Ok(decoder.read(buffer)?)
        });
        decoder.get_ref().urgent.check().and(outcome)
    }
}
