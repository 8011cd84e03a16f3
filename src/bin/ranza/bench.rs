//! `ranza bench`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use ranza::{Compressor, DecodeOptions, Decompressor, Level, Options};
use serde_json::json;

use crate::entropy;
use crate::flags::{Encoding, LevelFlags, Shared};
use crate::input::{Input, zeros};
use crate::report::{self, bits_a_byte, source_name};

/// Measure speed in memory, and size against the entropy bound (at -1 and -4 on one thread,
/// unless told otherwise)
#[derive(clap::Args)]
pub struct Bench {
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    level: LevelFlags,
    #[command(flatten)]
    encoding: Encoding,
    #[command(flatten)]
    shared: Shared,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

impl Bench {
    pub fn run(&self) -> Result<bool> {
        let (options, decoding, _) = self.shared.prepare(1)?;
        let levels = match &self.level.0[..] {
            [] => &[Level::FAST, Level::DEFAULT],
            given => given,
        };
        let backend = ranza::Backend::detect()?;
        if !self.json {
            report::print(format_args!(
                "Backend {backend}. The bound is the order-0 entropy of 1 MiB pieces."
            ))?;
            report::print(
                "level        bytes   compressed bits/byte entropy      gap compress MB/s decompress MB/s name",
            )?;
        }
        let measure = |path| {
            let (src, name) = (Input::open(path)?.read_up_to(u64::MAX)?, source_name(path));
            let (len, bound) = (src.len(), entropy::piecewise(&src));
            for level in levels {
                let options = self.encoding.apply(options.clone().level(*level));
                let Trial { coded, bits, compress, decompress } =
                    Trial::run(&src, &options, &decoding, Duration::from_millis(500))?;
                let gap = if bound > 0.0 {
                    format!("{:+.2}%", 100.0 * (bits / bound - 1.0))
                } else {
                    "-".to_owned()
                };
                let level = level.get();
                report::print(match self.json {
                    true => json!({
                        "file": name, "backend": backend.name(), "level": level, "bytes": len, "compressed": coded,
                        "bits_per_byte": bits, "entropy": bound, "compress_mb_s": compress, "decompress_mb_s": decompress,
                    })
                    .to_string(),
                    false => format!("{level:5} {len:12} {coded:12} {bits:9.4} {bound:7.4} {gap:>8} {compress:13.1} {decompress:15.1} {name}"),
                })?;
            }
            Ok(true)
        };
        let mut is_well = true;
        for path in self.files.iter().map(|path| report::named(path)) {
            is_well &= report::attempt(path, || measure(path));
        }
        Ok(is_well)
    }
}

/// A checked round trip in memory. Speeds are MB/s in the best run.
pub struct Trial {
    pub coded: usize,
    pub bits: f64,
    pub compress: f64,
    pub decompress: f64,
}

impl Trial {
    /// Repeats each direction for about `time`.
    pub fn run(
        src: &[u8],
        options: &Options,
        decoding: &DecodeOptions,
        time: Duration,
    ) -> Result<Self> {
        let speed = |job: &mut dyn FnMut() -> ranza::Result<usize>| -> Result<(usize, f64)> {
            let (began, mut best) = (Instant::now(), Duration::MAX);
            loop {
                let start = Instant::now();
                let len = job()?;
                best = best.min(start.elapsed().max(Duration::from_nanos(1)));
                if began.elapsed() >= time {
                    return Ok((len, src.len() as f64 / 1e6 / best.as_secs_f64()));
                }
            }
        };
        let (mut compressor, mut decompressor) =
            (Compressor::new(options)?, Decompressor::new(decoding)?);
        let (mut frame, mut decoded) =
            (zeros(compressor.compress_bound(src.len()) as u64)?, zeros(src.len() as u64)?);
        let (coded, compress) = speed(&mut || compressor.compress_into(src, &mut frame))?;
        let (_, decompress) =
            speed(&mut || decompressor.decompress_into(&frame[..coded], &mut decoded))?;
        ensure!(decoded == src, "the round trip changed the data");
        Ok(Self { coded, bits: bits_a_byte(coded as u64, src.len() as u64), compress, decompress })
    }
}
