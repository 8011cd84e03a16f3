//! The encoder behind a file that is open for writing.
//!
//! No method takes long, and each leaves the writer whole, so a signal handler may run or raise
//! between any two. Slow coding goes on in a thread of its own meanwhile: abandoning it, as other
//! calls do on Ctrl-C, would lose what earlier writes handed over.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::{mem, thread};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::prelude::*;
use pyo3::types::PyInt;
use ranza::{Encoder, Options};

use crate::frame::Compression;
use crate::runtime::{PATIENCE, Rooted, lock, raise};
use crate::{bytes, memory};

/// Writes are gathered and cut to about this length.
pub const PIECE: usize = 1 << 20;
/// Less than this is coded within `PATIENCE` at any level.
const QUICK: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Write,
    Flush,
    Finish,
}

/// Compressed bytes that have become ready. They outlast an encoder that fails.
#[derive(Clone, Default)]
struct Ready(Arc<Mutex<Vec<u8>>>);

impl Write for Ready {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut ready = lock(&self.0);
        memory::reserve(&mut ready, bytes.len())?;
        ready.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Frames {
    options: Options,
    /// Nothing, from the end of one frame to the first byte of the next.
    encoder: Option<Encoder<Ready>>,
    input: Vec<u8>,
    ready: Ready,
}

impl Frames {
    /// Codes `input`.
    fn advance(&mut self, step: Step) -> ranza::Result<()> {
        let mut encoder = match self.encoder.take() {
            Some(encoder) => encoder,
            None if self.input.is_empty() => return Ok(()),
            None => Encoder::new(self.ready.clone(), &self.options)?,
        };
        encoder.write_all(&self.input)?;
        self.input.clear();
        match step {
            Step::Write => {}
            Step::Flush => encoder.flush()?,
            Step::Finish => return encoder.finish().map(drop),
        }
        self.encoder = Some(encoder);
        Ok(())
    }
}

/// What the results of a file object's `write` mean. gzip ignores them, so they can be anything.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Results {
    /// As the `io` module defines them.
    Standard,
    /// Counts of the bytes taken, if each of this many more writes of one byte returns 1.
    OnTrial(u8),
    /// Counts of the bytes taken, unless the result is always 1.
    Ones,
    Counts,
    Meaningless,
}

impl Results {
    /// Passes some of `bytes` to `write`, and returns how many.
    fn write(&mut self, write: &Bound<PyAny>, bytes: &[u8]) -> PyResult<usize> {
        let call = |bytes| {
            let result = write.call1((bytes::copied(write.py(), bytes)?,))?;
            let is_count = result.is_exact_instance_of::<PyInt>();
            PyResult::Ok(result.extract::<usize>().ok().filter(|_| is_count))
        };
        let len = if matches!(self, Self::OnTrial(_)) { 1 } else { bytes.len().min(PIECE) };
        let count = call(&bytes[..len])?;
        *self = match (*self, count) {
            (Self::Standard, None) => {
                let why = "the file does not block, and can take no more";
                return Err(PyBlockingIOError::new_err(why));
            }
            (Self::OnTrial(1), Some(1)) => Self::Ones,
            (Self::OnTrial(left), Some(1)) => Self::OnTrial(left - 1),
            (Self::OnTrial(_), _) => Self::Meaningless,
            (Self::Ones, Some(1)) if len == 1 => Self::Ones,
            // Some files take an empty write for the end, so only this doubt gets one.
            (Self::Ones, Some(1)) if call(&[])? == Some(1) => Self::Meaningless,
            (Self::Ones, _) => Self::Counts,
            (settled, _) => settled,
        };
        Ok(count.filter(|_| *self != Self::Meaningless).map_or(len, |count| count.min(len)))
    }
}

struct State {
    frames: Arc<Mutex<Frames>>,
    is_slow: bool,
    gathered: Vec<u8>,
    /// Bytes accepted since the last flush began.
    unflushed: usize,
    due: Option<Step>,
    running: Option<Receiver<ranza::Result<()>>>,
    coded: VecDeque<u8>,
    /// Raised once `coded` is in the file.
    error: Option<ranza::Error>,
    results: Results,
}

impl State {
    fn work(&mut self, write: &Bound<PyAny>) -> PyResult<bool> {
        if let Some(running) = &mut self.running {
            match write.py().detach(move || { running }.recv_timeout(PATIENCE)) {
                Ok(outcome) => {
                    self.coded = mem::take(&mut *lock(&lock(&self.frames).ready.0)).into();
                    (self.error, self.running) = (outcome.err(), None);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(failed()),
            }
        } else if !self.coded.is_empty() {
            let taken = self.results.write(write, self.coded.as_slices().0)?;
            self.coded.drain(..taken);
        } else if let Some(error) = self.error.take() {
            return Err(raise(error));
        } else if let Some(step) = self.due.take() {
            self.start(write.py(), step);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn start(&mut self, py: Python, step: Step) {
        mem::swap(&mut lock(&self.frames).input, &mut self.gathered);
        let ((sender, receiver), frames) = (mpsc::channel(), self.frames.clone());
        let job = move || drop(sender.send(lock(&frames).advance(step)));
        let is_long = self.is_slow && self.unflushed > QUICK;
        if !is_long || thread::Builder::new().spawn(job.clone()).is_err() {
            py.detach(job);
        }
        self.running = Some(receiver);
        if step != Step::Write {
            self.unflushed = 0;
        }
    }
}

fn failed() -> PyErr {
    PyOSError::new_err("an earlier write failed")
}

/// `accept`, `flush` and `finish` only say what is wanted. `work` does it.
#[pyclass]
pub struct Writer {
    state: Rooted<State>,
    #[pyo3(get)]
    written: u64,
    /// Some bytes may be missing from the file, so the frame must never be given an end.
    has_failed: bool,
}

impl Writer {
    fn state(&mut self) -> PyResult<&mut State> {
        if self.has_failed { Err(failed()) } else { self.state.get() }
    }

    fn ask_for(&mut self, step: Step) -> PyResult<()> {
        self.state().map(|state| state.due = state.due.max(Some(step)))
    }
}

#[pymethods]
impl Writer {
    /// `is_standard` says that the file is one of Python's own.
    #[new]
    fn new(settings: &Compression, is_standard: bool) -> PyResult<Self> {
        let (options, ready) = (settings.options.clone(), Ready::default());
        let encoder = Some(Encoder::new(ready.clone(), &options).map_err(raise)?);
        let state = State {
            frames: Arc::new(Mutex::new(Frames { options, encoder, input: Vec::new(), ready })),
            is_slow: settings.level.get() > 3,
            gathered: Vec::new(),
            unflushed: 0,
            // For the header.
            due: Some(Step::Write),
            running: None,
            coded: VecDeque::new(),
            error: None,
            results: if is_standard { Results::Standard } else { Results::OnTrial(2) },
        };
        Ok(Self { state: Rooted::new(state), written: 0, has_failed: false })
    }

    /// False after a failure, and in a child of `fork`, which must leave its parent's frame alone.
    fn is_live(&self) -> bool {
        !self.has_failed && !self.state.is_inherited()
    }

    /// Takes all of `piece`, and says whether there is work.
    fn accept(&mut self, py: Python, piece: PyBuffer<u8>) -> PyResult<bool> {
        let (state, len) = (self.state()?, piece.item_count());
        let start = state.gathered.len();
        memory::reserve(&mut state.gathered, len)?;
        state.gathered.resize(start + len, 0);
        piece.copy_to_slice(py, &mut state.gathered[start..])?;
        state.unflushed = state.unflushed.saturating_add(len);
        let is_full = state.gathered.len() >= PIECE;
        self.written += len as u64;
        if is_full {
            self.ask_for(Step::Write)?;
        }
        Ok(is_full)
    }

    fn flush(&mut self) -> PyResult<()> {
        self.ask_for(Step::Flush)
    }

    /// Ends the frame. More bytes would begin another.
    fn finish(&mut self) -> PyResult<()> {
        self.ask_for(Step::Finish)
    }

    /// Does a little of what is wanted, with the file's method `write`. False once all is done.
    fn work(&mut self, write: &Bound<PyAny>) -> PyResult<bool> {
        self.state()?.work(write).inspect_err(|_| self.has_failed = true)
    }
}
