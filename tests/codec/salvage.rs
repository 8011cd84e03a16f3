//! Salvage where bytes have come in or gone missing, and where frames break off.

use std::io::{Cursor, Write};

use ranza::{DecodeOptions, Encoder, Error, Salvage};

use crate::damage::records;
use crate::data::{self, Random};
use crate::{compress, level};

const CHUNK: usize = 1 << 12;

fn salvage_with(file: &[u8], options: &DecodeOptions) -> ranza::Result<(Vec<u8>, Salvage)> {
    let mut saved = Vec::new();
    ranza::salvage(Cursor::new(file), &mut saved, options).map(|report| (saved, report))
}

fn salvage(file: &[u8]) -> (Vec<u8>, Salvage) {
    salvage_with(file, &DecodeOptions::new()).unwrap()
}

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(bytes, part).is_some()
}

fn frame(src: &[u8]) -> Vec<u8> {
    compress(src, &level(1).chunk_size(CHUNK))
}

#[test]
fn every_whole_chunk_is_saved_wherever_it_lies() {
    let mut random = Random(1);
    for round in 0..300 {
        let make = [data::text, data::noise][round % 2];
        let count = 1 + round as u64 % 3;
        let sources: Vec<_> =
            (0..count).map(|seed| make(CHUNK + random.below(20 * CHUNK), seed + 1)).collect();
        let frames: Vec<_> = sources.iter().map(|src| frame(src)).collect();
        let mut file = frames.concat();
        for _ in 0..1 + random.below(5) {
            let (at, len) = (random.below(file.len()), 1 << random.below(14));
            let (span, junk) = (at..file.len().min(at + len), data::noise(len, at as u64));
            match random.below(4) {
                0 => drop(file.splice(at..at, junk)),
                1 if span.len() < file.len() => drop(file.drain(span)),
                2 => file[span].fill(0),
                _ => file.truncate(file.len() - random.below(30).min(at)),
            }
        }
        let (saved, report) = salvage(&file);
        for (src, frame) in sources.iter().zip(&frames) {
            for (chunk, record) in src.chunks(CHUNK).zip(records(frame)) {
                assert!(holds(&saved, chunk) || !holds(&file, &frame[record]), "round {round}");
            }
        }
        let (mut expected, placed) =
            (sources.concat(), *report.gaps.first().unwrap_or(&report.len));
        for lost in report.lost.iter().filter(|lost| lost.end <= placed) {
            expected[lost.start as usize..lost.end as usize].fill(0);
        }
        assert!(expected.starts_with(&saved[..placed as usize]), "round {round}: {report:?}");
        assert!(!report.is_complete() || saved == expected, "round {round}");
    }
}

#[test]
fn shifts_within_a_frame_cost_only_their_chunks() {
    let src = data::text(20 * CHUNK, 2);
    let (mut file, places) = (frame(&src), records(&frame(&src)));
    file.pop();
    file.drain(places[9].start + 99..places[12].start + 99);
    file.insert(places[4].start + 2, 7);
    file.insert(places[2].start + 99, 7);
    let (saved, report) = salvage(&file);
    let lost = report.lost.iter().map(|lost| [lost.start, lost.end].map(|at| at as usize / CHUNK));
    assert_eq!(lost.collect::<Vec<_>>(), [[2, 3], [4, 5], [9, 13]]);
    assert!(report.gaps.is_empty() && saved[13 * CHUNK..] == src[13 * CHUNK..]);
}

#[test]
fn frames_that_were_appended_after_a_crash_are_saved() {
    let (before, after) = (data::text(3 * CHUNK, 3), data::text(5 * CHUNK, 4));
    let (first, places) = (frame(&before), records(&frame(&before)));
    let mut encoder = Encoder::new(Vec::new(), &level(1)).unwrap();
    encoder.write_all(&before).and_then(|()| encoder.flush()).unwrap();
    let protected = compress(&before, &level(1).parity(50));
    let starts = [
        (first[..6].to_vec(), 0),
        (first[..places[2].start + 99].to_vec(), 2 * CHUNK),
        (first[..first.len() - 1].to_vec(), 3 * CHUNK),
        ([&first[..], &[0; 4096]].concat(), 3 * CHUNK),
        (encoder.get_ref().clone(), 3 * CHUNK),
        (protected[..protected.len() * 9 / 10].to_vec(), 3 * CHUNK),
    ];
    let mut mendable = compress(&after, &level(1).parity(20));
    mendable[200..300].fill(0);
    for (start, kept) in starts {
        for appended in [&frame(&after), &mendable] {
            let (saved, report) = salvage(&[&start[..], appended, &first].concat());
            assert!(saved == [&before[..kept], &after, &before].concat(), "{}", start.len());
            assert_eq!((&report.gaps[..], report.is_cut_short), (&[kept as u64][..], false));
        }
    }
}

#[test]
fn frames_inside_a_damaged_chunk_are_not_taken_for_the_files_own() {
    let inner = |seed| compress(&data::noise(3000, seed), &level(1).chunk_size(1024));
    let src: Vec<_> = (1..20).flat_map(inner).collect();
    let (file, places) = (frame(&src), records(&frame(&src)));
    for (number, place) in places.iter().enumerate().take(src.len().div_ceil(CHUNK)) {
        let (mut headless, mut shifted, mut expected) = (file.clone(), file.clone(), src.clone());
        headless[place.start..][..20].fill(0);
        shifted.remove(place.start + 30);
        expected.chunks_mut(CHUNK).nth(number).unwrap().fill(0);
        assert!(salvage(&headless).0 == expected && salvage(&shifted).0 == expected, "{number}");
    }
}

#[test]
fn the_limit_on_size_holds_before_anything_is_decoded() {
    let mut file = frame(&data::text(9 * CHUNK, 5));
    records(&file.clone()).iter().for_each(|place| file[place.end - 1] ^= 1);
    let within =
        |limit: usize| salvage_with(&file, &DecodeOptions::new().max_decoded_size(limit as u64));
    assert!(matches!(within(1024), Err(Error::LimitExceeded { found: 4096, .. })));
    assert_eq!(within(9 * CHUNK).unwrap().1.len, 9 * CHUNK as u64);
}

#[test]
fn a_newer_version_is_named_and_a_damaged_one_is_passed() {
    let src = data::text(3 * CHUNK, 6);
    let mut file = frame(&src);
    let payload = records(&file)[1].start + 99;
    file[4] = 99;
    assert!(salvage(&file).0 == src);
    file[payload] ^= 1;
    let outcome = salvage_with(&file, &DecodeOptions::new());
    assert!(matches!(outcome, Err(Error::Unsupported { found: 99, .. })));
}
