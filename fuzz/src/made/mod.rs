//! Targets that make up well-formed input from the format page, with forms that no encoder writes
//! and at most two false numbers. The library and the second decoder must treat it alike.

mod dice;
pub mod dictionary;
pub mod extensions;
pub mod far;
pub mod fields;
mod models;
pub mod nested;
pub mod phrases;

use std::io::Cursor;

use ranza::{DecodeOptions, Decompressor, SeekableDecoder};
use ranza_reference::decoder::{context, payload};

use crate::block::decode_with;
use crate::shapes::slower_backend;
use models::Known;

/// Nothing is made to decode to more than this.
const MAX_LEN: usize = 300_000;

fn agree_on_block(known: &Known, block: &[u8], len: usize) {
    if (1..=MAX_LEN).contains(&len) {
        let expected = payload::block(block, len, Some(&known.trained));
        assert!(decode_with(&known.model, block, len) == expected, "{len} bytes of {block:02x?}");
    }
}

/// Also in a buffer of just the right length, and in one that is a byte short.
fn agree_on_record(known: &Known, record: &[u8]) {
    let expected = context::record(record, &known.trained);
    assert!(known.model.decompress_record(record, 1 << 24).ok() == expected, "{record:02x?}");
    let Some(text) = expected else { return };
    let mut exact = vec![0xa5; text.len()];
    assert_eq!(known.model.decompress_record_into(record, &mut exact).ok(), Some(text.len()));
    assert!(exact == text);
    assert!(
        text.is_empty() || known.model.decompress_record_into(record, &mut exact[1..]).is_err()
    );
}

/// With checksums off, so that a frame is refused for its fault and not for what that leads to.
/// `turn` picks a backend and a range.
fn expect_of_frame(frame: &[u8], options: &DecodeOptions, expected: Option<&[u8]>, turn: usize) {
    crate::ignore_checksums(true);
    let options = match turn % 2 {
        0 => options.clone(),
        _ => options.clone().backend(slower_backend(turn / 2)),
    };
    let decoded = Decompressor::new(&options).unwrap().decompress(frame);
    assert!(decoded.as_deref().ok() == expected, "{:?} for {frame:02x?}", decoded.err());
    let (start, mut range) = (expected.map_or(4096, <[u8]>::len) * turn / 256, Vec::new());
    let outcome = SeekableDecoder::new(Cursor::new(frame), &options)
        .and_then(|mut file| file.copy_range(start as u64, u64::MAX, &mut range));
    assert!(expected.is_none_or(|expected| outcome.is_ok() && range == expected[start..]));
}
