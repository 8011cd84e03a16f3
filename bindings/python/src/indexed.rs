//! Per-symbol tables.

use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use ranza::indexed::{self, Table};

use crate::runtime::{Bytes, detached, raise};

type Symbols<'py> = PyReadonlyArray1<'py, i32>;
type Indices<'py> = PyReadonlyArray1<'py, u32>;

#[pyclass(frozen)]
pub struct Bank(indexed::Bank);

fn bank(tables: impl Iterator<Item = ranza::Result<Table>>) -> PyResult<Bank> {
    tables.collect::<ranza::Result<Vec<_>>>().and_then(indexed::Bank::new).map(Bank).map_err(raise)
}

#[pymethods]
impl Bank {
    #[new]
    fn new(bytes: Bytes) -> PyResult<Self> {
        indexed::Bank::from_bytes(bytes.as_slice()?).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn continuous(is_gaussian: bool, parameters: Vec<(f64, f64)>) -> PyResult<Self> {
        let table = if is_gaussian { Table::gaussian } else { Table::laplace };
        bank(parameters.into_iter().map(|(mean, scale)| table(mean, scale)))
    }

    #[staticmethod]
    fn from_cdfs(rows: Vec<(Vec<u32>, i32)>) -> PyResult<Self> {
        bank(rows.iter().map(|(cdf, offset)| Table::from_cdf(cdf, *offset)))
    }

    #[staticmethod]
    fn from_probabilities(rows: Vec<(Vec<f64>, i32)>) -> PyResult<Self> {
        bank(rows.iter().map(|(weights, offset)| Table::from_probabilities(weights, *offset)))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn table_count(&self) -> usize {
        self.0.table_count()
    }

    fn encode(&self, py: Python, symbols: Symbols, indices: Indices) -> PyResult<Vec<u8>> {
        let (symbols, indices) = (symbols.as_slice()?, indices.as_slice()?);
        detached(py, || self.0.encode(symbols, indices))
    }

    fn estimate(&self, py: Python, symbols: Symbols, indices: Indices) -> PyResult<usize> {
        let (symbols, indices) = (symbols.as_slice()?, indices.as_slice()?);
        detached(py, || self.0.estimate(symbols, indices))
    }

    fn decode(
        &self,
        py: Python,
        message: Bytes,
        indices: Indices,
        mut symbols: PyReadwriteArray1<i32>,
    ) -> PyResult<()> {
        let (message, indices, symbols) =
            (message.as_slice()?, indices.as_slice()?, symbols.as_slice_mut()?);
        detached(py, || self.0.decode_into(message, indices, symbols))
    }
}

#[pyclass]
pub struct SliceDecoder(indexed::Decoder<Vec<u8>>);

#[pymethods]
impl SliceDecoder {
    #[new]
    fn new(bank: &Bank, message: Bytes) -> PyResult<Self> {
        indexed::Decoder::new(&bank.0, message.as_slice()?.to_vec()).map(Self).map_err(raise)
    }

    fn decode(
        &mut self,
        py: Python,
        indices: Indices,
        mut symbols: PyReadwriteArray1<i32>,
    ) -> PyResult<()> {
        let (indices, symbols) = (indices.as_slice()?, symbols.as_slice_mut()?);
        detached(py, || self.0.decode(indices, symbols))
    }

    fn finish(&self) -> PyResult<()> {
        self.0.finish().map_err(raise)
    }
}
