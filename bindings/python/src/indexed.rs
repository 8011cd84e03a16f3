//! Per-symbol tables.

use numpy::{
    Element, PyArray1, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyReadonlyArray1,
    PyReadwriteArray1, PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};
use ranza::indexed::{self, Table};
use ranza::interrupt;

use crate::runtime::{Bytes, detached, raise};
use crate::{bytes, memory, state};

/// Up to this many symbols decode in less time than others would gain from the GIL.
const SHORT: usize = 4096;

type Symbols<'py> = PyReadonlyArray1<'py, i32>;
type Indices<'py> = PyReadonlyArray1<'py, u32>;

#[pyclass(frozen)]
pub struct Bank(indexed::Bank);

fn bank(py: Python, tables: impl Iterator<Item = ranza::Result<Table>> + Send) -> PyResult<Bank> {
    detached(py, || {
        let tables = tables.inspect(|_| interrupt::poll());
        tables.collect::<ranza::Result<Vec<_>>>().and_then(indexed::Bank::new).map(Bank)
    })
}

#[pymethods]
impl Bank {
    #[new]
    fn new(py: Python, bytes: Bytes) -> PyResult<Self> {
        let bytes = bytes.as_slice()?;
        detached(py, || indexed::Bank::from_bytes(bytes)).map(Self)
    }

    #[staticmethod]
    fn continuous(py: Python, is_gaussian: bool, parameters: Vec<(f64, f64)>) -> PyResult<Self> {
        let table = if is_gaussian { Table::gaussian } else { Table::laplace };
        bank(py, parameters.into_iter().map(|(mean, scale)| table(mean, scale)))
    }

    #[staticmethod]
    fn from_cdfs(py: Python, rows: Vec<(Vec<u32>, i32)>) -> PyResult<Self> {
        bank(py, rows.iter().map(|(cdf, offset)| Table::from_cdf(cdf, *offset)))
    }

    #[staticmethod]
    fn from_probabilities(py: Python, rows: Vec<(Vec<f64>, i32)>) -> PyResult<Self> {
        bank(py, rows.iter().map(|(weights, offset)| Table::from_probabilities(weights, *offset)))
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        bytes::copied(py, &self.0.to_bytes())
    }

    fn table_count(&self) -> usize {
        self.0.table_count()
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        symbols: Symbols,
        indices: Indices,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (symbols, indices) = (symbols.as_slice()?, indices.as_slice()?);
        bytes::copied(py, &detached(py, || self.0.encode(symbols, indices))?)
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

#[pyclass(module = "ranza._native")]
pub struct SliceDecoder(indexed::Decoder<Vec<u8>>);

#[pymethods]
impl SliceDecoder {
    #[new]
    fn new(bank: &Bank, message: Bytes) -> PyResult<Self> {
        indexed::Decoder::new(&bank.0, memory::copied(message.as_slice()?)?)
            .map(Self)
            .map_err(raise)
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

    /// The symbols for a short array of a usual type, whose checks in Python would take longer
    /// than decoding. For anything else, `None`.
    fn decode_short<'py>(
        &mut self,
        indices: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyArrayDyn<i32>>>> {
        let Ok(array) = indices.cast::<PyUntypedArray>() else { return Ok(None) };
        if array.len() > SHORT || !array.is_c_contiguous() {
            return Ok(None);
        }
        let dtype = array.dtype();
        let flat = match (dtype.kind(), dtype.itemsize()) {
            (b'u', 4) => as_indices::<u32>(indices),
            (b'i', 4) => as_indices::<i32>(indices),
            (b'i', 8) => as_indices::<i64>(indices),
            _ => None,
        };
        let Some(flat) = flat else { return Ok(None) };
        let symbols = PyArrayDyn::zeros(indices.py(), array.shape(), false);
        self.0.decode(&flat, symbols.readwrite().as_slice_mut()?).map_err(raise)?;
        Ok(Some(symbols))
    }

    #[staticmethod]
    fn in_parts(part: &Bank, message: Bytes) -> PyResult<Self> {
        indexed::Decoder::in_parts(&part.0, memory::copied(message.as_slice()?)?)
            .map(Self)
            .map_err(raise)
    }

    fn switch_to(&mut self, part: &Bank) {
        self.0.switch_to(&part.0);
    }

    fn finish(&self) -> PyResult<()> {
        self.0.finish().map_err(raise)
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn save(&self) -> Vec<u8> {
        state::save(&self.0)
    }

    #[staticmethod]
    fn load(saved: &[u8]) -> PyResult<Self> {
        state::load(saved).map(Self)
    }
}

/// The elements of an aligned array of `T`, if all fit.
fn as_indices<T: Element + Copy + Into<i64>>(array: &Bound<PyAny>) -> Option<Vec<u32>> {
    let array = array.cast::<PyArrayDyn<T>>().ok()?.try_readonly().ok()?;
    let wide = array.as_slice().ok()?.iter().map(|&index| index.into());
    let all_bits: i64 = wide.clone().fold(0, |bits, index| bits | index);
    (all_bits >> 32 == 0).then(|| wide.map(|index| index as u32).collect())
}

/// A list of `int32`s as an array, several times as fast as NumPy makes one. Else `None`.
#[pyfunction]
pub fn from_list<'py>(list: &Bound<'py, PyList>) -> Option<Bound<'py, PyArray1<i32>>> {
    let mut values = memory::with_capacity(list.len()).ok()?;
    for value in list {
        values.push(value.extract().ok()?);
    }
    Some(PyArray1::from_vec(list.py(), values))
}
