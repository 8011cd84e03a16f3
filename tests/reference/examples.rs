//! The examples and check values that the page prints.

use ranza::Base;

use crate::decoder::reed_solomon::{coefficient, product};
use crate::decoder::{self, base};
use crate::differential::{assert_block_agrees, assert_frames_agree};

#[track_caller]
fn assert_printed(text: &str) {
    let page = include_str!("../../docs/format.md").split_whitespace().collect::<Vec<_>>();
    assert!(page.join(" ").contains(text), "the page lacks {text}");
}

#[track_caller]
pub fn printed(hex: &str) -> Vec<u8> {
    assert_printed(hex);
    hex.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// `bytes` with every value in every place.
fn variants(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let with = move |at, byte| [&bytes[..at], &[byte], &bytes[at + 1..]].concat();
    (0..bytes.len()).flat_map(move |at| (0..=255).map(move |byte| with(at, byte)))
}

#[test]
fn the_worked_example_decodes() {
    let frame = printed(
        "8F 52 4E 5A 03 2D 04 15 CE 1B 00 24 69 84 CD 22 16 01 07 00 72 61 6E 7A 61 20 21 00 DB \
         00 09 14 24 00 1F",
    );
    assert_eq!(decoder::frames(&frame, None).unwrap(), b"ranza ranza ranza ranza ranza ranza!");
    variants(&frame).for_each(|frame| assert_frames_agree(&frame));
}

#[test]
fn the_examples_of_payloads_decode() {
    let array = |hex| [vec![5], printed(hex)].concat();
    for (block, decoded) in [
        (printed("14 03 81 D8 45 05 E9 B4 98 0A A1"), b"aaabaaacaaabaaaaaabaaacaaaaaaaba".to_vec()),
        (array("85 01 00 03 01 AA 00 04 01 02 00 00"), printed("AA 00 01 02 01 01 01")),
        (
            array("03 40 05 02 00 01 C8 01 00 00 19 FF 00 00 5A"),
            [1.0, 1.25, 4.0].map(f64::to_le_bytes).concat(),
        ),
    ] {
        assert_eq!(decoder::block(&block, decoded.len(), None).as_ref(), Some(&decoded));
        variants(&block).for_each(|block| assert_block_agrees(&block, decoded.len()));
    }
}

#[test]
fn the_examples_of_the_field_and_the_code_hold() {
    for (a, b) in [(2, 2), (2, 3)] {
        assert_printed(&format!("`{a} ⊗ {b}` = {}", product(a, b)));
    }
    assert_printed(&format!("`0x1234 ⊗ 0xABCD` = {:#X}", product(0x1234, 0xABCD)));
    assert!((1..16).map(|bit| 1 << bit).all(|b| product(b, b) ^ b == b / 2));
    for k in [5, 2] {
        let row =
            |j| Vec::from_iter((0..k).map(|i| coefficient(k, 3, j, i).to_string())).join(", ");
        assert_printed(&format!("({}), ({}) and ({})", row(0), row(1), row(2)));
    }
}

#[test]
fn a_long_base_has_the_printed_fingerprint() {
    let bytes = Vec::from_iter((0..5_000_000).map(|i| (i % 251) as u8));
    let fingerprint = base::fingerprint(&bytes);
    assert_printed(&format!("{fingerprint:#X}"));
    assert_eq!(Base::new(bytes).fingerprint(), fingerprint);
}
