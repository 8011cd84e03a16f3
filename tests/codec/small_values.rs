//! Records, blocks and small frames with a model's dictionary and phrases.

use std::sync::LazyLock;

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{DecodeOptions, Decompressor, Error, Level, Method, Model};

use crate::forms::{letters, log_lines};
use crate::{backends, compress, data, level, repeats};

static MODEL: LazyLock<Model> =
    LazyLock::new(|| Model::train([log_lines(2000, 1), letters(120, 20, 1)].concat()).unwrap());

fn quick() -> BlockOptions {
    BlockOptions::new().level(Level::new(3).unwrap()).method(Method::Matches)
}

/// Also checks that it decodes.
fn block(options: &BlockOptions, src: &[u8]) -> Vec<u8> {
    let (mut block, mut decoded) = (vec![0; src.len() + 1], vec![0; src.len()]);
    let len = BlockEncoder::new(options).unwrap().encode(src, &mut block).unwrap();
    BlockDecoder::new(options).unwrap().decode(&block[..len], &mut decoded).unwrap();
    assert!(decoded == src);
    block[..len].to_vec()
}

#[test]
fn long_shared_text_costs_a_few_bytes_everywhere() {
    let mut decompressor = Decompressor::new(&DecodeOptions::new().model(MODEL.clone())).unwrap();
    for letter in letters(20, 20, 2) {
        let (record, frame) =
            (MODEL.compress_record(&letter), compress(&letter, &level(4).model(MODEL.clone())));
        let sizes =
            [record.len(), block(&quick().model(MODEL.clone()), &letter).len(), frame.len()];
        assert!(sizes[0] < 60 && sizes[1] < 60 && sizes[2] < 100, "{sizes:?}");
        assert!(MODEL.decompress_record(&record, letter.len()).unwrap() == letter);
        assert!(decompressor.decompress(&frame).unwrap() == letter);
    }
}

#[test]
fn lines_take_little_more_than_their_numbers() {
    let (lines, options) = (log_lines(200, 2), quick().model(MODEL.clone()));
    let records = MODEL.compress_records(&lines).concat().len();
    let blocks: usize = lines.iter().map(|line| block(&options, line).len()).sum();
    // A line's choices have five bytes of entropy.
    assert!(records < 9 * lines.len() && blocks < 19 * lines.len(), "{records} {blocks}");
}

#[test]
fn every_length_round_trips_alike_on_every_backend() {
    let mixed =
        [log_lines(40, 3).concat(), data::noise(300, 3), vec![0; 700], letters(25, 25, 3).concat()];
    let mixed = mixed.concat();
    for len in (0..200).chain([1000, 4096, 32_767, 32_768, 32_769, 70_000]) {
        for src in [&mixed[..len], &mixed[mixed.len() - len..], &mixed[2400..][..len]] {
            let record = MODEL.compress_record(src);
            assert!(
                record.len() <= len + 1 && MODEL.decompress_record(&record, len).unwrap() == src
            );
            for options in [quick(), BlockOptions::new()].map(|it| it.model(MODEL.clone())) {
                let mut blocks =
                    backends().into_iter().map(|it| block(&options.clone().backend(it), src));
                let first = blocks.next().unwrap();
                assert!(blocks.all(|other| other == first));
            }
        }
    }
}

#[test]
fn a_value_does_not_depend_on_those_before_it() {
    let options = quick().model(MODEL.clone());
    let (mut encoder, mut coded) = (BlockEncoder::new(&options).unwrap(), vec![0; 4000]);
    for value in [letters(3, 30, 4), log_lines(20, 4)].concat() {
        let len = encoder.encode(&value, &mut coded).unwrap();
        assert_eq!(coded[..len], block(&options, &value));
        let fresh = std::thread::scope(|it| it.spawn(|| MODEL.compress_record(&value)).join());
        assert_eq!(MODEL.compress_record(&value), fresh.unwrap());
    }
}

#[test]
fn a_slightly_retrained_model_is_an_error() {
    let samples = [log_lines(1020, 1), letters(12, 4, 1)].concat();
    let [model, other] = [0, 20].map(|skipped| Model::train(&samples[skipped..]).unwrap());
    for values in [log_lines(1500, 5), letters(1500, 4, 5)] {
        let is_silent = |record: &&Vec<u8>| other.decompress_record(record, 9000).is_ok();
        assert!(model.compress_records(&values).iter().filter(is_silent).count() < 15);
        for options in [quick(), BlockOptions::new()] {
            let mut wrong = BlockDecoder::new(&options.clone().model(other.clone())).unwrap();
            let options = options.model(model.clone());
            let is_silent = |value: &&Vec<u8>| {
                wrong.decode(&block(&options, value), &mut value.to_vec()).is_ok()
            };
            assert!(values.iter().filter(is_silent).count() < 15);
        }
    }
}

#[test]
fn the_calls_with_buffers_allocate_nothing_and_mind_their_ends() {
    let options = quick().model(MODEL.clone());
    let (mut encoder, mut decoder) =
        (BlockEncoder::new(&options).unwrap(), BlockDecoder::new(&options).unwrap());
    let values = [letters(2, 2, 6), log_lines(9, 6), vec![data::noise(90, 6), vec![]]].concat();
    let (mut coded, mut decoded) = (vec![0; 4000], vec![0; 4000]);
    let mut round = || {
        for value in &values {
            let len = MODEL.compress_record_into(value, &mut coded).unwrap();
            let back = MODEL.decompress_record_into(&coded[..len], &mut decoded[..value.len()]);
            assert!(decoded[..back.unwrap()] == *value);
            let short = MODEL.compress_record_into(value, &mut decoded[..len - 1]);
            assert!(
                matches!(short, Err(Error::BufferTooSmall { needed, .. }) if needed == len as u64)
            );
            if let Some(less) = value.len().checked_sub(1) {
                let short = MODEL.decompress_record_into(&coded[..len], &mut decoded[..less]);
                assert!(matches!(short, Err(Error::LimitExceeded { .. })));
            }
            let len = encoder.encode(value, &mut coded).unwrap();
            decoder.decode(&coded[..len], &mut decoded[..value.len()]).unwrap();
        }
    };
    round();
    assert_eq!(allocation_counter::measure(round).count_total, 0);
}

#[test]
fn a_model_that_does_not_suit_costs_no_more_than_a_hundredth() {
    let mut inputs = Vec::from_iter(data::kinds(4096, 7).into_iter().map(|kind| kind.1));
    inputs.extend([repeats::records(4096, 7), repeats::program(4096, 7)]);
    for src in inputs {
        let line = &log_lines(1, 7)[0];
        for src in [[line, &src[..]].concat(), src] {
            let [with, without] =
                [quick().model(MODEL.clone()), quick()].map(|it| block(&it, &src).len());
            assert!(with <= without + without / 100, "{with} for {without}");
        }
    }
}

#[test]
fn a_level_and_a_method_mean_for_a_block_what_they_mean_for_a_frame() {
    for src in [repeats::records(20_000, 8), data::audio(5000, 8)] {
        for (number, method) in [(1, Method::Auto), (3, Method::Tables), (8, Method::Auto)] {
            let options = BlockOptions::new().level(Level::new(number).unwrap()).method(method);
            let frame = compress(&src, &level(number).method(method)).len();
            assert!((frame - 60..frame).contains(&block(&options, &src).len()));
        }
    }
}
