//! One table: each method on each kind of data, against that data's bound and against memcpy.
//!
//! `cargo bench --bench tracking -- [--quick] [--baseline NAME] [--save-baseline NAME] [FILTER]`
//!
//! The flags are criterion's, so that a plain `cargo bench` can give them to every benchmark.
//! `RANZA_CORPUS` adds files and folders, separated as in `PATH`.

#[path = "../../tests/common/data.rs"]
mod data;
mod inputs;
mod measure;
mod plot;
#[path = "../../tests/common/records.rs"]
mod records;
mod row;
mod table;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use row::Row;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Default)]
struct Arguments {
    /// False under `cargo test`, which only checks that everything runs.
    is_bench: bool,
    is_quick: bool,
    baseline: Option<String>,
    save_baseline: Option<String>,
    filter: String,
}

impl Arguments {
    fn parse() -> Result<Self> {
        let (mut this, mut words) = (Self::default(), env::args().skip(1));
        while let Some(word) = words.next() {
            let (flag, joined) = word.split_once('=').map_or((&*word, None), |(a, b)| (a, Some(b)));
            let mut value = || {
                let value = joined.map(str::to_owned).or_else(|| words.next());
                value.ok_or(format!("{flag} needs a value"))
            };
            match flag {
                "--bench" => this.is_bench = true,
                "--quick" => this.is_quick = true,
                "--baseline" => this.baseline = Some(value()?),
                "--save-baseline" => this.save_baseline = Some(value()?),
                "--sample-size" | "--warm-up-time" | "--measurement-time" | "--color" => {
                    _ = value()?
                }
                // Criterion's other flags mean nothing here.
                _ if flag.starts_with('-') => {}
                _ => this.filter = word,
            }
        }
        Ok(this)
    }
}

fn load(path: &Path) -> Result<Vec<Row>> {
    let text = fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    Ok(row::from_json(&text).ok_or(format!("{} is not a saved table", path.display()))?)
}

fn run() -> Result<()> {
    let Arguments { is_bench, is_quick, baseline, save_baseline, filter } = Arguments::parse()?;
    let folder: PathBuf = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tracking");
    let file = |name: &str| folder.join(format!("{name}.json"));
    let (latest, len, rounds, turn) = match (is_bench, is_quick) {
        (false, _) => ("test", 4 << 10, 1, 0),
        (true, true) => ("latest-quick", 256 << 10, 7, 10),
        (true, false) => ("latest", 1 << 20, 11, 40),
    };
    let earlier_file = file(baseline.as_deref().unwrap_or(latest));
    let earlier =
        (baseline.is_some() || earlier_file.exists()).then(|| load(&earlier_file)).transpose()?;

    let mut inputs = inputs::generated(len);
    for path in env::var_os("RANZA_CORPUS").iter().flat_map(env::split_paths) {
        inputs::add_files(&path, if is_quick { len } else { 16 * len }, &mut inputs)?;
    }
    let rows = measure::rows(&inputs, &filter, rounds, Duration::from_millis(turn))?;
    if rows.is_empty() {
        return Ok(());
    }

    fs::create_dir_all(&folder)?;
    for name in std::iter::once(latest).chain(save_baseline.as_deref()) {
        // A filtered run leaves the other rows as they were.
        let mut kept =
            if filter.is_empty() { Vec::new() } else { load(&file(name)).unwrap_or_default() };
        kept.retain(|old| rows.iter().all(|row| row.name() != old.name()));
        kept.extend(rows.iter().cloned());
        fs::write(file(name), row::to_json(&kept))?;
        fs::write(file(name).with_extension("svg"), plot::excess_against_speed(&kept)?)?;
    }
    println!("\nBackend {}, one thread, whole frames.", ranza::Backend::detect()?);
    println!(
        "Saved as {}, and plotted beside it.",
        file(save_baseline.as_deref().unwrap_or(latest)).display()
    );
    if earlier.is_some() {
        println!("Changes beyond the noise are marked, against {}.", earlier_file.display());
    }
    println!("\n{}", table::render(&rows, earlier.as_deref()));
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("tracking: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
