//! Fields with any shapes, lists, ids, links and numbers, nested up to and past the greatest level.

use fastrand::Rng;
use ranza_reference::decoder::fields::Section;
use ranza_reference::decoder::input::Input;
use ranza_reference::decoder::payload::Nesting;

use super::dice::{Dice, filler, stored, zigzag};
use super::models::Known;
use super::{MAX_LEN, agree_on_block};

mod numbers;

pub fn check(input: &[u8]) {
    let (dice, mut plan) = (&mut Dice::new(input), Plan::default());
    if let Some(mut honest) = dice.honest() {
        payload(&mut honest, &mut plan);
        plan.made = 0;
    }
    let (block, len) = payload(dice, &mut plan);
    agree_on_block(Known::pick(&mut Dice::new(&[])), &block, len);
}

fn payload(dice: &mut Dice, plan: &mut Plan) -> (Vec<u8>, usize) {
    let (mut left, mut block) = (if dice.one_in(4) { dice.size(500) } else { 0 }, vec![0x66]);
    dice.varint(left, &mut block);
    block.extend(filler(left, &mut dice.rng()));
    let mut len = left;
    for _ in 0..=usize::from(dice.one_in(8)) {
        let (gap, rows) = (dice.size(left), 1 + dice.size(1500));
        (plan.cells, plan.tables) = (12_000, dice.below(64).saturating_sub(56));
        let (table, yielded) = Draft::table(dice, plan, rows, 1);
        let mut head = Vec::new();
        dice.varint(rows, &mut head);
        head.extend(table.head);
        [gap, yielded].into_iter().for_each(|number| dice.varint(number, &mut block));
        for bytes in [head, table.pool] {
            dice.varint(bytes.len(), &mut block);
            block.extend(stored(&bytes));
        }
        block.extend(table.sides);
        (len, left) = (len + yielded, left - gap);
    }
    if left > 0 {
        [left, 0].into_iter().for_each(|number| dice.varint(number, &mut block));
    }
    (block, len)
}

/// The three places that a table is stored in.
#[derive(Default)]
struct Stored {
    head: Vec<u8>,
    pool: Vec<u8>,
    sides: Vec<u8>,
}

#[derive(Default)]
struct Plan {
    /// The bytes that each table yields without lies. It keeps that length with them, so that it is
    /// refused for the lie or not at all.
    lens: Vec<usize>,
    /// How many tables have been made.
    made: usize,
    /// How many more values the section may get, so that it stays quick.
    cells: usize,
    /// How many of the next lists must be tables, which then lie one inside the other.
    tables: usize,
}

struct Draft<'a, 'b> {
    dice: &'a mut Dice<'b>,
    plan: &'a mut Plan,
    rng: Rng,
    out: Stored,
}

/// What a column can link to.
#[derive(Clone, Copy)]
struct Link {
    column: usize,
    has_ids: bool,
    has_integers: bool,
}

impl Draft<'_, '_> {
    /// With the number of bytes that it yields.
    fn table(dice: &mut Dice, plan: &mut Plan, rows: usize, level: usize) -> (Stored, usize) {
        let mut draft = Draft { rng: dice.rng(), dice, plan, out: Stored::default() };
        let lens = draft.shapes(rows, level);
        let mut order = Vec::from_iter(0..lens.len());
        if draft.dice.one_in(3) {
            draft.rng.shuffle(&mut order);
        }
        let (mut links, mut next) = (Vec::new(), 0);
        for column in order {
            draft.number(zigzag(column as i64 - next));
            let [has_ids, has_integers] = draft.list(lens[column], level, Some(&links), true);
            links.push(Link { column, has_ids, has_integers });
            next = column as i64 + 1;
        }
        let Draft { out, plan, .. } = draft;
        if plan.made == plan.lens.len() {
            let (nesting, sides) = (&mut Nesting::new(MAX_LEN, None), &mut Input::new(&out.sides));
            let made = Section::new(nesting, sides, [&out.head, &out.pool], MAX_LEN)
                .table(rows, MAX_LEN, 1);
            plan.lens.push(made.map_or(64 * rows, |rows| rows.iter().map(Vec::len).sum()));
        }
        plan.made += 1;
        (out, plan.lens[plan.made - 1])
    }

    /// Writes the rows' ids and their shapes, and returns how many values each column has.
    fn shapes(&mut self, rows: usize, level: usize) -> Vec<usize> {
        let count = 1 + self.dice.size(rows.min(300) - 1);
        let ids = Vec::from_iter(
            (0..rows).map(|row| if row < count { row } else { self.rng.usize(..count) }),
        );
        self.tag(0);
        self.symbols(&Vec::from_iter(
            (0..rows).map(|row| usize::from(row >= count) * (ids[row] + 1)),
        ));
        let (mut text, mut lens) = (Vec::new(), Vec::new());
        for shape in 0..count {
            let (mut has, mut expected) = (Vec::new(), 0);
            let uses = ids.iter().filter(|&&id| id == shape).count();
            for _ in 0..self.dice.size(70).max(self.plan.tables.min(1)).min(self.plan.cells / uses)
            {
                self.constant(&mut text, 0, 40);
                let column = match self.dice.below(8) {
                    ..4 => expected,
                    4 => lens.len(),
                    5 | 6 => self.dice.below(lens.len()),
                    _ => {
                        text.push(1);
                        continue;
                    }
                };
                let is_echo = has.contains(&column);
                let code = 2 + 2 * zigzag(column as i64 - expected as i64) + usize::from(is_echo);
                self.dice.varint(code, &mut text);
                if is_echo {
                    let skipped = self.dice.below(8).saturating_sub(5);
                    self.dice.tag(skipped, &mut text);
                    continue;
                }
                lens.resize(lens.len().max(column + 1), 0);
                lens[column] += uses;
                has.push(column);
                (expected, self.plan.cells) = (column + 1, self.plan.cells.saturating_sub(uses));
            }
            // A section's own rows pay for its head and its cells.
            let least =
                if level == 1 && !self.dice.one_in(8) { 30 * (1 + has.len()) / uses } else { 0 };
            self.constant(&mut text, least, 300);
            text.push(0);
        }
        self.number(text.len());
        self.text(&text);
        lens
    }

    /// The bytes that a piece starts with, and their end.
    fn constant(&mut self, text: &mut Vec<u8>, least: usize, most: usize) {
        text.extend((0..least + self.dice.size(most)).map(|_| self.rng.u8(2..)));
        text.push(1);
    }

    /// Returns whether it has ids, and whether integers. Only a column has `links`.
    fn list(
        &mut self,
        len: usize,
        level: usize,
        links: Option<&[Link]>,
        may_name: bool,
    ) -> [bool; 2] {
        let kind = match self.dice.pick(&[1, 0, 2, 2, 3, 3, 2, 4]) {
            _ if self.plan.tables > 0 => {
                self.plan.tables -= 1;
                4
            }
            3 if !may_name && !self.dice.one_in(16) => 2,
            3 | 4 if level > 7 => 0,
            kind => kind,
        };
        self.tag(kind);
        match kind {
            0 => {
                let (end, mut text) = (self.dice.byte(), Vec::new());
                for size in self.sizes(len) {
                    text.extend((0..size).map(|_| end ^ self.rng.u8(1..)).chain([end]));
                }
                self.tag(end.into());
                self.number(text.len());
                self.text(&text);
            }
            1 => {
                let (least, sizes) = (self.dice.size(8000 / len), self.sizes(len));
                self.number(least);
                self.symbols(&sizes);
                let text = self.noise(len * least + sizes.iter().sum::<usize>());
                self.text(&text);
            }
            2 => self.numbers(len, links),
            3 => {
                let entries = self.ids(len, links);
                return [true, self.list(entries, level + 1, None, false)[1]];
            }
            _ => {
                let (table, yielded) = Draft::table(self.dice, self.plan, len, level + 1);
                self.number(yielded);
                self.out.head.extend(table.head);
                self.out.pool.extend(table.pool);
                self.out.sides.extend(table.sides);
            }
        }
        [false, kind == 2]
    }

    fn sizes(&mut self, len: usize) -> Vec<usize> {
        let most = self.dice.size(20_000 / len);
        (0..len)
            .map(|_| if self.rng.u8(..8) == 0 { most } else { self.rng.usize(..=most) })
            .collect()
    }

    /// Returns how many are new.
    fn ids(&mut self, len: usize, links: Option<&[Link]>) -> usize {
        let (recent, is_backwards) =
            (self.dice.pick(&[0, 1, 1, 2, 3, 4, 8, 16]), self.dice.below(2));
        self.tag(2 * recent + is_backwards);
        if recent > 0 {
            let keys = Self::linked(links, |link| link.has_ids || link.has_integers);
            let kinds = if links.is_none() { 2 } else { 3 + 2 * usize::from(!keys.is_empty()) };
            let (log, key) =
                (self.dice.size(18).min(len.ilog2() as usize + 2), self.dice.below(kinds));
            self.tag(8 * log + key);
            for _ in 2..key {
                let column = self.dice.pick(&keys);
                self.number(column);
            }
        }
        let (mut new, [fresh, named]) = (0, [(); 2].map(|()| self.dice.byte()));
        let symbols = Vec::from_iter((0..len).map(|_| match self.rng.u8(..) {
            chance if new == 0 || chance < fresh => {
                new += 1;
                recent
            }
            chance if recent == 0 || chance < named => recent + 1 + self.rng.usize(..new),
            _ => self.rng.usize(..recent),
        }));
        self.symbols(&symbols);
        new
    }

    fn linked(links: Option<&[Link]>, fits: impl Fn(&Link) -> bool) -> Vec<usize> {
        links.into_iter().flatten().filter(|link| fits(link)).map(|link| link.column).collect()
    }

    fn symbols(&mut self, symbols: &[usize]) {
        let (mut firsts, mut more, doubtful) =
            (Vec::new(), Vec::new(), self.dice.below(symbols.len()));
        for (at, &symbol) in symbols.iter().enumerate() {
            match if at == doubtful { self.dice.told(symbol) % (1 << 21) } else { symbol } {
                small @ ..192 => firsts.push(small as u8),
                middle @ 192..8384 => {
                    firsts.push(192 + ((middle - 192) >> 8) as u8);
                    more.push((middle - 192) as u8);
                }
                large => {
                    firsts.push(224 + ((large - 8384) >> 16) as u8);
                    more.extend(((large - 8384) as u16).to_le_bytes());
                }
            }
        }
        for bytes in [firsts, more] {
            match bytes.len() {
                ..=24 => self.out.head.extend(bytes),
                _ => self.out.sides.extend(stored(&bytes)),
            }
        }
    }

    fn text(&mut self, text: &[u8]) {
        let is_apart = self.dice.one_in(3);
        self.tag(is_apart.into());
        if is_apart { self.out.sides.extend(stored(text)) } else { self.out.pool.extend(text) }
    }

    fn noise(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.rng.fill(&mut bytes);
        bytes
    }

    fn number(&mut self, truth: usize) {
        self.dice.varint(truth, &mut self.out.head);
    }

    fn tag(&mut self, truth: usize) {
        self.dice.tag(truth, &mut self.out.head);
    }
}
