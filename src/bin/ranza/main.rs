//! The `ranza` command.

mod analyze;
mod arguments;
mod bench;
mod convert;
mod entropy;
mod input;
mod inspect;
mod manual;
mod mapping;
mod output;
mod predict;
mod repair;
mod report;
mod signals;
mod text;
mod train;

use std::process::ExitCode;

use anyhow::Result;

use arguments::{Arguments, Command};

fn main() -> ExitCode {
    match run(Arguments::checked()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            report::failure(&error);
            ExitCode::FAILURE
        }
    }
}

/// Whether every file went well. Those that did not have been reported.
fn run(arguments: Arguments) -> Result<bool> {
    let backend = ranza::Backend::detect()?;
    if arguments.version {
        report::print(format_args!("ranza {} ({backend})", env!("CARGO_PKG_VERSION")))?;
        return Ok(true);
    }
    match arguments.command {
        None => convert::run(&arguments.files),
        Some(Command::Bench(bench)) => bench.run(),
        Some(Command::Train(train)) => train.run().map(|()| true),
        Some(Command::Analyze(analyze)) => analyze.run().map(|()| true),
        Some(Command::Predict(predict)) => predict.run().map(|()| true),
        Some(Command::Generate(generate)) => generate.run().map(|()| true),
        Some(Command::Repair(repair)) => repair.run().map(|()| true),
        Some(Command::Completions { shell }) => manual::completions(shell).map(|()| true),
        Some(Command::Man) => manual::man_page().map(|()| true),
    }
}
