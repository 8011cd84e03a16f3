//! Makes a table's rows. For a tile of rows, each column gives the spans of its values; then one
//! loop copies spans, with the glue joined to the values wherever that spares a copy.

use super::copy::{COPY, Copying, Tile};
use super::list::Values;
use super::store::Store;
use super::table::Table;
use crate::fields::INVALID;
use crate::fields::layout::Field;
use crate::fields::span::Span;
use crate::scratch::scratch;
use crate::simd::Engine;
use crate::{Result, memory};

/// About how many spans a tile has, and the least rows that repay starting on each column.
const TILE_SPANS: usize = 4096;
const LEAST_TILE_ROWS: usize = 64;

struct Column {
    values: Values,
    /// What each value has been given at its start.
    glue: Span,
    /// Values that earlier tiles took.
    done: usize,
    wanted: usize,
}

impl Values {
    /// Fills `spans` from the index `from` on. They hold until the store's text is given back.
    pub fn produce(&self, engine: Engine, store: &mut Store, from: usize, spans: &mut [Span]) {
        match self {
            Self::Spans(all) => {
                spans.copy_from_slice(&store.spans[all.start + from..][..spans.len()])
            }
            Self::Entries { ids, entries } => {
                let entries = &store.spans[entries.clone()];
                for (span, &id) in spans.iter_mut().zip(&store.ids[ids.start + from..]) {
                    *span = entries[id as usize];
                }
            }
            Self::Numbers(numbers) => numbers.produce(engine, store, from, spans),
        }
    }

    /// Puts `glue`, which `uses` rows have before this column, before every value, if that pays.
    fn fuse(&mut self, glue: Span, uses: usize, store: &mut Store) -> bool {
        let entries = match self {
            Self::Entries { entries, .. } if 2 * entries.len() <= uses => entries.clone(),
            Self::Numbers(numbers) => return numbers.fuse(glue, store),
            _ => return false,
        };
        let total =
            |entries: &[Span]| entries.iter().map(|it| u64::from(it.len + glue.len)).sum::<u64>();
        // Entries may share their text, so their sum has no other bound.
        let len = total(&store.spans[entries.clone()]);
        if len > uses as u64 * u64::from(glue.len + 32) {
            return false;
        }
        let mut at = store.text.take(len as usize).start;
        let text = &mut store.text[..];
        for entry in &mut store.spans[entries] {
            let start = at;
            for part in [glue, *entry] {
                match part.len() {
                    ..=COPY => text.copy_within(part.start()..part.start() + COPY, at),
                    _ => text.copy_within(part.range(), at),
                }
                at += part.len();
            }
            *entry = Span::new(start, at);
        }
        true
    }
}

/// Fills `dst` exactly. See `Section::table` for `inner`.
#[inline(never)]
pub(super) fn write(
    engine: Engine,
    store: &mut Store,
    mut table: Table,
    dst: &mut [u8],
    inner: Option<(usize, usize)>,
) -> Result<()> {
    let mut columns = columns(&mut table, store);
    let (copies, starts) = program(&table, &columns, &store.text);
    let rows_of = |shape: usize| table.uses[shape] as usize;
    let total: usize =
        (0..table.uses.len()).map(|it| rows_of(it) * table.shapes.range(it).len()).sum();
    let tile_rows = (TILE_SPANS / total.div_ceil(table.rows.len())).max(LEAST_TILE_ROWS).min(table.rows.len());

    let mut tile = std::mem::take(&mut store.tile);
    let mut cursors = memory::filled(0, columns.len() + 1);
    let (mut tally, mut met, mut wanted) =
        (memory::filled(0, table.uses.len()), Vec::new(), Vec::new());
    let (kept, mut at) = (store.text.taken, 0);
    for first in (0..table.rows.len()).step_by(tile_rows) {
        let rows =
            table.rows.start + first..table.rows.end.min(table.rows.start + first + tile_rows);
        for run in store.ids[rows.clone()].chunk_by(u32::eq) {
            if tally[run[0] as usize] == 0 {
                memory::push(&mut met, run[0] as usize);
            }
            tally[run[0] as usize] += run.len();
        }
        let mut len = tile_rows;
        for shape in met.drain(..) {
            let count = std::mem::take(&mut tally[shape]);
            for copy in copies[starts[shape] as usize..starts[shape + 1] as usize]
                .iter()
                .filter(|it| it.takes)
            {
                let column = &mut columns[copy.cursor as usize];
                if column.wanted == 0 {
                    memory::push(&mut wanted, copy.cursor as usize);
                }
                (column.wanted, len) = (column.wanted + count, len + count);
            }
        }
        let is_new = tile.len() < len;
        let (spans, mut next) = (scratch(&mut tile, len), tile_rows);
        if first == 0 || is_new {
            spans[..tile_rows].fill(Span::default());
        }
        store.text.taken = kept;
        for index in wanted.drain(..) {
            let Column { values, done, wanted, .. } = &mut columns[index];
            values.produce(engine, store, *done, &mut spans[next..][..*wanted]);
            cursors[index] = next as u32;
            (*done, next, *wanted) = (*done + *wanted, next + *wanted, 0);
        }

        let (text, shapes) = (&store.text[..], &store.ids[rows]);
        let tile = Tile { text, spans, copies: &copies, starts: &starts, cursors: &mut cursors };
        let ends = inner.map(|(text, spans)| (text, &mut store.spans[spans + first..]));
        let end = engine.vectorize(
            #[inline(always)]
            || tile.write(shapes, dst, at, ends),
        );
        at = end.ok_or(INVALID)?;
    }
    store.tile = tile;
    (at == dst.len()).then_some(()).ok_or(INVALID)
}

/// Each column, joined to the glue that it has in the commonest of its shapes.
fn columns(table: &mut Table, store: &mut Store) -> Vec<Column> {
    let mut best = memory::filled((0, Span::default()), table.columns.len());
    for (shape, &uses) in table.uses.iter().enumerate() {
        for piece in table.shapes.get(shape) {
            if let Field::Next(column) = piece.field
                && uses > best[usize::from(column)].0
            {
                best[usize::from(column)] = (uses, piece.glue);
            }
        }
    }
    memory::collect(table.columns.drain(..).flatten().zip(best).map(|(list, (uses, glue))| {
        let mut values = list.values;
        let is_fused = glue.len > 0 && uses >= 32 && values.fuse(glue, uses as usize, store);
        Column { values, glue: if is_fused { glue } else { Span::default() }, done: 0, wanted: 0 }
    }))
}

/// The copies of all shapes, and where those of each start.
fn program(table: &Table, columns: &[Column], text: &[u8]) -> (Vec<Copying>, Vec<u32>) {
    let (mut copies, mut starts) = (Vec::new(), vec![0]);
    for shape in 0..table.uses.len() {
        for piece in table.shapes.get(shape) {
            let (mut glue, mut field) = (piece.glue, None);
            let (column, takes, skipped) = match piece.field {
                Field::None => (u16::MAX, false, 0),
                Field::Next(column) => (column, true, 0),
                Field::Echo(column, skipped) => (column, false, u32::from(skipped)),
            };
            if let Some(&Column { glue: fused, .. }) = columns.get(usize::from(column)) {
                let is_shared = takes && glue.of(text).ends_with(fused.of(text));
                glue.len -= if is_shared { fused.len } else { 0 };
                let skipped = skipped + if is_shared { 0 } else { fused.len };
                let shift = Span { start: skipped, len: skipped.wrapping_neg() };
                field = Some(Copying { cursor: column.into(), takes, shift });
            }
            if glue.len > 0 {
                memory::push(
                    &mut copies,
                    Copying { cursor: columns.len() as u32, takes: false, shift: glue },
                );
            }
            field.into_iter().for_each(|field| memory::push(&mut copies, field));
        }
        memory::push(&mut starts, copies.len() as u32);
    }
    (copies, starts)
}

