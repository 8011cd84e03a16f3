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

/// Refuses zstd's levels. Read as single flags, its -12 would mean -2.
pub fn check_levels(words: &[OsString]) -> Result<(), &'static str> {
    let is_wrong = |word: &OsString| {
        let word = word.as_encoded_bytes();
        matches!(word, [b'-', b'0'..=b'9', b'0'..=b'9', ..]) || word.starts_with(b"--fast=")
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
