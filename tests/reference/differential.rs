//! The reference and the library accept the same damaged input, and decode it to the same bytes.

use fastrand::Rng;
use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{Level, Model};

use crate::decoder::input::hash;
use crate::decoder::model::TrainedModel;
use crate::decoder::{self, coverage::Feature::*};
use crate::forge::Forge;
use crate::forms::{letters, log_lines, tables_alone};
use crate::mutation::mutants;
use crate::pinned::{asset, manifest};
use crate::samples::{arrays, columns, few_symbols, mostly_one_byte, noise, revisions, text};
use crate::{assert_met, compress, layout, level, repeats, train};

pub fn encode_block(options: &BlockOptions, data: &[u8]) -> Vec<u8> {
    let mut block = vec![0; data.len() + 1];
    let len = BlockEncoder::new(options).unwrap().encode(data, &mut block).unwrap();
    block.truncate(len);
    block
}

#[track_caller]
pub fn assert_frames_agree(frames: &[u8]) {
    let (reference, library) = (decoder::frames(frames, None), ranza::decompress(frames));
    assert_eq!(reference.as_ref(), library.as_ref().ok(), "{library:?} for {frames:02x?}");
}

#[track_caller]
pub fn assert_block_agrees(block: &[u8], len: usize) {
    let mut decoded = vec![0; len];
    let library = BlockDecoder::new(&BlockOptions::new()).unwrap().decode(block, &mut decoded);
    let reference = decoder::block(block, len, None);
    assert!(reference == library.is_ok().then_some(decoded), "{library:?} for {block:02x?}");
}

/// Compares the two decoders on the block for `data`, on mutants of it, and at wrong lengths.
#[track_caller]
fn assert_blocks_agree(
    options: &BlockOptions,
    model_file: Option<&[u8]>,
    data: &[u8],
    count: usize,
) {
    let block = encode_block(options, data);
    assert_eq!(decoder::block(&block, data.len(), model_file).as_deref(), Some(data));
    assert_mutants_agree(options, model_file, (block, data.len()), count);
}

#[track_caller]
fn assert_mutants_agree(
    options: &BlockOptions,
    model_file: Option<&[u8]>,
    (block, n): (Vec<u8>, usize),
    count: usize,
) {
    let mut library = BlockDecoder::new(options).unwrap();
    let wrong_lengths = [0, n / 2, n.saturating_sub(1), n + 1].map(|len| (block.clone(), len));
    // Coverage is per thread, and what a mutant reaches must not pass for what the encoder wrote.
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for (mutant, len) in
                mutants(&block, count).map(|mutant| (mutant, n)).chain(wrong_lengths)
            {
                let mut decoded = vec![0; len];
                let result = library.decode(&mutant, &mut decoded);
                let reference = decoder::block(&mutant, len, model_file);
                assert!(
                    reference == result.is_ok().then_some(decoded),
                    "the library says {result:?} for {len} bytes from {mutant:02x?}"
                );
            }
        });
    });
}

#[test]
fn decoders_agree_on_mutated_streams() {
    let mut inputs = vec![
        vec![],
        noise(20),
        vec![9; 300],
        text(150, 1),
        text(700, 2),
        text(2500, 3),
        text(9001, 3),
    ];
    inputs.extend([few_symbols(41, 2), few_symbols(3001, 3), mostly_one_byte(2003)]);
    for data in inputs {
        assert_blocks_agree(&BlockOptions::new(), None, &data, 2000);
    }
    assert_met(&[Stored, Constant, NarrowRans, WideRans, RansEscapes, Pairs, Sparse]);
}

#[test]
fn decoders_agree_on_mutated_streams_of_version_1() {
    // The frame has one chunk, between 18 bytes of heads and 6 of the end record.
    let frame = include_bytes!("../assets/v1-lanes.rnz");
    let narrow = include_bytes!("../assets/v1-text.block");
    for (block, n) in [(&narrow[..], 300), (&frame[18..frame.len() - 6], 10_000)] {
        assert!(decoder::block(block, n, None).is_some());
        assert_mutants_agree(&BlockOptions::new(), None, (block.to_vec(), n), 1000);
    }
    assert_met(&[NarrowSeeded, WideSeeded]);
}

#[test]
fn decoders_agree_on_mutated_arrays() {
    for (name, data) in arrays(400) {
        assert_blocks_agree(&BlockOptions::new().array(layout(name)), None, &data, 1500);
    }
    assert_met(&[0, 1, 2, 3].map(ArrayFold));
}

#[test]
fn decoders_agree_on_mutated_columns() {
    for (name, data) in columns(400) {
        assert_blocks_agree(&BlockOptions::new().array(layout(name)), None, &data, 1500);
    }
    assert_met(&(0..10).map(ColumnStep).collect::<Vec<_>>());
}

#[test]
fn decoders_agree_on_mutated_matches() {
    let options = BlockOptions::new().matches(Level::new(8).unwrap());
    let spaced = [noise(300), vec![0; 700], text(90, 1), noise(300)].concat();
    for data in [text(300, 1), repeats::records(1500, 1), b"abc".repeat(99), spaced] {
        assert_blocks_agree(&options, None, &data, 2500);
    }
    assert_blocks_agree(&options, None, &repeats::program(20_000, 1), 150);
    assert_met(&[Matches, RecentOffset, OverlappingMatch, Overflow, Calls]);
}

#[test]
fn decoders_agree_on_mutated_long_matches() {
    // Two literals, six bytes from two back, and the last literal.
    let block = [0x26, 3, 4, 0, b'a', b'b', b'c', 1, 3, 0, 2 << 5 | 4, 0, 5];
    assert_eq!(decoder::block(&block, 9, None).unwrap(), b"ababababc");
    assert_mutants_agree(&BlockOptions::new(), None, (block.to_vec(), 9), 20_000);
    assert_block_agrees(&block, 9);
}

#[test]
fn decoders_agree_on_mutated_forms_that_the_encoder_seldom_writes() {
    let is_built = |name: &str| name.contains("built") && name.ends_with(".block");
    for (name, len, _) in manifest().filter(|(name, ..)| is_built(name)) {
        assert_mutants_agree(&BlockOptions::new(), None, (asset(name), len), 100);
    }
}

#[test]
fn decoders_agree_on_mutated_context_coded_blocks() {
    for (file, form) in [(asset("v1-text.rnzm"), Context), (train(3000).to_bytes(), Phrases)] {
        let options = BlockOptions::new().model(Model::from_bytes(&file).unwrap());
        let samples = [decoder::record(&asset("v1-text.record"), &asset("v1-text.rnzm")).unwrap()];
        for data in samples.into_iter().chain([40, 2003].map(|len| text(len, 1))) {
            assert_blocks_agree(&options, Some(&file), &data, 60);
        }
        assert_met(&[form, BlockCheck]);
    }
}

/// Each mutant gets the right check, which would otherwise hide what the decoders make of it.
#[test]
fn decoders_agree_on_mutated_sections_and_phrases() {
    let file = asset("v3-values.rnzm");
    let (model, lines) = (Model::from_bytes(&file).unwrap(), log_lines(9, 4));
    let (trained, plain) = (TrainedModel::read(&file).unwrap(), BlockOptions::new().model(model));
    let copying = plain.clone().matches(Level::new(3).unwrap());
    let varied = [lines.concat(), noise(140), vec![7; 90], letters(1, 1, 4).concat()].concat();
    for (options, data) in [(&plain, &lines[0]), (&copying, &lines[0]), (&copying, &varied)] {
        let (block, mut library) =
            (encode_block(options, data), BlockDecoder::new(options).unwrap());
        assert!([0x86, 0x96].contains(&block[0]));
        for mut mutant in mutants(&block[..block.len() - 1], 1000) {
            mutant.push(trained.check(&mutant));
            let mut decoded = vec![0; data.len()];
            let is_ok = library.decode(&mutant, &mut decoded).is_ok();
            let reference = decoder::payload::block(&mutant, data.len(), Some(&trained));
            assert!(reference == is_ok.then_some(decoded), "{mutant:02x?}");
        }
    }
}

#[test]
fn decoders_agree_on_mutated_model_files() {
    let file = Model::train(log_lines(8, 1)).unwrap().to_bytes();
    let mut rng = Rng::with_seed(1);
    for _ in 0..400 {
        let mut body = file[13..].to_vec();
        let at = rng.usize(..body.len());
        body.splice(at..=at, mutants(&[file[13 + at]], rng.usize(1..50)).last().unwrap());
        let mutant = [&file[..5], &hash(&body, 0).to_le_bytes(), &body].concat();
        assert_eq!(TrainedModel::read(&mutant).is_some(), Model::from_bytes(&mutant).is_ok());
    }
}

#[test]
fn decoders_agree_on_mutated_adaptive_blocks() {
    let options = BlockOptions::new().adaptive(true);
    for data in [text(400, 1), b"abracadabra".repeat(20)] {
        assert_blocks_agree(&options, None, &data, 500);
        assert_met(&[AdaptiveMatches]);
    }
    assert_blocks_agree(&options, None, &revisions(30_000), 10);
    assert_met(&[AdaptiveSureHit, AdaptiveSureMiss]);
    // In tables this small, the two orders of the match model often share a slot.
    for seed in 0..300 {
        assert_blocks_agree(&options, None, &text(60, seed).repeat(2), 0);
    }
}

#[test]
fn decoders_agree_on_mutated_adaptive_blocks_of_version_1() {
    let block = include_bytes!("../assets/v1-adaptive.block").to_vec();
    assert!(decoder::block(&block, 400, None).unwrap().starts_with(b"MIT Licen"));
    assert_mutants_agree(&BlockOptions::new(), None, (block, 400), 500);
    assert_met(&[Adaptive]);
}

#[test]
fn decoders_agree_on_mutated_records() {
    for record in ["v1-text", "v3-values-line", "v3-values-letter"] {
        let file = asset(if record == "v1-text" { "v1-text.rnzm" } else { "v3-values.rnzm" });
        let record = asset(&format!("{record}.record"));
        let (model, trained) =
            (Model::from_bytes(&file).unwrap(), TrainedModel::read(&file).unwrap());
        for mutant in mutants(&record, 1000) {
            let library = model.decompress_record(&mutant, 1 << 20).ok();
            assert_eq!(decoder::context::record(&mutant, &trained), library, "{mutant:02x?}");
        }
    }
}

#[test]
fn decoders_agree_on_mutated_frames() {
    let options = level(1).chunk_size(1024);
    for data in [vec![], noise(5), vec![9; 3000]] {
        mutants(&compress(&options, &data), 2000).for_each(|mutant| assert_frames_agree(&mutant));
    }
}

#[test]
fn decoders_agree_on_any_order_of_records() {
    let (model, data) = (tables_alone(&train(1000)), text(100, 1));
    let mut coded = encode_block(&BlockOptions::new().model(model.clone()), &data);
    // A chunk's payload has no check.
    coded.pop();
    let packed = &model.to_bytes()[13..];
    let mut rng = Rng::with_seed(1);
    for _ in 0..5000 {
        let mut forge = Forge::new(0);
        for _ in 0..rng.usize(..6) {
            let (slot, w) = (rng.u8(..5), if rng.u8(..8) == 0 { rng.usize(2..=4) } else { 1 });
            let model_content = [&[slot], packed].concat();
            let content = vec![rng.u8(..); rng.usize(..3)];
            match rng.u8(..14) {
                0..=2 => {
                    forge.chunk(1, &vec![7; [0, 1, 9, 1024, 1025][rng.usize(..5)]], &[1, 7], w)
                }
                3 => forge.chunk([1, 2, 16, 17][rng.usize(..4)], b"ab", b"\0ab", w),
                4 => forge.chunk(16 + slot, &data, &coded, w),
                5 | 6 => forge.record(3, &model_content, w),
                7 => {
                    forge.record(3, &mutants(&model_content, rng.usize(1..200)).last().unwrap(), w)
                }
                8 => forge.record(rng.u8(32..36), &content, w),
                9 => forge.record(rng.u8(..64), &content, w),
                10 => forge.index(|content| mutants(&content, rng.usize(1..50)).last().unwrap()),
                _ => forge.index(|content| content),
            }
        }
        assert_frames_agree(&forge.end());
    }
    assert_met(&[EmbeddedModel, Index, ChainedIndex]);
}
