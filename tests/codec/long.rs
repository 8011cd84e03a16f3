//! Repeats in earlier chunks.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use ranza::{
    Base, Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Error, Options,
    SeekableDecoder,
};

use crate::checkpoints::relinked;
use crate::{backends, compress, data, level, round_trip};

const CHUNK: usize = 16 << 10;

fn long(number: i32) -> Options {
    level(number).chunk_size(CHUNK).long(20)
}

/// Chunks of noise, each given by its seed.
fn chunks(seeds: &[u64]) -> Vec<u8> {
    seeds.iter().flat_map(|&seed| data::noise(CHUNK, seed)).collect()
}

#[test]
fn every_way_to_write_and_read_agrees() {
    let old = [data::noise(50_000, 1), data::text(30_000, 1)].concat();
    let src = [&old[..], &relinked(&old), b"!", &old].concat();
    for number in [1, 3, 4, 7] {
        let frame = round_trip(&src, &long(number));
        assert!(frame.len() < compress(&old, &long(number)).len() * 11 / 10, "level {number}");
        for (backend, threads) in backends().into_iter().flat_map(|it| [(it, 1), (it, 0)]) {
            let options = long(number).backend(backend).threads(threads).copies_input(threads == 0);
            let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
            src.chunks(7777).for_each(|part| encoder.write_all(part).unwrap());
            assert!(encoder.finish().unwrap() == frame);
            let (twice, mut decoded) = (frame.repeat(2), Vec::new());
            let options = DecodeOptions::new().backend(backend).threads(threads);
            Decoder::new(&twice[..], &options).unwrap().read_to_end(&mut decoded).unwrap();
            assert!(decoded == src.repeat(2));
            let mut seekable = SeekableDecoder::new(Cursor::new(twice), &options).unwrap();
            for start in [src.len() + 200_000, 90_000, 190_001, 0] {
                let mut part = [0; 40_000];
                seekable.seek(SeekFrom::Start(start as u64)).unwrap();
                seekable.read_exact(&mut part).unwrap();
                assert!(part == decoded[start..][..40_000]);
            }
        }
    }
}

#[test]
fn flushes_bases_and_earlier_frames_do_not_disturb_it() {
    let (src, base) = (chunks(&[1, 2, 3, 2, 1, 3]), Base::new(chunks(&[1])));
    let options = long(1).base(base.clone());
    let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
    src.chunks(5000)
        .for_each(|part| encoder.write_all(part).and_then(|()| encoder.flush()).unwrap());
    let mut compressor = Compressor::new(&options).unwrap();
    let frames = [
        encoder.finish().unwrap(),
        compressor.compress(&src).unwrap(),
        compressor.compress(&src).unwrap(),
    ];
    assert!(frames[1] == frames[2] && frames.iter().all(|frame| frame.len() < 5 * CHUNK / 2));
    let mut decompressor = Decompressor::new(&DecodeOptions::new().base(base)).unwrap();
    assert!(decompressor.decompress(&frames.concat()).unwrap() == src.repeat(3));
    assert!(matches!(ranza::decompress(&frames[1]), Err(Error::MissingBase { .. })));
}

#[test]
fn copies_keep_within_the_window_and_decoders_within_their_limit() {
    let src = chunks(&[1, 2, 3, 1]);
    let len = |log| round_trip(&src, &long(1).long(log)).len() / CHUNK;
    assert_eq!([10, 15, 16, 31].map(len), [4, 4, 3, 3]);
    assert!([9, 41].iter().all(|&log| Compressor::new(&level(1).long(log)).is_err()));

    let frame = compress(&src, &long(1).long(32));
    assert_eq!(ranza::frame_info(Cursor::new(&frame)).unwrap()[0].window, Some(1 << 32));
    let mut wary = Decompressor::new(&DecodeOptions::new()).unwrap();
    for error in [
        wary.decompress(&frame).unwrap_err(),
        wary.decompress_range(&frame, 0, &mut [0]).unwrap_err(),
        ranza::salvage(Cursor::new(&frame), Vec::new(), &DecodeOptions::new()).unwrap_err(),
    ] {
        assert!(
            matches!(error, Error::LimitExceeded { .. }) && error.to_string().contains("long=32")
        );
    }
    assert!(
        Decompressor::new(&DecodeOptions::new().long(32)).unwrap().decompress(&frame).unwrap()
            == src
    );
}

#[test]
fn damage_costs_a_chunk_and_those_that_name_it() {
    let halves = |a, b| [&chunks(&[a])[..CHUNK / 2], &chunks(&[b])[CHUNK / 2..]].concat();
    // The last chunk copies what the third has fresh, and so does not need the first.
    let src = [chunks(&[1, 2]), halves(1, 3), chunks(&[2]), halves(4, 3)].concat();
    for spoilt in [1000..1010, 0..40] {
        let spoil = |mut frame: Vec<u8>| {
            frame[spoilt.clone()].fill(0);
            frame
        };
        let (frame, mut saved) = (spoil(compress(&src, &long(1))), Vec::new());
        let report =
            ranza::salvage(Cursor::new(&frame), &mut saved, &DecodeOptions::new()).unwrap();
        let (mut expected, lost) = (src.clone(), [0..CHUNK, 2 * CHUNK..3 * CHUNK]);
        lost.iter().for_each(|range| expected[range.clone()].fill(0));
        assert_eq!(report.lost, lost.map(|range| range.start as u64..range.end as u64));
        assert!(saved == expected);

        let mut decompressor = Decompressor::new(&DecodeOptions::new()).unwrap();
        let mut reads = |chunk| {
            decompressor.decompress_range(&frame, chunk * CHUNK as u64, &mut [0; 9]).is_ok()
        };
        assert!(
            spoilt.start == 0
                || [0, 1, 2, 3, 4].map(&mut reads) == [false, true, false, true, true]
        );

        let (frame, mut repaired) = (compress(&src, &long(1).parity(10)), Vec::new());
        ranza::repair(Cursor::new(spoil(frame.clone())), &mut repaired, &DecodeOptions::new())
            .unwrap();
        assert!(repaired == frame);
    }
}

#[test]
fn no_flipped_bit_gives_wrong_bytes() {
    let src = [data::text(1024, 1), relinked(&data::text(1024, 1))].concat();
    let frame = round_trip(&src, &level(1).chunk_size(1024).long(12));
    let mut decompressor = Decompressor::new(&DecodeOptions::new().threads(1)).unwrap();
    for bit in 0..8 * frame.len() {
        let mut damaged = frame.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(decompressor.decompress(&damaged).ok().is_none_or(|decoded| decoded == src));
    }
}
