//! Checks `docs/format.md` against the library, through a decoder written from the page alone.

mod banks;
mod bases;
#[path = "../common/checkpoints.rs"]
mod checkpoints;
#[path = "../common/data.rs"]
mod data;
mod decoder;
mod differential;
mod examples;
mod fields;
mod forge;
#[path = "../common/forms.rs"]
mod forms;
mod limits;
mod mutation;
mod packets;
mod parity;
mod pinned;
#[path = "../common/records.rs"]
mod records;
#[path = "../common/repeats.rs"]
mod repeats;
mod samples;

use std::io::Write;

use decoder::coverage::{self, Feature, Feature::*};
use ranza::{Array, Compressor, Encoder, Level, Method, Model, Options};
use samples::{arrays, columns, few_symbols, mostly_one_byte, noise, shifting, text};

fn level(level: i32) -> Options {
    Options::new().level(Level::new(level).unwrap())
}

fn layout(layout: &str) -> Array {
    layout.parse().unwrap()
}

fn train(len: usize) -> Model {
    Model::train(text(len, 99).chunks(500)).unwrap()
}

fn compress(options: &Options, data: &[u8]) -> Vec<u8> {
    Compressor::new(options).unwrap().compress(data).unwrap()
}

#[track_caller]
fn assert_decodes(frames: &[u8], model_file: Option<&[u8]>, data: &[u8]) {
    let decoded = decoder::frames(frames, model_file).expect("the reference rejects the frames");
    assert!(decoded == data, "the reference decodes {} bytes wrongly", data.len());
}

#[track_caller]
fn assert_met(features: &[Feature]) {
    let counts = coverage::take();
    let missed: Vec<_> = features.iter().filter(|feature| !counts.contains_key(feature)).collect();
    assert!(missed.is_empty(), "missed {missed:?}, met {counts:?}");
}

#[test]
fn every_level_decodes() {
    for number in 1..=9 {
        for data in [vec![], vec![1], text(100, 1), text(40_001, 2), shifting(5000)] {
            for &method in Method::ALL {
                assert_decodes(&compress(&level(number).method(method), &data), None, &data);
            }
        }
        assert_met(match number {
            1 => &[NarrowRans, WideRans, Matches],
            9 => &[AdaptiveMatches, Matches],
            _ => &[EmbeddedModel, ContextEscapes, Matches],
        });
    }
}

#[test]
fn every_form_of_matches_decodes() {
    for (number, data) in [
        (3, repeats::far_and_near(2_500_000, 1)),
        (4, repeats::program(100_000, 1)),
        (7, repeats::records(100_000, 1)),
        (6, repeats::quotations(300_000, 1)),
    ] {
        assert_decodes(&compress(&level(number), &data), None, &data);
    }
    let forms = [SeveralGroups, RecentOffset, OverlappingMatch, Overflow, LongMatches, Calls];
    assert_met(&[forms, [0, 1, 2, 3, 4, 5].map(OffsetDigits)].concat());
}

#[test]
fn every_stream_method_decodes() {
    let mut inputs = vec![shifting(1 << 17), text(1 << 20, 1)];
    for len in [2, 9, 70, 255, 256, 1001, 3003, 20_005, 70_007] {
        inputs.extend([noise(len), vec![9; len], text(len, 2), mostly_one_byte(len)]);
        inputs.extend([2, 3, 8].map(|symbols| few_symbols(len, symbols)));
    }
    for data in inputs {
        assert_decodes(&compress(&level(1).chunk_size(1 << 20), &data), None, &data);
    }
    let rans = [NarrowRans, WideRans, RansLanes(512), RansEscapes];
    let rans = [&rans[..], &[0, 1, 7].map(RansPrecision)].concat();
    assert_met(&[&rans[..], &[Stored, Constant, Pairs, Sparse, SeveralSegments]].concat());
}

#[test]
fn every_array_layout_decodes() {
    for (name, data) in [1, 999, 150_000].into_iter().flat_map(arrays) {
        assert_decodes(&compress(&level(1).array(layout(name)), &data), None, &data);
    }
    let shapes = [ArrayBigEndian, ArrayColumns, ArrayLags, ArrayPieces, ArrayStoredPlane];
    assert_met(&[&shapes[..], &[0, 1, 2, 3].map(ArrayFold)].concat());
}

#[test]
fn every_column_step_decodes() {
    let long = columns(140_000).swap_remove(0);
    for (name, data) in columns(5000).into_iter().chain([long]) {
        assert_decodes(&compress(&level(1).array(layout(name)), &data), None, &data);
    }
    let steps = (0..10).map(ColumnStep).chain([0, 1, 2, 4].map(ColumnDecimal));
    assert_met(&steps.chain([ColumnChannels, ColumnEscapes]).collect::<Vec<_>>());
}

#[test]
fn arrays_in_parts_decode() {
    let data = [text(20_001, 1), arrays(20_000).swap_remove(1).1, vec![0; 30_000]].concat();
    assert_decodes(&compress(&level(1), &data), None, &data);
    assert_met(&[ArrayParts]);
}

#[test]
fn frames_with_a_trained_model_decode_with_that_model_alone() {
    let model = train(50_000);
    let data = text(30_001, 1);
    for chunk_size in [1 << 10, 1 << 16] {
        let frame = compress(&Options::new().chunk_size(chunk_size).model(model.clone()), &data);
        assert_decodes(&frame, Some(&model.to_bytes()), &data);
        assert_met(&[TrainedModel]);
        assert_eq!(decoder::frames(&frame, None), None);
        assert_eq!(decoder::frames(&frame, Some(&train(2000).to_bytes())), None);
    }
}

#[test]
fn records_decode() {
    let model = train(20_000);
    for data in (0..60).flat_map(|len| [text(len * 5, len as u64), noise(len)]) {
        assert_eq!(decoder::record(&model.compress_record(&data), &model.to_bytes()), Some(data));
    }
    assert_met(&[StoredRecord, EscapedToken, EndMark]);
}

#[test]
fn open_chunks_decode() {
    let (data, model) = ([text(30_000, 1), noise(3000)].concat().repeat(2), train(20_000));
    let options = [level(1).model(model.clone()), level(3).chunk_size(4096), level(4).parity(5)];
    for (options, len) in options.iter().flat_map(|options| [(options, 90), (options, 9000)]) {
        let mut encoder = Encoder::new(Vec::new(), options).unwrap();
        data.chunks(len)
            .for_each(|part| encoder.write_all(part).and_then(|()| encoder.flush()).unwrap());
        assert_decodes(&encoder.finish().unwrap(), Some(&model.to_bytes()), &data);
    }
    assert_met(&[
        OpenChunk,
        OpenChunkWithModel,
        ExtensionGroups,
        ExtensionPayload,
        BriefLiterals(2),
    ]);
}

#[test]
fn indexes_pauses_and_parity_decode_in_joined_frames() {
    let data = text(1100 << 10, 1);
    let options = level(1).chunk_size(1024);
    let mut encoder = Encoder::new(Vec::new(), &options.clone().long(10)).unwrap();
    for part in data[..5000].chunks(1500) {
        encoder.write_all(part).unwrap();
        encoder.flush().unwrap();
    }
    let frames = [encoder.finish().unwrap(), compress(&options.parity(5), &data[5000..])];
    assert_decodes(&frames.concat(), None, &data);
    assert_met(&[Index, ChainedIndex, Pause, Parity]);
}
