//! Extensions of an open chunk, and their brief matches.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::model::Model;
use super::{matches, payload};

pub const TAGS: [u8; 2] = [0x2C, 0x2D];

pub struct Extension<'a> {
    is_brief: bool,
    n: usize,
    pub checksum: u64,
    payload: &'a [u8],
}

impl<'a> Extension<'a> {
    pub fn read(input: &mut Input<'a>) -> Option<Self> {
        let (is_brief, n) = (input.byte()? == TAGS[1], input.varint_at_most(1 << 16)?);
        let (m, checksum) = (input.varint_at_most(n + 1)?, input.number(4)?);
        require(n >= 1 && m >= 1)?;
        Some(Self { is_brief, n, checksum, payload: input.bytes(m)? })
    }

    /// Its bytes, after the chunk's `past`.
    pub fn decode(&self, past: &[u8], model: Option<&Model>) -> Option<Vec<u8>> {
        let mut input = Input::new(self.payload);
        let text = if self.is_brief {
            brief(&mut input, past, self.n)?
        } else if input.byte()? == 0x16 {
            meet(Feature::ExtensionGroups);
            matches::groups_after(&mut input, past, self.n, None)?
        } else {
            meet(Feature::ExtensionPayload);
            return payload::whole(self.payload, self.n, model);
        };
        input.is_empty().then(|| text[past.len()..].to_vec())
    }
}

fn number(bits: &mut impl Iterator<Item = usize>, width: usize) -> Option<usize> {
    (0..width).map(|at| Some(bits.next()? << at)).sum()
}

fn of_order(bits: &mut impl Iterator<Item = usize>, k: usize) -> Option<usize> {
    let z = bits.position(|bit| bit == 1).filter(|&z| z <= 16)?;
    Some((1 << (z + k)) + number(bits, z + k)? - (1 << k))
}

fn brief(input: &mut Input, past: &[u8], n: usize) -> Option<Vec<u8>> {
    let bits = &mut std::iter::from_fn(|| input.byte())
        .flat_map(|byte| (0..8).map(move |at| usize::from(byte) >> at & 1));
    let (mut text, end, mut offset) = (past.to_vec(), past.len() + n, 1);
    while text.len() < end {
        let count = of_order(bits, 0)?;
        let form = if count > 0 { number(bits, 2)? } else { 0 };
        meet_if(count > 0, Feature::BriefLiterals(form));
        for _ in 0..count {
            text.push(match form {
                0 => b"0123456789abcdef"[number(bits, 4)?],
                1 => b"0123456789.,-: \t"[number(bits, 4)?],
                _ => number(bits, 5 + form)? as u8,
            });
        }
        if text.len() >= end {
            break;
        }
        let length = of_order(bits, 4)? + 2;
        if number(bits, 1)? == 1 {
            meet(Feature::BriefSameOffset);
        } else {
            let z = number(bits, 3)?;
            offset = (1 << (z + 8)) + number(bits, z + 8)? - 255;
        }
        require(offset <= text.len() && text.len() + length <= end)?;
        (0..length).for_each(|_| text.push(text[text.len() - offset]));
    }
    (text.len() == end).then_some(text)
}
