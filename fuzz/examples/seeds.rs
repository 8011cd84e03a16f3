//! Writes each target's seed inputs under `corpus/`, with the codec itself.

use std::fs;

use ranza::block::{BlockEncoder, BlockOptions};
use ranza::{Array, Base, Compressor, Level, Model, Options};
use ranza_fuzz::checkpoints::{pair, safetensors};
use ranza_fuzz::{data, matches, repeats, shared_model};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut seeds: Vec<(&str, Vec<u8>)> = Vec::new();
    for (_, src) in [40, 700, 2600, 17_000].into_iter().flat_map(|len| data::kinds(len, 1)) {
        let plain = Options::new().level(Level::FAST);
        for options in [
            plain.clone().chunk_size(1024),
            plain.clone().model(shared_model()),
            plain.parity(20),
            Level::DEFAULT.into(),
            Level::BEST.into(),
        ] {
            let frame = Compressor::new(&options)?.compress(&src)?;
            seeds.extend([
                ("c_interface", [&[2, 255, 255], &frame[..]].concat()),
                ("parity", frame.clone()),
                ("frame", frame),
            ]);
        }
        for options in [
            BlockOptions::new().array(Array::AUTO),
            BlockOptions::new().model(shared_model()),
            BlockOptions::new().adaptive(true),
        ] {
            let mut block = vec![0; src.len() + 1];
            let len = BlockEncoder::new(&options)?.encode(&src, &mut block)?;
            seeds.push(("block", [&(src.len() as u16).to_le_bytes(), &block[..len]].concat()));
        }
        seeds.push(("model", Model::train([&src[..src.len().min(2600)]])?.to_bytes()));
    }
    // The encoder takes out long matches only in frames, so this one is spelled out.
    seeds.push(("matches", vec![9, 0, 1, 3, 4, 0, b'a', b'b', b'c', 1, 3, 0, 2 << 5 | 4, 0, 5]));
    for len in [100, 900, 5000, 17_000] {
        for make in [repeats::records, repeats::program, repeats::far_and_near, data::text] {
            let (options, mut block) =
                (BlockOptions::new().matches(Level::DEFAULT), vec![0; len + 1]);
            let coded = BlockEncoder::new(&options)?.encode(&make(len, 1), &mut block)?;
            for (form, start) in (0..).zip(matches::FORMS) {
                if let Some(rest) = block[..coded].strip_prefix(start) {
                    seeds.push((
                        "matches",
                        [&(len as u16).to_le_bytes()[..], &[form], rest].concat(),
                    ));
                }
            }
        }
    }
    for (old, new) in [4, 30, 150].map(pair) {
        let (old, new) = (safetensors(&old), safetensors(&new));
        let options = Options::from(Level::FAST).base(Base::new(old.clone()));
        for rest in [Compressor::new(&options)?.compress(&new)?, new] {
            seeds.push(("base", [&(old.len() as u16).to_le_bytes(), &old[..], &rest].concat()));
        }
    }
    // No encoder writes method 7 any more.
    let released = include_bytes!("../../tests/assets/v1-adaptive.block");
    seeds.push(("block", [&400u16.to_le_bytes(), &released[..]].concat()));
    for (layout, src) in ranza_fuzz::columns::columns(400) {
        let mut block = vec![0; src.len() + 1];
        let options = BlockOptions::new().array(layout.parse()?);
        let len = BlockEncoder::new(&options)?.encode(&src, &mut block)?;
        seeds.push(("block", [&(src.len() as u16).to_le_bytes(), &block[..len]].concat()));
    }
    seeds.push(("indexed", ranza::indexed::Bank::gaussian(&[0.2, 3.0, 20.0])?.to_bytes()));
    seeds.push(("indexed", ranza::indexed::Bank::gaussian(&[0.2, 1e6])?.to_bytes()));
    for target in ["round_trip", "parsers", "backends", "stream", "parity", "indexed", "coders"] {
        seeds.extend((0..40).map(|seed| (target, data::noise(20 + 5 * seed as usize, seed))));
    }
    for (number, (target, bytes)) in
        seeds.iter().enumerate().filter(|(_, seed)| seed.1.len() <= 8192)
    {
        fs::create_dir_all(format!("corpus/{target}"))?;
        fs::write(format!("corpus/{target}/seed-{number}"), bytes)?;
    }
    Ok(())
}
