//! Context tables: context tree weighting, run once and frozen into an automaton of rANS tables.

mod automaton;
mod coding;
mod draft;
mod lookup;
mod model;
mod pack;
mod parts;
mod pop;
mod predictor;
mod push;
mod records;
pub(crate) mod train;
mod trainer;
mod transpose;

pub(crate) use coding::{ContextDecoder, ContextEncoder};
pub use model::Model;
pub(crate) use parts::Parts;
pub(crate) use records::Trace;
pub(crate) use train::Budget;
pub(crate) use train::probe;
pub use trainer::Trainer;

/// Half of order 0's limit: these lanes cost more, and a byte can number them.
const MAX_LANES: usize = 256;
