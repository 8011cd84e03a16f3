//! `exchange write VERSION FOLDER` stores a sample of everything that a version of the format can
//! store, and `exchange read VERSION FOLDER` checks that it all opens, whole.
//!
//! `scripts/test-promises` builds the writer with each release and the reader with today's code, so
//! this file keeps to the first release's interface.

#[path = "../common/data.rs"]
mod data;
#[cfg(feature = "since-2")]
mod since_2;

use std::io::{Cursor, Read, Write};
use std::{env, fs};

use ranza::block::{self, BlockDecoder, BlockEncoder, BlockOptions};
use ranza::coder::{AnsStack, Decode, Encode, Quantised, RangeDecoder, RangeEncoder};
use ranza::indexed::Bank;
use ranza::model::{Ctw, Dirichlet, Lz78, Markov, Ppm, Predictor};
use ranza::{Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Level, Model};
use ranza::{Options, Result, Trainer};

struct Store {
    is_writing: bool,
    count: usize,
}

impl Store {
    /// The bytes stored as `name`. Only the writer calls `make`.
    fn item(&mut self, name: &str, make: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        if self.is_writing {
            fs::write(name, make()?)?;
        }
        self.count += 1;
        Ok(fs::read(name)?)
    }

    fn frame(&mut self, name: &str, src: &[u8], options: &Options) -> Result<Vec<u8>> {
        let frame =
            self.item(&format!("{name}.rnz"), || Compressor::new(options)?.compress(src))?;
        check_frame(name, &frame, src, &DecodeOptions::new()).map(|()| frame)
    }
}

fn main() -> Result<()> {
    let [_, job, version, folder] = &env::args().collect::<Vec<_>>()[..] else {
        panic!("usage: exchange write|read VERSION FOLDER")
    };
    env::set_current_dir(folder)?;
    let mut store = Store { is_writing: job == "write", count: 0 };
    for part in [frames, streams_and_parity, blocks, trained, banks, classic_messages] {
        part(&mut store)?;
    }
    #[cfg(feature = "since-2")]
    if version != "1" {
        since_2::all(&mut store)?;
    }
    assert_eq!(store.count, fs::read_dir(".")?.count());
    println!("{job}: {} items of version {version}", store.count);
    Ok(())
}

fn check_frame(name: &str, frame: &[u8], src: &[u8], options: &DecodeOptions) -> Result<()> {
    let mut decompressor = Decompressor::new(options)?;
    let (mut streamed, mut part) = (Vec::new(), vec![0; src.len() / 3]);
    Decoder::new(frame, options)?.read_to_end(&mut streamed)?;
    decompressor.decompress_range(frame, (src.len() / 2) as u64, &mut part)?;
    assert!(decompressor.decompress(frame)? == src && streamed == src, "{name}");
    assert!(src[src.len() / 2..].starts_with(&part), "{name}");
    Ok(())
}

fn frames(store: &mut Store) -> Result<()> {
    let text = data::text(40_000, 1);
    for level in Level::all() {
        let (options, level) = (Options::new().level(level), level.get());
        store.frame(&format!("empty-{level}"), b"", &options)?;
        store.frame(&format!("text-{level}"), &text, &options)?;
        store.frame(&format!("chunks-{level}"), &text, &options.chunk_size(16 << 10))?;
    }
    for (kind, src) in data::kinds(70_000, 2) {
        store.frame(&format!("kind-{kind}-1"), &src, &Options::new().level(Level::FAST))?;
        store.frame(&format!("kind-{kind}-4"), &src, &Options::new())?;
    }
    for layout in ["i16,channels=2", "i16be,row=20,delta=2,offset=1", "u8,channels=3", "f32", "f64"]
    {
        let options = Options::new().level(Level::FAST).array(layout.parse()?);
        store.frame(&format!("array-{layout}"), &data::audio(20_001, 3), &options)?;
    }
    Ok(())
}

fn streams_and_parity(store: &mut Store) -> Result<()> {
    let (text, options) = (data::text(50_000, 4), Options::new().level(Level::FAST));
    let flushed = store.item("flushed.rnz", || {
        let mut encoder = Encoder::new(Vec::new(), &options)?;
        for part in text.chunks(7000) {
            encoder.write_all(part)?;
            encoder.flush()?;
        }
        encoder.finish()
    })?;
    check_frame("joined", &flushed.repeat(2), &text.repeat(2), &DecodeOptions::new())?;

    let frame = store.frame("parity", &text, &options.parity(20).chunk_size(8 << 10))?;
    let (mut damaged, mut repaired) = (frame.clone(), Vec::new());
    damaged[..500].fill(0);
    ranza::repair(Cursor::new(damaged), &mut repaired, &DecodeOptions::new())?;
    assert!(repaired == frame, "parity");
    Ok(())
}

fn blocks(store: &mut Store) -> Result<()> {
    for (kind, src) in [300, 20_000].into_iter().flat_map(|len| data::kinds(len, 5)) {
        let coded = store.item(&format!("{kind}-{}.block", src.len()), || {
            let mut coded = vec![0; block::bound(src.len())];
            let len = BlockEncoder::new(&BlockOptions::new())?.encode(&src, &mut coded)?;
            Ok(coded[..len].to_vec())
        })?;
        let mut decoded = vec![0; src.len()];
        BlockDecoder::new(&BlockOptions::new())?.decode(&coded, &mut decoded)?;
        assert!(decoded == src, "block of {kind}");
    }
    Ok(())
}

fn trained(store: &mut Store) -> Result<()> {
    let model = Model::from_bytes(&store.item("text.rnzm", || {
        let mut trainer = Trainer::new().states(300)?;
        trainer.add(&data::text(60_000, 6));
        Ok(trainer.train()?.to_bytes())
    })?)?;
    for src in [data::text(40, 7), data::text(20_000, 7), data::noise(500, 7)] {
        let (len, options) = (src.len(), Options::new().model(model.clone()));
        let record = store.item(&format!("{len}.record"), || Ok(model.compress_record(&src)))?;
        assert!(model.decompress_record(&record, len)? == src, "record of {len}");
        let name = format!("trained-{len}.rnz");
        let frame = store.item(&name, || Compressor::new(&options)?.compress(&src))?;
        check_frame(&name, &frame, &src, &DecodeOptions::new().model(model.clone()))?;
    }
    Ok(())
}

/// Normal samples, whose scale is the one at their index.
fn samples(scales: &[f64], len: usize) -> (Vec<i32>, Vec<u32>) {
    let mut random = data::Random(8);
    let sample = |index: usize| ((scales[index] * random.normal()).round() as i32, index as u32);
    (0..scales.len()).cycle().take(len).map(sample).unzip()
}

fn banks(store: &mut Store) -> Result<()> {
    let scales: Vec<_> = (1..40).map(|step| 0.11 * f64::from(step * step)).collect();
    for (family, bank) in
        [("gaussian", Bank::gaussian(&scales)?), ("laplace", Bank::laplace(&scales)?)]
    {
        let stored = store.item(&format!("{family}.bank"), || Ok(bank.to_bytes()))?;
        assert!(Bank::from_bytes(&stored)? == bank, "{family} bank");
        for len in [50, 30_000] {
            let (mut symbols, indices) = samples(&scales, len);
            symbols[7] = i32::MIN;
            let name = format!("{family}-{len}.symbols");
            let message = store.item(&name, || bank.encode(&symbols, &indices))?;
            assert!(bank.decode(&message, &indices)? == symbols, "{name}");
        }
    }
    Ok(())
}

fn classic_messages(store: &mut Store) -> Result<()> {
    let (symbols, _) = samples(&[9.0], 2000);
    for (name, family) in [
        ("gaussian.ans", Quantised::gaussian(0.3, 9.0, -99..=99)?),
        ("laplace.ans", Quantised::laplace(0.3, 9.0, -99..=99)?),
    ] {
        let bytes = store.item(name, || {
            let mut stack = AnsStack::new();
            symbols.iter().rev().try_for_each(|&symbol| stack.push(symbol, &family))?;
            Ok(stack.words().into_iter().flat_map(u32::to_le_bytes).collect())
        })?;
        let words = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
        let mut stack = AnsStack::from_words(words.collect::<Vec<_>>())?;
        for &symbol in &symbols {
            assert_eq!(stack.pop(&family)?, symbol, "{name}");
        }
    }
    predicted(store, "ctw.range", || Ctw::new(8, 3))?;
    predicted(store, "dirichlet.range", || Dirichlet::kt(8))?;
    predicted(store, "lz78.range", || Lz78::new(8))?;
    predicted(store, "markov.range", || Markov::new(8, 2))?;
    predicted(store, "ppm.range", || Ppm::new(8, 3))
}

fn predicted<P: Predictor>(
    store: &mut Store,
    name: &str,
    new: impl Fn() -> Result<P>,
) -> Result<()> {
    let symbols: Vec<_> = data::text(2000, 9).iter().map(|&byte| usize::from(byte % 8)).collect();
    let bytes = store.item(name, || {
        let mut encoder = RangeEncoder::new(Vec::new());
        encoder.encode_predicted(&symbols, &mut new()?)?;
        encoder.finish()
    })?;
    let decoded = RangeDecoder::new(&bytes[..])?.decode_predicted(symbols.len(), &mut new()?)?;
    assert!(decoded == symbols, "{name}");
    Ok(())
}
