//! `ranza train`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ranza::Trainer;

use crate::input::Input;
use crate::output::{Origin, Output};
use crate::report::{self, source_name};
use crate::system::{self, Kind};
use crate::text;

/// Train a model on sample files, for --model
#[derive(clap::Args)]
pub struct Train {
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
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
        let mut output = Output::create(Some(&self.output), self.force, self.origin()?)?;
        for path in self.samples() {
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

    fn samples(&self) -> impl Iterator<Item = Option<&Path>> {
        self.files.iter().map(|path| report::named(path))
    }

    /// A model repeats its samples' text, so it is as private as they are.
    fn origin(&self) -> Result<Origin> {
        let mut origin = Origin::default();
        // A named pipe can be opened only once.
        let is_stream =
            |path| system::status_at(path).is_ok_and(|status| matches!(status.kind, Kind::Stream));
        for path in self.samples().filter(|path| !path.is_some_and(is_stream)) {
            origin.add(&Input::open(path).with_context(|| source_name(path))?);
        }
        Ok(origin)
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
