//! What is allocated: nothing once warm, and little for input that only claims to be large.

use std::io::{Cursor, sink};

use allocation_counter::measure;
use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{Compressor, DecodeOptions, Decoder, Decompressor, Error, Model, SeekableDecoder};

use crate::damage::{forge, summed, varint};
use crate::{data, level};

#[test]
fn warm_contexts_allocate_nothing() {
    let model = Model::train([data::text(50_000, 1)]).unwrap();
    let src: Vec<u8> = data::kinds(1 << 16, 1).into_iter().flat_map(|kind| kind.1).collect();
    let (mut coded, mut decoded) = (vec![0; 2 * src.len()], vec![0; src.len()]);
    for options in [level(1), level(1).model(model.clone()), level(2), level(3)] {
        let mut compressor = Compressor::new(&options.threads(1).chunk_size(1 << 16)).unwrap();
        let mut decompressor =
            Decompressor::new(&DecodeOptions::new().threads(1).model(model.clone())).unwrap();
        let mut trip = || {
            let len = compressor.compress_into(&src, &mut coded).unwrap();
            decompressor.decompress_into(&coded[..len], &mut decoded).unwrap();
        };
        assert!(measure(&mut trip).count_total > 0);
        assert_eq!(measure(trip).count_total, 0);
    }
    let (mut encoder, mut decoder) = (
        BlockEncoder::new(&BlockOptions::new()).unwrap(),
        BlockDecoder::new(&BlockOptions::new()).unwrap(),
    );
    let mut trip = || {
        let len = encoder.encode(&src, &mut coded).unwrap();
        decoder.decode(&coded[..len], &mut decoded).unwrap();
    };
    trip();
    assert_eq!(measure(trip).count_total, 0);
}

fn chunk(len: u64, payload: &[u8]) -> (u8, Vec<u8>) {
    (1, [&[0][..], &varint(len), &[0; 4], payload].concat())
}

/// Short files that declare large things.
pub fn boasts() -> Vec<Vec<u8>> {
    let long_record = [&forge(&[(40, vec![0; 1 << 25])], 0)[..13], &[0; 9]].concat();
    vec![
        forge(&[], 1 << 62),
        long_record,
        forge(&[chunk(1 << 40, &[1, 0])], 1 << 40),
        forge(&[chunk(1 << 24, &[7; 30])], 1 << 24),
        forge(&[chunk(1 << 24, &[4; 30])], 1 << 24),
        forge(&[chunk(1 << 20, &[[4, 0].repeat(12), vec![0; 30]].concat())], 1 << 20),
        forge(&[summed(3, &[0; 60])], 0),
    ]
}

#[test]
fn declared_sizes_are_refused_within_one_chunk_of_memory() {
    let options = DecodeOptions::new().threads(1);
    for (number, file) in boasts().iter().enumerate() {
        let used = measure(|| {
            assert!(
                Decompressor::new(&options).unwrap().decompress(file).is_err_and(|e| e.is_damage()),
                "{number}"
            );
            assert!(
                Decoder::new(&file[..], &options)
                    .unwrap()
                    .copy_to(sink())
                    .is_err_and(|e| e.is_damage()),
                "{number}"
            );
            let _ = SeekableDecoder::new(Cursor::new(file), &options)
                .map(|mut file| file.copy_range(0, 1, sink()));
        });
        assert!(used.bytes_max < 20 << 20, "{number}: {used:?}");
    }
}

#[test]
fn nesting_is_limited() {
    let mut decoder = BlockDecoder::new(&BlockOptions::new()).unwrap();
    let nested = |depth: usize| [[3, 0].repeat(depth), vec![1, 0]].concat();
    decoder.decode(&nested(8), &mut [0; 4096]).unwrap();
    assert!(matches!(decoder.decode(&nested(9), &mut [0; 4096]), Err(Error::Corrupt(_))));
}

#[test]
fn one_call_takes_little_more_than_its_result_however_well_that_was_compressed() {
    let mut src = vec![0; 100 << 20];
    src.chunks_mut(1 << 20).zip(1..).for_each(|(chunk, number)| chunk.fill(number));
    let (frame, mut decoded) = (crate::compress(&src, &level(1)), Vec::new());
    let used = measure(|| decoded = ranza::decompress(&frame).unwrap());
    assert!(decoded == src && used.bytes_max < 125 << 20, "{used:?}");
}

#[test]
fn a_false_size_earns_no_memory() {
    let file = forge(&[chunk(1 << 24, &[1, 0])], 1 << 24).repeat(100);
    assert_eq!(ranza::decoded_size(&file).unwrap(), 100 << 24);
    let mut decompressor = Decompressor::new(&DecodeOptions::new().threads(1)).unwrap();
    let used = measure(|| assert!(decompressor.decompress(&file).unwrap_err().is_damage()));
    assert!(used.bytes_max < 20 << 20, "{used:?}");
}

#[test]
fn memory_does_not_grow_with_the_number_of_frames() {
    const FRAMES: u64 = 250_000;
    let frame = |text: &[u8]| crate::compress(text, &level(1));
    let file = [frame(b"a"), frame(b""), frame(b"bc")].concat().repeat(FRAMES as usize / 3);
    let (options, size) = (DecodeOptions::new().threads(1), FRAMES / 3 * 3);
    let used = measure(|| {
        let mut sum = 0;
        ranza::visit_frames(Cursor::new(&file), |frame| sum += frame.decoded_size).unwrap();
        assert_eq!(sum, size);
        assert_eq!(Decoder::new(&file[..], &options).unwrap().copy_to(sink()).unwrap(), size);
    });
    assert!(used.bytes_max < 100 << 10, "{used:?}");
    let used = measure(|| {
        let mut decoder = SeekableDecoder::new(Cursor::new(&file), &options).unwrap();
        for start in (0..size - 3).step_by(701).chain([size - 3, 0]) {
            let mut found = [0; 3];
            decoder.copy_range(start, 3, &mut found[..]).unwrap();
            assert_eq!(found, b"abcab"[start as usize % 3..][..3]);
        }
    });
    assert!(used.bytes_max < 6 << 20, "{used:?}");
}

#[test]
fn nothing_that_a_context_or_a_buffer_held_before_gets_into_a_frame() {
    let secret = [data::text(30_000, 9), data::noise(9000, 9), data::audio(9000, 9)].concat();
    for options in [level(1).parity(10), level(2), level(5), level(8), level(9)] {
        let mut used = Compressor::new(&options).unwrap();
        for (kind, src) in data::kinds(4099, 3) {
            let mut dst = vec![0xa5; used.compress_bound(secret.len())];
            used.compress_into(&secret, &mut dst).unwrap();
            let len = used.compress_into(&src, &mut dst).unwrap();
            assert!(dst[..len] == crate::compress(&src, &options), "{kind}, {options:?}");
        }
    }
}
