//! Sections that copy from a dictionary, as a block and as a record; and changes to its file.

use ranza_reference::decoder::input::bit_count;

use super::dice::{Bits, Dice};
use super::models::{Code, Known};
use super::{MAX_LEN, agree_on_block, agree_on_record};

const SECTION: usize = 32_768;
const COUNT_BITS: [usize; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 7, 15];
#[rustfmt::skip]
const LENGTH_BITS: [usize; 32] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8, 10, 15,
];

pub fn check(input: &[u8]) {
    let dice = &mut Dice::new(input);
    let (known, way) = (Known::pick(dice), dice.below(16));
    if way == 15 {
        return known.agree_on_file(dice);
    }
    let (sections, len) = sections(dice, known);
    let len = dice.told(len);
    if way < 11 {
        agree_on_block(known, &known.checked([vec![0x86], sections].concat()), len);
    } else if len <= MAX_LEN {
        let mut head = Vec::new();
        dice.varint(len, &mut head);
        agree_on_record(known, &[known.checked([head, sections].concat()), vec![0xff]].concat());
    }
}

/// With the number of bytes that they stand for.
pub fn sections(dice: &mut Dice, known: &Known) -> (Vec<u8>, usize) {
    let (mut bytes, mut total) = (Vec::new(), 0);
    for is_last in [false, true].into_iter().skip(usize::from(dice.byte() != 255)) {
        let (bits, len) = section(dice, known, is_last);
        bytes.extend(bits.packed(|at| 7 - at));
        total += len;
    }
    (bytes, total)
}

fn section(dice: &mut Dice, known: &Known, is_last: bool) -> (Bits, usize) {
    let mut bits = Bits::default();
    let [literals, tokens, sources] = known.codes.each_ref().map(|family| {
        let choice = dice.below(family.len());
        bits.highest_first(dice.told(choice), 3);
        &family[choice]
    });
    let (mut sequences, mut len, mut count) = (Bits::default(), 0, 0);
    let (split, mut recent) = (known.text_len, [known.text_len, 1]);
    for left in (0..dice.size(200) + usize::from(!is_last)).rev() {
        let Some(room) = (SECTION - len).checked_sub(3) else { break };
        let run = dice.size(room.min(3000));
        let (start, mut length) = (split + len + run, 3 + dice.size(room - run));
        if left == 0 && !is_last {
            length = SECTION - len - run;
        }
        let (source, reach) = (dice.below(5), start.min(SECTION));
        let distance = match source {
            0 | 1 => recent[source],
            2 => 1 + dice.size(reach - 1),
            3 => start - dice.size(split - 1),
            _ => start - split + 1 + dice.size(split - 1),
        };
        if distance > start - split {
            length = length.min(distance - (start - split)).max(3);
        }
        let run_class = class(COUNT_BITS, dice.told(run));
        let length_class = class(LENGTH_BITS, dice.told(length - 3));
        word(tokens, 32 * run_class.0 + length_class.0, &mut sequences);
        let (symbol, extra, width) = match source {
            0 | 1 => (source, 0, 0),
            2 => {
                let widths = std::array::from_fn::<_, 56, _>(|class| (class / 4).saturating_sub(1));
                let (class, extra, width) = class(widths, dice.told(distance - 1));
                (2 + class, extra, width)
            }
            _ => {
                let place = dice.told(start - distance);
                (58 + place / 512 % split.div_ceil(512), place, 9)
            }
        };
        [run_class, length_class].iter().for_each(|it| sequences.highest_first(it.1, it.2));
        word(sources, symbol, &mut sequences);
        sequences.highest_first(extra, width);
        if source != 0 {
            recent = [distance, recent[0]];
        }
        (len, count) = (len + run + length, count + run);
    }
    let last = if is_last { dice.size(3000).max(usize::from(len == 0)) } else { SECTION };
    let last = last.min(SECTION - len);
    bits.highest_first(dice.told(count + last), bit_count(len + last));
    add_literals(dice, literals, count + last, &mut bits);
    bits.0.extend(sequences.0);
    (bits, len + last)
}

fn add_literals(dice: &mut Dice, code: &Code, count: usize, bits: &mut Bits) {
    let (mut rng, quarter) = (dice.rng(), count.div_ceil(4));
    let literals = Vec::from_iter((0..count).map(|_| rng.usize(..256)));
    if count >= 128 {
        for lane in literals.chunks(quarter).take(3) {
            let size = lane.iter().map(|&literal| code[literal].1).sum();
            bits.highest_first(dice.told(size), bit_count(15 * quarter));
        }
    }
    literals.iter().for_each(|&literal| word(code, literal, bits));
}

fn word(code: &Code, symbol: usize, bits: &mut Bits) {
    bits.highest_first(code[symbol].0, code[symbol].1);
}

/// The class of `number`, counted from the least, and its extra bits with their width.
fn class<const N: usize>(widths: [usize; N], mut number: usize) -> (usize, usize, usize) {
    let mut class = 0;
    while class + 1 < N && number >= 1 << widths[class] {
        number -= 1 << widths[class];
        class += 1;
    }
    (class, number, widths[class])
}
