//! The ANS stack and the range coder.

use std::io::Cursor;

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use ranza::coder::{
    self, Bernoulli, Categorical, Decode, Distribution as _, Encode, Interval, Quantised, Uniform,
};
use ranza::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::predictor::{Predictor, Symbols, all_unsigned, unsigned};
use crate::runtime::{Bytes, detached, poll_at, raise};
use crate::{bytes, memory, state};

/// Any of the distributions, over `i32`.
#[derive(Serialize, Deserialize)]
enum Any {
    Categorical(Categorical),
    Uniform(Uniform),
    Bernoulli(Bernoulli),
    Quantised(Quantised),
}

impl coder::Distribution for Any {
    type Symbol = i32;

    #[inline]
    fn interval(&self, symbol: i32) -> Result<Interval> {
        match self {
            Self::Categorical(inner) => inner.interval(unsigned(symbol)?),
            Self::Uniform(inner) => inner.interval(unsigned(symbol)?),
            Self::Bernoulli(inner) if symbol >> 1 == 0 => inner.interval(symbol == 1),
            Self::Bernoulli(_) => Err(Error::OutsideSupport { symbol: symbol.into() }),
            Self::Quantised(inner) => inner.interval(symbol),
        }
    }

    #[inline]
    fn find(&self, slot: u32) -> (i32, Interval) {
        let signed = |(symbol, interval): (usize, Interval)| (symbol as i32, interval);
        match self {
            Self::Categorical(inner) => signed(inner.find(slot)),
            Self::Uniform(inner) => signed(inner.find(slot)),
            Self::Bernoulli(inner) => {
                let (bit, interval) = inner.find(slot);
                (bit.into(), interval)
            }
            Self::Quantised(inner) => inner.find(slot),
        }
    }
}

/// One distribution for all symbols, or one for each.
#[pyclass(frozen, module = "ranza._native")]
pub struct Distribution(Vec<Any>);

fn collect(py: Python, each: impl ExactSizeIterator<Item = Result<Any>>) -> PyResult<Distribution> {
    let checked = each.map(|made| py.check_signals().and_then(|()| made.map_err(raise)));
    memory::collect(checked).map(Distribution)
}

#[pymethods]
impl Distribution {
    #[staticmethod]
    fn categorical(py: Python, weights: PyReadonlyArray1<f64>, size: usize) -> PyResult<Self> {
        collect(
            py,
            weights
                .as_slice()?
                .chunks(size.max(1))
                .map(|row| Categorical::new(row).map(Any::Categorical)),
        )
    }

    #[staticmethod]
    fn uniform(py: Python, size: usize) -> PyResult<Self> {
        collect(py, [Uniform::new(size).map(Any::Uniform)].into_iter())
    }

    #[staticmethod]
    fn bernoulli(py: Python, chances: PyReadonlyArray1<f64>) -> PyResult<Self> {
        collect(py, chances.as_slice()?.iter().map(|&p| Bernoulli::new(p).map(Any::Bernoulli)))
    }

    #[staticmethod]
    fn continuous(
        py: Python,
        is_gaussian: bool,
        means: PyReadonlyArray1<f64>,
        scales: PyReadonlyArray1<f64>,
        low: i32,
        high: i32,
    ) -> PyResult<Self> {
        let make = if is_gaussian { Quantised::gaussian } else { Quantised::laplace };
        let parameters = means.as_slice()?.iter().zip(scales.as_slice()?);
        collect(
            py,
            parameters.map(|(&mean, &scale)| make(mean, scale, low..=high).map(Any::Quantised)),
        )
    }

    fn save(&self) -> Vec<u8> {
        state::save(&self.0)
    }

    #[staticmethod]
    fn load(saved: &[u8]) -> PyResult<Self> {
        state::load(saved).map(Self)
    }
}

impl Distribution {
    /// The Python side has checked that there is one, or one for each symbol.
    fn at(&self, position: usize) -> &Any {
        &self.0[position.min(self.0.len() - 1)]
    }
}

#[derive(FromPyObject)]
enum Source<'py> {
    Fixed(PyRef<'py, Distribution>),
    Learning(PyRefMut<'py, Predictor>),
}

fn encode<E: Encode + Send>(
    py: Python,
    encoder: &mut E,
    symbols: Symbols,
    source: Source,
) -> PyResult<()> {
    match source {
        Source::Fixed(distribution) => {
            let (symbols, distribution) = (symbols.as_slice()?, &*distribution);
            detached(py, || {
                // All are checked before any is coded, so that an error changes nothing.
                let intervals = symbols
                    .iter()
                    .enumerate()
                    .inspect(|&(at, _)| poll_at(at))
                    .map(|(at, &symbol)| distribution.at(at).interval(symbol));
                let mut intervals = memory::collect(intervals)?;
                if E::IS_STACK {
                    intervals.reverse();
                }
                intervals.into_iter().try_for_each(|interval| encoder.encode_interval(interval))
            })
        }
        Source::Learning(mut predictor) => {
            let (symbols, predictor) = (all_unsigned(&symbols)?, &mut predictor.0);
            detached(py, || encoder.encode_predicted(&symbols, predictor))
        }
    }
}

fn decode(
    py: Python,
    decoder: &mut (impl Decode + Send),
    mut symbols: PyReadwriteArray1<i32>,
    source: Source,
) -> PyResult<()> {
    let symbols = symbols.as_slice_mut()?;
    match source {
        Source::Fixed(distribution) => {
            let (distribution, mut places) = (&*distribution, symbols.iter_mut().enumerate());
            detached(py, || {
                places.try_for_each(|(at, place)| {
                    poll_at(at);
                    decoder.decode(distribution.at(at)).map(|symbol| *place = symbol)
                })
            })
        }
        Source::Learning(mut predictor) => {
            let predictor = &mut predictor.0;
            let decoded = detached(py, || decoder.decode_predicted(symbols.len(), predictor))?;
            symbols.iter_mut().zip(decoded).for_each(|(place, symbol)| *place = symbol as i32);
            Ok(())
        }
    }
}

#[pyclass(module = "ranza._native")]
pub struct AnsStack(coder::AnsStack);

#[pymethods]
impl AnsStack {
    #[new]
    fn new(words: PyReadonlyArray1<u32>) -> PyResult<Self> {
        coder::AnsStack::from_words(words.as_slice()?).map(Self).map_err(raise)
    }

    fn words<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<u32>> {
        PyArray1::from_vec(py, self.0.words())
    }

    fn encode(&mut self, py: Python, symbols: Symbols, source: Source) -> PyResult<()> {
        encode(py, &mut self.0, symbols, source)
    }

    fn decode(
        &mut self,
        py: Python,
        symbols: PyReadwriteArray1<i32>,
        source: Source,
    ) -> PyResult<()> {
        decode(py, &mut self.0, symbols, source)
    }

    fn save(&self) -> Vec<u8> {
        state::save(&self.0)
    }

    #[staticmethod]
    fn load(saved: &[u8]) -> PyResult<Self> {
        state::load(saved).map(Self)
    }
}

#[pyclass(module = "ranza._native")]
pub struct RangeEncoder(coder::RangeEncoder<Vec<u8>>);

#[pymethods]
impl RangeEncoder {
    #[new]
    fn new() -> Self {
        Self(coder::RangeEncoder::new(Vec::new()))
    }

    fn encode(&mut self, py: Python, symbols: Symbols, source: Source) -> PyResult<()> {
        encode(py, &mut self.0, symbols, source)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        bytes::copied(py, &std::mem::replace(self, Self::new()).0.finish().map_err(raise)?)
    }

    fn save(&self) -> Vec<u8> {
        state::save(&self.0)
    }

    #[staticmethod]
    fn load(saved: &[u8]) -> PyResult<Self> {
        state::load(saved).map(Self)
    }
}

#[pyclass(module = "ranza._native")]
pub struct RangeDecoder(coder::RangeDecoder<Cursor<Vec<u8>>>);

#[pymethods]
impl RangeDecoder {
    #[new]
    fn new(code: Bytes) -> PyResult<Self> {
        coder::RangeDecoder::new(Cursor::new(memory::copied(code.as_slice()?)?))
            .map(Self)
            .map_err(raise)
    }

    fn decode(
        &mut self,
        py: Python,
        symbols: PyReadwriteArray1<i32>,
        source: Source,
    ) -> PyResult<()> {
        decode(py, &mut self.0, symbols, source)
    }

    fn save(&self) -> Vec<u8> {
        state::save(&self.0)
    }

    #[staticmethod]
    fn load(saved: &[u8]) -> PyResult<Self> {
        state::load(saved).map(Self)
    }
}
