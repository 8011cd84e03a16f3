//! rANS: tables, bodies, the step, and the segments of a stream.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::stream;

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Symbol(u8),
    Escape,
}

/// The owners of the 256 slots in order, each with its frequency.
pub struct Table(pub Vec<(Owner, usize)>);

impl Table {
    /// A step, up to the point where an escape takes its byte.
    pub fn step(&self, x: &mut usize, stack: &mut Vec<u8>) -> Option<Owner> {
        let (owner, start, f) = self.owner(*x % 256);
        *x = f * (*x / 256) + *x % 256 - start;
        if *x < 256 {
            *x = 256 * *x + usize::from(stack.pop()?);
        }
        Some(owner)
    }

    /// A slot's owner, with its first slot and its frequency.
    pub fn owner(&self, slot: usize) -> (Owner, usize, usize) {
        let mut start = 0;
        for &(owner, f) in &self.0 {
            if slot < start + f {
                return (owner, start, f);
            }
            start += f;
        }
        unreachable!("every slot has an owner")
    }
}

pub struct Body {
    pub states: Vec<usize>,
    pub escaped: Vec<u8>,
    stack: Vec<u8>,
}

impl Body {
    /// Reads a length field for `n` and a body of that length.
    pub fn read(input: &mut Input, n: usize, lanes: usize) -> Option<Self> {
        let length = input.length_field(n)?;
        let stack = input.bytes(length.checked_sub(2 * lanes)?)?.to_vec();
        let (high, low) = (input.bytes(lanes)?, input.bytes(lanes)?);
        require(!high.contains(&0))?;
        let states = (0..lanes).map(|l| 256 * usize::from(high[l]) + usize::from(low[l])).collect();
        Some(Self { states, escaped: Vec::new(), stack })
    }

    pub fn step(&mut self, lane: usize, table: &Table) -> Option<u8> {
        let owner = table.step(&mut self.states[lane], &mut self.stack)?;
        self.byte_of(owner)
    }

    fn byte_of(&mut self, owner: Owner) -> Option<u8> {
        match owner {
            Owner::Symbol(symbol) => Some(symbol),
            Owner::Escape => self.escaped.pop(),
        }
    }

    pub fn stacks_are_empty(&self) -> bool {
        self.stack.is_empty() && self.escaped.is_empty()
    }

    fn fill_backwards(&mut self, bytes: &mut [u8], lanes: usize, table: &Table) -> Option<()> {
        for (j, byte) in bytes.iter_mut().enumerate().rev() {
            *byte = self.step(j % lanes, table)?;
        }
        Some(())
    }

    fn final_low_byte(&self, lane: usize) -> Option<u8> {
        let x = self.states[lane];
        (x / 256 == 1).then_some(x as u8)
    }
}

pub fn segment(input: &mut Input, m: usize, lanes: usize, depth: usize) -> Option<Vec<u8>> {
    require(2 * lanes <= m)?;
    let table = read_weights(input)?;
    let mut body = Body::read(input, m, lanes)?;
    if table.0[0] != (Owner::Escape, 0) {
        let e = input.varint_at_most(m)?;
        body.escaped = stream::decode(input, e, depth + 1)?;
    }
    meet(if lanes > 32 { Feature::WideRans } else { Feature::NarrowRans });
    meet(Feature::RansLanes(lanes));
    meet_if(!body.escaped.is_empty(), Feature::RansEscapes);

    let mut decoded = vec![0; m];
    body.fill_backwards(&mut decoded[2 * lanes..], lanes, &table)?;
    for j in (0..2 * lanes).rev() {
        let x = &mut body.states[j % lanes];
        let owner = if j < lanes {
            table.0.get(*x)?.0
        } else {
            let (owner, start, f) = table.owner(*x % 256);
            *x = f * (*x / 256 - 1) + *x % 256 - start;
            owner
        };
        meet_if(owner == Owner::Escape, Feature::RansEscapeInRow(j / lanes));
        decoded[j] = body.byte_of(owner)?;
    }
    require(body.stacks_are_empty())?;
    Some(decoded)
}

fn read_weights(input: &mut Input) -> Option<Table> {
    let first = usize::from(input.byte()?);
    let (symbols, escapes) = (first % 128, first / 128);
    require(symbols + escapes >= 2)?;
    let mut bits = Bits { input, byte: 0, left: 0 };
    let precision = [0, 1, 7][bits.unary(2)?];
    let exponents: Option<Vec<_>> = (0..escapes + 2 * symbols).map(|_| bits.unary(8)).collect();
    let mut exponents = exponents?.into_iter();
    let mut number = |most: usize| {
        let z = exponents.next()?;
        (z - z.min(most)..z).try_fold(1 << z, |number, i| Some(number + (bits.bit()? << i)))
    };
    let mut weights = vec![(Owner::Escape, if escapes == 1 { number(precision)? } else { 0 })];
    let mut symbol = -1;
    for _ in 0..symbols {
        symbol += number(8)? as isize;
        weights.push((Owner::Symbol(symbol.try_into().ok()?), number(precision)?));
    }
    let total: usize = weights.iter().map(|&(_, weight)| weight).sum();
    require(total <= 256)?;
    meet(Feature::RansPrecision(precision));
    let mut sum = 0;
    let stretch = |(owner, weight)| {
        sum += weight;
        (owner, 256 * sum / total - 256 * (sum - weight) / total)
    };
    Some(Table(weights.into_iter().map(stretch).collect()))
}

pub fn seeded(input: &mut Input, m: usize, lanes: usize, depth: usize) -> Option<Vec<u8>> {
    require(lanes <= m)?;
    let (narrow, is_wide) = (lanes.min(4), lanes > 4);
    let table = read_table(input)?;
    let mut body = Body::read(input, m, lanes)?;
    let lead_length =
        if is_wide { input.varint_at_most(m)? * lanes + (m - narrow) % lanes } else { m - narrow };
    if table.0[0] != (Owner::Escape, 0) {
        let e = input.varint_at_most(m)?;
        body.escaped = stream::decode(input, e, depth + 1)?;
    }
    meet(if is_wide { Feature::WideSeeded } else { Feature::NarrowSeeded });

    let mut decoded = vec![0; m];
    let (first, rest) = decoded.split_at_mut(narrow);
    let (lead, rows) = rest.split_at_mut_checked(lead_length)?;
    body.fill_backwards(rows, lanes, &table)?;
    if is_wide {
        require(body.stack.len() <= lanes + 4)?;
        for lane in 4..lanes {
            body.stack.push(body.final_low_byte(lane)?);
        }
    }
    body.fill_backwards(lead, narrow, &table)?;
    for (lane, byte) in first.iter_mut().enumerate() {
        *byte = body.final_low_byte(lane)?;
    }
    require(body.stacks_are_empty())?;
    Some(decoded)
}

fn read_table(input: &mut Input) -> Option<Table> {
    let mut bits = Bits { input, byte: 0, left: 0 };
    let mut total = bits.gamma()? - 1;
    require(total <= 255)?;
    let mut owners = vec![(Owner::Escape, total)];
    let mut symbol = -1;
    while total < 256 {
        symbol += bits.gamma()? as isize;
        let f = bits.gamma()?;
        require(f <= 255)?;
        owners.push((Owner::Symbol(symbol.try_into().ok()?), f));
        total += f;
    }
    require(total == 256 && owners[1..].len() <= 127)?;
    Some(Table(owners))
}

struct Bits<'a, 'b> {
    input: &'a mut Input<'b>,
    byte: u8,
    left: u8,
}

impl Bits<'_, '_> {
    fn bit(&mut self) -> Option<usize> {
        if self.left == 0 {
            (self.byte, self.left) = (self.input.byte()?, 8);
        }
        self.left -= 1;
        Some(usize::from(self.byte >> (7 - self.left) & 1))
    }

    fn unary(&mut self, most: usize) -> Option<usize> {
        let mut z = 0;
        while self.bit()? == 0 {
            z += 1;
            require(z <= most)?;
        }
        Some(z)
    }

    fn gamma(&mut self) -> Option<usize> {
        let z = self.unary(8)?;
        (0..z).try_fold(1 << z, |number, i| Some(number + (self.bit()? << i)))
    }
}
