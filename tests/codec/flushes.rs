//! Streams that are flushed often, whose chunks stay open.

use std::io::{Cursor, Read, Write};

use ranza::{DecodeOptions, Decoder, Decompressor, Encoder, Options, Trainer};

use crate::{data, level, repeats};

pub fn flushed<'a>(parts: impl Iterator<Item = &'a [u8]>, options: &Options) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), options).unwrap();
    parts.for_each(|part| encoder.write_all(part).and_then(|()| encoder.flush()).unwrap());
    encoder.finish().unwrap()
}

pub fn log(lines: usize) -> Vec<u8> {
    let mut random = data::Random(1);
    let line = |number: usize| {
        let (id, took) = (random.below(1 << 16), random.below(5000));
        let what = ["GET /index.html", "POST /café", "GET /images/logo.png"][random.below(3)];
        let time = format!("{:02}:{:02}", number / 60 % 60, number % 60);
        format!("2026-03-01 12:{time} request {id:04x} from the front end: {what} took {took} ms\n")
    };
    (0..lines).map(line).collect::<String>().into_bytes()
}

pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn salvage(frame: &[u8]) -> (Vec<u8>, ranza::Salvage) {
    let mut saved = Vec::new();
    let report = ranza::salvage(Cursor::new(frame), &mut saved, &DecodeOptions::new()).unwrap();
    (saved, report)
}

#[test]
fn a_line_costs_little_more_than_what_is_new_in_it() {
    let src = log(4000);
    for number in [2, 3, 4] {
        let frame = flushed(lines(&src), &level(number));
        assert!(ranza::decompress(&frame).unwrap() == src);
        assert!(frame.len() < 4000 * 26, "{} bytes at level {number}", frame.len());
    }
}

#[test]
fn matches_reach_across_flushes_of_any_length() {
    for len in [300, 5000, 20_000, 65_536] {
        let src = data::noise(len, 1).repeat(4);
        for number in [2, 4, 7] {
            let frame = flushed(src.chunks(len), &level(number));
            assert!(ranza::decompress(&frame).unwrap() == src);
            assert!(frame.len() < len + 200 + len / 50, "{len} at level {number}: {}", frame.len());
        }
    }
}

#[test]
fn every_reader_opens_every_mix_of_flushes() {
    let mut trainer = Trainer::new().states(100).unwrap();
    trainer.add(&data::text(20_000, 1));
    let model = trainer.train().unwrap();
    let mut src = [log(500), repeats::records(100_000, 1)].concat();
    data::kinds(12_000, 1).into_iter().for_each(|(_, bytes)| src.extend(bytes));
    for (seed, options) in [
        level(1),
        level(2).chunk_size(1024),
        level(3).parity(5),
        level(3).model(model.clone()),
        level(4).chunk_size(32 << 10),
        level(3).long(20),
    ]
    .into_iter()
    .enumerate()
    {
        let [frame, threaded] = [1, 3].map(|threads| {
            let (mut random, mut rest) = (data::Random(seed as u64), &src[..]);
            let parts = std::iter::from_fn(|| {
                let len = 1 + (random.below(80_000) >> random.below(17) >> random.below(3));
                rest.split_off(..len.min(rest.len())).filter(|part| !part.is_empty())
            });
            flushed(parts, &options.clone().threads(threads))
        });
        assert!(frame == threaded);
        let (frames, whole) = (frame.repeat(2), src.repeat(2));
        let decoding = DecodeOptions::new().model(model.clone()).threads(2);
        let (mut decompressor, mut read) = (Decompressor::new(&decoding).unwrap(), Vec::new());
        assert!(decompressor.decompress(&frames).unwrap() == whole);
        Decoder::new(&frames[..], &decoding).unwrap().read_to_end(&mut read).unwrap();
        assert!(read == whole);
        for start in (0..whole.len() - 3000).step_by(29_999) {
            let mut part = [0; 3000];
            decompressor.decompress_range(&frames, start as u64, &mut part).unwrap();
            assert!(part == whole[start..][..3000]);
        }
        let mut saved = Vec::new();
        assert!(ranza::salvage(Cursor::new(&frames), &mut saved, &decoding).unwrap().is_complete());
        assert!(saved == whole);
    }
}

#[test]
fn more_open_chunks_than_an_index_record_lists() {
    let src = data::text(1100 * 800, 2);
    let (frame, mut tail) = (flushed(src.chunks(400), &level(2).chunk_size(1024)), [0; 50_000]);
    let mut decompressor = Decompressor::new(&DecodeOptions::new()).unwrap();
    decompressor.decompress_range(&frame, 800_000, &mut tail).unwrap();
    assert!(tail == src[800_000..][..50_000] && decompressor.decompress(&frame).unwrap() == src);
}

#[test]
fn no_cut_damage_or_lost_flush_passes_for_the_whole() {
    let src = log(20);
    let mut encoder = Encoder::new(Vec::new(), &level(3).chunk_size(1024)).unwrap();
    let flush = |line: &[u8]| {
        encoder.write_all(line).and_then(|()| encoder.flush()).unwrap();
        encoder.get_ref().len()
    };
    let ends: Vec<_> = lines(&src).map(flush).collect();
    let frame = encoder.finish().unwrap();
    // Returns what a stream gives before its error. Bits that only pad a byte may change.
    let check = |damaged: &[u8], may_pass: bool| {
        let (mut read, mut range, options) = (Vec::new(), vec![0; src.len()], DecodeOptions::new());
        let outcome = Decoder::new(damaged, &options).unwrap().read_to_end(&mut read);
        assert!(src.starts_with(&read) && (outcome.is_err() || (may_pass && read == src)));
        assert_eq!(ranza::decompress(damaged).is_err(), outcome.is_err());
        let ranged = Decompressor::new(&options).unwrap().decompress_range(damaged, 0, &mut range);
        assert!(ranged.is_err() || range == src);
        if let Ok(report) = ranza::salvage(Cursor::new(damaged), &mut range, &options) {
            assert!(!report.is_complete() || range[src.len()..] == src);
        }
        read.len()
    };
    for len in 0..frame.len() {
        let whole_lines = lines(&src).take(ends.partition_point(|&end| end <= len));
        assert_eq!(check(&frame[..len], false), whole_lines.map(<[u8]>::len).sum::<usize>());
        for bit in [0, 1 + len % 7] {
            let mut damaged = frame.clone();
            damaged[len] ^= 1 << bit;
            check(&damaged, true);
        }
    }
    for &[a, b, c] in ends.windows(3).map(|ends| <&[usize; 3]>::try_from(ends).unwrap()) {
        check(&[&frame[..a], &frame[b..]].concat(), false);
        check(&[&frame[..b], &frame[a..]].concat(), false);
        check(&[&frame[..a], &frame[b..c], &frame[a..b], &frame[c..]].concat(), false);
    }
}

#[test]
fn damage_loses_the_rest_of_one_chunk_and_parity_mends_it() {
    let (src, options) = (log(1000), level(3).chunk_size(8192));
    let frame = flushed(lines(&src), &options);
    for at in (100..frame.len() - 200).step_by(1777) {
        for gone in [0, 5] {
            let damaged = [&frame[..at], &[!frame[at]], &frame[at + 1 + gone..]].concat();
            let (mut saved, report) = salvage(&damaged);
            let [lost] = &report.lost[..] else { panic!("{report:?}") };
            let lost = lost.start as usize..lost.end as usize;
            assert!(lost.len() <= 8192, "{report:?} at {at}, {gone} gone");
            assert!(src[..lost.start].last().is_none_or(|&byte| byte == b'\n'));
            saved[lost.clone()].copy_from_slice(&src[lost]);
            assert!(saved == src);
        }
    }
    let (saved, report) = salvage(&frame[..frame.len() / 2]);
    assert!(report.is_cut_short && src.starts_with(&saved) && saved.len() > src.len() / 100 * 47);

    let frame = flushed(lines(&src), &options.parity(10));
    let (mut damaged, mut repaired) = (frame.clone(), Vec::new());
    damaged[5000..5300].fill(0);
    ranza::repair(Cursor::new(damaged), &mut repaired, &DecodeOptions::new()).unwrap();
    assert!(repaired == frame);
}
