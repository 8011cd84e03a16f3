//! Large frames, damaged, with checksums off: backends, threads and ways of reading must agree.

use std::io::Cursor;
use std::sync::{LazyLock, OnceLock};

use ranza::{DecodeOptions, Decoder, Decompressor, SeekableDecoder};

use crate::grown::{self, Grown};
use crate::records::records;
use crate::shapes::slower_backend;

/// The first byte picks one of the frames that seed `grown`, and the others damage it.
pub fn check(input: &[u8]) {
    static SEEDS: LazyLock<Vec<(Vec<u8>, OnceLock<Grown>)>> =
        LazyLock::new(|| grown::seeds().into_iter().map(|seed| (seed, OnceLock::new())).collect());
    let Some((&which, edits)) = input.split_first() else { return };
    let (seed, grown) = &SEEDS[usize::from(which) % SEEDS.len()];
    let Grown { frame, decoding, .. } = grown.get_or_init(|| Grown::new(seed).unwrap());
    decode_damaged(frame, edits, decoding);
}

/// Every five bytes of `edits` change `frame`: they give a record, how, where in two, and a value.
pub fn decode_damaged(frame: &[u8], edits: &[u8], decoding: &DecodeOptions) {
    let (records, mut frame) = (records(frame), frame.to_vec());
    for &[record, how, low, high, value] in edits.as_chunks().0 {
        let bytes = &mut frame[records[usize::from(record) * records.len() / 256].bytes.clone()];
        let (place, len) = (usize::from(u16::from_le_bytes([low, high])), bytes.len());
        // Heads and tables lie near the start, and states and escapes near the end.
        let at = match how % 4 {
            0 => usize::from(low) % len,
            1 => place % len,
            2 => len - 1 - place % len,
            _ => (place * len) >> 16,
        };
        match how / 4 % 4 {
            0 => bytes[at] ^= value,
            1 => bytes[at] = value,
            2 => bytes[at..len.min(at + usize::from(value))].fill(high),
            _ => bytes[at..].rotate_left(usize::from(value) % (len - at)),
        }
    }

    crate::ignore_checksums(true);
    let (mut whole, mut streamed, mut sought) = (Vec::new(), Vec::new(), Vec::new());
    let slower = decoding.clone().threads(1).backend(slower_backend(edits.len()));
    let verdict =
        Decompressor::new(&slower).unwrap().decompress_to_writer(&frame, &mut whole, drop);
    let stream = Decoder::new(&frame[..], decoding).unwrap().copy_to(&mut streamed);
    assert_eq!(verdict.ok(), stream.ok());
    assert!(streamed.starts_with(&whole));
    if let Ok(mut file) = SeekableDecoder::new(Cursor::new(&frame), decoding) {
        let start = file.decoded_size() / 2;
        if let Ok(len) = file.copy_range(start, 100_000, &mut sought) {
            assert_eq!(
                [len, len],
                [sought.len() as u64, (file.decoded_size() - start).min(100_000)]
            );
        }
    }
}
