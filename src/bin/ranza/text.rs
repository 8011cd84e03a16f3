//! Text as editors save it. Compression never reads files this way.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Context, Result, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::input::Input;

/// A longer line comes in pieces of this length, so that memory does not follow it.
pub const LONGEST_PIECE: usize = 128 << 10;

pub const HAS_ZEROS: &str =
    "it has zero bytes, so it is binary, UTF-32, or UTF-16 without a byte-order mark";

/// The input without a byte-order mark, and as UTF-8 if the mark said UTF-16.
fn decoded(input: &Input) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input.reader())
}

/// All the text, with plain line ends; `None` if it has over `most` bytes.
pub fn read(input: &Input, most: u64) -> Result<Option<String>> {
    let mut bytes = Vec::new();
    if decoded(input).take(most + 1).read_to_end(&mut bytes)? as u64 > most {
        return Ok(None);
    }
    check_first_line(bytes.trim_ascii_start().split(|&byte| byte == b'\n').next().unwrap_or(&[]))?;
    let text = String::from_utf8(bytes).context("not UTF-8; save it as UTF-8")?;
    Ok(Some(plain_line_ends(text)))
}

/// Wide text has zeros from its first line on. Later ones are harmless, and logs have them after a crash.
pub fn check_first_line(line: &[u8]) -> Result<()> {
    ensure!(!line.contains(&0), "{HAS_ZEROS}; save it as UTF-8");
    Ok(())
}

/// Hands `take` each line that is not empty, without its line end.
pub fn each_line(input: &Input, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let (mut reader, mut line) = (BufReader::new(decoded(input)), Vec::new());
    loop {
        let bytes = reader.fill_buf()?;
        let bytes = &bytes[..bytes.len().min(LONGEST_PIECE - line.len())];
        let end = memchr::memchr2(b'\n', b'\r', bytes);
        line.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
        let used = end.map_or(bytes.len(), |end| end + 1);
        reader.consume(used);
        if !line.is_empty() && (end.is_some() || used == 0 || line.len() == LONGEST_PIECE) {
            take(&line)?;
            line.clear();
        }
        if used == 0 {
            return Ok(());
        }
    }
}

pub fn plain_line_ends(text: String) -> String {
    let (mut bytes, mut previous) = (text.into_bytes(), 0);
    bytes.retain_mut(|byte| {
        let pair = [std::mem::replace(&mut previous, *byte), *byte];
        if *byte == b'\r' {
            *byte = b'\n';
        }
        pair != *b"\r\n"
    });
    String::from_utf8(bytes).expect("only ASCII has changed")
}
