//! Far copies, from a base and within a frame.

use ranza::{Base, DecodeOptions, Decompressor};

use crate::checkpoints::{pair, relinked, safetensors};
use crate::decoder::coverage::Feature::{FarSpan, FixName};
use crate::decoder::frames_against;
use crate::decoder::input::{sum, varint};
use crate::forge::Forge;
use crate::mutation::mutants;
use crate::samples::noise;
use crate::{assert_met, compress, level};

#[test]
fn frames_decode_with_their_base_alone() {
    let (old, new) = pair(3000);
    // Long enough for its fingerprint to skip bytes.
    let long = noise(4_300_001);
    let moved = relinked(&long[..20_000]);
    for (base, data) in [(safetensors(&old), safetensors(&new)), (long, moved)] {
        let frame = compress(&level(1).chunk_size(8192).base(Base::new(base.clone())), &data);
        assert!(frames_against(&frame, None, Some(&base)) == Some(data));
        assert_eq!(frames_against(&frame, None, None), None);
        assert_eq!(frames_against(&frame, None, Some(&base[1..])), None);
    }
    assert_met(&[&[0, 1, 2, 4, 8].map(FarSpan)[..], &[0, 1, 2, 66].map(FixName)].concat());
}

/// Both decoders must treat the mutants of `body` alike. It gives `data` from a base of noise.
fn assert_agree(kind: u8, body: &[u8], data: impl Fn(&[u8]) -> Vec<u8>) {
    let bytes = noise(200);
    let (base, data) = (Base::new(bytes.clone()), data(&bytes));
    let mut library = Decompressor::new(&DecodeOptions::new().base(base.clone())).unwrap();
    let mut is_accepted = |body: &[u8]| {
        let mut payload = [&base.fingerprint().to_le_bytes()[..], body].concat();
        payload.extend((sum(&payload, 0) as u32).to_le_bytes());
        let mut forge = Forge::new(0);
        forge.chunk(kind, &data, &payload, 1);
        let frame = forge.end();
        let reference = frames_against(&frame, None, Some(&bytes));
        assert_eq!(reference, library.decompress(&frame).ok(), "{body:?}");
        reference.is_some()
    };
    assert!(is_accepted(body));
    assert!(mutants(body, 3000).filter(|body| is_accepted(body)).count() < 1500);
}

#[test]
fn decoders_agree_on_mutated_pieces_and_spans() {
    // Pieces of 40 and 60 zeros. Spans of 10 numbers of 4 bytes from 3, and of 50 bytes from 150.
    let body = [40, 2, 1, 0, 60, 2, 1, 0, 0, 42, 3, 10, 200, 1, 150, 1];
    assert_agree(7, &body, |base| [&base[3..43], &[0; 10], &base[150..]].concat());
}

#[test]
fn decoders_agree_on_mutated_copies_and_fixes() {
    // 40 bytes from 3, ten zeros, 5 numbers of 2 bytes at that shift, and 40 bytes from 60. Two fixes
    // add 0.
    let lists: [&[u8]; 6] = [&[0, 10, 0], &[43, 1, 5, 43], &[14, 0, 1], &[7, 50], &[66, 2], &[0]];
    let mut body = lists.map(|list| list.len() as u8).to_vec();
    body.extend(lists.iter().flat_map(|list| [&[0], *list].concat()).chain([1, 0, 1, 0]));
    assert_agree(8, &body, |base| [&base[3..43], &[0; 10], &base[53..63], &base[60..100]].concat());
}

#[test]
fn a_copy_within_a_frame_names_only_fresh_bytes_in_the_window() {
    let bytes = noise(1000);
    // The third chunk is 40 bytes from `origin`. The second has copied its bytes 20 to 59.
    let is_accepted = |window: Option<u8>, origin: usize, len: u8| {
        let copy = |gap: u8, len: u8, distance: usize, rest: &[u8]| {
            let shift = varint(8 + 2 * distance as u64 - 1);
            let lists =
                [&[0x76, 1, 1, shift.len() as u8, 0, 0, 0, 0, gap, 0, len + 3, 0], &shift[..]];
            [&lists.concat()[..], rest].concat()
        };
        let second = [&[7; 20], &bytes[500..540], &[7; 20]].concat();
        let all = [&bytes[..], &second, &[0; 40]].concat();
        let mut forge = Forge::new(0);
        window.inspect(|&log| forge.record(10, &[log], 1));
        forge.chunk(1, &bytes, &[&[0], &bytes[..]].concat(), 2);
        forge.chunk(1, &second, &copy(20, 40, 520, &[1, 7]), 1);
        let third = [&all[origin..][..len.into()], &[9; 50]].concat();
        forge.chunk(1, &third, &copy(0, len, 1080 - origin, &[1, 9]), 1);
        forge.index(|content| content);
        let frame = forge.end();
        let reference = frames_against(&frame, None, None);
        assert_eq!(reference, ranza::decompress(&frame).ok(), "{window:?}, {origin}, {len}");
        let mut library = Decompressor::new(&DecodeOptions::new()).unwrap();
        assert_eq!(
            library.decompress_range(&frame, 1080, &mut [0; 9]).is_ok(),
            reference.is_some()
        );
        reference.is_some()
    };
    for (origin, len) in [(56, 40), (980, 40), (1060, 20), (100, 16)] {
        assert!(is_accepted(Some(10), origin, len));
    }
    for (origin, len) in [(55, 40), (981, 40), (1025, 20), (1059, 20), (1060, 21), (100, 15)] {
        assert!(!is_accepted(Some(10), origin, len));
    }
    assert!(is_accepted(Some(11), 55, 40));
    assert!([None, Some(9), Some(41)].into_iter().all(|window| !is_accepted(window, 100, 40)));
}
