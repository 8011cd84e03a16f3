//! Tables, JSON and logs come back through the fields method, however they are edited, and are
//! coded alike on other backends.

use std::io::Cursor;

use ranza::{Compressor, Level, Method, Options};

use crate::generated::KINDS;
use crate::shapes::{decoding, slower_backend};

pub fn check(input: &[u8]) {
    let Some((&[kind, rows, seed, effort], edits)) = input.split_first_chunk() else { return };
    let mut src = match KINDS.get(usize::from(kind) % (KINDS.len() + 1)) {
        Some((_, make)) => edited(make(30 + 2 * usize::from(rows), seed.into()), edits),
        None => rows_like(edits, 40 + usize::from(rows), seed.into()),
    };
    src.truncate(200_000);
    let level = Level::new([2, 2, 2, 4, 5, 7][usize::from(effort % 6)]).unwrap();
    let options = Options::from(level).method(Method::Fields).threads(1);
    let compress = |options: &Options| Compressor::new(options).unwrap().compress(&src).unwrap();
    let frame = compress(&options);
    assert!(ranza::decompress(&frame).unwrap() == src);
    if effort % 16 == 15 && !src.is_empty() {
        let mut saved = Vec::new();
        ranza::salvage(Cursor::new(&frame[..frame.len() - 1]), &mut saved, &decoding()).unwrap();
        assert!(saved == src);
    }
    if effort >= 192 {
        assert!(compress(&options.backend(slower_backend(effort.into()))) == frame);
    }
}

/// Every four bytes change one place, or every place that has some byte.
fn edited(mut src: Vec<u8>, edits: &[u8]) -> Vec<u8> {
    for &[how, low, high, byte] in edits.as_chunks().0.iter().take(64) {
        let at = (usize::from(u16::from_le_bytes([low, high])) * src.len()) >> 16;
        match how % 4 {
            0 => src.insert(at, byte),
            1 => drop(src.drain(at..src.len().min(at + usize::from(byte)))),
            2 => src.iter_mut().skip(at).take(1).for_each(|old| *old = byte),
            _ => src.iter_mut().filter(|old| **old == low).for_each(|old| *old = byte),
        }
    }
    src
}

/// `row` again and again, with other digits and small letters.
fn rows_like(row: &[u8], rows: usize, seed: u64) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let vary = |&byte: &u8| match byte {
        b'1'..=b'9' => rng.u8(b'0'..=byte),
        b'b'..=b'z' => rng.u8(b'a'..=byte),
        _ => byte,
    };
    row[..row.len().min(600)].repeat(rows).iter().map(vary).collect()
}
