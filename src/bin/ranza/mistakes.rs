//! Tips for a wrong command line, above all for the flags of gzip, zstd and xz that Ranza lacks.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::system;

const LEVELS: &str = "the levels are -1 to -9";

/// Flags of other compressors, and what to do instead.
const ELSEWHERE: &[(&[&str], &str)] = &[
    (&["-0", "--adapt"], LEVELS),
    (&["-N", "--name"], "Ranza stores no name or time; use tar to keep them"),
    (&["-a", "--ascii"], "Ranza never changes line ends"),
    (
        &["--rsyncable"],
        "Ranza has no such mode; a smaller --chunk-size helps where data changes in place",
    ),
    (&["-B", "--block-size", "--block-list"], "--chunk-size sets how much is coded as one"),
    (
        &["-M", "--memory", "--memlimit", "--memlimit-compress", "--memlimit-decompress"],
        "memory follows -T and --chunk-size, and --max-size limits the decoded size",
    ),
    (&["-F", "--format"], "Ranza reads and writes only its own format"),
    (&["-C", "--ignore-check"], "checksums are always on; -d --salvage reads a damaged file"),
    (&["--single-stream"], "-d --salvage saves all that comes before trailing garbage"),
    (&["--stream-size", "--size-hint"], "Ranza needs no size in advance; leave it out"),
    (&["--robot"], "use -l --json"),
    (&["--train"], "use `ranza train FILE... -o MODEL`"),
    (&["-b"], "use `ranza bench FILE...`"),
];

/// Refuses zstd's levels. Read as single flags, its -12 and -c12 would mean -2.
pub fn check_levels(root: &clap::Command, words: &[OsString]) -> Result<(), &'static str> {
    let command = words.first().and_then(|first| root.find_subcommand(first)).unwrap_or(root);
    // What follows any other letter is a value.
    let is_switch = |&letter: &u8| {
        let flag = command.get_arguments().find(|flag| {
            let mut names =
                flag.get_all_short_aliases().into_iter().flatten().chain(flag.get_short());
            names.any(|name| name == char::from(letter))
        });
        letter.is_ascii_digit() || flag.is_some_and(|flag| !flag.get_action().takes_values())
    };
    let is_wrong = |word: &OsString| match word.as_encoded_bytes() {
        [b'-', b'-', name @ ..] => name.starts_with(b"fast="),
        [b'-', letters @ ..] => {
            let flags = letters.split(|letter| !is_switch(letter)).next().unwrap_or_default();
            flags.windows(2).any(|pair| pair.iter().all(u8::is_ascii_digit))
        }
        _ => false,
    };
    if words.iter().take_while(|&word| word != "--").any(is_wrong) { Err(LEVELS) } else { Ok(()) }
}

/// Replaces the parser's guesses about an unknown flag where they do not fit.
pub fn explain(mut error: clap::Error) -> clap::Error {
    let flag = match error.get(ContextKind::InvalidArg) {
        Some(ContextValue::String(flag)) if error.kind() == ErrorKind::UnknownArgument => {
            flag.clone()
        }
        _ => return error,
    };
    error.remove(ContextKind::Suggested);
    let is_file =
        |word: OsString| word.as_encoded_bytes().starts_with(b"-") && Path::new(&word).exists();
    let tip = if system::arguments().take_while(|word| word != "--").any(is_file) {
        "put `--` before a file whose name starts with a dash"
    } else if let Some((_, tip)) = ELSEWHERE.iter().find(|(flags, _)| flags.contains(&&*flag)) {
        tip
    } else {
        return error;
    };
    error.remove(ContextKind::SuggestedArg);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}
