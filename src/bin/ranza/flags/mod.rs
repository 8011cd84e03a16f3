//! The flags of compressing and decompressing, some of which the named commands share.

mod codec;
mod files;
mod levels;
mod values;

pub use codec::{Encoding, Shared};
pub use files::{Files, SUFFIX};
pub use levels::LevelFlags;
pub use values::size;
