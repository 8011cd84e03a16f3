//! `ranza bench`.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use ranza::block::{self, BlockOptions};
use ranza::{DecodeOptions, Level, Options};
use walkdir::WalkDir;

use crate::flags::{self, Encoding, LevelFlags, Shared};
use crate::input::Input;
use crate::measure::trial::Trial;
use crate::measure::{self, Bounds, Case, Pace, Row, Run, table};
use crate::report::{self, source_name};
use crate::text;

const PACE: Pace = Pace { rounds: 9, turn: Duration::from_millis(40) };
const LONGEST_BASELINE: u64 = 64 << 20;

/// Measure speed in memory, and size against a bound (at -1 and -4 on one thread, unless told
/// otherwise)
#[derive(clap::Args)]
pub struct Bench {
    /// A folder gives one row, with each of its files coded alone
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    level: LevelFlags,
    /// Cut the data into pages of this size, and code each alone as a block
    #[arg(long, value_name = "SIZE", value_parser = page_size)]
    #[arg(conflicts_with_all = ["parity", "chunk_size", "threads", "base", "long"])]
    page: Option<usize>,
    /// Compare with an earlier output of --json, by default at its levels and page size. Exit with
    /// 1 if a size has grown, or a speed has fallen by more than the noise
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    encoding: Encoding,
    #[command(flatten)]
    shared: Shared,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

/// All that is the same for each input.
struct Setup {
    run: Run,
    levels: Vec<Level>,
    page: Option<usize>,
    frames: (Options, DecodeOptions),
    blocks: BlockOptions,
    has_model: bool,
    asks_for_matches: bool,
    baseline: Vec<Row>,
}

impl Bench {
    pub fn run(&self) -> Result<bool> {
        let (setup, mut rows, mut is_well) = (self.setup()?, Vec::new(), true);
        if !self.json {
            report::print(table::head(&setup.run))?;
        }
        for path in self.files.iter().map(|path| report::named(path)) {
            is_well &= report::attempt(path, || {
                for row in setup.measure(path)? {
                    report::print(match self.json {
                        true => serde_json::to_string(&row)?,
                        false => table::line(&row, &setup.baseline),
                    })?;
                    rows.push(row);
                }
                Ok(true)
            });
        }
        if self.baseline.is_some() {
            measure::verdict(&rows, &setup.baseline)?;
        }
        Ok(is_well)
    }

    fn setup(&self) -> Result<Setup> {
        let baseline = self.baseline.as_deref().map(report::named);
        let baseline = baseline.map(|path| read_baseline(path).with_context(|| source_name(path)));
        let baseline = baseline.transpose()?.unwrap_or_default();
        let is_saved = |level: &Level| baseline.iter().any(|row| row.level == Some(level.get()));
        let levels = match (&self.level.0[..], &self.baseline) {
            ([], None) => vec![Level::FAST, Level::DEFAULT],
            ([], Some(_)) => Level::all().filter(is_saved).collect(),
            (given, _) => given.to_vec(),
        };
        let saved_page = baseline.last().and_then(|row| row.page).filter(|&page| is_page(page));
        let (options, decoding, needs) = self.shared.prepare(1)?;
        let blocks = self.encoding.for_blocks();
        Ok(Setup {
            run: Run::now(None)?,
            levels,
            page: self.page.or(saved_page),
            frames: (self.encoding.apply(options), decoding),
            blocks: needs.model().cloned().into_iter().fold(blocks, BlockOptions::model),
            has_model: needs.model().is_some(),
            asks_for_matches: self.encoding.asks_for_matches(),
            baseline,
        })
    }
}

impl Setup {
    fn measure(&self, path: Option<&Path>) -> Result<Vec<Row>> {
        let (bytes, lens) = read(path)?;
        let (mut rest, mut values) = (&bytes[..], Vec::new());
        for file in lens.into_iter().map_while(|len| rest.split_off(..len)) {
            values.try_reserve(file.len() / self.page.unwrap_or(usize::MAX) + 1)?;
            match self.page {
                Some(page) => values.extend(file.chunks(page)),
                None => values.push(file),
            }
        }
        // A model carries what the values have in common.
        let (values, whole) = (&values[..], [&bytes[..]]);
        let bounds = Bounds(if self.has_model { &whole } else { values });
        let is_plain = |level| level == Level::FAST && !self.has_model && !self.asks_for_matches;
        let needs_best = !self.levels.iter().copied().all(is_plain);
        let (plain, best) = (bounds.memoryless(), needs_best.then(|| bounds.best()).transpose()?);
        let row = Row::new(&self.run, &source_name(path), values);
        let case = |&level: &Level| Case {
            row: (row.against(best.as_ref().filter(|_| !is_plain(level)).unwrap_or(&plain))).at(
                Some(level.get()),
                "",
                self.page,
            ),
            trial: Box::new(move |turn| {
                let (options, decoding) = self.frames.clone();
                match self.page {
                    Some(_) => Trial::of_blocks(values, &self.blocks.clone().level(level), turn),
                    None => Trial::of_frames(values, &(options.level(level), decoding), turn),
                }
            }),
        };
        measure::rows(&self.levels.iter().map(case).collect::<Vec<_>>(), PACE, &self.baseline)
    }
}

/// The bytes of a file, or of all the regular files under a folder, and each one's length.
fn read(path: Option<&Path>) -> Result<(Vec<u8>, Vec<usize>)> {
    let Some(folder) = path.filter(|path| path.is_dir()) else {
        let bytes = Input::open(path)?.read_up_to(u64::MAX)?;
        let len = bytes.len();
        return Ok((bytes, vec![len]));
    };
    let (mut bytes, mut lens) = (Vec::new(), Vec::new());
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() {
            let input = Input::open(Some(entry.path())).with_context(|| report::name(entry.path()));
            lens.push(input?.reader().read_to_end(&mut bytes)?);
        }
    }
    ensure!(!lens.is_empty(), "the folder has no regular files");
    Ok((bytes, lens))
}

fn read_baseline(path: Option<&Path>) -> Result<Vec<Row>> {
    let text = text::read(&Input::open(path)?, LONGEST_BASELINE)?;
    let rows = measure::parse(&text.context("it is over 64 MiB")?);
    rows.context("expected the output of `ranza bench --json`")
}

fn is_page(size: usize) -> bool {
    (1..=block::MAX_LEN).contains(&size)
}

fn page_size(text: &str) -> Result<usize, String> {
    let size = usize::try_from(flags::size(text)?).ok().filter(|&size| is_page(size));
    size.ok_or_else(|| "expected a size from 1 to 16M".to_owned())
}
