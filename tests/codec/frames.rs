//! Contexts, threads, ranges and limits.

use std::io::{Cursor, Read, Seek, SeekFrom};

use ranza::{Compressor, DecodeOptions, Decompressor, Error, SeekableDecoder};

use crate::data::{self, Random};
use crate::{compress, level, round_trip};

#[test]
fn both_sides_of_chunk_and_index_boundaries() {
    let text = data::text((2 << 20) + 2, 1);
    for (chunk_size, edge) in [
        (1 << 10, 1 << 10),
        (1 << 10, 1 << 20),
        (1 << 10, 2 << 20),
        (1 << 20, 1 << 20),
        (1 << 20, 2 << 20),
    ] {
        for len in edge - 1..=edge + 1 {
            let frame = round_trip(&text[..len], &level(1).chunk_size(chunk_size));
            let info = ranza::frame_info(Cursor::new(&frame)).unwrap();
            assert_eq!(
                (info[0].chunks, info[0].decoded_size),
                (len.div_ceil(chunk_size) as u64, len as u64)
            );
        }
    }
}

#[test]
fn frames_concatenate_and_serve_ranges() {
    let parts = [data::text(300_000, 2), Vec::new(), data::dna(100_000, 2), data::noise(10, 2)];
    let frames = parts.iter().flat_map(|part| compress(part, &level(3).chunk_size(16 << 10)));
    let (file, whole) = (frames.collect::<Vec<_>>(), parts.concat());
    assert!(ranza::decompress(&file).unwrap() == whole);
    assert_eq!(ranza::decoded_size(&file).unwrap(), whole.len() as u64);
    let (mut random, mut decompressor) =
        (Random(2), Decompressor::new(&DecodeOptions::new()).unwrap());
    let mut seekable = SeekableDecoder::new(Cursor::new(&file), &DecodeOptions::new()).unwrap();
    for _ in 0..100 {
        let (start, mut buffer) =
            (random.below(whole.len() + 1), vec![0; random.below(80_000) >> random.below(12)]);
        let expected = &whole[start..whole.len().min(start + buffer.len())];
        let len = decompressor.decompress_range(&file, start as u64, &mut buffer).unwrap();
        assert!(buffer[..len] == *expected);
        buffer.fill(0);
        seekable.seek(SeekFrom::Start(start as u64)).unwrap();
        seekable.read_exact(&mut buffer[..len]).unwrap();
        assert!(buffer[..len] == *expected);
    }
    assert_eq!(decompressor.decompress_range(&file, u64::MAX, &mut [0; 4]).unwrap(), 0);
}

#[test]
fn reads_that_come_back_to_a_chunk_do_not_fetch_it_again() {
    let text = data::text(200 << 10, 1);
    let frame = compress(&text, &level(1).chunk_size(1 << 10));
    let mut decoder = SeekableDecoder::new(Cursor::new(&frame), &DecodeOptions::new()).unwrap();
    let mut fetches = |start: usize, len: usize| {
        let mut found = Vec::new();
        decoder.get_mut().set_position(0);
        decoder.copy_range(start as u64, len as u64, &mut found).unwrap();
        assert!(found == text[start..][..len]);
        decoder.get_ref().position() != 0
    };
    let places = (0..14).map(|number| number * 5000 + 7);
    assert!(places.clone().all(|place| fetches(place, 9)));
    // Reading through many chunks displaces none of them.
    assert!(fetches(7, 150 << 10));
    assert!(!places.clone().any(|place| fetches(place, 9)));
    assert!((0..16).all(|number| fetches((160 + 2 * number) << 10, 9)));
    assert!(places.clone().all(|place| fetches(place, 9)));
}

#[test]
fn frames_of_all_versions_mix_in_one_file() {
    let old = include_bytes!("../assets/v1-index.rnz");
    let (second, text) = (include_bytes!("../assets/v2-calls.rnz"), data::text(5000, 1));
    let new = compress(&text, &level(1));
    assert_eq!([old[4], second[4], new[4]], [1, 2, 3]);
    let (file, first) = ([old, &new[..], second, old].concat(), ranza::decompress(old).unwrap());
    let text = [text, ranza::decompress(second).unwrap()].concat();
    let (whole, options) = ([&first[..], &text, &first].concat(), DecodeOptions::new());
    assert!(ranza::decompress(&file).unwrap() == whole);
    let (mut sought, mut saved) = (Vec::new(), Vec::new());
    SeekableDecoder::new(Cursor::new(&file), &options).unwrap().read_to_end(&mut sought).unwrap();
    let headless = [&[0; 6], &file[6..]].concat();
    ranza::salvage(Cursor::new(headless), &mut saved, &options).unwrap();
    assert!(sought == whole && saved == whole);
}

#[test]
fn a_range_needs_only_its_own_chunks() {
    let src = data::text(200_000, 3);
    let mut frame = compress(&src, &level(1).chunk_size(16 << 10));
    frame[1000..50_000].fill(0);
    let (mut decompressor, mut buffer) =
        (Decompressor::new(&DecodeOptions::new()).unwrap(), [0; 1000]);
    assert_eq!(decompressor.decompress_range(&frame, 190_000, &mut buffer).unwrap(), 1000);
    assert_eq!(buffer, src[190_000..191_000]);
    assert!(decompressor.decompress_range(&frame, 0, &mut buffer).unwrap_err().is_damage());
}

#[test]
fn exact_buffers_suffice_and_shorter_ones_are_refused() {
    let src = data::text(100_000, 4);
    for threads in [1, 2] {
        let mut compressor =
            Compressor::new(&level(2).chunk_size(16 << 10).threads(threads)).unwrap();
        let frame = compressor.compress(&src).unwrap();
        let mut tight = vec![0; frame.len()];
        assert!(matches!(
            compressor.compress_into(&src, &mut tight[1..]),
            Err(Error::BufferTooSmall { .. })
        ));
        assert_eq!(compressor.compress_into(&src, &mut tight).unwrap(), frame.len());
        assert!(tight == frame);
        let short = Decompressor::new(&DecodeOptions::new().threads(threads))
            .unwrap()
            .decompress_into(&frame, &mut tight);
        assert!(matches!(short, Err(Error::BufferTooSmall { needed: 100_000, .. })));
    }
}

#[test]
fn the_size_limit_counts_all_frames() {
    let file = compress(&[0; 5000], &level(1)).repeat(2);
    let limited = |limit| DecodeOptions::new().max_decoded_size(limit);
    assert_eq!(
        Decompressor::new(&limited(10_000)).unwrap().decompress(&file).unwrap().len(),
        10_000
    );
    let errors = [
        Decompressor::new(&limited(9999)).unwrap().decompress(&file).unwrap_err(),
        ranza::Decoder::new(&file[..], &limited(9999))
            .unwrap()
            .copy_to(std::io::sink())
            .unwrap_err(),
        SeekableDecoder::new(Cursor::new(&file), &limited(9999)).unwrap_err(),
    ];
    assert!(errors.iter().all(|error| matches!(error, Error::LimitExceeded { limit: 9999, .. })));
}

#[test]
fn options_out_of_range_are_refused() {
    for options in [
        level(1).chunk_size(0),
        level(1).chunk_size(3000),
        level(1).chunk_size(1 << 25),
        level(1).parity(51),
    ] {
        assert!(matches!(Compressor::new(&options), Err(Error::InvalidArgument(_))));
    }
    assert!([0, 10, -1].into_iter().all(|number| ranza::Level::new(number).is_err()));
}

#[cfg(feature = "parallel")]
#[test]
fn nested_calls_in_the_callers_pool_give_the_same_bytes() {
    use rayon::prelude::*;
    let (src, options) = (data::text(400_000, 5), level(1).chunk_size(4 << 10));
    let frame = compress(&src, &options.clone().threads(1));
    for threads in [1, 3, 8] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(
            pool.install(|| (0..16).into_par_iter().all(|_| round_trip(&src, &options) == frame))
        );
    }
}
