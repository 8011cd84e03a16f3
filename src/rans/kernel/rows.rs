//! The work of the wide loops: whole rows of a segment, one byte a lane.

use super::{Stack, States};
use crate::rans::table::Table;
use crate::simd::ByteSet;
use crate::wire::Writer;

pub(super) struct EncodeRows<'a, 'o, 'e> {
    pub table: &'a Table,
    pub symbols: &'a ByteSet,
    pub lanes: usize,
    pub states: &'a mut States,
    pub rows: &'a [u8],
    pub out: &'a mut Writer<'o>,
    pub escapes: &'a mut Writer<'e>,
}

pub(super) struct DecodeRows<'a, 's> {
    pub table: &'a Table,
    pub starts: &'a ByteSet,
    pub lanes: usize,
    pub states: &'a mut States,
    /// The lanes' bytes and the escaped bytes.
    pub stacks: &'a mut [Stack<'s>; 2],
    pub rows: &'a mut [u8],
}
