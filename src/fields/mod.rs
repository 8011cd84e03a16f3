//! Tables, JSON and logs, as columns.
//!
//! A *table* is a list of rows. Each row has a *shape*: constant text, called *glue*, around
//! *fields*. Each field takes the next value of a *column*. A column is a *list* of values: text,
//! numbers in patterns, a dictionary with an id for each value, or a table again. Nothing is
//! validated. What does not fit is just another shape, so any bytes come back.
//!
//! [`syntax`] finds the fields, [`encode`] plans and writes the lists, and [`decode`] knows of no
//! syntax. The other modules define what both sides share.
//!
//! | Choice | Reason |
//! |---|---|
//! | The rules come from a tenth of the rows, and at most 200 KB unless they are very long | Planning must cost less than coding |
//! | A table ends after one or two million values | That bounds memory |
//! | Hashes and UUIDs stay text | Values of one length need no end, and order 0 then takes four bits a digit |
//! | Short texts share one stream, the pool | A table for each would outweigh them |
//! | Short streams get more rANS lanes than elsewhere | A table has hundreds, and at level 4 under 1% of size makes decoding a tenth faster |
//! | At level 4 a column gets context tables only if it is a fifth of the input | Loading a model takes longer than decoding the other columns |

mod decode;
mod encode;
mod layout;
mod pattern;
mod recall;
mod span;
mod symbols;
mod syntax;

pub(crate) use decode::FieldDecoder;
pub(crate) use encode::{Effort, FieldEncoder, Records};

use crate::Error;

const INVALID: Error = Error::Corrupt("an invalid table of fields");

/// Of one table.
const MAX_COLUMNS: usize = 1 << 15;
/// How deep lists nest. A column of the outermost table has depth 1.
const MAX_DEPTH: usize = 6;
/// A stream of bytes that is no longer than this lies in the head, where it needs no table.
const MAX_INLINE: usize = 24;

/// The first byte of a list.
mod kind {
    /// Text in which a byte ends each value.
    pub const ENDED: u8 = 0;
    /// Text, and the length of each value.
    pub const COUNTED: u8 = 1;
    pub const NUMBERS: u8 = 2;
    pub const DICTIONARY: u8 = 3;
    pub const TABLE: u8 = 4;
}

/// What the lists of one section may still ask of a decoder. Values can be empty and their streams
/// tiny, so nothing else would keep its memory and time in proportion to its output.
#[derive(Clone, Copy)]
struct Allowance {
    /// Things that take a few words of memory each.
    cells: usize,
    /// Things that take a byte or a few cycles each.
    steps: usize,
}

/// An [`Allowance`] is used up.
struct Overdrawn;

impl Allowance {
    fn new(len: usize) -> Self {
        Self { cells: (4 * len).min(1 << 23), steps: 8 * len }
    }

    fn spend_cells(&mut self, cells: usize) -> Result<(), Overdrawn> {
        self.cells = self.cells.checked_sub(cells).ok_or(Overdrawn)?;
        Ok(())
    }

    fn spend_steps(&mut self, steps: usize) -> Result<(), Overdrawn> {
        self.steps = self.steps.checked_sub(steps).ok_or(Overdrawn)?;
        Ok(())
    }
}

impl From<Overdrawn> for Error {
    fn from(_: Overdrawn) -> Self {
        Self::Corrupt("a table of fields asks for too much work")
    }
}

impl From<Overdrawn> for crate::wire::Full {
    fn from(_: Overdrawn) -> Self {
        Self
    }
}

#[inline(always)]
fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

#[inline(always)]
fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

fn push_varint(bytes: &mut Vec<u8>, number: u64) {
    let mut room = [0; 10];
    let mut out = crate::wire::Writer::new(&mut room);
    // Ten bytes hold any.
    _ = out.varint(number);
    crate::memory::extend(bytes, out.into_written());
}
