//! Trained models.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};
use ranza::{Trainer, interrupt};

use crate::bytes;
use crate::memory::{collect, reserve};
use crate::runtime::{Bytes, detached, raise};

#[pyclass(frozen)]
pub struct Model(pub ranza::Model);

/// Runs `code` on the records that lie end to end in `joined`, and lets Ctrl-C in between.
fn in_batches<'py>(
    py: Python<'py>,
    mut joined: &[u8],
    lens: &Bound<PyList>,
    code: impl Fn(&[&[u8]]) -> ranza::Result<Vec<Vec<u8>>> + Sync,
) -> PyResult<Bound<'py, PyList>> {
    let (lens, mut coded) = (collect(lens.iter().map(|len| len.extract::<usize>()))?, Vec::new());
    detached(py, || {
        reserve(&mut coded, lens.len())?;
        for lens in lens.chunks(1024) {
            interrupt::poll();
            coded.extend(code(&Vec::from_iter(
                lens.iter().map_while(|&len| joined.split_off(..len)),
            ))?);
        }
        Ok(())
    })?;
    let list = PyList::empty(py);
    coded.into_iter().try_for_each(|record| list.append(bytes::copied(py, &record)?))?;
    Ok(list)
}

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, file: &[u8]) -> PyResult<Self> {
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

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        bytes::copied(py, &self.0.to_bytes())
    }

    fn fingerprint(&self) -> u64 {
        self.0.fingerprint()
    }

    fn states(&self) -> usize {
        self.0.states()
    }

    fn compress_records<'py>(
        &self,
        joined: &[u8],
        lens: &Bound<'py, PyList>,
    ) -> PyResult<Bound<'py, PyList>> {
        in_batches(lens.py(), joined, lens, |batch| self.0.try_compress_records(batch))
    }

    fn decompress_records<'py>(
        &self,
        joined: &[u8],
        lens: &Bound<'py, PyList>,
        max_len: usize,
    ) -> PyResult<Bound<'py, PyList>> {
        in_batches(lens.py(), joined, lens, |batch| self.0.decompress_records(batch, max_len))
    }
}
