//! New `bytes` objects, for which a lack of memory is a `MemoryError`.

use numpy::PyReadwriteArray1;
use pyo3::exceptions::PyMemoryError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyBytes;

/// What `fill` writes, of at most `capacity` bytes. `BytesIO` lends out a bytes object whose pages
/// are untouched, and then shrinks it with no copy.
pub fn filled<'py>(
    py: Python<'py>,
    capacity: usize,
    fill: impl FnOnce(&mut [u8]) -> PyResult<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    static BYTES_IO: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    static FROM_BUFFER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let capacity = isize::try_from(capacity).map_err(|_| PyMemoryError::new_err(()))?;
    let zeros = py.get_type::<PyBytes>().call1((capacity,))?;
    let buffer = BYTES_IO.import(py, "io", "BytesIO")?.call1((zeros,))?;
    let len = {
        let view = buffer.call_method0(intern!(py, "getbuffer"))?;
        let from_buffer = FROM_BUFFER.import(py, "numpy", "frombuffer")?;
        let array = from_buffer.call1((view, numpy::dtype::<u8>(py)))?;
        let mut array: PyReadwriteArray1<u8> = array.extract()?;
        // Filling new memory in small pages takes longer than decoding does.
        ranza::prefer_huge_pages(array.as_slice()?);
        fill(array.as_slice_mut()?)?
    };
    buffer.call_method1(intern!(py, "truncate"), (len,))?;
    buffer.call_method0(intern!(py, "getvalue"))
}

/// A copy of `bytes`. PyO3's own conversion panics if there is no room.
pub fn copied<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |copy| {
        copy.copy_from_slice(bytes);
        Ok(())
    })
}
