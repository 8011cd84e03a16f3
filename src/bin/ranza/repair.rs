//! `ranza repair`, and `-d --salvage`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ranza::DecodeOptions;

use crate::advice;
use crate::flags::Shared;
use crate::input::Input;
use crate::output::{Origin, Output};
use crate::report::{self, source_name};

/// Restore a damaged compressed file from its parity, into a new file
#[derive(clap::Args)]
pub struct Repair {
    file: PathBuf,
    /// Where to write the restored compressed file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Overwrite the output
    #[arg(short, long)]
    force: bool,
    /// Print errors only
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    shared: Shared,
}

impl Repair {
    pub fn run(&self) -> Result<()> {
        let (_, options, needs) = self.shared.prepare(0)?;
        let [path, target] = [&self.file, &self.output].map(|path| report::named(path));
        let restore = || {
            let mut input = Input::open(path)?;
            let mut output = Output::create(target, self.force, Origin::converted(&input, &needs))?;
            output.refuse_terminal(self.force)?;
            let other_format = advice::other_format(input.peek(advice::TELLING)?);
            let salvage = advice::salvage(path);
            let restored = match ranza::repair(input.seekable()?, &mut output, &options) {
                Err(error @ ranza::Error::TrailingData { .. }) => {
                    bail!(
                        "{error}; that may have been a frame, so it is not dropped; {salvage} saves all before it"
                    )
                }
                Err(error @ ranza::Error::NotRanza) if other_format.is_some() => {
                    return Err(advice::advise(error, &input));
                }
                Err(error) if error.is_damage() => {
                    bail!(
                        "too damaged for its parity, if it has any ({error}); {salvage} saves what is left"
                    )
                }
                outcome => outcome.map_err(|error| advice::advise(error, &input))?,
            };
            input.check_unchanged()?;
            output.commit(true).map(|()| restored)
        };
        match restore().with_context(|| source_name(path))? {
            _ if self.quiet => {}
            0 => report::note(format_args!("{}: intact; copied as it is", source_name(path))),
            restored => report::note(format_args!(
                "{}: repaired; {restored} bytes rebuilt",
                source_name(path)
            )),
        }
        Ok(())
    }
}

/// Returns whether nothing was lost.
pub fn salvage(
    input: &mut Input,
    mut output: Output,
    options: &DecodeOptions,
    durable: bool,
) -> Result<bool> {
    let name = source_name(input.path());
    let saved = match ranza::salvage(input.seekable()?, &mut output, options) {
        Err(error) if error.is_damage() => Err(anyhow!("nothing could be saved: {error}")),
        outcome => outcome.map_err(|error| advice::advise(error, input)),
    };
    input.check_unchanged()?;
    let saved = saved?;
    let lost: u64 = saved.lost.iter().map(|range| range.end - range.start).sum();
    ensure!(saved.is_complete() || lost < saved.len, "nothing could be saved");
    for range in &saved.lost {
        let (start, len) = (range.start, range.end - range.start);
        report::note(format_args!(
            "ranza: {name}: lost bytes {start}..{} ({len} bytes, written as zeros)",
            range.end
        ));
    }
    for gap in &saved.gaps {
        report::note(format_args!(
            "ranza: {name}: bytes may be missing at {gap}, so what follows may have lain further on"
        ));
    }
    if saved.is_cut_short {
        report::note(format_args!(
            "ranza: {name}: lost bytes {}.. (if any followed: the file does not end properly)",
            saved.len
        ));
    }
    output.commit(durable).map(|()| saved.is_complete())
}
