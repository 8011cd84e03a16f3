//! Open chunks with any extensions, also through the step calls with any lengths of buffer.

use ranza::DecodeOptions;
use ranza_reference::decoder::extension::{Extension, TAGS};
use ranza_reference::decoder::input::{Input, varint};
use ranza_reference::forge::Forge;

use super::dice::{Bits, Dice, filler, stored};
use super::expect_of_frame;
use crate::{data, steps};

const LONGEST: usize = 1 << 16;

pub fn check(input: &[u8]) {
    let dice = &mut Dice::new(input);
    let (turn, lens, log) = (dice.below(256), [(); 5].map(|()| dice.byte()), dice.pick(&[3, 0, 8]));
    let (mut forge, mut decoded) = (Forge::new(log), Vec::new());
    let has_window = dice.told(0) != 0;
    if has_window {
        forge.record(10, &[20], 1);
    }
    let is_valid = (0..=dice.below(2)).all(|_| {
        let chunk = open_chunk(dice, &mut forge);
        decoded.extend(chunk.iter().flatten());
        chunk.is_some_and(|chunk| chunk.len() <= 1024 << log && !has_window)
    });
    forge.index(|content| content);
    let (frame, expected) = (forge.end(), is_valid.then_some(&decoded[..]));
    expect_of_frame(&frame, &DecodeOptions::new().threads(1), expected, turn);
    // Short buffers would only make long chunks slow.
    let lens = lens.map(|len| len.max((decoded.len() / 100).min(255) as u8));
    let (stepped, ends) = steps::decode(&frame, lens, 1);
    assert!(ends == is_valid.then(|| vec![frame.len()]));
    assert!(!is_valid || stepped == decoded);
}

/// Its bytes, unless it ends with an extension that is not allowed.
fn open_chunk(dice: &mut Dice, forge: &mut Forge) -> Option<Vec<u8>> {
    let mut text = data::noise(1 + dice.size(900), 1);
    forge.chunk(12, &text, &stored(&text), 1);
    for _ in 0..dice.size(12) {
        let (tag, (body, len)) = match dice.below(4) {
            2 => (TAGS[0], group(dice, text.len())),
            3 => {
                // Or up to the end of a chunk of 1 or 8 KiB.
                let rest = dice.pick(&[0, 1024usize, 8192]).saturating_sub(text.len());
                let len = if rest > 0 { rest } else { 1 + dice.size(LONGEST) };
                (TAGS[0], (filler(len, &mut dice.rng()), len))
            }
            _ => (TAGS[1], brief(dice, text.len())),
        };
        let len = dice.told(len).min(LONGEST + 1);
        forge.extension(tag, &vec![0; len], &body);
        let lens = [len, body.len()].map(|number| varint(number as u64)).concat();
        let record = [&[tag], &lens[..], &[0; 4], &body].concat();
        text.extend(Extension::read(&mut Input::new(&record))?.decode(&text, None)?);
        if text.len() > LONGEST / 2 {
            break;
        }
    }
    Some(text)
}

/// One match from near the chunk's start, or from just before it.
fn group(dice: &mut Dice, past: usize) -> (Vec<u8>, usize) {
    let (len, offset) = (8 + dice.below(25), past.min(4000) - dice.size(past.min(4000) - 1));
    let value = dice.told(offset + 3) % 4096;
    (vec![0x16, 1, 0, 1, len as u8 - 2, 1, 32 + (value >> 8) as u8, 1, value as u8], len)
}

fn brief(dice: &mut Dice, past: usize) -> (Vec<u8>, usize) {
    let (mut bits, mut len, mut rng) = (Bits::default(), 0, dice.rng());
    for left in (0..=dice.size(30)).rev() {
        let (count, form) = (dice.size(300), dice.below(4));
        number(dice.told(count), 0, &mut bits);
        if count > 0 {
            bits.lowest_first(form, 2);
            (0..count).for_each(|_| bits.lowest_first(rng.usize(..), [4, 4, 7, 8][form]));
        }
        len += count;
        if left == 0 && count > 0 && dice.one_in(2) {
            break;
        }
        let (more, is_same) = (dice.size(LONGEST), dice.one_in(4));
        number(dice.told(more), 4, &mut bits);
        bits.0.push(is_same);
        if !is_same {
            let reach = (past + len).min(65_280);
            let back = dice.size(reach - 1);
            let offset = if dice.one_in(2) { reach - back } else { 1 + back };
            let number = dice.told(offset - 1) % 65_280 + 256;
            bits.lowest_first(number.ilog2() as usize - 8, 3);
            bits.lowest_first(number, number.ilog2() as usize);
        }
        len += more + 2;
    }
    (bits.packed(|at| at), len)
}

fn number(number: usize, order: usize, bits: &mut Bits) {
    let number = number % (1 << 24) + (1 << order);
    let width = number.ilog2() as usize;
    bits.lowest_first(1 << (width - order), width - order + 1);
    bits.lowest_first(number, width);
}
