//! Any tokens, with quotes, end marks and escapes anywhere, as a record and as a block.

use ranza_reference::decoder::rans::Owner;

use super::dice::{Dice, length_field};
use super::models::Known;
use super::{agree_on_block, agree_on_record};

pub fn check(input: &[u8]) {
    let dice = &mut Dice::new(input);
    let known = Known::pick(dice);
    let record = tokens(dice, known);
    if dice.one_in(2) {
        return agree_on_record(known, &record);
    }
    let (payload, len) = payload(dice, known, &record);
    agree_on_block(known, &known.checked(payload), len);
}

/// The payload that holds `record`, and the number of bytes that it stands for.
pub fn payload(dice: &mut Dice, known: &Known, record: &[u8]) -> (Vec<u8>, usize) {
    let parts = known.trained.model.parts.as_ref().unwrap();
    let len = dice.told(parts.phrases.record(record, parts).map_or(100, |text| text.len()));
    ([&[0x96], &length_field(dice.told(record.len()), len)[..], record].concat(), len)
}

pub fn tokens(dice: &mut Dice, known: &Known) -> Vec<u8> {
    let (parts, [quote, end]) = (known.trained.model.parts.as_ref().unwrap(), known.marks);
    let (mut history, mut check, mut is_quoted) = (vec![0; 64], parts.fingerprint, false);
    // The first slot and the frequency of each step.
    let mut steps = Vec::new();
    for left in (0..=dice.size(600)).rev() {
        let table = parts.tables.table_within(&history);
        let wanted = (left == 0).then_some(end).or(dice.one_in(8).then_some(quote));
        let owns = |&slot: &usize| Some(table.owner(slot).0) == wanted.map(Owner::Symbol);
        let slot = match wanted {
            Some(_) => (0..256).step_by(2).find(owns).unwrap_or(255),
            None => dice.below(256),
        };
        let (owner, start, frequency) = table.owner(slot);
        steps.push((start, frequency));
        let token = match owner {
            Owner::Symbol(token) => token,
            Owner::Escape if left == 0 && dice.one_in(2) => break,
            Owner::Escape => {
                let token = wanted.unwrap_or_else(|| dice.byte());
                steps.push((token.into(), 1));
                history.clear();
                token
            }
        };
        if token == end && !is_quoted {
            break;
        }
        is_quoted = token == quote && !is_quoted;
        check = (check ^ u64::from(token)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        history.push(token);
    }

    let (mut record, mut state) = (Vec::new(), dice.told(256 + (check >> 56) as usize) % (1 << 24));
    if dice.told(0) != 0 {
        record.push(dice.byte());
    }
    for &(start, frequency) in steps.iter().rev() {
        if state >= frequency << 16 {
            record.push(state as u8);
            state >>= 8;
        }
        state = state / frequency * 256 + start + state % frequency;
    }
    record.extend(&state.to_le_bytes()[..2 + usize::from(state >= 1 << 16)]);
    if record[record.len() - 1] >= 0xfe {
        record.push(0xfe);
    }
    record
}
