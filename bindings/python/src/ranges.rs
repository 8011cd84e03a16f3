//! Decoding by the index. Rust says which bytes it needs, and Python fetches them.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use ranza::{Error, SeekableDecoder, interrupt};

use crate::frame::Decompression;
use crate::runtime::{PATIENCE, Rooted, detached};
use crate::supply::{Line, Supply};

type Decoder = Box<SeekableDecoder<Supply>>;

enum Finding {
    Decoder(Decoder),
    HasData(bool),
}

/// Work that learns what it needs only as it reads. It has a thread of its own, on which it waits
/// for each piece: starting afresh for each would take time that grows with their number squared.
#[pyclass]
pub struct Errand(Rooted<Underway>);

struct Underway {
    needs: Receiver<Range<u64>>,
    answers: Sender<PyBackedBytes>,
    thread: Option<JoinHandle<Option<ranza::Result<Finding>>>>,
    finding: Option<Finding>,
    /// The work stops when this is dropped.
    _wanted: Arc<()>,
}

impl Errand {
    fn start(work: impl FnOnce(Line) -> ranza::Result<Finding> + Send + 'static) -> PyResult<Self> {
        let ((asker, needs), (answers, listener)) = (mpsc::channel(), mpsc::channel());
        let line = Line { needs: asker, answers: listener, kept: Default::default() };
        let wanted = Arc::new(());
        let witness = Arc::downgrade(&wanted);
        let watch = Arc::new(move || witness.strong_count() == 0);
        let thread =
            Some(thread::Builder::new().spawn(|| interrupt::watched(watch, || work(line)))?);
        Ok(Self(Rooted::new(Underway { needs, answers, thread, finding: None, _wanted: wanted })))
    }
}

/// Ends the errand's line, which tells the other side that it is done.
fn hang_up(mut decoder: Decoder) -> Finding {
    decoder.get_mut().line = None;
    Finding::Decoder(decoder)
}

#[pymethods]
impl Errand {
    /// Reads the indexes of a file of `len` bytes, for an `IndexReader`.
    #[staticmethod]
    fn list(len: u64, settings: &Decompression) -> PyResult<Self> {
        let options = settings.options.clone();
        Self::start(move |line| {
            SeekableDecoder::new(Supply::new(len, line), &options).map(Box::new).map(hang_up)
        })
    }

    /// Checks that a file ends with a whole frame, for `has_found_data`.
    #[staticmethod]
    fn check_end(len: u64, may_be_foreign: bool) -> PyResult<Self> {
        Self::start(move |line| match ranza::ends_with_data(Supply::new(len, line)) {
            Err(Error::NotRanza) if may_be_foreign => Ok(Finding::HasData(false)),
            outcome => outcome.map(Finding::HasData),
        })
    }

    /// Where the bytes start and end that `answer` must bring next, or nothing once it is done.
    fn need(&mut self, py: Python) -> PyResult<Option<(u64, u64)>> {
        let this = self.0.get()?;
        detached(py, move || {
            loop {
                match this.needs.recv_timeout(PATIENCE) {
                    Ok(need) => return Ok(Some((need.start, need.end))),
                    Err(RecvTimeoutError::Timeout) => interrupt::poll(),
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
            if let Some(thread) = this.thread.take() {
                let outcome =
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                this.finding = outcome.transpose()?;
            }
            Ok(None)
        })
    }

    /// Fewer bytes than it needs mean that the file ends there.
    fn answer(&mut self, bytes: PyBackedBytes) -> PyResult<()> {
        _ = self.0.get()?.answers.send(bytes);
        Ok(())
    }

    fn has_found_data(&mut self) -> PyResult<bool> {
        Ok(matches!(self.0.get()?.finding, Some(Finding::HasData(true))))
    }
}

/// Finds any chunk by the indexes of whole frames. It is not used again after an exception.
#[pyclass]
pub struct IndexReader {
    decoder: Rooted<Decoder>,
    #[pyo3(get)]
    size: u64,
}

#[pymethods]
impl IndexReader {
    /// Takes over from an errand that is done.
    #[new]
    fn new(errand: &mut Errand) -> PyResult<Self> {
        let Some(Finding::Decoder(decoder)) = errand.0.get()?.finding.take() else {
            return Err(io::Error::other("the errand has brought no index").into());
        };
        Ok(Self { size: decoder.decoded_size(), decoder: Rooted::new(decoder) })
    }

    /// Where the bytes start and end that `read_at` should be given.
    fn need(&mut self, position: u64, wanted: u64) -> PyResult<(u64, u64)> {
        let range = self.decoder.get()?.stored_range(position..position.saturating_add(wanted));
        Ok((range.start, range.end))
    }

    /// Decodes up to `wanted` bytes into `buffer`, and fills it up with those that are then at hand.
    /// Returns nothing if it takes more than the `fetched` bytes, and so needs an errand.
    fn read_at(
        &mut self,
        py: Python,
        position: u64,
        mut buffer: PyReadwriteArray1<u8>,
        wanted: usize,
        fetched: (u64, PyBackedBytes),
    ) -> PyResult<Option<usize>> {
        let (decoder, buffer) = (self.decoder.get()?, buffer.as_slice_mut()?);
        decoder.get_mut().ahead = Some(fetched);
        let count = detached(py, || {
            decoder.seek(SeekFrom::Start(position))?;
            let wanted = wanted.min(buffer.len());
            match decoder.read(&mut buffer[..wanted]) {
                Ok(count) => Ok(Some(count + decoder.buffer().read(&mut buffer[count..])?)),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
                Err(error) => Err(error.into()),
            }
        })?;
        decoder.get_mut().ahead.take_if(|_| count.is_some());
        Ok(count)
    }

    /// Turns into an errand that decodes the chunk at which `read_at` has stopped.
    fn errand(&mut self) -> PyResult<Errand> {
        let mut decoder = self.decoder.take()?;
        Errand::start(move |line| {
            decoder.get_mut().line = Some(line);
            decoder.fill_buf()?;
            Ok(hang_up(decoder))
        })
    }
}
