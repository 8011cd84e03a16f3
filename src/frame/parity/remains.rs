//! Signs that data which does not start with a header was a frame once. For the command's `-dcf`.

use crate::frame::header::{HEADER_LEN, Header, MAX_CHUNK_SIZE, Version};
use crate::frame::read::parser::Lead;
use crate::frame::record::End;
use crate::wire::Reader;

/// The bytes at the end that are worth a look: more than an index or a parity record takes.
pub const TAIL_LEN: usize = 128 << 10;

fn magic() -> [u8; 4] {
    let [magic @ .., _, _] =
        Header { version: Version::WRITTEN, chunk_size: MAX_CHUNK_SIZE }.to_bytes();
    magic
}

/// Whether `head` starts with a header, with most of one, or is a header that was cut short.
pub fn at_start(head: &[u8]) -> bool {
    let magic = &magic()[..];
    let Some(&[.., version, size]) = head.first_chunk::<HEADER_LEN>() else {
        return head.len() > 1 && head.iter().zip(magic).all(|(a, b)| a == b);
    };
    let agreeing = head.iter().zip(magic).filter(|(a, b)| a == b).count();
    // The letters alone prove nothing, since text can have them.
    agreeing == 4
        || (agreeing == 3 && head[0] == magic[0])
        || (agreeing >= 2 && Header::parse(&[magic, &[version, size]].concat()).is_ok())
}

/// Where the last whole header in `bytes` starts.
pub fn last_header(bytes: &[u8]) -> Option<usize> {
    memchr::memmem::find_iter(bytes, &magic())
        .filter(|&at| Header::parse(&bytes[at..]).is_ok())
        .last()
}

/// Whether `tail`, the last of `len` bytes, ends as a frame does. Its end record must say that the
/// frame starts with the data or where it `has_header`, or follow a record sealed for that frame.
pub fn at_end(tail: &[u8], len: u64, has_header: impl FnOnce(u64) -> bool) -> bool {
    let Ok(end) = End::read_backwards(tail) else { return false };
    let before = tail.len().saturating_sub(end.len());
    let ends_there = |distance: usize| {
        let (record, position) = (&tail[before - distance..], end.position - distance as u64);
        Lead::read(&mut Reader::new(record), position, MAX_CHUNK_SIZE).is_ok_and(|(lead, len)| {
            len == distance && matches!(lead, Lead::Chunk(_) | Lead::Other(_))
        })
    };
    let is_sane = end.last_index < end.position && end.position >= HEADER_LEN as u64;
    let origin = len.checked_sub(end.position + end.len() as u64);
    is_sane
        && (origin.is_some_and(|origin| origin == 0 || has_header(origin))
            || (1..=end.position.min(before as u64) as usize).any(ends_there))
}
