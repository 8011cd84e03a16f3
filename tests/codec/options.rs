//! Any option, valid or not, gives a round trip or an error, and never a panic.

use std::io::Write;

use ranza::block::{self, BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{
    Array, Backend, Compressor, DecodeOptions, Decompressor, Encoder, Error, Level, Model, Trainer,
};

use crate::data::{self, Random};
use crate::level;

/// A number at or beside a power of two, a small one, or the largest.
fn awkward(random: &mut Random) -> usize {
    match random.below(4) {
        0 => (1usize << random.below(usize::BITS as usize)) - 1 + random.below(3),
        1 => usize::MAX - random.below(2),
        _ => random.below(102) >> random.below(6),
    }
}

fn any_array(random: &mut Random) -> Array {
    let kind = ['u', 'i', 'f', 'c', 'b', 'M', '?'][random.below(7)];
    let size = if random.below(4) == 0 { awkward(random) } else { 1 << random.below(5) };
    let mut array = Array::from_dtype(kind, size, random.below(2) == 0);
    for _ in 0..random.below(5) {
        let value = awkward(random);
        let changed = match random.below(4) {
            0 => array.channels(value),
            1 => array.row(value),
            2 => array.delta(value),
            _ => array.offset(value as u64),
        };
        array = unless_refused(changed).unwrap_or(array);
    }
    array
}

fn unless_refused<T>(outcome: ranza::Result<T>) -> Option<T> {
    match outcome {
        Err(Error::InvalidArgument(_) | Error::UnsupportedBackend(_)) => None,
        outcome => Some(outcome.unwrap()),
    }
}

#[test]
fn any_options_give_a_round_trip_or_a_refusal() {
    let (mut random, mut trips) = (Random(1), 0);
    let (kinds, model) = (data::kinds(3000, 1), Model::train([data::text(5000, 2)]).unwrap());
    for _ in 0..3000 {
        let random = &mut random;
        let src = &kinds[random.below(kinds.len())].1[..random.below(3001) >> random.below(12)];
        let (array, backend) = (any_array(random), Backend::ALL[random.below(Backend::ALL.len())]);
        let size = if random.below(2) == 0 { awkward(random) } else { 1 << random.below(27) };
        let mut options = level(1 + random.below(9) as i32)
            .threads(awkward(random))
            .chunk_size(size)
            .parity(awkward(random) as u32)
            .array(array)
            .backend(backend);
        if random.below(4) == 0 {
            options = options.model(model.clone());
        }
        let len = awkward(random);
        assert!(options.compress_bound(len) >= len && block::bound(len) >= len);
        unless_refused(Level::new(awkward(random) as i32));
        unless_refused(Trainer::new().states(awkward(random)));

        let encoder = unless_refused(Encoder::new(Vec::new(), &options));
        let compressor = unless_refused(Compressor::new(&options));
        assert_eq!(encoder.is_some(), compressor.is_some(), "{options:?}");
        let Some((mut encoder, mut compressor)) = encoder.zip(compressor) else { continue };
        let frame = compressor.compress(src).unwrap();
        encoder.write_all(src).unwrap();
        assert!(encoder.finish().unwrap() == frame, "{options:?}");
        assert!(frame.len() <= options.compress_bound(src.len()), "{options:?}");

        let limit = awkward(random) as u64;
        let decoding = DecodeOptions::new().threads(awkward(random)).max_decoded_size(limit);
        match Decompressor::new(&decoding.model(model.clone())).unwrap().decompress(&frame) {
            Err(Error::LimitExceeded { .. }) => assert!(limit < src.len() as u64),
            decoded => assert!(decoded.unwrap() == src, "{options:?}"),
        }

        let blocks = BlockOptions::new().array(array).backend(backend);
        let (mut coded, mut decoded) = (vec![0; block::bound(src.len())], vec![0; src.len()]);
        let len = BlockEncoder::new(&blocks).unwrap().encode(src, &mut coded).unwrap();
        BlockDecoder::new(&blocks).unwrap().decode(&coded[..len], &mut decoded).unwrap();
        assert!(decoded == src, "{blocks:?}");
        trips += 1;
    }
    assert!((200..2800).contains(&trips), "{trips}");
}

#[test]
fn the_bound_of_too_much_parity_is_that_of_the_most() {
    for percent in [51, 98, 99, u32::MAX] {
        let bound = |percent| level(1).parity(percent).compress_bound(1000);
        assert_eq!(bound(percent), bound(50));
    }
}

#[test]
fn a_block_that_does_not_fit_its_destination_names_the_length_as_a_cause() {
    let options = BlockOptions::new();
    let mut decoder = BlockDecoder::new(&options).unwrap();
    for src in [data::text(3000, 1), data::noise(3000, 1)] {
        let mut block = vec![0; 3001];
        let len = BlockEncoder::new(&options).unwrap().encode(&src, &mut block).unwrap();
        for wrong in [0, 1, 2999, 3001, 100_000] {
            let error = decoder.decode(&block[..len], &mut vec![0; wrong]).unwrap_err();
            assert!(
                error.is_damage() && error.to_string().contains("original's length"),
                "{error}"
            );
        }
    }
    let error = decoder.decode(&[6, 0, 0, 0], &mut [0; 9]).unwrap_err();
    assert!(error.to_string().contains("without a model"), "{error}");
}
