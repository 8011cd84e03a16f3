//! Trained models.

use pyo3::prelude::*;
use ranza::{Trainer, interrupt};

use crate::runtime::{Bytes, detached, raise};

#[pyclass(frozen)]
pub struct Model(pub ranza::Model);

/// Runs `code` on the records that lie end to end in `joined`, and lets Ctrl-C in between.
fn in_batches(
    mut joined: &[u8],
    lens: &[usize],
    code: impl Fn(&[&[u8]]) -> ranza::Result<Vec<Vec<u8>>>,
) -> ranza::Result<Vec<Vec<u8>>> {
    let mut coded = Vec::with_capacity(lens.len());
    for lens in lens.chunks(1024) {
        interrupt::poll();
        coded.extend(code(&Vec::from_iter(lens.iter().map_while(|&len| joined.split_off(..len))))?);
    }
    Ok(coded)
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
            py.check_signals()?;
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

    fn compress_records(
        &self,
        py: Python,
        joined: &[u8],
        lens: Vec<usize>,
    ) -> PyResult<Vec<Vec<u8>>> {
        detached(py, || in_batches(joined, &lens, |batch| Ok(self.0.compress_records(batch))))
    }

    fn decompress_records(
        &self,
        py: Python,
        joined: &[u8],
        lens: Vec<usize>,
        max_len: usize,
    ) -> PyResult<Vec<Vec<u8>>> {
        detached(py, || {
            in_batches(joined, &lens, |batch| self.0.decompress_records(batch, max_len))
        })
    }
}
