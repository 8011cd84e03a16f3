//! Context tables: context tree weighting, run once and frozen into an automaton of rANS tables.

mod automaton;
mod coding;
mod kernel;
mod lookup;
mod model;
mod pack;
mod predictor;
mod records;
pub(crate) mod train;
mod trainer;
mod transpose;

pub(crate) use coding::{ContextDecoder, ContextEncoder};
pub use model::Model;
pub use trainer::Trainer;
