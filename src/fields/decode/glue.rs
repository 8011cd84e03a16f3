//! Turns shapes into copies. Glue is joined to the values beside it wherever that spares a copy.

use super::copy::{COPY, Copying};
use super::list::Values;
use super::store::Store;
use super::table::Table;
use crate::fields::layout::Field;
use crate::fields::span::Span;
use crate::memory;

/// Fewer rows do not repay joining.
const LEAST_USES: usize = 32;

pub(super) struct Column {
    pub values: Values,
    /// What each value has been given before and after it.
    glue: [Span; 2],
    /// Values that earlier tiles took, and that this one wants.
    pub done: usize,
    pub wanted: usize,
}

impl Values {
    /// How much glue to put around each value, if `uses` rows have it there.
    fn room(&self, uses: usize, store: &Store) -> usize {
        match self {
            _ if uses < LEAST_USES => 0,
            Self::Numbers(numbers) => numbers.room(),
            Self::Entries { entries, .. } if 2 * entries.len() <= uses => {
                // Entries may share their text, so their sum has no other bound.
                let len: u64 =
                    store.spans[entries.clone()].iter().map(|it| u64::from(it.len)).sum();
                if len <= 16 * uses as u64 { usize::MAX } else { 0 }
            }
            _ => 0,
        }
    }

    fn wrap(&mut self, [before, after]: [Span; 2], store: &mut Store) {
        match self {
            _ if before.len + after.len == 0 => {}
            Self::Numbers(numbers) => numbers.wrap([before, after], store),
            Self::Entries { entries, .. } => {
                let entries = &mut store.spans[entries.clone()];
                let len = entries.iter().map(|it| before.len() + it.len() + after.len()).sum();
                let mut at = store.text.take(len).start;
                for entry in entries {
                    *entry = join([before, *entry, after], &mut store.text, at);
                    at = entry.end();
                }
            }
            Self::Spans(_) => {}
        }
    }
}

/// Copies `parts` to `start`, which is after them and has slack after its room.
#[inline(always)]
pub(super) fn join(parts: [Span; 3], text: &mut [u8], start: usize) -> Span {
    let mut at = start;
    for part in parts {
        match part.len() {
            ..=COPY => text.copy_within(part.start()..part.start() + COPY, at),
            _ => text.copy_within(part.range(), at),
        }
        at += part.len();
    }
    Span::new(start, at)
}

/// Each column, joined to the glue that it has in the commonest of its shapes. It takes the glue
/// after it only if the next column does not.
pub(super) fn columns(table: &mut Table, store: &mut Store) -> Vec<Column> {
    let Table { shapes, uses, columns, .. } = table;
    let mut places = memory::filled((0, 0), columns.len());
    for (shape, &uses) in uses.iter().enumerate() {
        for at in shapes.range(shape) {
            if let Field::Next(column) = shapes.pieces[at].field
                && uses as usize > places[usize::from(column)].0
            {
                places[usize::from(column)] = (uses as usize, at);
            }
        }
    }
    let new = |values| Column { values, glue: Default::default(), done: 0, wanted: 0 };
    let mut columns = memory::collect(columns.drain(..).flatten().map(|list| new(list.values)));
    let rooms = memory::collect(columns.iter_mut().zip(&places).map(|(column, &(uses, at))| {
        let (room, before) = (column.values.room(uses, store), shapes.pieces[at].glue);
        column.glue[0] = if before.len() <= room { before } else { Span::default() };
        room - column.glue[0].len()
    }));
    for (index, (room, (_, at))) in rooms.into_iter().zip(places).enumerate() {
        let next = shapes.pieces[at + 1];
        let is_taken =
            matches!(next.field, Field::Next(other) if columns[usize::from(other)].glue[0].len > 0);
        let column = &mut columns[index];
        if !is_taken && next.glue.len() <= room {
            column.glue[1] = next.glue;
        }
        column.values.wrap(column.glue, store);
    }
    columns
}

/// The copies of all shapes, and where those of each start.
pub(super) fn program(table: &Table, columns: &[Column], text: &[u8]) -> (Vec<Copying>, Vec<u32>) {
    let (mut copies, mut starts) = (memory::with_capacity(2 * table.shapes.pieces.len()), vec![0]);
    for shape in 0..table.uses.len() {
        let (pieces, mut covered) = (table.shapes.get(shape), 0);
        for (at, piece) in pieces.iter().enumerate() {
            let mut glue =
                Span::new(piece.glue.start() + std::mem::take(&mut covered), piece.glue.end());
            let field = match piece.field {
                Field::None => None,
                Field::Next(column) => Some((column, true, 0)),
                Field::Echo(column, skipped) => Some((column, false, u32::from(skipped))),
            };
            let field = field.map(|(column, takes, skipped)| {
                // What was joined to the value is left out where this shape has other glue.
                let [mut before, mut after] = columns[usize::from(column)].glue;
                if skipped == 0 && before.len > 0 && glue.of(text).ends_with(before.of(text)) {
                    glue.len -= std::mem::take(&mut before.len);
                }
                if after.len > 0
                    && pieces[at + 1].glue.of(text).starts_with(after.of(text))
                    && takes
                {
                    covered = std::mem::take(&mut after.len) as usize;
                }
                let start = skipped + before.len;
                Copying {
                    cursor: column.into(),
                    takes,
                    shift: Span { start, len: (start + after.len).wrapping_neg() },
                }
            });
            if glue.len > 0 {
                copies.push(Copying { cursor: columns.len() as u32, takes: false, shift: glue });
            }
            copies.extend(field);
        }
        memory::push(&mut starts, copies.len() as u32);
    }
    (copies, starts)
}
