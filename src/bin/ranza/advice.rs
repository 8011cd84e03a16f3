//! What to do next when a file does not decode.

use std::path::Path;

use anyhow::anyhow;
use ranza::Error;

use crate::input::Input;
use crate::report::name;

/// The bytes at a file's start that tell its format. Any frame is longer, so a pipe that carries one
/// can be waited on for them.
pub const TELLING: usize = 6;

/// How other formats start, their names, and the commands that open them.
const FORMATS: &[(&[u8], &str, &str)] = &[
    (b"\x1f\x8b", "gzip", "gzip -d"),
    (b"\x28\xb5\x2f\xfd", "zstd", "zstd -d"),
    // The skippable frame that pzstd writes first.
    (b"\x50\x2a\x4d\x18", "zstd", "zstd -d"),
    (b"\xfd7zXZ\0", "xz", "xz -d"),
    (b"BZh", "bzip2", "bzip2 -d"),
    (b"\x04\x22\x4d\x18", "lz4", "lz4 -d"),
    (b"LZIP", "lzip", "lzip -d"),
    (b"\x1f\x9d", "compress (.Z)", "gzip -d"),
    (b"PK\x03\x04", "zip", "unzip"),
    (b"7z\xbc\xaf\x27\x1c", "7-Zip", "7z x"),
];

pub fn is_ranza(head: &[u8]) -> bool {
    head.starts_with(b"\x8fRNZ")
}

/// Says what a file that starts with `head` is, if that is another compressor's.
pub fn other_format(head: &[u8]) -> Option<String> {
    let (_, format, command) = FORMATS.iter().find(|(magic, ..)| head.starts_with(magic))?;
    Some(format!("this is {format} data; use `{command}`"))
}

/// Says what a file is, if it plainly never was Ranza's.
pub fn other_content(head: &[u8]) -> Option<String> {
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    other_format(head)
        .or_else(|| head.iter().all(is_text).then(|| "it looks like plain text".to_owned()))
}

/// The command that repairs the file at `path`.
pub fn repair(path: Option<&Path>) -> String {
    format!("`ranza repair {} -o OUT`", word(path))
}

/// The command that salvages the file at `path`.
pub fn salvage(path: Option<&Path>) -> String {
    format!("`ranza -d --salvage {} -o OUT`", word(path))
}

/// A path as a word of a tip, where it can be pasted without quotes.
fn word(path: Option<&Path>) -> String {
    let is_plain = |word: &String| {
        !word.starts_with('-') && word.chars().all(|c| c.is_alphanumeric() || "._-+/".contains(c))
    };
    path.map(name).filter(is_plain).unwrap_or_else(|| "FILE".to_owned())
}

/// Adds what to do next to an error from decoding `input`, whose start has been peeked at.
pub fn advise(error: Error, input: &Input) -> anyhow::Error {
    let (repair, salvage) = (repair(input.path()), salvage(input.path()));
    let either = format!("try {repair} (with parity) or {salvage}");
    let tip = match error {
        Error::MissingModel { .. } => "name it with --model".to_owned(),
        Error::MissingBase { .. } => "name it with --base".to_owned(),
        _ if !error.is_damage() => return error.into(),
        _ if input.head().is_empty() => "the input is empty".to_owned(),
        Error::NotRanza => other_content(input.head())
            .unwrap_or_else(|| format!("if its start is damaged, {either}")),
        Error::TrailingData { .. } => {
            format!(
                "{salvage} saves all before that; if it is a damaged frame with parity, try {repair}"
            )
        }
        _ => match has_parity(input) {
            Some(true) => format!("it has parity, so try {repair}, and failing that {salvage}"),
            Some(false) => format!("it has no parity, but {salvage} saves what is left"),
            None => either,
        },
    };
    anyhow!("{error}; {tip}")
}

/// `None` where the index cannot be read.
fn has_parity(input: &Input) -> Option<bool> {
    input.heritage()?;
    let mut has_parity = false;
    ranza::visit_frames(&input.file, |frame| has_parity |= frame.parity > 0).ok()?;
    Some(has_parity)
}
