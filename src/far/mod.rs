//! Far copies: a chunk as spans of a *source*, and the bytes between them.
//!
//! A span is either a copy, to which fixes are added, or numbers that are stored as differences.
//! The encoder pairs tensors by their signatures (`pair`), parses the rest into copies (`parse`,
//! `trim`), tries differences on what is left (`fill`), and hands [`Streams`] to the chooser.

mod arithmetic;
mod compare;
mod course;
mod decode;
mod demands;
mod encode;
mod fill;
mod fixes;
mod history;
mod index;
mod lists;
mod pair;
mod parse;
mod probe;
mod repeats;
mod search;
mod signature;
mod sketch;
mod source;
mod split;
mod store;
mod streams;
mod trim;
mod version2;

pub(crate) use decode::{FarDecoder, Place, unseal};
pub(crate) use encode::BaseEncoder;
pub(crate) use history::Fresh;
pub(crate) use repeats::{Repeats, Scanner, repeats_in};
pub(crate) use store::{Part, Store};
pub(crate) use streams::Streams;
pub(crate) use version2::decode_version_2;

/// A chunk that needs a base starts with the base's fingerprint.
pub(crate) const FINGERPRINT_LEN: usize = 8;
/// The first byte of a payload whose source is its frame.
const REPEATS: u8 = 0x76;

/// How closely a source is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    Normal,
    Thorough,
}

impl Effort {
    /// One position of a base in two to this power is indexed.
    fn sparseness(self) -> u32 {
        if self == Self::Normal { 4 } else { 2 }
    }
}
