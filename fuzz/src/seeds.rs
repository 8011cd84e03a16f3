//! Each target's seeds, from today's encoders and from the pinned files of every format version.

use std::error::Error;
use std::fs;
use std::io::Write;
use std::path::Path;

use ranza::block::{BlockEncoder, BlockOptions};
use ranza::indexed::Bank;
use ranza::{Array, Base, Compressor, Encoder, Level, Method, Model, Options};

use crate::checkpoints::{pair, relinked, safetensors};
use crate::records::records;
use crate::{
    c_interface, columns, data, generated, grown, matches, model, parsers, repeats, shapes,
};

type Outcome = Result<(), Box<dyn Error>>;

/// As scripts/fuzz tells libFuzzer.
const MAX_LEN: usize = 16 << 10;

#[derive(Default)]
struct Seeds(Vec<(&'static str, Vec<u8>)>);

/// Fills `folder` with a folder for each target.
pub fn write(folder: &Path) -> Outcome {
    let mut seeds = Seeds::default();
    seeds.add_encoded()?;
    seeds.add_pinned()?;
    seeds.add_recipes();
    seeds.0.sort();
    seeds.0.dedup();
    for (number, (target, bytes)) in seeds.0.iter().enumerate() {
        fs::create_dir_all(folder.join(target))?;
        fs::write(folder.join(target).join(format!("seed-{number}")), bytes)?;
    }
    Ok(())
}

impl Seeds {
    fn add(&mut self, target: &'static str, head: &[u8], rest: &[u8]) {
        if head.len() + rest.len() <= MAX_LEN {
            self.0.push((target, [head, rest].concat()));
        }
    }

    fn add_frame(&mut self, frame: &[u8]) {
        let turn = self.0.len();
        self.add("readers", &data::noise(4, turn as u64), frame);
        self.add("c_interface", &[2, 255, 255], frame);
        self.add("parity", &[], frame);
        self.add("frame", &[], frame);
        for record in records(frame).into_iter().take(3) {
            if let Some((len, start)) = record.chunk {
                self.add_block(len, &frame[start..record.bytes.end]);
            }
        }
    }

    fn add_block(&mut self, len: usize, block: &[u8]) {
        let Ok([low, high]) = u16::try_from(len).map(u16::to_le_bytes) else { return };
        self.add("block", &[low, high], block);
        for (form, start) in (0..).zip(matches::FORMS) {
            if let Some(rest) = block.strip_prefix(start) {
                self.add("matches", &[low, high, form], rest);
            }
        }
    }

    fn encode_block(&mut self, src: &[u8], options: BlockOptions) -> Outcome {
        let mut block = vec![0; src.len() + 1];
        let len = BlockEncoder::new(&options)?.encode(src, &mut block)?;
        self.add_block(src.len(), &block[..len]);
        Ok(())
    }

    fn add_encoded(&mut self) -> Outcome {
        let plain = Options::from(Level::FAST).threads(1);
        for (_, src) in [40, 200, 700, 2600, 17_000].into_iter().flat_map(|len| data::kinds(len, 1))
        {
            // Level 9 takes long, and reaches nothing new on long data.
            let highest = if src.len() < 1000 { Level::BEST } else { Level::DEFAULT };
            for options in [
                plain.clone().chunk_size(1024),
                plain.clone().model(shapes::model()),
                plain.clone().parity(20),
                plain.clone().level(highest),
            ] {
                self.add_frame(&Compressor::new(&options)?.compress(&src)?);
            }
            self.encode_block(&src, BlockOptions::new().array(Array::AUTO))?;
            if src.len() <= 2600 {
                self.add("model", &[model::SAMPLES, 200], &src);
                self.add("model", &[], &Model::train([&src])?.to_bytes());
            }
        }
        for (kind, (_, make)) in (0..).zip(generated::KINDS) {
            for (rows, level) in [(60, 2), (130, 7)] {
                let options = plain.clone().level(Level::new(level)?).method(Method::Fields);
                self.add_frame(&Compressor::new(&options)?.compress(&make(rows, 1))?);
            }
            self.add("tables", &[kind, 50, 0, kind], &data::noise(8, kind.into()));
            self.add("tables", &[generated::KINDS.len() as u8, 99, 0, 0], &make(1, 1));
        }
        self.add(
            "tables",
            &[generated::KINDS.len() as u8, 200, 0, 0],
            b"id=0x00f9e9,/item/00f9e9\n",
        );
        let (model, samples) = (shapes::model(), data::text(20_000, 1));
        for src in [&samples[..60], &samples[900..1900], &data::text(600, 2)] {
            self.add("model", &[], &model.compress_record(src));
            let tables = BlockOptions::new().model(model.clone());
            self.encode_block(src, tables.clone().matches(Level::DEFAULT))?;
            self.encode_block(src, tables)?;
        }
        let dna = data::dna(6000, 1);
        let tables = plain.clone().level(Level::DEFAULT).method(Method::Tables).chunk_size(2048);
        self.add_frame(&Compressor::new(&tables)?.compress(&dna)?);
        let mut encoder = Encoder::new(Vec::new(), &plain)?;
        for piece in dna[..90].chunks(30) {
            encoder.write_all(piece)?;
            encoder.flush()?;
        }
        let flushed = encoder.finish()?;
        self.add_frame(&flushed);
        self.add_frame(&flushed.repeat(2));
        let mut encoder = Encoder::new(Vec::new(), &plain.clone().level(Level::new(3)?))?;
        let log = repeats::records(400, 1);
        for piece in log.chunks(80).chain([&log.repeat(21)[..]]) {
            encoder.write_all(piece)?;
            encoder.flush()?;
        }
        self.add_frame(&encoder.finish()?);

        // The encoder takes out long matches only in frames, so this one is spelled out.
        self.add_block(9, &[0x26, 3, 4, 0, b'a', b'b', b'c', 1, 3, 0, 2 << 5 | 4, 0, 5]);
        for len in [100, 300, 900, 5000, 17_000] {
            for make in [repeats::records, repeats::program, repeats::far_and_near, data::text] {
                self.encode_block(&make(len, 1), BlockOptions::new().matches(Level::DEFAULT))?;
            }
        }
        for (layout, src) in [40, 400].into_iter().flat_map(columns::columns) {
            self.encode_block(&src, BlockOptions::new().array(layout.parse()?))?;
        }
        for (old, new) in [4, 30, 150].map(pair) {
            let (old, new) = (safetensors(&old), safetensors(&new));
            let head = [&(old.len() as u16).to_le_bytes(), &old[..]].concat();
            let frame = Compressor::new(&plain.clone().base(Base::new(old)))?.compress(&new)?;
            self.add_frame(&frame);
            self.add("base", &head, &frame);
            self.add("base", &head, &new);
            let versions = [relinked(&new), new].concat();
            self.add_frame(&Compressor::new(&plain.clone().long(12))?.compress(&versions)?);
        }
        let index = br#"{"metadata":{"sizes":[1]},"weight_map":{"w":"a"}}"#;
        for len in [300, 301] {
            self.add("base", &[&[index.len() as u8, 0], &index[..]].concat(), &data::noise(len, 1));
        }
        for scales in [&[0.2, 3.0, 20.0][..], &[0.2, 1e6]] {
            self.add("indexed", &[], &Bank::gaussian(scales)?.to_bytes());
        }
        Ok(())
    }

    /// These hold the methods that no encoder writes any more.
    fn add_pinned(&mut self) -> Outcome {
        let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/assets");
        for line in fs::read_to_string(assets.join("manifest.txt"))?.lines() {
            let [name, len, ..] = line.split(' ').collect::<Vec<_>>()[..] else { continue };
            if name.ends_with(".rnz") {
                self.add_frame(&fs::read(assets.join(name))?);
            } else if name.ends_with(".block") {
                self.add_block(len.parse()?, &fs::read(assets.join(name))?);
            }
        }
        for model in ["v1-text.rnzm", "v3-values.rnzm"] {
            self.add("model", &[], &fs::read(assets.join(model))?);
        }
        for bank in ["v1-gaussian.bank", "v2-tiers.bank"] {
            self.add("indexed", &[], &fs::read(assets.join(bank))?);
        }
        Ok(())
    }

    /// For the targets whose input stands for settings and data.
    fn add_recipes(&mut self) {
        for seed in 0..40 {
            let noise = data::noise(20 + 5 * usize::from(seed), seed.into());
            for target in ["round_trip", "backends", "stream", "parity", "indexed", "coders"] {
                self.add(target, &[], &noise);
            }
            self.add("steps", &[], &data::noise(100 + 5 * usize::from(seed), seed.into()));
            for target in ["dictionary", "extensions", "far", "fields", "nested", "phrases"] {
                self.add(target, &[], &noise);
                self.add(target, &[0; 4], &noise);
            }
            self.add("versions", &[], &noise[..20 + usize::from(seed)]);
            self.add("sequences", &[], &noise);
            self.add("parsers", &[parsers::SHAPED + seed], &noise);
            self.add("parsers", &[seed], &repeats::records(400, 1)[..10 * usize::from(seed)]);
            self.add("c_interface", &[c_interface::HANDLES, seed], &noise);
        }
        for (which, seed) in (0..).zip(grown::seeds()) {
            self.add("grown", &[], &seed);
            self.add("damaged", &[which], &data::noise(5, which.into()));
        }
    }
}
