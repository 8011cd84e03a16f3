//! Leaving the interpreter: errors, the GIL, and threads that survive `fork`.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::{PyErr, PyResult, Python, import_exception};
use ranza::Error;
use rayon::{ThreadPool, ThreadPoolBuilder};

import_exception!(ranza.errors, ArgumentError);
import_exception!(ranza.errors, CorruptError);
import_exception!(ranza.errors, LimitError);
import_exception!(ranza.errors, ModelError);
import_exception!(ranza.errors, TruncatedError);
import_exception!(ranza.errors, UnsupportedError);

pub type Bytes<'py> = numpy::PyReadonlyArray1<'py, u8>;

pub fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Io(inner) if inner.kind() == std::io::ErrorKind::OutOfMemory => {
            PyMemoryError::new_err(message)
        }
        // This gives back the very exception, if a file object raised one.
        Error::Io(inner) => inner.into(),
        Error::Truncated => TruncatedError::new_err(message),
        Error::LimitExceeded { .. } => LimitError::new_err(message),
        Error::MissingModel { .. } | Error::WrongModel { .. } => ModelError::new_err(message),
        Error::Unsupported { .. } | Error::UnknownBackend(_) | Error::UnsupportedBackend(_) => {
            UnsupportedError::new_err(message)
        }
        _ if error.is_damage() => CorruptError::new_err(message),
        _ => ArgumentError::new_err(message),
    }
}

/// Runs `work` without the GIL.
pub fn detached<T: Send>(
    py: Python,
    work: impl FnOnce() -> ranza::Result<T> + Send,
) -> PyResult<T> {
    py.detach(work).map_err(raise)
}

/// Runs `work` without the GIL, and if it `is_parallel`, in this process's own pool. Rayon's
/// global pool would be left without threads by `fork`.
pub fn pooled<T: Send>(
    py: Python,
    is_parallel: bool,
    work: impl FnOnce() -> ranza::Result<T> + Send,
) -> PyResult<T> {
    if !is_parallel {
        return detached(py, work);
    }
    let pool = pool(py)?;
    detached(py, || pool.install(work))
}

/// The lock is taken only with the GIL, which `fork` holds too, so no child inherits it locked.
fn pool(_: Python) -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let (mut held, process) =
        (POOL.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some((_, pool)) = held.as_ref().filter(|(owner, _)| *owner == process) {
        return Ok(pool.clone());
    }
    let pool = Arc::new(
        ThreadPoolBuilder::new()
            .build()
            .map_err(|error| PyRuntimeError::new_err(error.to_string()))?,
    );
    // Dropping the parent's pool would wait on locks that its threads took with them.
    std::mem::forget(held.replace((process, pool.clone())));
    Ok(pool)
}
