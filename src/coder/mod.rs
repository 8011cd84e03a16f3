//! Coders driven symbol by symbol.
//!
//! [`AnsStack`] and the range coder take a [`Distribution`] for each symbol, or let any
//! [`Predictor`](crate::model::Predictor) supply them. [`PrefixCode`] and [`Elias`] write whole
//! bits. [`Scheme`] codes with a latent variable.
//!
//! ```
//! use ranza::coder::{Decode, Encode, RangeDecoder, RangeEncoder};
//! use ranza::model::Ctw;
//!
//! let message = [0, 1, 1, 2].repeat(250);
//! let mut encoder = RangeEncoder::new(Vec::new());
//! encoder.encode_predicted(&message, &mut Ctw::new(3, 2)?)?;
//! let bytes = encoder.finish()?;
//! assert!(bytes.len() < 10);
//! let decoded = RangeDecoder::new(&bytes[..])?.decode_predicted(1000, &mut Ctw::new(3, 2)?)?;
//! assert_eq!(decoded, message);
//! # Ok::<(), ranza::Error>(())
//! ```

mod ans;
pub(crate) mod binary;
mod bits;
mod categorical;
mod continuous;
mod distribution;
mod elias;
pub(crate) mod flag;
mod huffman;
mod latent;
mod prefix;
mod range;
mod stream;

pub use ans::AnsStack;
pub use bits::{BitReader, Bits};
pub use categorical::Categorical;
pub use continuous::Quantised;
pub(crate) use distribution::checked_sum;
pub use distribution::{Bernoulli, Distribution, Interval, PRECISION, Uniform};
pub use elias::Elias;
pub use latent::{LatentModel, Scheme};
pub use prefix::PrefixCode;
pub use range::{RangeDecoder, RangeEncoder};
pub use stream::{Decode, Encode};
