//! A bank of tables.

use std::fmt;
use std::sync::Arc;

use super::Table;
use super::layout::Tables;
use crate::memory;
use crate::simd::Engine;
use crate::{Backend, Error, Result, interrupt};

/// The tables that an encoder and its decoder share. A clone shares the memory too.
#[derive(Clone)]
pub struct Bank {
    pub(super) plain: Arc<Tables>,
    /// The same tables, in tiers where they have them, if any has. New messages use these.
    pub(super) tiered: Option<Arc<Tables>>,
    pub(super) engine: Engine,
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
        self.plain.spans.len()
    }

    pub(super) fn collect(tables: impl Iterator<Item = Result<Table>>) -> Result<Self> {
        memory::fallibly(|| Self::lay_out(tables))
    }

    fn lay_out(tables: impl Iterator<Item = Result<Table>>) -> Result<Self> {
        let (mut plain, mut tiered, mut tiers_fit) = (Tables::default(), None::<Tables>, true);
        for table in tables {
            interrupt::poll();
            let table = table?;
            let pushed = match (&table.tiers, &mut tiered) {
                (Some(tiers), tiered) if tiers_fit => {
                    tiered.get_or_insert_with(|| plain.copied()).push_tiers(tiers)
                }
                (_, Some(tiered)) => tiered.push(&table.plain),
                (_, None) => Ok(()),
            };
            // Tiers only save bits, so a bank that has no room for them goes without.
            if pushed.is_err() {
                (tiered, tiers_fit) = (None, false);
            }
            plain.push(&table.plain)?;
        }
        if plain.spans.is_empty() {
            return Err(Error::InvalidArgument("a bank needs at least one table".to_owned()));
        }
        let (plain, tiered) = (Arc::new(plain), tiered.map(Arc::new));
        Ok(Self { plain, tiered, engine: Engine::choose(None)? })
    }

    /// The tables in tiers, if they are wanted and there are any.
    pub(super) fn tables(&self, in_tiers: bool) -> &Tables {
        self.tiered.as_ref().filter(|_| in_tiers).unwrap_or(&self.plain)
    }
}

/// Banks are equal when their tables are, whatever their backends.
impl PartialEq for Bank {
    fn eq(&self, other: &Self) -> bool {
        self.plain == other.plain && self.tiered == other.tiered
    }
}

impl Eq for Bank {}

impl fmt::Debug for Bank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bank").field("table_count", &self.table_count()).finish_non_exhaustive()
    }
}
