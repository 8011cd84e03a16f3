//! Well-formed groups of any sequences, written from the format page, with the bytes they stand for.
//!
//! A mutation seldom leaves a group's streams in agreement, so `matches` hardly reaches the codes
//! that no encoder writes. And all backends share one copy loop, so their agreeing says little of it.

use std::sync::LazyLock;

use crate::block::decode_everywhere;
use crate::data;

/// No further sequence is added to this many decoded bytes.
const ENOUGH: usize = 100_000;

/// Each seven bytes are a sequence. Those left over give the number of literals after the last.
pub fn check(input: &[u8]) {
    let (sequences, rest) = input.as_chunks();
    let (mut block, mut group, mut text) = (vec![0x16], Group::default(), Vec::new());
    let (mut offsets, mut is_valid) = (vec![1; 4], true);
    for &[count, len, shape, low, middle, high, more] in sequences {
        let [count, len] = [count, len.max(2)]
            .map(|byte| if shape & 8 == 0 { byte } else { near_a_block(byte) })
            .map(|byte| usize::from(byte) + if byte == 255 { usize::from(more).pow(2) } else { 0 });
        let digits = u32::from(shape % 8 % 6);
        group.add_literals(count, &mut text);
        let mut value = u32::from_le_bytes([low, middle, high, 0]) % (16 << (4 * digits));
        if shape < 248 {
            value %= text.len() as u32 + 4;
        }
        group.add_sequence(count, len, digits, value);
        let offset = match (digits, value as usize) {
            (0, back @ ..4) => offsets[offsets.len() - 1 - back],
            (_, value) => value.saturating_sub(3),
        };
        offsets.push(offset);
        is_valid &= (1..=text.len()).contains(&offset);
        for _ in 0..len {
            text.push(if is_valid { text[text.len() - offset] } else { 0 });
        }
        if !is_valid || text.len() >= ENOUGH {
            break;
        }
        if shape < 8 {
            group.add_literals(more.into(), &mut text);
            std::mem::take(&mut group).write(&mut block);
        }
    }
    let last = match *rest {
        [] => 0,
        [count] | [count, _] => count,
        [count, ..] => near_a_block(count % 96),
    };
    group.add_literals(last.into(), &mut text);
    group.write(&mut block);
    if !text.is_empty() {
        assert!(decode_everywhere(&block, text.len()) == is_valid.then_some(text));
    }
}

/// From 2 under to 1 over a multiple of 32, where a copy takes one block more or less.
fn near_a_block(byte: u8) -> u8 {
    ((byte | 31) - 1).saturating_add(byte % 4)
}

#[derive(Default)]
struct Group {
    literals: Vec<u8>,
    tokens: Vec<u8>,
    codes: Vec<u8>,
    /// Long counts and long lengths.
    lists: [Vec<u8>; 2],
    lows: Vec<u8>,
    middles: Vec<u8>,
    nibbles: Vec<u8>,
    overflow: Vec<u8>,
}

impl Group {
    fn add_literals(&mut self, count: usize, text: &mut Vec<u8>) {
        static NOISE: LazyLock<Vec<u8>> = LazyLock::new(|| data::noise(2 * ENOUGH, 1));
        let literals = &NOISE[text.len() % ENOUGH..][..count];
        self.literals.extend(literals);
        text.extend(literals);
    }

    /// `value` has `digits` hex digits below its top one, which may be 0.
    fn add_sequence(&mut self, count: usize, len: usize, digits: u32, mut value: u32) {
        self.tokens.push((32 * count.min(7) + len.min(33) - 2) as u8);
        for ((number, least), list) in [(count, 7), (len, 33)].into_iter().zip(&mut self.lists) {
            list.extend(number.min(255).checked_sub(least).map(|long| long as u8));
            if let Some(excess) = number.checked_sub(255) {
                varint(excess, &mut self.overflow);
            }
        }
        for (is_there, bits, stream) in [
            (digits >= 2, 8, &mut self.lows),
            (digits >= 4, 8, &mut self.middles),
            (digits % 2 == 1, 4, &mut self.nibbles),
        ] {
            if is_there {
                stream.push((value % (1 << bits)) as u8);
                value >>= bits;
            }
        }
        self.codes.push((16 * digits + value) as u8);
    }

    fn write(self, block: &mut Vec<u8>) {
        if self.tokens.is_empty() && self.literals.is_empty() {
            return;
        }
        varint(self.tokens.len(), block);
        varint(self.literals.len(), block);
        [self.literals, self.tokens, self.codes].iter().for_each(|bytes| stored(bytes, block));
        for (list, order) in self.lists.iter().zip([2, 4]) {
            if list.len() < 128 { golomb(list, order, block) } else { stored(list, block) }
        }
        [self.lows, self.middles, packed(&self.nibbles, 4)]
            .iter()
            .for_each(|bytes| stored(bytes, block));
        if !self.overflow.is_empty() {
            varint(self.overflow.len(), block);
            stored(&self.overflow, block);
        }
    }
}

fn varint(mut number: usize, out: &mut Vec<u8>) {
    while number >= 128 {
        out.push(number as u8 | 128);
        number >>= 7;
    }
    out.push(number as u8);
}

fn stored(bytes: &[u8], out: &mut Vec<u8>) {
    out.extend((!bytes.is_empty()).then_some(0));
    out.extend(bytes);
}

fn golomb(list: &[u8], order: u32, out: &mut Vec<u8>) {
    let mut bits = Vec::new();
    for number in list.iter().map(|&entry| u32::from(entry) + (1 << order)) {
        bits.extend((order..number.ilog2()).map(|_| 0).chain([1]));
        bits.extend((0..number.ilog2()).map(|bit| (number >> bit) as u8 & 1));
    }
    out.extend(packed(&bits, 1));
}

/// Numbers of `width` bits in bytes, the first in the lowest bits.
fn packed(numbers: &[u8], width: usize) -> Vec<u8> {
    let byte = |part: &[u8]| part.iter().rev().fold(0, |byte, number| byte << width | number);
    numbers.chunks(8 / width).map(byte).collect()
}
