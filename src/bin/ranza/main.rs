//! The `ranza` command.

mod advice;
mod analyze;
mod bench;
mod command_line;
mod convert;
mod flags;
mod input;
mod inspect;
mod manual;
mod measure;
mod mistakes;
mod names;
mod needs;
mod output;
mod predict;
mod progress;
mod repair;
mod report;
mod sources;
mod system;
mod text;
mod train;

use std::process::ExitCode;

use anyhow::Result;
use clap::CommandFactory;

use command_line::{Arguments, Command};

fn main() -> ExitCode {
    let outcome = run(Arguments::checked()).and_then(|is_well| report::finish().map(|()| is_well));
    // An interrupt that is under way decides the status.
    drop(system::Hold::interrupts());
    match outcome {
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
    if arguments.version || arguments.license {
        report::print(format_args!("ranza {} ({backend})", env!("CARGO_PKG_VERSION")))?;
        if arguments.license {
            report::print(concat!("Licensed under ", env!("CARGO_PKG_LICENSE"), "."))?;
        }
        return Ok(true);
    }
    system::watch_interrupts();
    system::return_freed_memory();
    let files = &arguments.files;
    match arguments.command {
        None if files.list => inspect::list(files),
        None if files.test => inspect::test(files),
        None => convert::run(files),
        Some(Command::Bench(bench)) => bench.run(),
        Some(Command::Train(train)) => train.run().map(|()| true),
        Some(Command::Analyze(analyze)) => analyze.run().map(|()| true),
        Some(Command::Predict(predict)) => predict.run().map(|()| true),
        Some(Command::Generate(generate)) => generate.run().map(|()| true),
        Some(Command::Repair(repair)) => repair.run().map(|()| true),
        Some(Command::Completions { shell }) => {
            manual::completions(Arguments::command(), shell).map(|()| true)
        }
        Some(Command::Man) => manual::man_page(Arguments::command()).map(|()| true),
    }
}
