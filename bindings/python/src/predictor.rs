//! The sequential predictors.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use ranza::model::{self, Ctw, Dirichlet, ImageContext, Lz78, Markov, Ppm, Predictor as _};
use ranza::{Error, Result, interrupt};
use serde::{Deserialize, Serialize};

use crate::runtime::{detached, raise};
use crate::{memory, state};

pub type Symbols<'py> = PyReadonlyArray1<'py, i32>;

#[derive(Serialize, Deserialize)]
enum Kind {
    Dirichlet(Dirichlet),
    Markov(Markov),
    Ctw(Ctw),
    Ppm(Ppm),
    Lz78(Lz78),
    Image(ImageContext),
}

/// `$body`, with `$inner` bound to whichever predictor `$kind` holds.
macro_rules! with {
    ($kind:expr, $inner:ident => $body:expr) => {
        match $kind {
            Kind::Dirichlet($inner) => $body,
            Kind::Markov($inner) => $body,
            Kind::Ctw($inner) => $body,
            Kind::Ppm($inner) => $body,
            Kind::Lz78($inner) => $body,
            Kind::Image($inner) => $body,
        }
    };
}

/// Any of the predictors. It lets Ctrl-C end the library's loops over it.
#[derive(Serialize, Deserialize)]
pub struct Any {
    kind: Kind,
    /// Probabilities that may have been worked out since the last poll.
    effort: usize,
}

impl model::Predictor for Any {
    fn alphabet_size(&self) -> usize {
        with!(&self.kind, inner => inner.alphabet_size())
    }

    fn predict(&self, probabilities: &mut [f64]) {
        with!(&self.kind, inner => inner.predict(probabilities));
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        self.effort += self.alphabet_size();
        if self.effort >= 1 << 14 {
            self.effort = 0;
            interrupt::poll();
        }
        with!(&mut self.kind, inner => inner.update(symbol))
    }
}

#[pyclass(module = "ranza._native")]
pub struct Predictor(pub Any);

fn wrap<P>(kind: fn(P) -> Kind, predictor: Result<P>) -> PyResult<Predictor> {
    Ok(Predictor(Any { kind: kind(predictor.map_err(raise)?), effort: 0 }))
}

pub fn unsigned(symbol: i32) -> Result<usize> {
    symbol.try_into().map_err(|_| Error::OutsideSupport { symbol: symbol.into() })
}

pub fn all_unsigned(symbols: &Symbols) -> PyResult<Vec<usize>> {
    memory::collect(symbols.as_slice()?.iter().map(|&symbol| unsigned(symbol))).map_err(raise)
}

/// Alphabets have at most 2^24 symbols.
pub fn signed(py: Python<'_>, symbols: Vec<usize>) -> Bound<'_, PyArray1<i32>> {
    PyArray1::from_iter(py, symbols.into_iter().map(|symbol| symbol as i32))
}

#[pymethods]
impl Predictor {
    #[staticmethod]
    fn dirichlet(alphas: PyReadonlyArray1<f64>) -> PyResult<Self> {
        wrap(Kind::Dirichlet, Dirichlet::new(alphas.as_slice()?))
    }

    #[staticmethod]
    fn markov(size: usize, order: usize, alpha: f64, memory: usize) -> PyResult<Self> {
        wrap(
            Kind::Markov,
            Markov::new(size, order)
                .and_then(|made| made.with_memory_limit(memory).with_alpha(alpha)),
        )
    }

    #[staticmethod]
    fn ctw(size: usize, depth: usize, alpha: f64, memory: usize) -> PyResult<Self> {
        wrap(
            Kind::Ctw,
            Ctw::new(size, depth).and_then(|made| made.with_memory_limit(memory).with_alpha(alpha)),
        )
    }

    #[staticmethod]
    fn ppm(size: usize, order: usize, memory: usize) -> PyResult<Self> {
        wrap(Kind::Ppm, Ppm::new(size, order).map(|made| made.with_memory_limit(memory)))
    }

    #[staticmethod]
    fn lz78(size: usize, memory: usize) -> PyResult<Self> {
        wrap(Kind::Lz78, Lz78::new(size).map(|made| made.with_memory_limit(memory)))
    }

    #[staticmethod]
    fn image(width: usize, neighbours: usize, alpha: f64, memory: usize) -> PyResult<Self> {
        wrap(
            Kind::Image,
            ImageContext::new(width, neighbours)
                .and_then(|made| made.with_memory_limit(memory).with_alpha(alpha)),
        )
    }

    fn alphabet_size(&self) -> usize {
        self.0.alphabet_size()
    }

    /// Fills a row of `table` before each symbol, and one after the last.
    fn tabulate(
        &mut self,
        py: Python,
        symbols: Symbols,
        mut table: numpy::PyReadwriteArray1<f64>,
    ) -> PyResult<()> {
        let (symbols, table) = (all_unsigned(&symbols)?, table.as_slice_mut()?);
        detached(py, || {
            for (at, row) in table.chunks_exact_mut(self.0.alphabet_size()).enumerate() {
                self.0.predict(row);
                symbols.get(at).map(|&symbol| self.0.update(symbol)).transpose()?;
            }
            Ok(())
        })
    }

    fn code_length(&mut self, py: Python, symbols: Symbols) -> PyResult<f64> {
        let symbols = all_unsigned(&symbols)?;
        detached(py, || self.0.code_length(&symbols))
    }

    fn sample<'py>(
        &mut self,
        py: Python<'py>,
        len: usize,
        seed: u64,
    ) -> PyResult<Bound<'py, PyArray1<i32>>> {
        Ok(signed(py, detached(py, || self.0.sample(len, seed))?))
    }

    fn save(&self) -> Vec<u8> {
        state::save(&self.0)
    }

    #[staticmethod]
    fn load(saved: &[u8]) -> PyResult<Self> {
        state::load(saved).map(Self)
    }
}
