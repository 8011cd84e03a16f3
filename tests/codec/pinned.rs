//! Files that a release wrote. Every later release must open them, on every backend.
//!
//! Never change or remove a file in `tests/assets`. To pin more, add to [`additions`] and run
//! `cargo test --test codec pin_new_assets -- --ignored`. `tests/reference/pinned.rs` checks
//! that the files use every form of the format. Those with `built` in their names were put together
//! from `docs/format.md`, for forms that the encoder writes only for large input, or never.

use std::io::{Cursor, Write};
use std::{fs, path::PathBuf};

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::indexed::{Bank, Table};
use ranza::{Base, DecodeOptions, Decompressor, Level, Model, Trainer};
use twox_hash::XxHash3_64;

use crate::checkpoints::{pair, relinked, safetensors};
use crate::columns::columns;
use crate::data::{self, Random};
use crate::forms::{letters, log_lines};
use crate::{backends, compress, flushes, level, records, repeats};

fn asset(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/assets", name].iter().collect()
}

fn pinned_model() -> Model {
    Model::from_bytes(&fs::read(asset("v1-text.rnzm")).unwrap()).unwrap()
}

fn base() -> Base {
    Base::new(safetensors(&pair(400).0))
}

/// The bank of a version's messages, and the file that stores it.
fn bank(version: &str) -> (Bank, &'static str) {
    if version == "v1" {
        return (Bank::gaussian(&[0.2, 3.0, 90.0]).unwrap(), "v1-gaussian.bank");
    }
    let spike = Table::from_probabilities(&[vec![90_000.0], vec![1.0; 1000]].concat(), 0);
    let tables = [spike, Table::gaussian(0.0, 3.0), Table::gaussian(0.0, 3e7)];
    (Bank::new(tables.map(Result::unwrap)).unwrap(), "v2-tiers.bank")
}

fn indices(len: usize) -> Vec<u32> {
    (0..len as u32).map(|at| at % 3).collect()
}

#[test]
fn every_asset_decodes_on_every_backend() {
    let values = Model::from_bytes(&fs::read(asset("v3-values.rnzm")).unwrap()).unwrap();
    let models = [pinned_model(), values];
    let manifest = fs::read_to_string(asset("manifest.txt")).unwrap();
    assert_eq!(manifest.lines().count() + 6, fs::read_dir(asset("")).unwrap().count());
    for (line, backend) in
        manifest.lines().flat_map(|line| backends().into_iter().map(move |backend| (line, backend)))
    {
        let [name, len, hash] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let (bytes, len) = (fs::read(asset(name)).unwrap(), len.parse().unwrap());
        let (mut decoded, model) = (vec![0; len], &models[usize::from(name.contains("values"))]);
        match name.rsplit('.').next().unwrap() {
            "rnz" => {
                let mut decompressor = Decompressor::new(
                    &DecodeOptions::new().model(model.clone()).base(base()).backend(backend),
                )
                .unwrap();
                decompressor.decompress_range(&bytes, 0, &mut decoded).unwrap();
                assert!(decompressor.decompress(&bytes).unwrap() == decoded);
            }
            "block" => {
                BlockDecoder::new(&BlockOptions::new().model(model.clone()).backend(backend))
                    .unwrap()
                    .decode(&bytes, &mut decoded)
                    .unwrap()
            }
            "record" => decoded = model.decompress_record(&bytes, len).unwrap(),
            _ => {
                let (made_anew, file) = bank(&name[..2]);
                let bank = Bank::from_bytes(&fs::read(asset(file)).unwrap()).unwrap();
                assert_eq!(bank, made_anew);
                let symbols =
                    bank.with_backend(backend).unwrap().decode(&bytes, &indices(len / 4)).unwrap();
                decoded = symbols.into_iter().flat_map(i32::to_le_bytes).collect();
            }
        }
        assert_eq!(format!("{:016x}", XxHash3_64::oneshot(&decoded)), hash, "{name} on {backend}");
    }
}

#[test]
fn pinned_parity_still_repairs() {
    let frame = fs::read(asset("v1-parity.rnz")).unwrap();
    let (mut damaged, mut repaired) = (frame[..frame.len() - 50].to_vec(), Vec::new());
    damaged[..150].fill(0);
    ranza::repair(Cursor::new(damaged), &mut repaired, &DecodeOptions::new()).unwrap();
    assert!(repaired == frame);
}

fn adaptive_block(src: &[u8]) -> Vec<u8> {
    let mut block = vec![0; src.len() + 1];
    let mut encoder = BlockEncoder::new(&BlockOptions::new().adaptive(true)).unwrap();
    let len = encoder.encode(src, &mut block).unwrap();
    block[..len].to_vec()
}

/// Letters that each depend on the one before, which tables code better than short matches do.
fn chain(len: usize) -> Vec<u8> {
    let letter = |last: &mut u8, step: u8| {
        *last = (5 * *last + step % 4) % 16;
        Some(b'a' + *last)
    };
    data::geometric(0.5, len, 2).into_iter().scan(0, letter).collect()
}

/// Noise, and then copies from three distances in turn.
fn three_offsets() -> Vec<u8> {
    let mut bytes = data::noise(500, 2);
    for offset in [290, 370, 490].repeat(20) {
        bytes.extend_from_within(bytes.len() - offset..bytes.len() - offset + 12);
    }
    bytes
}

/// Likewise, for what needs a model file of version 2.
fn trained_additions() -> Vec<(String, Vec<u8>, Option<Vec<u8>>)> {
    let model = Model::train([log_lines(60, 1), letters(2, 1, 1)].concat()).unwrap();
    let mut assets = vec![("v3-values.rnzm".to_owned(), model.to_bytes(), None)];
    let (line, letter) = (log_lines(1, 2).remove(0), letters(1, 1, 2).remove(0));
    for (name, src) in [("line", line), ("letter", letter.clone())] {
        assets.push((format!("v3-values-{name}.record"), model.compress_record(&src), Some(src)));
    }
    // It has bytes that the samples lack, and ends where none of them does.
    let cut = letter[..200].iter().rposition(|&byte| byte == b' ').unwrap();
    let lines = [&log_lines(12, 3).concat()[..], &[0xff, 0xfe, b'~'], &letter[..=cut]].concat();
    let mut woven = data::noise(300, 2);
    for offset in [190, 270].repeat(5) {
        woven.extend_from_within(woven.len() - offset..woven.len() - offset + 12);
    }
    let frame = compress(&lines, &level(1).model(model.clone()));
    assets.push(("v3-values-trained.rnz".to_owned(), frame, Some(lines.clone())));
    let src = [lines, data::noise(150, 2), three_offsets(), woven, letter.repeat(11)].concat();
    let mut block = vec![0; src.len() + 1];
    let options = BlockOptions::new().matches(Level::new(3).unwrap()).model(model);
    let len = BlockEncoder::new(&options).unwrap().encode(&src, &mut block).unwrap();
    assets.push(("v3-values-trained.block".to_owned(), block[..len].to_vec(), Some(src)));
    assets
}

/// Each asset's name, its bytes, and what it decodes to.
fn additions() -> Vec<(String, Vec<u8>, Option<Vec<u8>>)> {
    let mut trainer = Trainer::new().states(300).unwrap();
    trainer.add(&data::text(100_000, 1));
    let (model, mut random) = (trainer.train().unwrap(), Random(1));
    let [(bank, _), (tiered, _)] = ["v1", "v2"].map(bank);
    let array = |layout: &str| level(1).array(layout.parse().unwrap());
    let mut frames: Vec<_> =
        data::kinds(1500, 2).into_iter().map(|(name, src)| (name, src, level(1))).collect();
    frames.extend([
        ("empty", Vec::new(), level(1)),
        ("lanes", data::text(10_000, 2), level(1)),
        ("segments", [data::geometric(0.01, 32 << 10, 2), vec![9; 32 << 10]].concat(), level(1)),
        ("index", data::geometric(0.1, 3000, 2), level(1).chunk_size(1 << 10)),
        ("array-rows", data::audio(1501, 2), array("i16,channels=2,row=20,delta=2,offset=1")),
        (
            "array-big-endian",
            data::audio(1500, 2).into_iter().rev().collect(),
            array("i16be,channels=2"),
        ),
        ("context", data::text(17_000, 2), level(4)),
        ("trained", data::text(3000, 2), level(1).model(model.clone())),
        ("adaptive", data::text(6000, 2), level(9)),
        ("parity", data::text(4000, 2), level(1).parity(20)),
    ]);
    let frames = frames.into_iter().map(|(name, src, options)| {
        (format!("v1-{name}.rnz"), compress(&src, &options), Some(src))
    });
    let mut assets: Vec<_> = frames.collect();

    let (text, mut block) = (data::text(300, 3), vec![0; 301]);
    let len = BlockEncoder::new(&BlockOptions::new()).unwrap().encode(&text, &mut block).unwrap();
    let mut flushed = ranza::Encoder::new(Vec::new(), &level(1)).unwrap();
    text.chunks(200)
        .for_each(|part| flushed.write_all(part).and_then(|()| flushed.flush()).unwrap());
    assets.extend([
        ("v1-text.block".to_owned(), block[..len].to_vec(), Some(text.clone())),
        ("v1-text.record".to_owned(), model.compress_record(&text), Some(text.clone())),
        ("v1-flushed.rnz".to_owned(), flushed.finish().unwrap(), Some(text)),
        ("v1-text.rnzm".to_owned(), model.to_bytes(), None),
        ("v1-gaussian.bank".to_owned(), bank.to_bytes(), None),
    ]);
    for (name, src, number) in [
        ("matches", repeats::far_and_near(150_000, 2), 3),
        ("short-matches", repeats::records(2000, 2), 3),
        ("calls", repeats::program(17_000, 2), 4),
        ("long-matches", chain(3000).repeat(2), 7),
        ("recent-offsets", three_offsets(), 8),
    ] {
        assets.push((format!("v2-{name}.rnz"), compress(&src, &level(number)), Some(src)));
    }
    let tuned = safetensors(&pair(400).1);
    let based = compress(&tuned, &level(1).chunk_size(4096).base(base()));
    let mut revised = data::text(1500, 4).repeat(24);
    (0..12).for_each(|_| revised[random.below(36_000)] = b'#');
    assets.push(("v2-adaptive.block".to_owned(), adaptive_block(&revised), Some(revised)));
    for (number, (layout, src)) in columns(400).into_iter().enumerate() {
        assets.push((format!("v2-column-{number}.rnz"), compress(&src, &array(layout)), Some(src)));
    }
    let parts = [columns(2000).swap_remove(7).1, vec![0; 16_000]].concat();
    assets.push(("v2-array-parts.rnz".to_owned(), compress(&parts, &level(1)), Some(parts)));
    assets.push(("v2-based.rnz".to_owned(), based, Some(tuned)));
    assets.push(("v2-based.base".to_owned(), safetensors(&pair(400).0), None));
    let (old, mut nudges) = (safetensors(&pair(400).0), Random(2));
    let nudged = old[..3000].iter().map(|byte| byte.wrapping_add(nudges.below(3) as u8));
    let words = old[500..3500].as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
    let words = words.zip(data::noise(750, 2)).map(|(word, step)| word.wrapping_add(step.into()));
    let words = words.flat_map(u32::to_le_bytes).collect();
    let edited = [nudged.collect(), words, relinked(&old), safetensors(&pair(400).1)].concat();
    let patch = compress(&edited, &level(1).chunk_size(16 << 10).base(base()));
    assets.push(("v3-based.rnz".to_owned(), patch, Some(edited)));
    let versions = [old.clone(), relinked(&old), old].concat();
    let long = compress(&versions, &level(1).chunk_size(4096).long(15));
    for (name, src) in records::every_form() {
        let frame = compress(&src, &level(7).method(ranza::Method::Fields));
        assets.push((format!("v3-fields-{name}.rnz"), frame, Some(src)));
    }
    assets.push(("v3-long.rnz".to_owned(), long, Some(versions)));
    let prose = &data::text(3000, 5).repeat(22)[..64 << 10];
    let counts = Vec::from_iter((0..16u32 << 10).flat_map(|step| (step * step).to_le_bytes()));
    let parts = [prose, &counts, prose].concat();
    assets.push(("v3-parts.rnz".to_owned(), compress(&parts, &level(3)), Some(parts)));
    let twice = chain(3000).repeat(2);
    assets.push(("v3-own-model.rnz".to_owned(), compress(&twice, &level(7)), Some(twice)));
    let (log, noise) = (flushes::log(120), data::noise(200, 2));
    let parts = flushes::lines(&log).chain([&noise[..], &log, b"1.5, 2.25 - 7:30.125"]);
    let (src, extended) =
        (parts.clone().collect::<Vec<_>>().concat(), flushes::flushed(parts, &level(3)));
    assets.push(("v3-flushed.rnz".to_owned(), extended, Some(src)));
    let src = data::text(900, 5);
    let extended = flushes::flushed(src.chunks(300), &level(1).model(pinned_model()));
    assets.push(("v3-flushed-trained.rnz".to_owned(), extended, Some(src)));
    let short = data::noise(60, 2);
    let protected = compress(&short, &level(1).parity(5));
    assets.push(("v2-parity-low-rate.rnz".to_owned(), protected, Some(short)));
    for len in [200, 1500, 12_000] {
        let src = data::text(len, 4);
        let mut block = vec![0; len + 1];
        let size = BlockEncoder::new(&BlockOptions::new()).unwrap().encode(&src, &mut block);
        assets.push((format!("v2-rans-{len}.block"), block[..size.unwrap()].to_vec(), Some(src)));
    }
    for len in [50, 8000] {
        let mut symbols: Vec<_> = (0..len)
            .map(|at| ([0.2, 3.0, 90.0][at % 3] * random.normal()).round() as i32)
            .collect();
        symbols[7] = i32::MIN;
        let bytes = symbols.iter().flat_map(|symbol| symbol.to_le_bytes()).collect();
        assets.push((
            format!("v1-{len}.symbols"),
            bank.encode(&symbols, &indices(len)).unwrap(),
            Some(bytes),
        ));
    }
    let mut symbols: Vec<_> =
        (0..900).map(|at| ([0.4, 3.0, 3e7][at % 3] * random.normal()).round() as i32).collect();
    symbols[..6].copy_from_slice(&[777, i32::MIN, i32::MAX, -5, 0, 0]);
    let bytes = symbols.iter().flat_map(|symbol| symbol.to_le_bytes()).collect();
    let message = tiered.encode(&symbols, &indices(900)).unwrap();
    assets.push(("v2-tiers.symbols".to_owned(), message, Some(bytes)));
    assets.push(("v2-tiers.bank".to_owned(), tiered.to_bytes(), None));
    assets.extend(trained_additions());
    assets
}

#[test]
#[ignore = "writes to the source tree"]
fn pin_new_assets() {
    let mut manifest =
        fs::File::options().create(true).append(true).open(asset("manifest.txt")).unwrap();
    for (name, bytes, decoded) in
        additions().into_iter().filter(|addition| !asset(&addition.0).exists())
    {
        fs::write(asset(&name), bytes).unwrap();
        if let Some(decoded) = decoded {
            writeln!(manifest, "{name} {} {:016x}", decoded.len(), XxHash3_64::oneshot(&decoded))
                .unwrap();
        }
    }
    every_asset_decodes_on_every_backend();
}
