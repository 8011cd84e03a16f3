//! Fields: sections, tables and lists.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::payload::Nesting;

pub fn decode(nesting: &mut Nesting, input: &mut Input, n: usize) -> Option<Vec<u8>> {
    let m = input.varint_at_most(n)?;
    let rest = nesting.side(input, m)?;
    let (mut rest, mut decoded) = (Input::new(&rest), Vec::new());
    meet_if(m > 0, Feature::FieldsRest);
    while decoded.len() < n {
        decoded.extend(rest.bytes(input.varint_at_most(n - decoded.len())?)?);
        let len = input.varint_at_most(n - decoded.len())?;
        if len == 0 {
            require(decoded.len() == n)?;
            break;
        }
        let head = input.varint_at_most(len).and_then(|k| nesting.side(input, k))?;
        let pool = input.varint_at_most(usize::MAX).and_then(|k| nesting.side(input, k))?;
        let mut section = Section::new(nesting, input, [&head, &pool], len);
        let r = section.head.varint_at_most(len).filter(|&r| r > 0)?;
        section.spend(r, 0)?;
        decoded.extend(section.exact_table(r, len, 1)?.concat());
        require(section.head.is_empty() && section.pool.is_empty())?;
    }
    rest.is_empty().then_some(decoded)
}

pub struct Section<'a, 'n, 'i> {
    nesting: &'a mut Nesting<'n>,
    input: &'a mut Input<'i>,
    pub head: Input<'a>,
    pool: Input<'a>,
    cells: usize,
    steps: usize,
}

#[derive(Default)]
pub struct List {
    pub values: Vec<Vec<u8>>,
    pub ids: Option<Vec<usize>>,
    pub integers: Option<Vec<i64>>,
}

enum Piece {
    Bytes(Vec<u8>),
    Value(usize, usize),
}

/// A column in its table.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    column: usize,
    shape_ids: &'a [usize],
    /// For each column, the rows that have it.
    rows: &'a [Vec<usize>],
    lists: &'a [Option<List>],
}

pub fn unzigzag(v: u64) -> i64 {
    if v.is_multiple_of(2) { (v / 2) as i64 } else { -1 - (v / 2) as i64 }
}

impl<'a, 'n, 'i> Section<'a, 'n, 'i> {
    pub fn new(
        nesting: &'a mut Nesting<'n>,
        input: &'a mut Input<'i>,
        head_and_pool: [&'a [u8]; 2],
        len: usize,
    ) -> Self {
        let [head, pool] = head_and_pool.map(Input::new);
        Self { nesting, input, head, pool, cells: (4 * len).min(1 << 23), steps: 8 * len }
    }

    pub fn spend(&mut self, cells: usize, steps: usize) -> Option<()> {
        (self.cells, self.steps) = (self.cells.checked_sub(cells)?, self.steps.checked_sub(steps)?);
        Some(())
    }

    pub fn side(&mut self, k: usize) -> Option<Vec<u8>> {
        self.nesting.side(self.input, k)
    }

    fn bytes(&mut self, k: usize) -> Option<Vec<u8>> {
        if k <= 24 { Some(self.head.bytes(k)?.to_vec()) } else { self.side(k) }
    }

    pub fn text(&mut self, k: usize) -> Option<Vec<u8>> {
        match self.head.byte()? {
            0 => Some(self.pool.bytes(k)?.to_vec()),
            1 => self.side(k).inspect(|_| meet(Feature::FieldsOwnText)),
            _ => None,
        }
    }

    pub fn symbols(&mut self, k: usize) -> Option<Vec<usize>> {
        let firsts = self.bytes(k)?;
        let width = |f: u8| usize::from(f >= 192) + usize::from(f >= 224);
        let more = self.bytes(firsts.iter().map(|&f| width(f)).sum())?;
        let mut more = Input::new(&more);
        let symbol = |&f: &u8| {
            meet(Feature::FieldsSymbolBytes(1 + width(f)));
            let (f, low) = (usize::from(f), more.number(width(f))? as usize);
            Some(match f {
                ..192 => f,
                192..224 => 192 + 256 * (f - 192) + low,
                _ => 8384 + 65536 * (f - 224) + low,
            })
        };
        firsts.iter().map(symbol).collect()
    }

    fn exact_table(&mut self, r: usize, len: usize, level: usize) -> Option<Vec<Vec<u8>>> {
        self.table(r, len, level).filter(|rows| rows.iter().map(Vec::len).sum::<usize>() == len)
    }

    /// The rows, which must have at most `len` bytes in all. `level` is that of the columns.
    pub fn table(&mut self, r: usize, len: usize, level: usize) -> Option<Vec<Vec<u8>>> {
        let (shape_ids, s) = self.ids(r, None)?;
        let text = self.head.varint_at_most(usize::MAX).and_then(|k| self.text(k))?;
        let (mut text, mut rows) = (Input::new(&text), Vec::<Vec<usize>>::new());
        let shapes = (0..s).map(|_| shape(&mut text, &mut rows)).collect::<Option<Vec<_>>>()?;
        require(text.is_empty())?;
        self.spend(shapes.iter().map(|shape| shape.2).sum(), 0)?;
        for (row, &id) in shape_ids.iter().enumerate() {
            self.spend(0, shapes[id].2)?;
            shapes[id].1.iter().for_each(|&column| rows[column].push(row));
        }

        let (mut lists, mut p) = (Vec::from_iter(rows.iter().map(|_| None)), 0i64);
        for _ in 0..rows.len() {
            let column = usize::try_from(p.checked_add(unzigzag(self.head.varint()?))?).ok()?;
            require(lists.get(column).is_some_and(Option::is_none))?;
            meet_if(column as i64 != p, Feature::FieldsReordered);
            let place = Place { column, shape_ids: &shape_ids, rows: &rows, lists: &lists };
            lists[column] = Some(self.list(rows[column].len(), level, Some(place))?);
            p = column as i64 + 1;
        }

        let mut left = len;
        let yielded = shape_ids.iter().enumerate().map(|(row, &id)| {
            let mut bytes = Vec::new();
            for piece in &shapes[id].0 {
                let more = match *piece {
                    Piece::Bytes(ref bytes) => bytes,
                    Piece::Value(c, d) => {
                        lists[c].as_ref()?.values[rows[c].binary_search(&row).ok()?].get(d..)?
                    }
                };
                left = left.checked_sub(more.len())?;
                bytes.extend(more);
            }
            Some(bytes)
        });
        yielded.collect()
    }

    /// For each value of the column at `place`, the item of column `other` in the same row.
    pub fn link<T: Copy + Default>(
        &mut self,
        place: Option<Place>,
        other: usize,
        items: impl Fn(&List) -> Option<Vec<T>>,
    ) -> Option<Vec<T>> {
        let Place { column, shape_ids, rows, lists } = place?;
        let items = items(lists.get(other)?.as_ref()?)?;
        // Every shape has a row, so the same shapes mean the same rows.
        if rows[column] != rows[other] {
            meet(Feature::FieldsUnevenLink);
            self.spend(0, shape_ids.len())?;
        }
        let item = |row| rows[other].binary_search(row).map_or(T::default(), |at| items[at]);
        Some(rows[column].iter().map(item).collect())
    }

    fn list(&mut self, k: usize, level: usize, place: Option<Place>) -> Option<List> {
        require(level <= 6)?;
        self.spend(k, 0)?;
        let kind = self.head.byte()?;
        meet(Feature::FieldsList(kind));
        let values = match kind {
            0 => {
                let (t, j) = (self.head.byte()?, self.head.varint_at_most(1 << 24)?);
                let mut values =
                    Vec::from_iter(self.text(j)?.split(|&byte| byte == t).map(Vec::from));
                require(values.pop()?.is_empty() && values.len() == k)?;
                values
            }
            1 => {
                let (j, symbols) = (self.head.varint_at_most(1 << 24)?, self.symbols(k)?);
                let text = self.text(symbols.iter().map(|symbol| j + symbol).sum())?;
                let mut text = Input::new(&text);
                symbols
                    .iter()
                    .map(|symbol| text.bytes(j + symbol).map(Vec::from))
                    .collect::<Option<_>>()?
            }
            2 => return self.numbers(k, place),
            3 => {
                let (ids, new) = self.ids(k, place)?;
                let entries = self.list(new, level + 1, None).filter(|list| list.ids.is_none())?;
                // No section has room for more, and a test should not run out of memory.
                require(ids.iter().map(|&id| entries.values[id].len()).sum::<usize>() <= 1 << 24)?;
                let values = ids.iter().map(|&id| entries.values[id].clone()).collect();
                let integers = entries.integers.map(|all| ids.iter().map(|&id| all[id]).collect());
                return Some(List { values, ids: Some(ids), integers });
            }
            4 => {
                let j = self.head.varint_at_most(1 << 24)?;
                self.spend(0, j)?;
                self.exact_table(k, j, level + 1)?
            }
            _ => return None,
        };
        Some(List { values, ..List::default() })
    }

    /// Also returns how many were new.
    fn ids(&mut self, k: usize, place: Option<Place>) -> Option<(Vec<usize>, usize)> {
        let first = usize::from(self.head.byte()?);
        let (w, b) = (first / 2, first % 2);
        let second = if w > 0 { self.head.byte()? } else { 0 };
        let (t, u) = (second / 8, second % 8);
        require(w <= 16 && t <= 18)?;
        self.spend(w << t, 0)?;
        meet(Feature::FieldsKey(u));
        meet(Feature::FieldsRecent(w.min(2)));
        meet_if(b == 1, Feature::FieldsBackwards);
        let mut keys = vec![0i64; k];
        match u {
            0 | 1 => {}
            2 => {
                let Place { column, shape_ids, rows, .. } = place?;
                self.spend(0, shape_ids.len())?;
                keys = rows[column].iter().map(|&row| shape_ids[row] as i64).collect();
            }
            3 | 4 => {
                for factor in [1, 40_503].into_iter().take(usize::from(u) - 2) {
                    let other = self.head.varint_at_most(usize::MAX)?;
                    let theirs = self.link(place, other, |list| match &list.ids {
                        Some(ids) => Some(ids.iter().map(|&id| id as i64).collect()),
                        None => list.integers.clone().inspect(|_| meet(Feature::FieldsIntegerKey)),
                    })?;
                    for (key, theirs) in keys.iter_mut().zip(theirs) {
                        *key = key.wrapping_add(theirs.wrapping_mul(factor));
                    }
                }
            }
            _ => return None,
        }

        let (mut slots, mut ids, mut new) = (vec![vec![None; w]; 1 << t], Vec::new(), 0usize);
        for (x, key) in self.symbols(k)?.into_iter().zip(keys) {
            let previous = ids.last().copied().unwrap_or(0);
            let key = if u == 1 { previous as i64 } else { key };
            let slot = &mut slots[key.rem_euclid(1 << t) as usize];
            let id = match x {
                _ if x < w => slot[x].unwrap_or(previous),
                _ if x == w => new,
                _ if b == 0 => x - w - 1,
                _ => new.checked_sub(x - w)?,
            };
            new += usize::from(x == w);
            if w > 0 {
                slot.remove(x.min(w - 1));
                slot.insert(0, Some(id));
            }
            ids.push(id);
        }
        ids.iter().all(|&id| id < new).then_some((ids, new))
    }
}

/// What a shape yields, the columns that it has, and how many pieces. New columns join `columns`.
fn shape(
    text: &mut Input,
    columns: &mut Vec<Vec<usize>>,
) -> Option<(Vec<Piece>, Vec<usize>, usize)> {
    let (mut pieces, mut has, mut e, mut count) = (Vec::new(), Vec::new(), 0, 0);
    loop {
        let len = text.rest().iter().position(|&byte| byte == 1)?;
        pieces.push(Piece::Bytes(text.bytes(len + 1)?[..len].to_vec()));
        count += 1;
        let v = text.varint()?;
        if v == 0 {
            return Some((pieces, has, count));
        } else if v == 1 {
            meet(Feature::FieldsMarkInShape);
            pieces.push(Piece::Bytes(vec![1]));
            continue;
        }
        let c = usize::try_from(e + unzigzag((v - 2) / 2)).ok().filter(|&c| c < 32_768)?;
        require(has.contains(&c) == (v % 2 == 1) && c <= columns.len())?;
        if v % 2 == 1 {
            let d = text.byte()?;
            meet(Feature::FieldsEcho(d > 0));
            pieces.push(Piece::Value(c, d.into()));
        } else {
            columns.resize(columns.len().max(c + 1), Vec::new());
            has.push(c);
            pieces.push(Piece::Value(c, 0));
            e = c as i64 + 1;
        }
    }
}
