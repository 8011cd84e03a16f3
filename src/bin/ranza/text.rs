//! Text as editors save it. Only `predict` and `generate` read files this way.

use anyhow::{Result, anyhow, ensure};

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
