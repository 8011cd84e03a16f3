//! Messages and progress.

use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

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

/// A line on standard error. If that fails, there is nobody left to tell.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Reports an error, or ends the program in silence if the error is a closed pipe.
pub fn failure(error: &anyhow::Error) {
    let kind = |cause: &(dyn std::error::Error + 'static)| match cause.downcast_ref() {
        Some(ranza::Error::Io(inner)) => Some(inner.kind()),
        _ => cause.downcast_ref().map(io::Error::kind),
    };
    if error.chain().any(|cause| kind(cause) == Some(io::ErrorKind::BrokenPipe)) {
        // What a shell reports for death by SIGPIPE.
        std::process::exit(141);
    }
    note(format_args!("ranza: {error:#}"));
}

/// `None` for `-`, which stands for standard input or output.
pub fn named(path: &Path) -> Option<&Path> {
    Some(path).filter(|&path| path != Path::new("-"))
}

/// Runs `job` on each file, `None` being standard input, and goes on after failures. Returns
/// whether all went well.
pub fn each_file(paths: &[PathBuf], mut job: impl FnMut(Option<&Path>) -> Result<bool>) -> bool {
    let named = paths.iter().map(|path| named(path));
    let mut is_well = true;
    for path in named.chain(paths.is_empty().then_some(None)) {
        is_well &=
            job(path).with_context(|| source_name(path)).inspect_err(failure).unwrap_or(false);
    }
    is_well
}

pub fn source_name(path: Option<&Path>) -> String {
    path.map_or_else(|| "standard input".to_owned(), name)
}

/// A bar that appears on a terminal once work has gone on for a while.
pub struct Progress {
    due: Option<Instant>,
    len: Option<u64>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(len: Option<u64>, is_wanted: bool) -> Self {
        let due = Instant::now() + Duration::from_millis(500);
        Self { due: (is_wanted && io::stderr().is_terminal()).then_some(due), len, bar: None }
    }

    pub fn set(&mut self, done: u64) {
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            let (bar, template) = match self.len {
                Some(len) => (ProgressBar::new(len), "{wide_bar} {bytes}/{total_bytes} {eta}"),
                None => (ProgressBar::no_length(), "{spinner} {bytes}"),
            };
            self.bar = Some(
                bar.with_style(ProgressStyle::with_template(template).expect("a valid template")),
            );
        }
        if let Some(bar) = &self.bar {
            bar.set_position(done);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

/// `coded` bytes as bits for each of `len`.
pub fn bits_a_byte(coded: u64, len: u64) -> f64 {
    if len == 0 { 0.0 } else { 8.0 * coded as f64 / len as f64 }
}
