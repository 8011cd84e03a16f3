//! A table's shapes, and which of them each row has.

use std::ops::Range;

use super::span::Span;
use super::{INVALID, MAX_COLUMNS, push_varint, unzigzag, zigzag};
use crate::wire::Reader;
use crate::{Result, memory};

/// In stored shapes, this byte ends the glue. A varint follows.
const MARK: u8 = 1;
const END_OF_SHAPE: u64 = 0;
const LITERAL_MARK: u64 = 1;
const FIRST_FIELD: u64 = 2;

/// Where a column has no value in a row.
pub(super) const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    None,
    /// The column's next value.
    Next(u16),
    /// The value that the column had earlier in this row, less so many bytes at its start.
    Echo(u16, u8),
}

/// Glue, and the field after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub glue: Span,
    pub field: Field,
}

#[derive(Default)]
pub(super) struct Shapes {
    pub pieces: Vec<Piece>,
    /// Where each shape's pieces end.
    ends: Vec<u32>,
    /// The shapes that take a value from each column, in rising order.
    pub users: Vec<Vec<u32>>,
}

impl Shapes {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub fn range(&self, shape: usize) -> Range<usize> {
        let start = shape.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[shape] as usize
    }

    #[inline(always)]
    pub fn get(&self, shape: usize) -> &[Piece] {
        &self.pieces[self.range(shape)]
    }

    /// Adds to the last shape, and returns whether the field may stand there.
    pub fn push(&mut self, piece: Piece) -> bool {
        memory::push(&mut self.pieces, piece);
        let (Field::Next(column) | Field::Echo(column, _)) = piece.field else { return true };
        let (column, shape) = (usize::from(column), self.len() as u32);
        if column == self.users.len() {
            memory::push(&mut self.users, Vec::new());
        }
        let Some(users) = self.users.get_mut(column) else { return false };
        let is_used = users.last() == Some(&shape);
        if !is_used {
            memory::push(users, shape);
        }
        is_used == matches!(piece.field, Field::Echo(..))
    }

    pub fn end_shape(&mut self) {
        memory::push(&mut self.ends, self.pieces.len() as u32);
    }

    /// The stored form. `text` holds the glue.
    pub fn to_bytes(&self, text: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mark = |bytes: &mut Vec<u8>, code: u64| {
            memory::push(bytes, MARK);
            push_varint(bytes, code);
        };
        for shape in 0..self.len() {
            let mut expected = 0;
            for piece in self.get(shape) {
                for (at, run) in piece.glue.of(text).split(|&byte| byte == MARK).enumerate() {
                    if at > 0 {
                        mark(&mut bytes, LITERAL_MARK);
                    }
                    memory::extend(&mut bytes, run);
                }
                let step = |column: u16| FIRST_FIELD + 2 * zigzag(i64::from(column) - expected);
                match piece.field {
                    Field::None => mark(&mut bytes, END_OF_SHAPE),
                    Field::Next(column) => {
                        mark(&mut bytes, step(column));
                        expected = i64::from(column) + 1;
                    }
                    Field::Echo(column, skipped) => {
                        mark(&mut bytes, step(column) + 1);
                        memory::push(&mut bytes, skipped);
                    }
                }
            }
        }
        bytes
    }

    /// Reads the `count` shapes that `stored` holds, in at most `most` pieces. Their glue stays in
    /// `text`.
    pub fn read(text: &[u8], stored: Span, count: usize, most: usize) -> Result<Self> {
        let mut input = Reader { input: &text[..stored.end()], position: stored.start() };
        let (mut shapes, mut expected) = (Self::default(), 0);
        while shapes.len() < count {
            let start = input.position;
            let len = memchr::memchr(MARK, input.rest()).ok_or(INVALID)?;
            input.position += len + 1;
            let code = input.varint().or(Err(INVALID))?;
            let glue = Span::new(start, start + len + usize::from(code == LITERAL_MARK));
            let mut field = Field::None;
            if let Some(code) = code.checked_sub(FIRST_FIELD) {
                let column = expected + unzigzag(code / 2);
                if !(0..MAX_COLUMNS as i64).contains(&column) {
                    return Err(crate::Error::Corrupt("a table of fields has too many columns"));
                }
                (field, expected) = match code % 2 {
                    0 => (Field::Next(column as u16), column + 1),
                    _ => (Field::Echo(column as u16, input.byte().or(Err(INVALID))?), expected),
                };
            }
            if shapes.pieces.len() == most || !shapes.push(Piece { glue, field }) {
                return Err(INVALID);
            }
            if code == END_OF_SHAPE {
                shapes.end_shape();
                expected = 0;
            }
        }
        input.rest().is_empty().then_some(shapes).ok_or(INVALID)
    }

    /// Whether two columns have their values in the same rows.
    pub fn are_aligned(&self, a: usize, b: usize) -> bool {
        self.users[a] == self.users[b]
    }

    /// For each value of `column`: the index of `other`'s value in the same row or [`ABSENT`], or
    /// without `other`, the row's shape. `out` may end early.
    pub fn beside(&self, rows: &[u32], column: usize, other: Option<usize>, out: &mut [u32]) {
        let mut uses = memory::filled([0u8; 2], self.len());
        for (side, column) in [Some(column), other].into_iter().enumerate() {
            let users = column.map_or(&[][..], |column| &self.users[column]);
            users.iter().for_each(|&shape| uses[shape as usize][side] = 1);
        }
        let (mut at, mut index) = (0, 0);
        for &shape in rows {
            let Some(out) = out.get_mut(at) else { break };
            let [ours, theirs] = uses[shape as usize].map(u32::from);
            *out = if other.is_some() { index | theirs.wrapping_sub(1) } else { shape };
            (at, index) = (at + ours as usize, index + theirs);
        }
    }
}
