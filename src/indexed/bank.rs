//! A bank of tables, laid out for the encoder.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::lane::Interval;
use super::lookup::Lookup;
use super::{SLOTS, Table};
use crate::simd::Engine;
use crate::{Backend, Error, Result};

/// The most tables in a bank.
pub(super) const MAX_TABLES: usize = 1 << 16;
/// The most values that a bank's tables span together.
pub(super) const MAX_VALUES: usize = 1 << 24;
/// Costs count bits in units of one over this.
pub(super) const COST_OF_A_BIT: u64 = 1 << 24;

/// The tables that an encoder and its decoder share. A clone shares the memory too.
#[derive(Clone)]
pub struct Bank {
    pub(super) tables: Arc<Tables>,
    pub(super) engine: Engine,
}

pub(super) struct Tables {
    pub spans: Vec<Span>,
    /// For each table, the interval of each value that it spans and then the escape's. A value
    /// without slots has a copy of the escape's.
    pub intervals: Vec<Interval>,
    /// The information in each of `intervals`.
    pub costs: Vec<u32>,
    /// Built by the first decoder, so that loading and encoding do not pay for it.
    lookup: OnceLock<Lookup>,
}

/// The values of one table. It is one aligned vector, for the kernel's sake.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, align(16))]
pub(super) struct Span {
    pub first: i32,
    pub len: u32,
    /// Where the table's `len + 1` intervals begin.
    pub base: u32,
    /// What escaped values are measured from.
    pub middle: i32,
}

impl Span {
    /// Where the interval that codes `value` is.
    #[inline(always)]
    pub fn locate(&self, value: i32) -> usize {
        (self.base + (value.wrapping_sub(self.first) as u32).min(self.len)) as usize
    }
}

impl Tables {
    #[inline(always)]
    pub fn span(&self, index: u32) -> Result<&Span> {
        match self.spans.get(index as usize) {
            Some(span) => Ok(span),
            None => Err(self.no_such_table(index)),
        }
    }

    #[cold]
    fn no_such_table(&self, index: u32) -> Error {
        let len = self.spans.len();
        Error::InvalidArgument(format!("index {index} is outside the bank of {len} tables"))
    }

    /// The intervals of a table's values, without the escape's that follows them.
    pub fn intervals_of(&self, span: &Span) -> &[Interval] {
        &self.intervals[span.base as usize..][..span.len as usize]
    }

    pub fn lookup(&self) -> &Lookup {
        self.lookup.get_or_init(|| Lookup::new(self))
    }
}

impl Bank {
    /// A bank whose indices count `tables` from 0: 1 to 65,536 of them, spanning up to 2^24 values
    /// in all.
    pub fn new(tables: impl IntoIterator<Item = Table>) -> Result<Self> {
        Self::collect(tables.into_iter().map(Ok))
    }

    /// A bank of [`Table::gaussian`] with mean 0, one for each scale.
    pub fn gaussian(scales: &[f64]) -> Result<Self> {
        Self::collect(scales.iter().map(|&scale| Table::gaussian(0.0, scale)))
    }

    /// A bank of [`Table::laplace`] with mean 0, one for each scale.
    pub fn laplace(scales: &[f64]) -> Result<Self> {
        Self::collect(scales.iter().map(|&scale| Table::laplace(0.0, scale)))
    }

    /// The same bank, coding with `backend` instead of [`Backend::detect`].
    pub fn with_backend(self, backend: Backend) -> Result<Self> {
        Ok(Self { engine: Engine::new(backend)?, ..self })
    }

    /// The number of tables. Every index must be below it.
    pub fn table_count(&self) -> usize {
        self.tables.spans.len()
    }

    pub(super) fn collect(tables: impl Iterator<Item = Result<Table>>) -> Result<Self> {
        let (mut spans, mut intervals) = (Vec::new(), Vec::new());
        for table in tables {
            let Table { first, frequencies } = table?;
            let values = intervals.len() - spans.len() + frequencies.len();
            check_limit("table count", MAX_TABLES, spans.len() + 1)?;
            check_limit("total length of the tables", MAX_VALUES, values)?;
            let (len, base) = (frequencies.len() as u32, intervals.len() as u32);
            spans.push(Span { first, len, base, middle: first + (len / 2) as i32 });

            let escape = Interval::escape(frequencies.iter().map(|&f| u32::from(f)).sum());
            let mut start = 0;
            for frequency in frequencies.into_iter().map(u32::from) {
                intervals.push(if frequency > 0 {
                    Interval::new(start, frequency)
                } else {
                    escape
                });
                start += frequency;
            }
            intervals.push(escape);
        }
        if spans.is_empty() {
            return Err(Error::InvalidArgument("a bank needs at least one table".to_owned()));
        }
        let cost = |interval: &Interval| {
            let bits = libm::log2(f64::from(SLOTS) / f64::from(interval.frequency()));
            (bits * COST_OF_A_BIT as f64) as u32
        };
        let costs = intervals.iter().map(cost).collect();
        let tables = Tables { spans, intervals, costs, lookup: OnceLock::new() };
        Ok(Self { tables: Arc::new(tables), engine: Engine::choose(None)? })
    }
}

fn check_limit(what: &'static str, limit: usize, found: usize) -> Result<()> {
    if found > limit {
        return Err(Error::LimitExceeded { what, limit: limit as u64, found: found as u64 });
    }
    Ok(())
}

/// Banks are equal when their tables are, whatever their backends.
impl PartialEq for Bank {
    fn eq(&self, other: &Self) -> bool {
        self.tables.spans == other.tables.spans && self.tables.intervals == other.tables.intervals
    }
}

impl Eq for Bank {}

impl fmt::Debug for Bank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bank").field("table_count", &self.table_count()).finish_non_exhaustive()
    }
}
