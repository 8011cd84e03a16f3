//! Decides from a sample what stays in the glue, and which fields go together.

use super::cost::{self, Bits};
use super::index::{Distinct, Index};
use super::keys::{Keys, Rule, STRIKES};
use super::numbers::Numbers;
use super::plan::SPARSEST;
use super::split::Table;
use crate::fields::layout::{ABSENT, Field};
use crate::fields::span::{Span, mix};
use crate::memory;
use crate::simd::Engine;

/// A key with fewer values than this in all is not worth a column.
const LEAST_VALUES: f32 = 10.0;

struct Sample<'a> {
    text: &'a [u8],
    table: &'a Table,
    columns: Vec<Distinct>,
    rules: Vec<Rule>,
}

/// Gives the keys their rules. `table` is from one part in `scale` of the text. Returns how many of
/// its bytes are in shapes, and so gain nothing.
pub(super) fn learn(
    engine: Engine,
    keys: &mut Keys,
    text: &[u8],
    table: &Table,
    scale: f32,
    group_price: Option<Bits>,
) -> usize {
    let columns =
        memory::collect(table.columns.iter().map(|column| Distinct::of(text, &column.values)));
    let rules = memory::collect(columns.iter().map(|column| rule(text, column, scale)));
    let varied = columns.iter().filter(|column| column.entries.len() > 1);
    let (new, all) =
        varied.fold((0, 1), |sum, it| (sum.0 + it.entries.len(), sum.1 + it.ids.len()));
    keys.novelty = new as f32 / all as f32;
    let mut sample = Sample { text, table, columns, rules };
    if let Some(price) = group_price {
        sample.group(engine, keys, price);
    }
    sample.find_echoes();
    for (column, rule) in table.columns.iter().zip(sample.rules) {
        keys[column.key as usize].rule = rule;
    }
    keys.have_rules = true;
    let rare =
        table.columns.iter().filter(|column| (column.values.len() as f32) * scale < LEAST_VALUES);
    let glue = table.shapes.pieces.iter().map(|piece| piece.glue);
    glue.chain(rare.flat_map(|column| column.values.iter().copied())).map(Span::len).sum()
}

fn rule(text: &[u8], column: &Distinct, scale: f32) -> Rule {
    let count = column.ids.len();
    if column.entries.len() == 1 || (count as f32) * scale < LEAST_VALUES {
        let strikes = if scale > 1.0 { STRIKES } else { u8::MAX };
        return Rule { constant: Some(column.entries[0]), strikes, ..Rule::default() };
    }
    if count < 16 || !is_varied(column) {
        return Rule::default();
    }
    let model = column.entries[column.ids[count / 2] as usize];
    let shared = |common: &dyn Fn(&[u8]) -> usize| {
        let mut lens = memory::collect(column.values().map(|value| common(value.of(text))));
        *lens.select_nth_unstable(count / 128).1
    };
    let (bytes, same) = (model.of(text), |pair: &(&u8, &u8)| pair.0 == pair.1);
    let prefix = &bytes[..shared(&|value| value.iter().zip(bytes).take_while(same).count())];
    // Digits that the sample shares may yet change, and patterns hold them at no cost.
    let is_numeric = |byte: &&u8| byte.is_ascii_digit() || b"+-.".contains(byte);
    let prefix = match model.len() > 32 {
        true => prefix.len() - prefix.iter().rev().take_while(is_numeric).count(),
        false => prefix.iter().take_while(|byte| !is_numeric(byte)).count(),
    };
    let after = |value: &[u8]| {
        let rest = value.get(prefix..).unwrap_or_default();
        rest.iter().rev().zip(bytes[prefix..].iter().rev()).take_while(same).count()
    };
    let suffix =
        bytes.iter().rev().take(shared(&after)).take_while(|byte| !byte.is_ascii_digit()).count();
    let suffix = Span::new(model.end() - suffix, model.end());
    Rule { prefix: Span { len: prefix as u32, ..model }, suffix, ..Rule::default() }
}

/// Whether a column has so many entries that their own bytes matter.
fn is_varied(column: &Distinct) -> bool {
    4 * column.entries.len() > column.ids.len()
}

/// Ids for each row of the sample, where having no value is one more.
struct ByRow {
    ids: Vec<u32>,
    /// The first row of each.
    firsts: Vec<u32>,
}

impl ByRow {
    fn new(values: impl Iterator<Item = u64>) -> Self {
        let (mut index, mut seen, mut firsts) = (Index::default(), Vec::new(), Vec::new());
        let ids = memory::collect(values.zip(0..).map(|(value, row)| {
            let id = index.number(mix(0, value) as u32, |id| seen[id] == value);
            if id == seen.len() {
                memory::push(&mut seen, value);
                memory::push(&mut firsts, row);
            }
            id as u32
        }));
        Self { ids, firsts }
    }
}

struct Group {
    members: Vec<usize>,
    values: ByRow,
    bits: Bits,
}

impl Sample<'_> {
    /// Joins neighbours whose values hardly say more together than one of them does. One id then
    /// serves for all, and the decoder copies them as one.
    fn group(&mut self, engine: Engine, keys: &mut Keys, price: Bits) {
        let (rows, mut open) = (self.table.rows.len(), None::<Group>);
        let is_constant = |column: usize| self.rules[column].constant.is_some();
        let before = self.predecessors(&is_constant);
        let mut groups = Vec::new();
        for (column, distinct) in self.columns.iter().enumerate() {
            if is_constant(column) || 16 * distinct.ids.len() < rows {
                continue;
            }
            if 3 * distinct.entries.len() > rows {
                groups.extend(open.take());
                continue;
            }
            let mut ids = distinct.ids.iter();
            let values = ByRow::new(self.table.rows.iter().map(|shape| {
                let has_value = self.table.shapes.users[column].binary_search(shape).is_ok();
                if has_value { ids.next().map_or(0, |&id| u64::from(id) + 1) } else { 0 }
            }));
            let mut bits = cost::of_ids(&values.ids, &[]);
            // Numbers that drift would lose their differences.
            if bits > 2.0 * rows as Bits
                && let Some(numbers) = Numbers::read(engine, self.text, &distinct.entries)
            {
                let integers =
                    memory::collect(distinct.ids.iter().map(|&id| numbers.integers[id as usize]));
                bits = bits.min(cost::of_integers(&integers) * integers.len() as Bits);
            }
            let alone = Group { members: vec![column], bits, values };
            // In nearly every row, it must come right after a member.
            let follows = |group: &&mut Group| {
                let after = before[column]
                    .iter()
                    .filter(|(other, _)| group.members.binary_search(other).is_ok());
                32 * after.map(|(_, count)| count).sum::<usize>() >= 31 * distinct.ids.len()
            };
            if !open.as_mut().filter(follows).is_some_and(|group| group.absorb(&alone, price)) {
                groups.extend(open.replace(alone));
            }
        }
        for Group { members, .. } in
            groups.into_iter().chain(open).filter(|group| group.members.len() > 1)
        {
            let group = keys.add_group();
            for column in members {
                self.rules[column] = Rule { group, strikes: STRIKES, ..Rule::default() };
            }
        }
    }

    /// For each column, those that come just before it, and in how many rows.
    fn predecessors(&self, is_constant: &dyn Fn(usize) -> bool) -> Vec<Vec<(usize, usize)>> {
        let mut uses = memory::filled(0, self.table.shapes.len());
        self.table.rows.iter().for_each(|&shape| uses[shape as usize] += 1);
        let mut before = memory::filled(Vec::new(), self.columns.len());
        for (shape, &uses) in uses.iter().enumerate() {
            let mut last = None;
            for piece in self.table.shapes.get(shape) {
                if let Field::Next(column) = piece.field
                    && !is_constant(column.into())
                    && let Some(last) = last.replace(usize::from(column))
                {
                    memory::push(&mut before[usize::from(column)], (last, uses));
                }
            }
        }
        before
    }

    /// Finds columns that end with an earlier one's values, as a link ends with an id.
    fn find_echoes(&mut self) {
        const CANDIDATES: usize = 24;
        let mut sources = Vec::<usize>::new();
        for column in 0..self.columns.len() {
            let (rule, distinct) = (self.rules[column], &self.columns[column]);
            if rule.strikes > 0
                || distinct.ids.len() < 16
                || 8 * distinct.entries.len() < distinct.ids.len()
            {
                continue;
            }
            let mut recent = sources.iter().rev().take(CANDIDATES);
            match recent.find_map(|&source| Some((source, self.echo(column, source)?))) {
                Some((source, skipped)) => {
                    self.rules[column].echo = Some((self.table.columns[source].key, skipped));
                }
                None if self.inside(column, 0).len() >= 4 => memory::push(&mut sources, column),
                None => {}
            }
        }
    }

    /// How many of the source's first bytes are left out, if nearly all values echo it.
    fn echo(&self, column: usize, source: usize) -> Option<u8> {
        const TRIES: usize = 32;
        let count = self.columns[column].ids.len().min(TRIES);
        let mut places = [0; TRIES];
        match self.table.shapes.are_aligned(column, source) {
            true => places = std::array::from_fn(|at| at as u32),
            false if SPARSEST * self.columns[column].ids.len() < self.table.rows.len() => {
                return None;
            }
            false => self.table.shapes.beside(
                &self.table.rows,
                column,
                Some(source),
                &mut places[..count],
            ),
        }
        let pairs = (0..count).filter(|&at| places[at] != ABSENT);
        let pairs =
            pairs.map(|at| (self.inside(column, at), self.inside(source, places[at] as usize)));
        let (first, theirs) = pairs.clone().next()?;
        let skipped = u8::try_from(theirs.len().saturating_sub(first.len())).ok()?;
        let is_echo = |(ours, theirs): &(&[u8], &[u8])| {
            theirs.get(skipped.into()..).is_some_and(|rest| rest.len() >= 4 && ours.ends_with(rest))
        };
        (pairs.clone().take(4).any(|pair| is_echo(&pair))
            && 8 * pairs.filter(is_echo).count() >= 7 * count)
            .then_some(skipped)
    }

    /// A value less its prefix and suffix.
    fn inside(&self, column: usize, index: usize) -> &[u8] {
        let (value, rule) = (self.table.columns[column].values[index], &self.rules[column]);
        let bytes = value.of(self.text);
        bytes
            .get(rule.prefix.len()..bytes.len().saturating_sub(rule.suffix.len()))
            .unwrap_or_default()
    }
}

impl Group {
    /// Takes in `next`, if that costs at most `price` for each row.
    fn absorb(&mut self, next: &Self, price: Bits) -> bool {
        let (ours, theirs) = (&self.values.ids, &next.values.ids);
        let joint =
            ByRow::new(ours.iter().zip(theirs).map(|(&a, &b)| u64::from(a) << 32 | u64::from(b)));
        if 3 * joint.firsts.len() > ours.len() {
            return false;
        }
        // The joint entries are a table of the two.
        let of_entries =
            |ids: &[u32]| memory::collect(joint.firsts.iter().map(|&row| ids[row as usize]));
        let (first, second) = (of_entries(ours), of_entries(theirs));
        let inner = cost::of_ids(&first, &[]) + cost::of_ids(&second, &first);
        let bits = cost::of_ids(&joint.ids, &[]);
        let apart = self.bits + next.bits.min(cost::of_ids(theirs, ours));
        let pays = bits + inner <= 1.02 * apart + price * (ours.len() - joint.firsts.len()) as Bits;
        if pays {
            memory::extend(&mut self.members, &next.members);
            (self.values, self.bits) = (joint, bits);
        }
        pays
    }
}
