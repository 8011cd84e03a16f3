//! Arbitrary bytes as matches, in a block, which has no checksum. Two bytes give the decoded
//! length and one the form.

use crate::block::decode_everywhere;

/// How a payload of matches can start.
pub const FORMS: [&[u8]; 4] = [&[0x16], &[0x26], &[0x36, 0x16], &[0x36, 0x26]];

pub fn check(input: &[u8]) {
    if let Some((&[low, high, form], rest)) = input.split_first_chunk() {
        let block = [FORMS[usize::from(form) % FORMS.len()], rest].concat();
        decode_everywhere(&block, u16::from_le_bytes([low, high]).into());
    }
}
