//! Payloads inside payloads, up to and past the greatest depth, with every method at the leaves.

use std::sync::LazyLock;

use ranza::block::{BlockEncoder, BlockOptions};
use ranza::{Array, Level, Method};
use ranza_reference::decoder::input::varint;

use super::dice::{Dice, filler, length_field};
use super::models::Known;
use super::{agree_on_block, dictionary, phrases};
use crate::{data, generated, repeats};

/// A payload and the number of bytes that it stands for.
type Node = (Vec<u8>, usize);

const LEAST_PART: usize = 1024;

pub fn check(input: &[u8]) {
    let mut dice = Dice::new(input);
    let known = Known::pick(&mut dice);
    let mut tree = Tree { dice, known, uses_model: false, nodes: 0 };
    let (payload, len) = tree.node(0);
    let block = if tree.uses_model { known.checked(payload) } else { payload };
    agree_on_block(known, &block, tree.dice.told(len));
}

struct Tree<'a> {
    dice: Dice<'a>,
    known: &'static Known,
    uses_model: bool,
    nodes: usize,
}

impl Tree<'_> {
    fn node(&mut self, depth: usize) -> Node {
        self.nodes += 1;
        match self.dice.below(if depth < 8 && self.nodes < 20 { 12 } else { 4 }) {
            0 => self.stream(1),
            1 => encoded(&mut self.dice),
            2 => {
                self.uses_model = true;
                let (sections, len) = dictionary::sections(&mut self.dice, self.known);
                ([vec![0x86], sections].concat(), len)
            }
            3 => {
                self.uses_model = true;
                let record = phrases::tokens(&mut self.dice, self.known);
                let (payload, len) = phrases::payload(&mut self.dice, self.known, &record);
                (payload, len % 50_000)
            }
            4 | 5 => {
                let (inner, len) = self.node(depth + 1);
                ([vec![0x36], inner].concat(), len)
            }
            6 | 7 => self.long_matches(depth),
            8 => self.fields(depth),
            _ => self.parts(depth),
        }
    }

    fn stream(&mut self, least: usize) -> Node {
        let len = least + self.dice.size(3000);
        (filler(len, &mut self.dice.rng()), len)
    }

    /// One group, in which a match may follow the first literal.
    fn long_matches(&mut self, depth: usize) -> Node {
        let ((inner, count), copied) = (self.node(depth + 1), self.dice.below(32));
        let (len, mut out) = (count + if copied > 1 { copied } else { 0 }, vec![0x26]);
        self.dice.varint(count, &mut out);
        out.extend([length_field(self.dice.told(inner.len()), len), inner].concat());
        out.push(u8::from(copied > 1));
        self.dice.varint(count, &mut out);
        if copied > 1 {
            out.extend([1, 32 + copied as u8 - 2, 1, 0]);
        }
        (out, len)
    }

    /// A rest, and perhaps in its midst a section of one row, whose one value is a payload too.
    fn fields(&mut self, depth: usize) -> Node {
        const SHAPE: &[u8] = b"enough bytes for a head\x01\x02\x01\x00";
        let ((rest, mut len), mut out) = (self.node(depth + 1), vec![0x66]);
        self.dice.varint(len, &mut out);
        out.extend(rest);
        let mut left = len;
        if self.dice.one_in(2) {
            let (gap, (value, value_len)) = (self.dice.size(len), self.node(depth + 1));
            let row_len = SHAPE.len() - 4 + value_len;
            let table = [1, 0, 0, SHAPE.len() as u8, 0, 0, 1];
            let head = [&table[..], &varint(value_len as u64), &[0, 1]].concat();
            [gap, row_len].into_iter().for_each(|number| self.dice.varint(number, &mut out));
            for bytes in [&head, SHAPE] {
                self.dice.varint(bytes.len(), &mut out);
                out.extend([&[0], bytes].concat());
            }
            out.extend(value);
            (len, left) = (len + row_len, len - gap);
        }
        if left > 0 {
            [left, 0].into_iter().for_each(|number| self.dice.varint(number, &mut out));
        }
        (out, len)
    }

    fn parts(&mut self, depth: usize) -> Node {
        let (inner, mut shared) = match self.dice.below(3) {
            0 => Node::default(),
            1 => self.stream(2 * LEAST_PART),
            _ => self.node(depth + 1),
        };
        let (mut out, mut len) = (vec![0x56], 0);
        self.dice.varint(shared, &mut out);
        out.extend(inner);
        for left in (0..=self.dice.below(4)).rev() {
            if shared >= LEAST_PART && self.dice.one_in(2) {
                let taken = LEAST_PART + self.dice.size(shared - LEAST_PART);
                self.dice.varint(2 * taken + 1, &mut out);
                (len, shared) = (len + taken, shared - taken);
            }
            let mut part = self.node(depth + 1);
            if part.1 < LEAST_PART && (left > 0 || shared > 0) && !self.dice.one_in(16) {
                part = self.stream(LEAST_PART);
            }
            self.dice.varint(2 * part.1, &mut out);
            out.extend(part.0);
            len += part.1;
        }
        if shared > 0 {
            self.dice.varint(2 * shared + 1, &mut out);
        }
        (out, len + shared)
    }
}

/// What the encoder writes by one of its methods, perhaps with a byte changed.
fn encoded(dice: &mut Dice) -> Node {
    static ALL: LazyLock<[Node; 6]> = LazyLock::new(|| {
        let with = |method| BlockOptions::new().level(Level::DEFAULT).method(method);
        let calls = b"\xe8\x10\x00\x00\x00\x48\x8b\x05\xf0\xff\xff\xff".repeat(90);
        [
            (with(Method::Matches), repeats::records(1100, 1), 0x16),
            (with(Method::Tables).array(Array::OFF), b"ab ac ad ".repeat(240), 0x46),
            (with(Method::Fields), generated::csv(40, 1), 0x66),
            (with(Method::Matches).array(Array::OFF), calls, 0x16),
            (BlockOptions::new().array(Array::AUTO), data::audio(4000, 1), 5),
            (BlockOptions::new().adaptive(true), b"abracadabra".repeat(8), 0x17),
        ]
        .map(|(options, src, method)| {
            let mut block = vec![0; src.len() + 1];
            let len = BlockEncoder::new(&options).unwrap().encode(&src, &mut block).unwrap();
            assert_eq!(block[0], method);
            (block[..len].to_vec(), src.len())
        })
    });
    let (mut payload, len) = ALL[dice.below(ALL.len())].clone();
    let at = dice.below(payload.len());
    payload[at] = dice.told(payload[at].into()) as u8;
    (payload, len)
}
