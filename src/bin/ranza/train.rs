//! `ranza train`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ranza::Trainer;
use walkdir::WalkDir;

use crate::input::Input;
use crate::output::{Origin, Output};
use crate::report::{self, source_name};
use crate::system::{self, Kind, Rights};
use crate::text;

/// Train a model on sample files, for --model
#[derive(clap::Args)]
pub struct Train {
    /// Sample files, and folders of them
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Folders are taken anyway, but zstd's users write this
    #[arg(short, long, hide = true)]
    recursive: bool,
    /// Where to write the model, such as NAME.rnzm
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The most contexts to keep, up to 65536: more compress better and slower
    #[arg(long, value_name = "N", default_value_t = 4096)]
    states: usize,
    /// Take each line, without its newline, as a record of its own
    #[arg(long)]
    lines: bool,
    /// Overwrite the output
    #[arg(short, long)]
    force: bool,
    /// Print errors only
    #[arg(short, long)]
    quiet: bool,
}

impl Train {
    pub fn run(&self) -> Result<()> {
        let mut trainer = Trainer::new().states(self.states)?;
        let mut origin = Origin::default();
        let samples = self.samples(&mut origin)?;
        let mut output = Output::create(Some(&self.output), self.force, origin)?;
        for path in samples.iter().map(|path| report::named(path)) {
            self.add(&mut trainer, path).with_context(|| source_name(path))?;
        }
        let model = trainer.train()?;
        let (bytes, name) = (model.to_bytes(), output.name.clone());
        output.write_all(&bytes)?;
        // Files compressed with the model are lost without it.
        output.commit(true)?;
        if !self.quiet {
            let (states, fingerprint) = (model.states(), model.fingerprint());
            report::note(format_args!(
                "{name}: {states} states, {} bytes, fingerprint {fingerprint:016x}",
                bytes.len()
            ));
        }
        Ok(())
    }

    /// The named files and those in the named folders. A model repeats their text, so `origin` makes
    /// it as private as they are.
    fn samples(&self, origin: &mut Origin) -> Result<Vec<PathBuf>> {
        let mut samples = Vec::new();
        for path in &self.files {
            match report::named(path).filter(|path| path.is_dir()) {
                Some(folder) => gather(folder, &mut samples, origin)?,
                None => samples.push(path.clone()),
            }
        }
        // A named pipe can be opened only once.
        let is_stream =
            |path| system::status_at(path).is_ok_and(|status| matches!(status.kind, Kind::Stream));
        for path in samples.iter().map(|path| report::named(path)) {
            if !path.is_some_and(is_stream) {
                origin.add(&Input::open(path).with_context(|| source_name(path))?);
            }
        }
        Ok(samples)
    }

    fn add(&self, trainer: &mut Trainer, path: Option<&Path>) -> Result<()> {
        let input = Input::open(path)?;
        if !self.lines {
            return Ok(trainer.add_reader(&input.file).map(drop)?);
        }
        let mut is_first = true;
        text::each_line(&input, |line| {
            if std::mem::take(&mut is_first) {
                text::check_first_line(line)?;
            }
            trainer.add(line);
            Ok(())
        })
    }
}

/// Adds the regular files under `folder`, but for what Ranza has made of them.
fn gather(folder: &Path, samples: &mut Vec<PathBuf>, origin: &mut Origin) -> Result<()> {
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = entry.with_context(|| report::name(folder))?;
        let is_ours = entry.path().extension().is_some_and(|it| it == "rnz" || it == "rnzm");
        if entry.depth() == 0 || entry.file_type().is_dir() {
            origin.limit(Rights::at(entry.path()));
        } else if entry.file_type().is_file() && !is_ours {
            samples.push(entry.into_path());
        }
    }
    Ok(())
}
