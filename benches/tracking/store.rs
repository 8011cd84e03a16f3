//! The folder that keeps every run, the baselines and the plots.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::measure::{self, Row};
use crate::plot;

const HISTORY: &str = "history.jsonl";

pub struct Store(PathBuf);

impl Store {
    pub fn new() -> Self {
        let usual = || Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tracking");
        // Cargo runs a benchmark in its package's folder, and users stand in the one above.
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("");
        Self(std::env::var_os("RANZA_TRACKING").map_or_else(usual, |folder| root.join(folder)))
    }

    pub fn baseline(&self, name: &str) -> Result<Vec<Row>> {
        load(&self.0.join(format!("{name}.json")))
    }

    /// The rows of all runs, the oldest first.
    pub fn history(&self) -> Result<Vec<Row>> {
        let path = self.0.join(HISTORY);
        if path.exists() { load(&path) } else { Ok(Vec::new()) }
    }

    pub fn keep(&self, rows: &[Row], mut history: Vec<Row>, baseline: Option<&str>) -> Result<()> {
        fs::create_dir_all(&self.0).with_context(|| self.0.display().to_string())?;
        let mut file = File::options().create(true).append(true).open(self.0.join(HISTORY))?;
        file.write_all(lines(rows)?.as_bytes())?;
        if let Some(name) = baseline {
            // A filtered run leaves the other rows as they were.
            let mut kept = self.baseline(name).unwrap_or_default();
            kept.retain(|old| old.peer(rows).is_none());
            fs::write(self.0.join(format!("{name}.json")), lines(&kept)? + &lines(rows)?)?;
        }
        history.extend_from_slice(rows);
        fs::write(self.0.join("latest.svg"), plot::excess_against_speed(rows)?)?;
        fs::write(self.0.join("history.svg"), plot::across_runs(rows, &history)?)?;
        println!("\nKept in {}, with latest.svg and history.svg.", self.0.join(HISTORY).display());
        Ok(())
    }
}

fn load(path: &Path) -> Result<Vec<Row>> {
    let rows = fs::read_to_string(path).map_err(Into::into).and_then(|text| measure::parse(&text));
    rows.with_context(|| path.display().to_string())
}

fn lines(rows: &[Row]) -> Result<String> {
    rows.iter().map(|row| Ok(serde_json::to_string(row)? + "\n")).collect()
}
