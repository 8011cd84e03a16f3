//! Makes a table's rows. For a tile of rows, each column gives the spans of its values; then one
//! loop copies spans.

use super::copy::{Tile, runs};
use super::glue::{Column, columns, program};
use super::list::Values;
use super::store::Store;
use super::table::Table;
use crate::fields::INVALID;
use crate::fields::span::Span;
use crate::scratch::scratch;
use crate::simd::Engine;
use crate::{Result, memory};

/// About how many spans a tile has, and the least rows that repay starting on each column.
const TILE_SPANS: usize = 4096;
const LEAST_TILE_ROWS: usize = 64;

impl Values {
    /// Fills `spans` from the index `from` on. They hold until the store's text is given back.
    pub fn produce(&self, engine: Engine, store: &mut Store, from: usize, spans: &mut [Span]) {
        match self {
            Self::Spans(all) => {
                spans.copy_from_slice(&store.spans[all.start + from..][..spans.len()])
            }
            Self::Entries { ids, entries } => {
                let (entries, ids) =
                    (&store.spans[entries.clone()], &store.ids[ids.start + from..]);
                super::copy::gather(entries, ids, spans);
            }
            Self::Numbers(numbers) => numbers.produce(engine, store, from, spans),
        }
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
    let tile_rows =
        (TILE_SPANS / total.div_ceil(table.rows.len())).max(LEAST_TILE_ROWS).min(table.rows.len());

    let mut aimed = Vec::new();
    let mut tile = std::mem::take(&mut store.tile);
    let mut cursors = memory::filled(0, columns.len() + 1);
    let (mut tally, mut met, mut wanted) =
        (memory::filled(0, table.uses.len()), Vec::new(), Vec::new());
    let (kept, mut at) = (store.text.taken, 0);
    for first in (0..table.rows.len()).step_by(tile_rows) {
        let rows =
            table.rows.start + first..table.rows.end.min(table.rows.start + first + tile_rows);
        for run in runs(&store.ids[rows.clone()]) {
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
        let tile = Tile {
            text,
            spans,
            copies: &copies,
            starts: &starts,
            cursors: &mut cursors,
            aimed: &mut aimed,
        };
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
