//! Per-symbol tables, for learned image, video and tensor compression.
//!
//! Both sides hold a [`Bank`] of distributions and know, for every `i32` symbol, the index of the
//! one that codes it. Any value can be coded with any table.
//!
//! ```
//! use ranza::indexed::{Bank, Decoder};
//!
//! let bank = Bank::gaussian(&[0.2, 1.0, 30.0])?;
//! let (symbols, indices) = ([0, -1, 17, 1_000_000], [0, 1, 2, 0]);
//! let message = bank.encode(&symbols, &indices)?;
//! assert_eq!(bank.decode(&message, &indices)?, symbols);
//!
//! // Or in slices, whose indices may depend on what came before.
//! let mut decoder = Decoder::new(&bank, message)?;
//! let mut decoded = [0; 4];
//! decoder.decode(&indices[..1], &mut decoded[..1])?;
//! decoder.decode(&indices[1..], &mut decoded[1..])?;
//! decoder.finish()?;
//! assert_eq!(decoded, symbols);
//! # Ok::<(), ranza::Error>(())
//! ```

mod bank;
mod decode;
mod encode;
mod frequencies;
mod interval;
mod lane;
mod layout;
mod lookup;
mod stored;
mod table;
mod tiers;
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused))]
mod vector;

pub use bank::Bank;
pub use decode::Decoder;
pub use encode::encode_bound;
pub use table::Table;

use crate::{Error, Result};

/// Bits in a probability.
const PRECISION: u32 = 15;
/// The sum of a table's frequencies.
const SLOTS: u32 = 1 << PRECISION;
/// The most lanes that a message can have.
const MAX_LANES: usize = 64;
/// In a message's first byte: tables that have tiers are used in that form.
const TIERED: u8 = 0x10;
/// Symbols coded between two chances to interrupt.
const POLL_EVERY: usize = 1 << 20;

fn check_lengths(symbols: &[i32], indices: &[u32]) -> Result<()> {
    let (symbols, indices) = (symbols.len(), indices.len());
    if symbols != indices {
        let why = format!("{symbols} symbols need as many indices, not {indices}");
        return Err(Error::InvalidArgument(why));
    }
    Ok(())
}

/// Keeps vectors within cache lines: a store that straddles two is slow to load again.
#[repr(align(64))]
struct Aligned<T>(T);
