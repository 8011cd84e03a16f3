//! One table: each method on each kind of data, against that data's bound and against memcpy.

#[path = "../../tests/common/data.rs"]
mod data;
mod inputs;
#[path = "../../src/bin/ranza/measure/mod.rs"]
#[allow(dead_code, reason = "the command takes the rest")]
mod measure;
mod methods;
mod plot;
#[path = "../../tests/common/records.rs"]
mod records;
mod store;

use std::env;
use std::process::{Command, ExitCode};
use std::time::Duration;

use anyhow::Result;
use clap::Parser;
use measure::{Pace, Run, table};
use store::Store;

/// Measures each method on each kind of data, and keeps the run.
///
/// The flags are criterion's, so that a plain `cargo bench` can give them to every benchmark.
/// RANZA_CORPUS adds files and folders, separated as in PATH. RANZA_TRACKING names the folder of
/// the runs, in place of target/tracking.
#[derive(Parser)]
#[command(name = "tracking")]
struct Arguments {
    /// Only the rows that have this in "data/setting"
    #[arg(default_value = "")]
    filter: String,
    /// Less data and fewer rounds
    #[arg(long)]
    quick: bool,
    /// Fail if a size has grown since this baseline, or a speed has fallen by more than the noise
    #[arg(short, long, value_name = "NAME")]
    baseline: Option<String>,
    /// Keep this run as a baseline too
    #[arg(short, long, value_name = "NAME")]
    save_baseline: Option<String>,
    /// Name the rows, and measure nothing
    #[arg(long)]
    list: bool,
    /// Cargo gives this. Without it, as under `cargo test`, each row only runs once.
    #[arg(long, hide = true)]
    bench: bool,
    /// Likewise.
    #[arg(long, hide = true)]
    test: bool,
    /// These two mean something to criterion alone.
    #[arg(long = "sample-size", hide = true)]
    #[arg(aliases = ["warm-up-time", "measurement-time", "noise-threshold", "color", "output-format"])]
    _settings: Vec<String>,
    #[arg(long = "noplot", aliases = ["verbose", "quiet"], hide = true, action = clap::ArgAction::Count)]
    _switches: u8,
}

fn commit() -> Option<String> {
    let git = Command::new("git").args(["describe", "--always", "--dirty", "--exclude=*"]).output();
    let output = git.ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn run(arguments: Arguments) -> Result<()> {
    let is_timed = arguments.bench && !arguments.test && !arguments.list;
    let (len, rounds, turn) = match (is_timed, arguments.quick) {
        (false, _) => (16 << 10, 1, 0),
        (true, true) => (256 << 10, 7, 10),
        (true, false) => (1 << 20, 11, 30),
    };
    let (store, run) = (Store::new(), Run::now(commit())?);
    let baseline = arguments.baseline.as_deref().map(|name| store.baseline(name)).transpose()?;

    let mut inputs = inputs::generated(len);
    for path in env::var_os("RANZA_CORPUS").iter().flat_map(env::split_paths) {
        inputs.extend(inputs::files(&path, if arguments.quick { len } else { 16 * len })?);
    }
    let cases = methods::cases(&run, &inputs, &arguments.filter)?;
    if arguments.list {
        cases
            .iter()
            .for_each(|case| println!("{}/{}: benchmark", case.row.file, case.row.setting()));
        return Ok(());
    }
    eprintln!("tracking: {} rows, {rounds} rounds", cases.len());
    let pace = Pace { rounds, turn: Duration::from_millis(turn) };
    let rows = measure::rows(&cases, pace, baseline.as_deref().unwrap_or_default())?;
    if is_timed && !rows.is_empty() {
        let history = store.history()?;
        println!("\n{}", table::head(&run));
        for row in &rows {
            println!("{}", table::line(row, baseline.as_deref().unwrap_or(&history)));
        }
        store.keep(&rows, history, arguments.save_baseline.as_deref())?;
    }
    baseline.map_or(Ok(()), |baseline| measure::verdict(&rows, &baseline))
}

fn main() -> ExitCode {
    let outcome = run(Arguments::parse()).inspect_err(|error| eprintln!("tracking: {error:#}"));
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
