//! Stored banks, and the per-symbol messages that they decode.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, hash, require};

const SLOTS: u32 = 32768;
const LEAST_STATE: u32 = 65536;

struct Table {
    first: i32,
    frequencies: Vec<u32>,
}

struct Tiers {
    shift: u32,
    head: Table,
    tail: Table,
}

pub struct Bank(Vec<(Table, Option<Tiers>)>);

fn signed(v: u32) -> i32 {
    (if v.is_multiple_of(2) { v / 2 } else { !(v / 2) }) as i32
}

impl Table {
    fn read(input: &mut Input) -> Option<Self> {
        let first = signed(input.varint()?.try_into().ok()?);
        let n = input.varint_at_most(1 << 16).filter(|&n| n > 0)?;
        first.checked_add(n as i32 - 1)?;
        let frequency = |_| Some(input.varint_at_most(SLOTS as usize)? as u32);
        let frequencies: Vec<_> = (0..n).map(frequency).collect::<Option<_>>()?;
        (frequencies.iter().sum::<u32>() < SLOTS).then_some(Self { first, frequencies })
    }
}

impl Bank {
    pub fn read(file: &[u8]) -> Option<Self> {
        let mut input = Input::new(file);
        require(input.bytes(4)? == [0x8F, 0x52, 0x4E, 0x54])?;
        let version = input.byte().filter(|version| matches!(version, 1 | 2))?;
        require(input.number(8)? == hash(input.rest(), 0))?;
        let (mut tables, mut values) = (Vec::new(), [0; 3]);
        while !input.is_empty() {
            let plain = Table::read(&mut input)?;
            let tiers = match if version == 2 { input.byte()? } else { 0 } {
                0 => None,
                byte @ 1..=32 => {
                    let (head, tail) = (Table::read(&mut input)?, Table::read(&mut input)?);
                    Some(Tiers { shift: u32::from(byte) - 1, head, tail })
                }
                _ => return None,
            };
            values[0] += plain.frequencies.len();
            values[1] += tiers.as_ref().map_or(&plain, |tiers| &tiers.head).frequencies.len();
            values[2] += tiers.as_ref().map_or(0, |tiers| tiers.tail.frequencies.len());
            tables.push((plain, tiers));
        }
        require((1..=1 << 16).contains(&tables.len()) && values.iter().all(|&n| n <= 1 << 24))?;
        let bank = Self(tables);
        require(bank.has_tiers() == (version == 2))?;
        meet(Feature::BankVersion(version));
        Some(bank)
    }

    fn has_tiers(&self) -> bool {
        self.0.iter().any(|(_, tiers)| tiers.is_some())
    }

    pub fn decode(&self, message: &[u8], indices: &[u32]) -> Option<Vec<i32>> {
        let mut input = Input::new(message);
        let kind = input.byte()?;
        let (a, t) = (kind % 16, kind / 16);
        require(a <= 6 && t <= u8::from(self.has_tiers()))?;
        let lanes = 1 << a;
        let w =
            if lanes > 1 { input.varint_at_most(indices.len()).filter(|&w| w > 0)? } else { 0 };
        let words = input.rest().len().checked_sub(4 * lanes).filter(|len| len % 2 == 0)? / 2;
        let mut numbers =
            |count, width| (0..count).map(|_| Some(input.number(width)? as u32)).collect();
        let (stack, states): (Option<Vec<_>>, Option<Vec<_>>) =
            (numbers(words, 2), numbers(lanes, 4));
        let (mut stack, mut states) = (stack?, states?);
        require(states.iter().all(|&x| x >= LEAST_STATE))?;
        meet_if(lanes > 1, if t == 1 { Feature::TieredLanes } else { Feature::MessageLanes });

        let mut symbols = Vec::new();
        for (i, &index) in indices.iter().enumerate() {
            let x = &mut states[if i < w { i % lanes } else { 0 }];
            let mut lane = Lane { x, stack: &mut stack };
            symbols.push(match self.0.get(index as usize)? {
                (_, Some(tiers)) if t == 1 => lane.in_tiers(tiers)?,
                (plain, _) => {
                    meet_if(t == 1, Feature::TableWithoutTiers);
                    lane.symbol(plain, Feature::MessageEscape)?
                }
            });
            if i + 1 == w {
                for &x in states[1..].iter().rev() {
                    require(x - LEAST_STATE < 1 << 16)?;
                    stack.push(x - LEAST_STATE);
                }
            }
        }
        let is_padding = stack.len() < lanes && stack.iter().all(|&word| word == 0);
        (states[0] == LEAST_STATE && is_padding).then_some(symbols)
    }
}

struct Lane<'a> {
    x: &'a mut u32,
    stack: &'a mut Vec<u32>,
}

impl Lane<'_> {
    fn set(&mut self, x: u32) -> Option<()> {
        *self.x = if x < LEAST_STATE { 65536 * x + self.stack.pop()? } else { x };
        Some(())
    }

    fn bits(&mut self, k: u32) -> Option<u32> {
        if k > 16 {
            return Some(self.bits(16)? + 65536 * self.bits(k - 16)?);
        }
        let v = *self.x % (1 << k);
        self.set(*self.x >> k)?;
        Some(v)
    }

    /// The slot's value, or `Some(None)` for the escape.
    fn step(&mut self, table: &Table) -> Option<Option<i32>> {
        let (slot, mut start, mut i) = (*self.x % SLOTS, 0, 0);
        while table.frequencies.get(i).is_some_and(|f| start + f <= slot) {
            (start, i) = (start + table.frequencies[i], i + 1);
        }
        let own = table.frequencies.get(i).copied();
        self.set(own.unwrap_or(SLOTS - start) * (*self.x / SLOTS) + (slot - start))?;
        Some(own.map(|_| table.first + i as i32))
    }

    fn symbol(&mut self, table: &Table, on_escape: Feature) -> Option<i32> {
        self.step(table)?.or_else(|| {
            meet(on_escape);
            let (k, middle) = (self.bits(5)? + 1, table.first + table.frequencies.len() as i32 / 2);
            Some(middle.wrapping_add(signed(self.bits(k)?)))
        })
    }

    fn in_tiers(&mut self, Tiers { shift, head, tail }: &Tiers) -> Option<i32> {
        if let Some(value) = self.step(head)? {
            meet(Feature::HeadValue);
            return Some(value);
        }
        meet(Feature::TailWords(shift.div_ceil(16)));
        let high = self.symbol(tail, Feature::TailEscape)?;
        Some(high << shift | self.bits(*shift)? as i32)
    }
}
