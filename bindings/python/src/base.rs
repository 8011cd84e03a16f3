//! The base that frames store differences from.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::runtime::detached;

#[pyclass(frozen)]
pub struct Base(pub ranza::Base);

#[pymethods]
impl Base {
    #[new]
    fn new(bytes: PyBackedBytes) -> Self {
        Self(ranza::Base::new(bytes))
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        detached(py, || ranza::Base::open(path)).map(Self)
    }

    #[staticmethod]
    fn join(bases: Vec<PyRef<Self>>) -> Self {
        Self(ranza::Base::join(bases.iter().map(|base| base.0.clone())))
    }

    fn paths(&self) -> Vec<PathBuf> {
        self.0.paths().map(PathBuf::from).collect()
    }
}
