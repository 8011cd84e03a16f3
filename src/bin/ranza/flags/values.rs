//! Parsers of flags' values.

use std::ffi::OsString;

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

pub fn chunk_size(text: &str) -> Result<usize, String> {
    match size(text)? {
        size @ 0x400..=0x100_0000 if size.is_power_of_two() => Ok(size as usize),
        _ => Err("expected a power of two from 1K to 16M".to_owned()),
    }
}

pub fn percent(text: &str) -> Result<u32, String> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok().filter(|&number| number <= 50);
    number.ok_or_else(|| "expected a whole number from 0 to 50".to_owned())
}

pub fn range(text: &str) -> Result<(u64, u64), String> {
    let (start, len) = text.split_once(':').ok_or("expected START:LEN, such as 1000:500")?;
    Ok((size(start)?, if len.is_empty() { u64::MAX } else { size(len)? }))
}

pub fn suffix(text: OsString) -> Result<OsString, &'static str> {
    let is_plain = !text.is_empty() && !text.to_string_lossy().contains(std::path::is_separator);
    is_plain.then_some(text).ok_or("expected the end of a file's name, such as .rz")
}
