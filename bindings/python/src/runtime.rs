//! Leaving the interpreter: errors, the GIL, Ctrl-C and `fork`.

use std::mem;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::{PyErr, PyResult, Python, import_exception};
use ranza::{Error, interrupt};

import_exception!(ranza.errors, ArgumentError);
import_exception!(ranza.errors, BaseFileError);
import_exception!(ranza.errors, CorruptError);
import_exception!(ranza.errors, LimitError);
import_exception!(ranza.errors, ModelError);
import_exception!(ranza.errors, TruncatedError);
import_exception!(ranza.errors, UnsupportedError);

pub type Bytes<'py> = numpy::PyReadonlyArray1<'py, u8>;

/// How long signals are kept waiting. Looking at them takes the GIL, which other threads may hold.
pub const PATIENCE: Duration = Duration::from_millis(100);

pub fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        _ if error.is_out_of_memory() => PyMemoryError::new_err(message),
        Error::Io(inner) => inner.into(),
        Error::Truncated => TruncatedError::new_err(message),
        Error::LimitExceeded { .. } => LimitError::new_err(message),
        Error::MissingModel { .. } | Error::WrongModel { .. } => ModelError::new_err(message),
        Error::MissingBase { .. }
        | Error::WrongBase { .. }
        | Error::ChangedBase { .. }
        | Error::UnsteadyBase => BaseFileError::new_err(message),
        Error::Unsupported { .. } | Error::UnknownBackend(_) | Error::UnsupportedBackend(_) => {
            UnsupportedError::new_err(message)
        }
        _ if error.is_damage() => CorruptError::new_err(message),
        _ => ArgumentError::new_err(message),
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` without the GIL. If a signal handler raises, as for Ctrl-C, the work is abandoned.
pub fn detached<T: Send>(
    py: Python,
    work: impl FnOnce() -> ranza::Result<T> + Send,
) -> PyResult<T> {
    let signals = Arc::new(Signals {
        caller: thread::current().id(),
        checked: Mutex::new(Instant::now()),
        raised: Mutex::new(None),
    });
    let watch = signals.clone();
    match py.detach(|| interrupt::watched(Arc::new(move || watch.has_raised()), work)) {
        Some(outcome) => outcome.map_err(raise),
        None => Err(lock(&signals.raised).take().expect("only an exception stops the work")),
    }
}

struct Signals {
    /// Python runs signal handlers only on its main thread, which no helper is.
    caller: ThreadId,
    checked: Mutex<Instant>,
    raised: Mutex<Option<PyErr>>,
}

impl Signals {
    fn has_raised(&self) -> bool {
        if thread::current().id() == self.caller && lock(&self.checked).elapsed() >= PATIENCE {
            if let Some(Err(exception)) = Python::try_attach(|py| py.check_signals()) {
                *lock(&self.raised) = Some(exception);
            }
            *lock(&self.checked) = Instant::now();
        }
        lock(&self.raised).is_some()
    }
}

/// Lets Ctrl-C end a loop of short steps, of which this is number `step`.
#[inline]
pub fn poll_at(step: usize) {
    if step % 4096 == 4095 {
        interrupt::poll();
    }
}

/// A stream whose chunks may be with other threads between calls, and so cannot cross a `fork`.
pub struct Rooted<T> {
    /// The lock is never contended: it only makes the stream `Sync`, as Python objects must be.
    stream: Mutex<Option<T>>,
    process: u32,
}

impl<T> Rooted<T> {
    pub fn new(stream: T) -> Self {
        Self { stream: Mutex::new(Some(stream)), process: std::process::id() }
    }

    pub fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    pub fn get(&mut self) -> PyResult<&mut T> {
        let is_own = !self.is_inherited();
        let stream = self.stream.get_mut().unwrap_or_else(PoisonError::into_inner).as_mut();
        stream.filter(|_| is_own).ok_or_else(|| {
            PyRuntimeError::new_err("this stream was opened before fork; open it again")
        })
    }

    pub fn take(&mut self) -> PyResult<T> {
        self.get()?;
        Ok(lock(&self.stream).take().expect("it was just found"))
    }
}

impl<T> Drop for Rooted<T> {
    /// In a child, dropping would wait on locks that the parent's threads took with them.
    fn drop(&mut self) {
        if self.is_inherited() {
            mem::forget(mem::take(&mut self.stream));
        }
    }
}
