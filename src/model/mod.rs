//! Sequential predictors: each gives P(next symbol | past) and learns as it goes.
//!
//! Symbols are the numbers `0..alphabet_size`; an [`Alphabet`] maps letters, bases or anything
//! else to them. A predictor compresses when it drives a coder (see [`crate::coder::Encode`]) and
//! generates when it is sampled.
//!
//! ```
//! use ranza::model::{Alphabet, Ctw, Predictor};
//!
//! let bases = Alphabet::new("ACGT".chars());
//! let genome = bases.symbols("ACG".repeat(100).chars())?;
//! let mut ctw = Ctw::new(bases.len(), 4)?;
//! assert!(ctw.code_length(&genome)? < 40.0);
//! assert!(ctw.distribution()[bases.symbol(&'A').unwrap()] > 0.98);
//! # Ok::<(), ranza::Error>(())
//! ```

mod alphabet;
mod beta;
mod check;
mod contexts;
mod ctw;
mod dirichlet;
mod image;
mod lz78;
mod markov;
mod ppm;
mod predictor;
mod trie;

pub use alphabet::Alphabet;
pub use ctw::Ctw;
pub use dirichlet::Dirichlet;
pub use image::ImageContext;
pub use lz78::Lz78;
pub use markov::Markov;
pub use ppm::Ppm;
pub use predictor::Predictor;

/// The alpha of the Krichevsky–Trofimov estimator, every predictor's default.
const KT_ALPHA: f64 = 0.5;
