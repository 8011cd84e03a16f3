//! The flags of `ranza FILE...`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{OsStringValueParser, TypedValueParser};

use super::codec::{Encoding, Shared};
use super::levels::LevelFlags;
use super::values::{range, suffix};

pub const SUFFIX: &str = ".rnz";

#[derive(Args)]
#[group(skip)]
pub struct Files {
    #[arg(value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with_all = ["decompress", "test", "list"])]
    compress: bool,
    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    pub decompress: bool,
    /// Check compressed files: intact, repairable or lost
    #[arg(short, long, conflicts_with_all = ["list", "output"])]
    pub test: bool,
    /// List the sizes of compressed files
    #[arg(short, long, conflicts_with = "output")]
    pub list: bool,
    /// With -l: print JSON
    #[arg(long, requires = "list")]
    pub json: bool,
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    pub stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Overwrite files, read special ones, and use a terminal for compressed data; with -dc, pass
    /// other data through
    #[arg(short, long)]
    pub force: bool,
    /// Keep the source (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,
    /// Delete the source once the output is synced and known to decode
    #[arg(long, overrides_with = "keep")]
    pub rm: bool,
    /// Print errors only
    #[arg(short, long, alias = "silent", overrides_with = "verbose")]
    pub quiet: bool,
    /// Print ratio, speed and backend; twice, also what each chunk got and why
    #[arg(short, long, overrides_with = "quiet", action = clap::ArgAction::Count)]
    pub verbose: u8,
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
    /// Take the files in folders, at any depth
    #[arg(short, long)]
    pub recursive: bool,
    /// The end of a compressed file's name
    #[arg(short = 'S', long, default_value = SUFFIX, allow_hyphen_values = true)]
    #[arg(value_parser = OsStringValueParser::new().try_map(suffix))]
    pub suffix: OsString,
    /// Also take the files that LIST or standard input names, one a line
    #[arg(long, value_name = "LIST", num_args = 0..=1, require_equals = true, default_missing_value = "-")]
    pub files: Vec<PathBuf>,
    /// Like --files, with a zero byte after each name
    #[arg(long, value_name = "LIST", num_args = 0..=1, require_equals = true, default_missing_value = "-")]
    pub files0: Vec<PathBuf>,
    /// The same as --files=LIST
    #[arg(long, value_name = "LIST", hide = true)]
    pub filelist: Vec<PathBuf>,
    /// Skip files whose names say that they are compressed
    #[arg(long)]
    pub exclude_compressed: bool,
    /// Write the outputs into this folder
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["output", "stdout", "range"])]
    pub output_dir_flat: Option<PathBuf>,
    /// Write the outputs under this folder, each at its source's path
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["output", "stdout", "range", "output_dir_flat"])]
    pub output_dir_mirror: Option<PathBuf>,
    /// Sync each output to the disk
    #[arg(long)]
    pub synchronous: bool,
    /// With -d: leave holes for zeros also where standard output is a file
    #[arg(long, overrides_with = "no_sparse")]
    sparse: bool,
    /// With -d: write zeros instead of leaving holes
    #[arg(long)]
    no_sparse: bool,
    /// With -d: copy data that is not Ranza's unchanged
    #[arg(long, overrides_with = "no_pass_through", conflicts_with_all = ["range", "salvage"])]
    pass_through: bool,
    /// Refuse such data even with -dcf
    #[arg(long)]
    no_pass_through: bool,
    /// Show progress at once, on a terminal or not
    #[arg(long, overrides_with = "no_progress")]
    progress: bool,
    /// Show no progress
    #[arg(long)]
    no_progress: bool,
    /// Flags that ask for what Ranza does anyway, or for tuning that it has no use for
    #[arg(short = 'n', long = "no-name", short_aliases = ['e', 'Q'], hide = true)]
    #[arg(aliases = ["check", "no-check", "extreme", "ultra", "no-warn", "asyncio", "no-asyncio"])]
    without_effect: bool,
}

impl Files {
    /// Whether the sources are compressed files.
    pub fn reads_compressed(&self) -> bool {
        self.decompress || self.test || self.list
    }

    /// Whether data that is not Ranza's is copied, given whether it goes to standard output.
    pub fn passes_through(&self, is_to_stdout: bool) -> bool {
        let is_plain = self.decompress && !(self.test || self.list || self.salvage);
        let is_wanted = choice(self.pass_through, self.no_pass_through);
        is_plain && self.range.is_none() && is_wanted.unwrap_or(self.force && is_to_stdout)
    }

    pub fn sparse(&self) -> Option<bool> {
        choice(self.sparse, self.no_sparse)
    }

    pub fn progress(&self) -> Option<bool> {
        choice(self.progress, self.no_progress)
    }

    /// Whether any list of files was named.
    pub fn has_lists(&self) -> bool {
        [&self.files, &self.files0, &self.filelist].iter().any(|lists| !lists.is_empty())
    }
}

/// What a flag and its `--no-` twin say, if either was given.
fn choice(yes: bool, no: bool) -> Option<bool> {
    (yes || no).then_some(yes)
}
