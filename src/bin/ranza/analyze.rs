//! `ranza analyze`.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use plotters::prelude::*;
use ranza::model::Alphabet;
use ranza::{DecodeOptions, Level, Method, Options};
use serde_json::{Value, json};

use crate::input::{Input, zeros};
use crate::measure::entropy::empirical;
use crate::measure::trial::Trial;
use crate::output::{Origin, Output};
use crate::predict::{Kind, learn};
use crate::report::{self, source_name};

/// A sample is this many runs, spread evenly.
const RUNS: u64 = 8;

/// Say how small a file can get, and at what speed
#[derive(clap::Args)]
pub struct Analyze {
    file: PathBuf,
    /// Look at no more than this much of a large file
    #[arg(long, value_name = "SIZE", default_value = "2M", value_parser = crate::flags::size)]
    sample: u64,
    /// Draw the entropy along the file
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Overwrite the plot
    #[arg(short, long)]
    force: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Analyze {
    pub fn run(&self) -> Result<()> {
        let path = report::named(&self.file);
        let name = source_name(path);
        let findings = self.examine(path, &name).context(name)?;
        if self.json { report::print(findings) } else { print(&findings) }
    }

    fn examine(&self, path: Option<&Path>, name: &str) -> Result<Value> {
        let mut input = Input::open(path)?;
        let file = input.seekable()?;
        let len = file.metadata()?.len();
        if let Some(target) = &self.plot {
            let mut origin = Origin::default();
            origin.add(&input);
            let mut output = Output::create(Some(target), self.force, origin)?;
            output.write_all(plot(&file, len, name)?.as_bytes())?;
            output.commit(false)?;
        }
        let sample = match self.sample.max(RUNS << 10) {
            size if size < len => runs(&file, len, RUNS, size / RUNS)?,
            _ => runs(&file, len, 1, len)?,
        };
        let alphabet = Alphabet::new(sample.iter().copied());
        let mut predictors = Vec::new();
        for (kind, order) in [
            (Kind::Dirichlet, 0),
            (Kind::Markov, 2),
            (Kind::Lz78, 0),
            (Kind::Ppm, 5),
            (Kind::Ctw, 5),
        ] {
            let mut predictor = kind.build(alphabet.len().max(1), order)?;
            let bits = learn(&mut *predictor, &alphabet, sample.iter().copied())?;
            predictors.push(json!({ "name": kind.label(order), "bits_per_byte": bits / sample.len().max(1) as f64 }));
        }
        let entropy =
            (0..4).map(|order| empirical(&sample, order)).collect::<Result<Vec<_>, _>>()?;
        let trial = |level: Level, method: Method| {
            let options = Options::new().level(level).method(method).threads(1);
            let decoding = DecodeOptions::new().threads(1);
            let trial =
                Trial::of_frames(&[&sample], &(options, decoding), Duration::from_millis(20))?;
            let bits = report::bits_a_byte(trial.coded as u64, sample.len() as u64);
            Ok(json!({
                "level": level.get(), "method": method.name(), "compressed": trial.coded, "bits_per_byte": bits,
                "compress_mb_s": trial.compress, "decompress_mb_s": trial.decompress,
            }))
        };
        let levels =
            Level::all().map(|level| trial(level, Method::Auto)).collect::<Result<Vec<_>>>()?;
        let mut methods = Vec::new();
        for method in [Method::Matches, Method::Tables] {
            methods.extend([trial(Level::DEFAULT, method)?, trial(Level::new(8)?, method)?]);
        }
        Ok(json!({
            "file": name, "bytes": len, "sampled": (sample.len() as u64) < len, "analyzed_bytes": sample.len(),
            "distinct_bytes": alphabet.len(), "entropy": entropy,
            "predictors": predictors, "levels": levels, "methods": methods,
        }))
    }
}

/// `count` runs of `run_len` bytes in a row, taken from the file's start to its end.
fn runs(mut file: &File, len: u64, count: u64, run_len: u64) -> Result<Vec<u8>> {
    let mut runs = zeros(count * run_len)?;
    for (run, number) in runs.chunks_mut(run_len.max(1) as usize).zip(0..) {
        let start = u128::from(len - run_len) * number / u128::from((count - 1).max(1));
        // Aligned, so that numbers in an array keep their places.
        file.seek(SeekFrom::Start(start as u64 & !63))?;
        file.read_exact(run)?;
    }
    Ok(runs)
}

fn print(findings: &Value) -> Result<()> {
    let number = |value: &Value| value.as_f64().unwrap_or(0.0);
    let list = |key: &str| findings[key].as_array().into_iter().flatten();
    let name = findings["file"].as_str().unwrap_or_default();
    let mut lines = vec![format!(
        "{name}: {} bytes, {} distinct",
        findings["bytes"], findings["distinct_bytes"]
    )];
    if findings["sampled"] == true {
        let len = &findings["analyzed_bytes"];
        lines.push(format!("All figures are for a sample of {len} bytes; the whole file may do better (see --sample)."));
    }
    lines.push("\nEmpirical entropy, tables not counted   bits/byte".to_owned());
    lines.extend(
        list("entropy")
            .enumerate()
            .map(|(order, bits)| format!("  order {order} {:39.3}", number(bits))),
    );
    lines.push("\nAdaptive code length                    bits/byte".to_owned());
    lines.extend(list("predictors").map(|row| {
        format!(
            "  {:20}{:27.3}",
            row["name"].as_str().unwrap_or_default(),
            number(&row["bits_per_byte"])
        )
    }));
    lines.push(
        "\nLevel, on one thread              bytes bits/byte compress MB/s decompress MB/s"
            .to_owned(),
    );
    lines.extend(list("levels").chain(list("methods")).map(|row| {
        let [level, coded, bits, compress, decompress] =
            ["level", "compressed", "bits_per_byte", "compress_mb_s", "decompress_mb_s"]
                .map(|key| number(&row[key]));
        let method = row["method"].as_str().filter(|&name| name != Method::Auto.name());
        let flag = method.map_or(String::new(), |name| format!("--method {name}"));
        format!("  -{level} {flag:16} {coded:17} {bits:9.3} {compress:13.1} {decompress:15.1}")
    }));
    report::print(lines.join("\n"))
}

fn plot(file: &File, len: u64, name: &str) -> Result<String> {
    let count = (len / 4096).clamp(1, 400);
    let (run_len, mut svg) = ((len / count).min(64 << 10), String::new());
    let runs = runs(file, len, count, run_len)?;
    let (unit, scale) = if len > 5_000_000 { ("MB", 1e6) } else { ("kB", 1e3) };
    let width = len.max(1) as f64 / scale;
    let area = SVGBackend::with_string(&mut svg, (900, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(format!("Entropy along {name}"), ("sans-serif", 20))
        .margin(14)
        .x_label_area_size(40)
        .y_label_area_size(44)
        .build_cartesian_2d(0.0..width, 0.0..8.2)?;
    let along = format!("offset ({unit}); windows of {run_len} bytes");
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style(("sans-serif", 14))
        .x_desc(along)
        .y_desc("bits a byte")
        .draw()?;
    for (order, colour) in [(0, RGBColor(0, 114, 178)), (1, RGBColor(213, 94, 0))] {
        let runs = runs.chunks(run_len.max(1) as usize);
        let entropies = runs.map(|run| empirical(run, order)).collect::<Result<Vec<_>, _>>()?;
        let steps = entropies.into_iter().zip(0..).flat_map(|(bits, number)| {
            [number, number + 1].map(|edge: u32| (width * f64::from(edge) / count as f64, bits))
        });
        let line = chart.draw_series(LineSeries::new(steps, colour.stroke_width(2)))?;
        line.label(format!("order {order}"))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .label_font(("sans-serif", 14))
        .position(SeriesLabelPosition::LowerRight)
        .background_style(WHITE)
        .draw()?;
    area.present()?;
    drop((chart, area));
    Ok(svg)
}
