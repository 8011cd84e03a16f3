//! Text as editors save it. Compression never reads files this way.

use std::io::{BufRead, BufReader};

use anyhow::{Result, anyhow, bail, ensure};

use crate::input::Input;

/// The text in `bytes`, without a byte-order mark and with plain line ends.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(anyhow!("UTF-32 is not supported; save it as UTF-8"));
        }
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => {
            // Latin text in UTF-16 is half zeros; other text has next to none.
            let zeros = bytes.iter().filter(|&&byte| byte == 0).count();
            ensure!(
                zeros <= bytes.len() / 16,
                "binary, or UTF-16 without a byte-order mark; save it as UTF-8"
            );
            let text = std::str::from_utf8(bytes).map_err(|error| {
                anyhow!("not UTF-8 at byte {}; save it as UTF-8", error.valid_up_to())
            })?;
            text.strip_prefix('\u{feff}').unwrap_or(text).to_owned()
        }
    };
    Ok(plain_line_ends(&text))
}

/// Hands `take` each line of `input` as it is stored, without its line feed. It is an error if line
/// feeds plainly are not what ends the lines.
pub fn each_line(input: &mut Input, mut take: impl FnMut(&[u8])) -> Result<()> {
    let head = input.peek(64 << 10)?;
    if let Some(encoding) = wide_encoding(head) {
        bail!("this is {encoding} text, which --lines cannot split; save it as UTF-8");
    }
    ensure!(
        head.contains(&b'\n') || !head.trim_ascii_end().contains(&b'\r'),
        "its lines end in CR (carriage return) alone, but --lines splits at LF; save it with LF line ends"
    );
    for line in BufReader::new(input.reader()).split(b'\n') {
        take(&line?);
    }
    Ok(())
}

/// The name of the encoding, if `head` starts text whose units are wider than a byte.
fn wide_encoding(head: &[u8]) -> Option<&'static str> {
    // Without a byte-order mark, the sign is that most units are a plain letter and zeros.
    let is_wide = |width: usize| {
        let units = head.chunks_exact(width);
        let is_letter = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        [0, width - 1].into_iter().any(|place| {
            let is_plain = |unit: &&[u8]| {
                is_letter(unit[place]) && unit.iter().filter(|&&byte| byte != 0).count() == 1
            };
            2 * units.clone().filter(is_plain).count() > units.len()
        })
    };
    match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("UTF-32"),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Some("UTF-16"),
        _ if is_wide(4) => Some("UTF-32"),
        _ => is_wide(2).then_some("UTF-16"),
    }
}

pub fn plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd) = bytes.as_chunks();
    let text =
        char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect::<Result<String, _>>();
    text.ok()
        .filter(|_| odd.is_empty())
        .ok_or_else(|| anyhow!("it starts like UTF-16 but is not valid UTF-16"))
}
