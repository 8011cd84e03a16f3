//! Trained models.

use pyo3::prelude::*;
use ranza::Trainer;

use crate::runtime::{Bytes, detached, raise};

#[pyclass(frozen)]
pub struct Model(pub ranza::Model);

/// The records that lie end to end in `joined`.
fn split<'a>(mut joined: &'a [u8], lens: &[usize]) -> Vec<&'a [u8]> {
    lens.iter().map_while(|&len| joined.split_off(..len)).collect()
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, file: Bytes) -> PyResult<Self> {
        let file = file.as_slice()?;
        detached(py, || ranza::Model::from_bytes(file)).map(Self)
    }

    #[staticmethod]
    fn train(py: Python, samples: &Bound<PyAny>, states: Option<usize>) -> PyResult<Self> {
        let mut trainer = states
            .map_or(Ok(Trainer::new()), |states| Trainer::new().states(states))
            .map_err(raise)?;
        for sample in samples.try_iter()? {
            trainer.add(sample?.extract::<Bytes>()?.as_slice()?);
        }
        detached(py, || trainer.train()).map(Self)
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn fingerprint(&self) -> u64 {
        self.0.fingerprint()
    }

    fn states(&self) -> usize {
        self.0.states()
    }

    fn compress_records(&self, py: Python, joined: &[u8], lens: Vec<usize>) -> Vec<Vec<u8>> {
        py.detach(|| self.0.compress_records(&split(joined, &lens)))
    }

    fn decompress_records(
        &self,
        py: Python,
        joined: &[u8],
        lens: Vec<usize>,
        max_len: usize,
    ) -> PyResult<Vec<Vec<u8>>> {
        detached(py, || self.0.decompress_records(&split(joined, &lens), max_len))
    }
}
