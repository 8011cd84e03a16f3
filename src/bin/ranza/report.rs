//! Messages.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};

use crate::system;

/// A path as one line of text, with control characters and stray bytes escaped.
pub fn name(path: &Path) -> String {
    let mut text = String::new();
    for piece in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        for letter in piece.valid().chars() {
            let is_invisible = matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
            if letter.is_control() || is_invisible {
                text.extend(letter.escape_default())
            } else {
                text.push(letter)
            }
        }
        for byte in piece.invalid() {
            write!(text, "\\x{byte:02x}").expect("a string takes any text");
        }
    }
    text
}

/// A line on standard output, with an error where `println!` would panic.
pub fn print(line: impl Display) -> Result<()> {
    writeln!(io::stdout(), "{line}").context("standard output")
}

/// Hears of a write to standard output whose failure only closing reports.
pub fn finish() -> Result<()> {
    system::duplicate(io::stdout()).and_then(system::close).context("standard output")
}

/// A line on standard error. If that fails, there is nobody left to tell.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Reports an error, or ends the program in silence if the error is a closed pipe.
pub fn failure(error: &anyhow::Error) {
    let kind = |cause: &(dyn std::error::Error + 'static)| match cause.downcast_ref() {
        Some(ranza::Error::Io(inner)) => Some(system::error_kind(inner)),
        _ => cause.downcast_ref().map(system::error_kind),
    };
    if error.chain().any(|cause| kind(cause) == Some(io::ErrorKind::BrokenPipe)) {
        system::die_of_closed_pipe();
    }
    note(format_args!("ranza: {error:#}"));
}

/// `None` for `-`, which stands for standard input or output.
pub fn named(path: &Path) -> Option<&Path> {
    Some(path).filter(|&path| path != Path::new("-"))
}

/// Runs `job` on a file, `None` being standard input, and reports a failure so that the caller can
/// go on. Returns whether all went well.
pub fn attempt(path: Option<&Path>, job: impl FnOnce() -> Result<bool>) -> bool {
    job().with_context(|| source_name(path)).inspect_err(failure).unwrap_or(false)
}

pub fn source_name(path: Option<&Path>) -> String {
    path.map_or_else(|| "standard input".to_owned(), name)
}

/// `coded` bytes as bits for each of `len`.
pub fn bits_a_byte(coded: u64, len: u64) -> f64 {
    if len == 0 { 0.0 } else { 8.0 * coded as f64 / len as f64 }
}
