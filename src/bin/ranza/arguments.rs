//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use ranza::{Array, DecodeOptions, Level, Model, Options};

use crate::report::name;

/// Compress or decompress files with SIMD rANS and context tables.
///
/// `ranza FILE` writes FILE.rnz and keeps FILE. With no file, or with -, it reads standard input
/// and writes standard output.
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
}

impl Arguments {
    /// Parses the command line, and ends the program with a usage error if it makes no sense.
    pub fn checked() -> Self {
        let arguments = Self::parse();
        let Files { paths, output, .. } = &arguments.files;
        let is_command =
            |path: &&PathBuf| Self::command().find_subcommand(path).is_some() && !path.exists();
        // Read as single flags, zstd's -12 would mean -2.
        let is_long_level = |word: &OsString| {
            matches!(word.as_encoded_bytes(), [b'-', b'0'..=b'9', b'0'..=b'9', ..])
        };
        let mut flags = std::env::args_os().take_while(|word| word != "--");
        let mistake = match paths.first().filter(is_command) {
            Some(command) => format!("the command `{}` must come before any flag", name(command)),
            None if output.is_some() && paths.len() > 1 => {
                "-o takes one input; use -c to join several".to_owned()
            }
            None if flags.any(|word| is_long_level(&word)) => "the levels are -1 to -9".to_owned(),
            None => return arguments,
        };
        Self::command().error(ErrorKind::ArgumentConflict, mistake).exit()
    }
}

#[derive(Subcommand)]
pub enum Command {
    Bench(crate::bench::Bench),
    Train(crate::train::Train),
    Analyze(crate::analyze::Analyze),
    Predict(crate::predict::Predict),
    Generate(crate::predict::Generate),
    Repair(crate::repair::Repair),
    /// Print a shell's completion script
    Completions {
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    Man,
}

#[derive(Args)]
#[group(skip)]
pub struct Files {
    #[arg(value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    pub decompress: bool,
    /// Check compressed files: intact, repairable or lost
    #[arg(short, long, conflicts_with_all = ["list", "output"])]
    pub test: bool,
    /// List the sizes of compressed files
    #[arg(short, long, conflicts_with = "output")]
    pub list: bool,
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    pub stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Overwrite files, read special ones, and use a terminal for compressed data
    #[arg(short, long)]
    pub force: bool,
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm")]
    pub keep: bool,
    /// Delete the source once the output is synced and known to decode
    #[arg(long, overrides_with = "keep")]
    pub rm: bool,
    /// Print errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// Print ratio, speed and backend
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,
    #[command(flatten)]
    pub level: LevelFlags,
    #[command(flatten)]
    pub encoding: Encoding,
    #[command(flatten)]
    pub shared: Shared,
    /// With -d: decode only LEN bytes from START on, or all from START on
    #[arg(long, value_name = "START:LEN", value_parser = range, requires = "decompress")]
    #[arg(conflicts_with_all = ["test", "list", "salvage", "rm"])]
    pub range: Option<(u64, u64)>,
    /// With -d: write what survives of a damaged file, with zeros for what does not
    #[arg(long, requires = "decompress", conflicts_with_all = ["test", "list", "rm"])]
    pub salvage: bool,
    /// Read files instead of mapping them
    #[arg(long)]
    pub no_mmap: bool,
}

/// Options of compression alone.
#[derive(Args)]
pub struct Encoding {
    /// Add this much Reed-Solomon parity, for `ranza repair`
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    parity: Option<u32>,
    /// The numbers in the input: auto, off, or such as f32 or i16,channels=2,offset=44
    #[arg(long, value_name = "LAYOUT", default_value = "auto")]
    array: Array,
    /// Bytes in a chunk, a power of two from 1K to 16M [default: 1M, and 16M at -9]
    #[arg(long, value_name = "SIZE", value_parser = chunk_size)]
    chunk_size: Option<usize>,
}

/// Options of both directions.
#[derive(Args)]
pub struct Shared {
    /// Threads to use; 0 is one for each core
    #[arg(short = 'T', long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    pub threads: Option<u16>,
    /// Use this model from `ranza train`; decompressing needs it too
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Refuse input that decodes to more than this
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_size: Option<u64>,
}

impl Shared {
    /// Sets up the threads and loads the model.
    pub fn prepare(&self, default_threads: u16) -> Result<(Options, DecodeOptions)> {
        let threads = usize::from(self.threads.unwrap_or(default_threads));
        if threads > 1 {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;
        }
        let (mut encoding, mut decoding) =
            (Options::new().threads(threads), DecodeOptions::new().threads(threads));
        if let Some(path) = &self.model {
            let model = load_model(path)?;
            (encoding, decoding) = (encoding.model(model.clone()), decoding.model(model));
        }
        Ok((encoding, decoding.max_decoded_size(self.max_size.unwrap_or(u64::MAX))))
    }
}

pub fn load_model(path: &std::path::Path) -> Result<Model> {
    /// Far more than a model within the format's limits takes.
    const LONGEST: u64 = 32 << 20;
    let load = || {
        let bytes = crate::input::Input::open(Some(path))?.read_up_to(LONGEST + 1)?;
        ensure!(bytes.len() as u64 <= LONGEST, "not a Ranza model file");
        Ok(Model::from_bytes(&bytes)?)
    };
    load().with_context(|| name(path))
}

impl Encoding {
    pub fn apply(&self, options: Options) -> Options {
        let options = options.array(self.array).parity(self.parity.unwrap_or(0));
        match self.chunk_size {
            Some(size) => options.chunk_size(size),
            None => options,
        }
    }
}

/// `-1` to `-9`, of which the last counts.
pub struct LevelFlags(pub Option<Level>);

const LEVEL_IDS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for LevelFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVEL_IDS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag =
                Arg::new(id).short(digit).action(ArgAction::SetTrue).overrides_with_all(LEVEL_IDS);
            match digit {
                '1' => flag.long("fast").help("Order-0 tables, at memory speed"),
                '4' => flag.help("The default; -2 to -8 train ever larger context tables"),
                '9' => {
                    flag.long("best").help("Adaptive context tree weighting: smallest, and slow")
                }
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            Level::all()
                .zip(LEVEL_IDS)
                .find(|(_, id)| matches.get_flag(id))
                .map(|(level, _)| level),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

pub fn size(text: &str) -> Result<u64, String> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"].iter().position(|prefix| {
        ["", "B", "iB"].iter().any(|suffix| unit.eq_ignore_ascii_case(&format!("{prefix}{suffix}")))
    });
    let bytes = power
        .zip(digits.parse::<u64>().ok())
        .and_then(|(power, number)| number.checked_mul(1 << (10 * power)));
    bytes.ok_or_else(|| "expected a number of bytes, such as 4096 or 16M".to_owned())
}

fn chunk_size(text: &str) -> Result<usize, String> {
    match size(text)? {
        size @ 0x400..=0x100_0000 if size.is_power_of_two() => Ok(size as usize),
        _ => Err("expected a power of two from 1K to 16M".to_owned()),
    }
}

fn percent(text: &str) -> Result<u32, String> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok().filter(|&number| number <= 50);
    number.ok_or_else(|| "expected a whole number from 0 to 50".to_owned())
}

fn range(text: &str) -> Result<(u64, u64), String> {
    let (start, len) = text.split_once(':').ok_or("expected START:LEN, such as 1000:500")?;
    Ok((size(start)?, if len.is_empty() { u64::MAX } else { size(len)? }))
}
