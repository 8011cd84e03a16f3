//! The whole command line: which job it asks for, and whether it makes sense.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use crate::flags::Files;
use crate::report::{self, name};
use crate::{analyze, bench, mistakes, predict, repair, system, train};

/// Compress or decompress files with SIMD rANS and context tables.
///
/// `ranza FILE` writes FILE.rnz and keeps FILE. With no file, or with -, it reads standard input
/// and writes standard output. Called as `unranza` it is `ranza -d`, and as `ranzacat`, `ranza -dc`.
#[derive(Parser)]
#[command(
    name = "ranza",
    args_conflicts_with_subcommands = true,
    args_override_self = true,
    after_help = "Sizes may end in K, M or G (powers of 1024). RANZA_BACKEND=scalar|avx2|avx512|neon \
                  forces a backend.\nWrite a file that is named like a command as ./NAME."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub files: Files,
    /// Print the version and the backend
    #[arg(short = 'V', long)]
    pub version: bool,
    /// Print the licence
    #[arg(short = 'L', long, hide = true)]
    pub license: bool,
    /// The same as --help
    #[arg(short = 'H', action = ArgAction::HelpLong, hide = true)]
    long_help: Option<bool>,
}

#[derive(Subcommand)]
pub enum Command {
    Bench(bench::Bench),
    Train(train::Train),
    Analyze(analyze::Analyze),
    Predict(predict::Predict),
    Generate(predict::Generate),
    Repair(repair::Repair),
    /// Print a shell's completion script
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    Man,
}

impl Arguments {
    /// Parses the command line, and ends the program with a usage error if it makes no sense.
    pub fn checked() -> Self {
        let mut words = system::arguments();
        let program = words.next().unwrap_or_default();
        let words: Vec<_> = words.collect();
        let called = Path::new(&program).file_stem().unwrap_or_default().to_ascii_lowercase();
        let parsed = match called.to_str() {
            Some("unranza") => Self::after(&["-d"], &words),
            Some("ranzacat") => Self::after(&["-dc"], &words),
            _ => Self::as_ranza(&words),
        };
        parsed.unwrap_or_else(|error| mistakes::explain(error).exit())
    }

    /// Parses `words` as if `flags` stood before them. After a flag no word is a command.
    fn after(flags: &[&str], words: &[OsString]) -> Result<Self, clap::Error> {
        let first = ["ranza"].iter().chain(flags).map(OsString::from);
        mistakes::check_levels(&Self::command(), words).map_err(usage_error)?;
        let arguments = Self::try_parse_from(first.chain(words.iter().cloned()))?;
        let files @ Files { paths, output, recursive, .. } = &arguments.files;
        let has_folder = *recursive && paths.iter().any(|path| path.is_dir());
        if output.is_some() && (paths.len() > 1 || has_folder || files.has_lists()) {
            return Err(usage_error(
                "-o takes one input; use -c to join several, or --output-dir-flat for a folder",
            ));
        }
        Ok(arguments)
    }

    fn as_ranza(words: &[OsString]) -> Result<Self, clap::Error> {
        if let Some(first) = words.first().map(Path::new)
            && is_command(first)
            && exists(first)
        {
            check_namesake(first, words)?;
        }
        let arguments = Self::after(&[], words)?;
        match arguments.files.paths.first() {
            Some(first) if is_command(first) && !exists(first) => {
                Err(usage_error(format!("the command `{}` must come before any flag", name(first))))
            }
            _ => Ok(arguments),
        }
    }
}

/// Looks out for a `first` word that names a file as well as a command, as `ranza *` can give.
fn check_namesake(first: &Path, words: &[OsString]) -> Result<(), clap::Error> {
    let fits_command = Arguments::after(&[], words).is_ok();
    if fits_command && words.iter().any(|word| word == "--") {
        return Ok(());
    }
    let as_files = Arguments::after(&["--keep"], words).map(|arguments| arguments.files.paths);
    let Some(paths) = as_files.ok().filter(|paths| paths.iter().all(|path| exists(path))) else {
        return Ok(());
    };
    let word = name(first);
    // Folders such as `train` and `man` are common, and seldom meant as a source.
    if fits_command && first.is_dir() && !is_whole_folder(&paths) {
        report::note(format_args!(
            "ranza: running the command `{word}`; for the folder of that name, write ./{word}"
        ));
        return Ok(());
    }
    Err(usage_error(format!(
        "`{word}` is both a command and a file here; write `./{word}` or `ranza -- *` for the \
         file, and add `--` after the flags for the command"
    )))
}

/// Whether `paths` look like what `*` stands for.
fn is_whole_folder(paths: &[PathBuf]) -> bool {
    let names = fs::read_dir(".").into_iter().flatten().flatten().map(|entry| entry.file_name());
    let mut visible = names.filter(|name| !name.as_encoded_bytes().starts_with(b"."));
    let paths: HashSet<_> = paths.iter().map(|path| path.as_os_str()).collect();
    paths.len() > 1 && visible.all(|name| paths.contains(&*name))
}

fn is_command(word: &Path) -> bool {
    word.as_os_str() == "help" || Arguments::command().find_subcommand(word).is_some()
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn usage_error(mistake: impl std::fmt::Display) -> clap::Error {
    Arguments::command().error(ErrorKind::ArgumentConflict, mistake)
}
