//! The encoder behind `compressobj` and a file that is open for writing.
//!
//! No method takes long, and each leaves the writer whole, so a signal handler may run or raise
//! between any two. Slow coding goes on in a thread of its own meanwhile: abandoning it, as other
//! calls do on Ctrl-C, would lose what earlier writes handed over.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::{mem, thread};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use ranza::{Flush, Halt, StepEncoder};

use crate::frame::Compression;
use crate::runtime::{PATIENCE, Rooted, lock, raise};
use crate::{bytes, memory};

/// Writes are gathered and cut to about this length: one that stays in the cache at the quick
/// levels, and one that is worth a thread at the others.
const QUICK_PIECE: usize = 256 << 10;
const SLOW_PIECE: usize = 1 << 20;
/// Less than this is coded within `PATIENCE` at any level.
const QUICK: usize = 64 << 10;

struct Frames {
    encoder: StepEncoder,
    input: Vec<u8>,
    /// Compressed bytes that have become ready. They outlast an encoder that fails.
    ready: Vec<u8>,
}

impl Frames {
    /// Codes `input`.
    fn advance(&mut self, flush: Flush) -> ranza::Result<()> {
        let mut used = 0;
        loop {
            let progress = self.encoder.encode(&self.input[used..], &mut [], flush)?;
            used += progress.used;
            if progress.halt != Halt::NeedsRoom {
                self.input.clear();
                return Ok(());
            }
            let held = self.encoder.held();
            memory::reserve(&mut self.ready, held.len())?;
            self.ready.extend_from_slice(held);
            self.encoder.consume(held.len());
        }
    }
}

struct State {
    frames: Arc<Mutex<Frames>>,
    is_slow: bool,
    gathered: Vec<u8>,
    /// Bytes accepted since the last flush began.
    unflushed: usize,
    /// Whether the last frame has been given its end, and no byte has come since.
    is_between_frames: bool,
    due: Option<Flush>,
    running: Option<Receiver<ranza::Result<()>>>,
    coded: Vec<u8>,
    passed_on: usize,
    /// Raised once `coded` has been passed on.
    error: Option<ranza::Error>,
}

impl State {
    fn work(&mut self, py: Python) -> PyResult<bool> {
        if let Some(running) = &mut self.running {
            let outcome = running.try_recv();
            match outcome.or_else(|_| py.detach(move || { running }.recv_timeout(PATIENCE))) {
                Ok(outcome) => {
                    let mut frames = lock(&self.frames);
                    (self.coded, self.passed_on) = (mem::take(&mut frames.ready), 0);
                    (self.error, self.running) = (outcome.err(), None);
                    // Only a stream in full flow keeps its buffer.
                    let spent = mem::take(&mut frames.input);
                    if self.gathered.is_empty() && self.unflushed > 0 {
                        self.gathered = spent;
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(failed()),
            }
        } else if self.coded.is_empty() {
            self.error.take().map_or(Ok(()), |error| Err(raise(error)))?;
            let Some(flush) = self.due.take() else { return Ok(false) };
            self.start(py, flush);
        }
        Ok(true)
    }

    fn start(&mut self, py: Python, flush: Flush) {
        lock(&self.frames).input = mem::take(&mut self.gathered);
        let ((sender, receiver), frames) = (mpsc::channel(), self.frames.clone());
        let job = move || drop(sender.send(lock(&frames).advance(flush)));
        let is_long = self.is_slow && self.unflushed > QUICK;
        if !is_long || thread::Builder::new().spawn(job.clone()).is_err() {
            py.detach(job);
        }
        self.running = Some(receiver);
        self.is_between_frames = flush == Flush::End;
        if flush != Flush::None {
            self.unflushed = 0;
        }
    }

    fn ask_for(&mut self, flush: Flush) {
        if !self.is_between_frames
            && (self.due.is_none_or(|due| due == Flush::None) || flush == Flush::End)
        {
            self.due = Some(flush);
        }
    }
}

fn failed() -> PyErr {
    PyOSError::new_err("an earlier write failed")
}

/// `accept`, `flush` and `finish` only say what is wanted. `work` does it, as long as what `offer`
/// gives is passed on and `count` is told of it.
#[pyclass]
pub struct Writer {
    state: Rooted<State>,
    #[pyo3(get)]
    piece: usize,
    #[pyo3(get)]
    written: u64,
    /// Some bytes may be missing from the file, so the frame must never be given an end.
    is_in_doubt: bool,
}

impl Writer {
    fn state(&mut self) -> PyResult<&mut State> {
        if self.is_in_doubt { Err(failed()) } else { self.state.get() }
    }
}

#[pymethods]
impl Writer {
    #[new]
    fn new(settings: &Compression) -> PyResult<Self> {
        let encoder = StepEncoder::new(&settings.options).map_err(raise)?;
        let is_slow = settings.level.get() > 3;
        let state = State {
            frames: Arc::new(Mutex::new(Frames { encoder, input: Vec::new(), ready: Vec::new() })),
            is_slow,
            gathered: Vec::new(),
            unflushed: 0,
            is_between_frames: false,
            // For the header.
            due: Some(Flush::None),
            running: None,
            coded: Vec::new(),
            passed_on: 0,
            error: None,
        };
        let piece = if is_slow { SLOW_PIECE } else { QUICK_PIECE };
        Ok(Self { state: Rooted::new(state), piece, written: 0, is_in_doubt: false })
    }

    /// False after a failure, and in a child of `fork`, which must leave its parent's frame alone.
    fn is_live(&self) -> bool {
        !self.is_in_doubt && !self.state.is_inherited()
    }

    /// Takes all of `bytes`, and says whether there is work.
    fn accept(&mut self, py: Python, bytes: PyBuffer<u8>) -> PyResult<bool> {
        let (piece, state, len) = (self.piece, self.state()?, bytes.item_count());
        let start = state.gathered.len();
        memory::reserve(&mut state.gathered, len)?;
        state.gathered.resize(start + len, 0);
        bytes.copy_to_slice(py, &mut state.gathered[start..])?;
        state.unflushed = state.unflushed.saturating_add(len);
        state.is_between_frames &= len == 0;
        let is_full = state.gathered.len() >= piece;
        if is_full {
            state.ask_for(Flush::None);
        }
        self.written += len as u64;
        Ok(is_full)
    }

    fn flush(&mut self) -> PyResult<()> {
        self.state().map(|state| state.ask_for(Flush::Pause))
    }

    /// Ends the frame. More bytes would begin another.
    fn finish(&mut self) -> PyResult<()> {
        self.state().map(|state| state.ask_for(Flush::End))
    }

    /// Does a little of what is wanted. False once all is done and passed on.
    fn work(&mut self, py: Python) -> PyResult<bool> {
        self.state()?.work(py).inspect_err(|_| self.is_in_doubt = true)
    }

    /// The next compressed bytes, if there are any. The writer has failed unless `count` follows.
    fn offer<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let state = self.state()?;
        let rest = &state.coded[state.passed_on..];
        if rest.is_empty() {
            return Ok(None);
        }
        let offer = bytes::copied(py, &rest[..rest.len().min(SLOW_PIECE)])?;
        self.is_in_doubt = true;
        Ok(Some(offer))
    }

    /// Takes what a file's `write` has returned for the last offer.
    fn count(&mut self, taken: Option<usize>) -> PyResult<()> {
        let is_full =
            || PyBlockingIOError::new_err("the file does not block, and can take no more");
        let state = self.state.get()?;
        state.passed_on += taken.ok_or_else(is_full)?.min(SLOW_PIECE);
        if state.passed_on >= state.coded.len() {
            (state.coded, state.passed_on) = (Vec::new(), 0);
        }
        self.is_in_doubt = false;
        Ok(())
    }
}
