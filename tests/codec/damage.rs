//! Damaged frames give an error or the right bytes.

use std::io::{Cursor, Read};
use std::ops::Range;

use ranza::{DecodeOptions, Decoder, Decompressor, Error, Model, SeekableDecoder};

use crate::{compress, data, level};

/// Each record's place in a frame, without the end record.
pub fn records(frame: &[u8]) -> Vec<Range<usize>> {
    let record = |start: usize| {
        let width = usize::from(frame[start] & 3) + 1;
        let len = frame[start + 1..][..width]
            .iter()
            .rev()
            .fold(0, |len, &byte| len << 8 | usize::from(byte));
        start..start + width + 3 + len
    };
    let next = |start: usize| (frame[start] != 0x14).then(|| record(start));
    std::iter::successors(next(6), |last| next(last.end)).collect()
}

/// Reads `damaged` in every way, and says whether it was refused.
fn is_refused(damaged: &[u8], src: &[u8], options: &DecodeOptions) -> bool {
    let whole = Decompressor::new(options).unwrap().decompress(damaged);
    let (mut streamed, mut sought) = (Vec::new(), Vec::new());
    let stream = Decoder::new(damaged, options).unwrap().read_to_end(&mut streamed);
    let seek = SeekableDecoder::new(Cursor::new(damaged), options)
        .and_then(|mut file| file.copy_range(0, u64::MAX, &mut sought));
    assert!(src.starts_with(&streamed) && src.starts_with(&sought), "wrong bytes were handed out");
    assert!(
        whole.as_ref().map_or(true, |decoded| decoded == src) && (seek.is_err() || sought == src)
    );
    assert_eq!(whole.is_ok(), stream.is_ok());
    whole.is_err()
}

#[test]
fn every_truncation_and_bit_flip_of_each_method() {
    let model = Model::train([data::text(5000, 1)]).unwrap();
    let options = DecodeOptions::new().threads(1).model(model.clone());
    let mut cases: Vec<_> =
        data::kinds(500, 2).into_iter().map(|(_, src)| (src, level(1))).collect();
    cases.extend([
        (data::text(2400, 2), level(1)),
        (data::dna(2100, 2), level(1).chunk_size(1 << 10)),
        (data::audio(600, 2), level(1).array("i16,channels=2".parse().unwrap())),
        (b"the cat sat on the mat. ".repeat(100), level(2)),
        (data::text(400, 2), level(2).model(model)),
        (b"abracadabra, ".repeat(20), level(9)),
        (data::text(100, 2), level(1).parity(5)),
    ]);
    for (src, compression) in cases {
        let frame = compress(&src, &compression);
        assert!(!is_refused(&frame, &src, &options));
        (0..frame.len())
            .for_each(|len| assert!(is_refused(&frame[..len], &src, &options), "cut to {len}"));
        let flip = |bit: &usize| {
            let mut damaged = frame.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            !is_refused(&damaged, &src, &options)
        };
        // Only padding and fields with no effect on so short an input may pass.
        assert!((0..8 * frame.len()).filter(flip).count() <= 24, "{compression:?}");
    }
}

#[test]
fn swapped_repeated_dropped_and_foreign_chunks() {
    // Stored chunks are all of one length, so a swap moves nothing else.
    let (src, options) = (data::noise(40 << 10, 3), DecodeOptions::new());
    let frame = compress(&src, &level(1).chunk_size(1 << 10));
    let foreign = compress(&data::noise(40 << 10, 4), &level(1).chunk_size(1 << 10));
    let places = records(&frame);
    for first in [0, 20, 38] {
        let (a, b) = (&frame[places[first].clone()], &frame[places[first + 1].clone()]);
        let (before, after) = (&frame[..places[first].start], &frame[places[first + 1].end..]);
        for middle in [&[b, a][..], &[a, a], &[a, a, b], &[a], &[b], &[]] {
            assert!(is_refused(&[before, &middle.concat(), after].concat(), &src, &options));
        }
        let grafted = [before, &foreign[places[first].clone()], b, after].concat();
        assert!(ranza::decompress(&grafted).unwrap_err().is_damage());
    }
}

#[test]
fn errors_tell_what_is_wrong() {
    let frame = compress(&data::noise(100, 5), &level(1));
    let changed = |at: usize, byte: u8| {
        ranza::decompress(&[&frame[..at], &[byte], &frame[at + 1..]].concat())
    };
    assert!(matches!(changed(0, b'x'), Err(Error::NotRanza)));
    assert!(matches!(changed(4, 4), Err(Error::Unsupported { what: "format version", found: 4 })));
    assert!(matches!(changed(50, !frame[50]), Err(Error::ChecksumMismatch { offset: 0, .. })));
    assert!(matches!(ranza::decompress(&frame[..50]), Err(Error::Truncated)));
    for garbage in [&b"\0"[..], b"garbage after the end"] {
        let error = ranza::decompress(&[&frame, garbage].concat());
        assert!(
            matches!(error, Err(Error::TrailingData { offset }) if offset == frame.len() as u64)
        );
    }
}

/// A frame of `records`, each a kind and a body, that claims to decode to `len` bytes.
pub fn forge(records: &[(u8, Vec<u8>)], len: u64) -> Vec<u8> {
    let mut frame = b"\x8fRNZ\x01\x1e".to_vec();
    for (kind, body) in records {
        let head = [&[kind << 2 | 3], &(body.len() as u32).to_le_bytes()[..]].concat();
        let seal = twox_hash::XxHash3_64::oneshot(&head) as u16 ^ frame.len() as u16;
        frame.extend([&head[..], &seal.to_le_bytes(), body].concat());
    }
    [&frame[..], &[0x14], &varint(len), &[0], &varint(frame.len() as u64)].concat()
}

pub fn varint(number: u64) -> Vec<u8> {
    if number < 128 {
        vec![number as u8]
    } else {
        [vec![number as u8 | 128], varint(number >> 7)].concat()
    }
}

/// A record that is not a chunk.
pub fn summed(kind: u8, content: &[u8]) -> (u8, Vec<u8>) {
    let sum = twox_hash::XxHash3_64::oneshot_with_seed(kind.into(), content) as u32;
    (kind, [content, &sum.to_le_bytes()].concat())
}

#[test]
fn unknown_records_are_skipped_only_if_optional() {
    assert_eq!(ranza::decompress(&forge(&[summed(50, b"from the future")], 0)).unwrap(), b"");
    let error = ranza::decompress(&forge(&[summed(9, b"from the future")], 0)).unwrap_err();
    assert!(
        matches!(error, Error::Unsupported { found: 9, .. })
            && error.to_string().contains("newer version")
    );
}
