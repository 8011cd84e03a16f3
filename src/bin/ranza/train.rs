//! `ranza train`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use ranza::Trainer;

use crate::input::Input;
use crate::output::Output;
use crate::report::{self, source_name};
use crate::{system, text};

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
        let mut output = Output::create(Some(&self.output), self.force, None, None)?;
        let existing = system::status_at(&self.output).ok();
        for path in &self.files {
            let path = report::named(path);
            let mut add = || {
                let mut input = Input::open(path)?;
                ensure!(
                    !existing.as_ref().is_some_and(|existing| input.is(existing)),
                    "is the output itself"
                );
                if self.lines {
                    text::each_line(&mut input, |line| trainer.add(line))?;
                } else {
                    trainer.add_reader(&input.file)?;
                }
                Ok(())
            };
            add().with_context(|| source_name(path))?;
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
}
