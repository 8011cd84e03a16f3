//! The decoded bytes that a reader has ready.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::bytes;

/// Each method is one step for the interpreter, and takes all that it is asked for or nothing. So
/// a short read needs no lock.
#[pyclass]
#[derive(Default)]
pub struct Held {
    bytes: Option<Py<PyBytes>>,
    /// Where they start in the decoded file.
    start: u64,
    taken: usize,
}

impl Held {
    fn all<'a>(&'a self, py: Python) -> &'a [u8] {
        self.bytes.as_ref().map_or(&[], |bytes| bytes.as_bytes(py))
    }

    fn rest<'a>(&'a self, py: Python) -> &'a [u8] {
        &self.all(py)[self.taken..]
    }

    fn split_off<'py>(&mut self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        let is_all = size == self.all(py).len();
        if let Some(all) = self.bytes.take_if(|_| is_all) {
            self.start += size as u64;
            return Ok(all.into_bound(py));
        }
        let copy = bytes::copied(py, &self.rest(py)[..size])?;
        self.taken += size;
        Ok(copy)
    }
}

#[pymethods]
impl Held {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn tell(&self) -> u64 {
        self.start + self.taken as u64
    }

    /// Holds `bytes`, which lie at `position`, in place of all others, and takes the first `size`.
    #[pyo3(signature = (position, bytes, size = 0))]
    fn hold<'py>(
        &mut self,
        position: u64,
        bytes: Bound<'py, PyBytes>,
        size: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let py = bytes.py();
        *self = Self { bytes: Some(bytes.unbind()), start: position, taken: 0 };
        self.split_off(py, size.min(self.ahead(py)))
    }

    /// Gives up the bytes from the position on, and stays at that position.
    fn withdraw<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let (start, rest) = (self.tell(), self.split_off(py, self.ahead(py))?);
        *self = Self { start, ..Self::default() };
        Ok(rest)
    }

    /// Moves to `position`, if that is among its bytes.
    fn seek(&mut self, py: Python, position: u64) -> bool {
        let taken = position.checked_sub(self.start).filter(|&it| it <= self.all(py).len() as u64);
        taken.inspect(|&taken| self.taken = taken as usize).is_some()
    }

    fn ahead(&self, py: Python) -> usize {
        self.rest(py).len()
    }

    fn peek<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Bound<'py, PyBytes>> {
        bytes::copied(py, &self.rest(py)[..most.min(self.ahead(py))])
    }

    /// Exactly `size` bytes, or nothing.
    #[pyo3(signature = (size, /))]
    fn take<'py>(
        &mut self,
        py: Python<'py>,
        size: Option<isize>,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let size = size.map(isize::cast_unsigned).filter(|&size| size <= self.ahead(py));
        size.map(|size| self.split_off(py, size)).transpose()
    }

    /// A line with its end, or its first `size` bytes unless that is negative, or nothing.
    #[pyo3(signature = (size, /))]
    fn line<'py>(
        &mut self,
        py: Python<'py>,
        size: Option<isize>,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let (rest, most) = (self.rest(py), size.map_or(usize::MAX, isize::cast_unsigned));
        let end = memchr::memchr(b'\n', &rest[..most.min(rest.len())]);
        self.take(py, end.map(|end| end as isize + 1).or(size))
    }
}
