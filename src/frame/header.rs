//! The bytes that start a frame.

use std::io::{self, Read};

use crate::{Error, Result};

const MAGIC: [u8; 4] = *b"\x8fRNZ";
pub(super) const HEADER_LEN: usize = 6;

pub(super) const MIN_CHUNK_SIZE: usize = 1 << 10;
pub(super) const MAX_CHUNK_SIZE: usize = 1 << 24;

pub(super) fn starts_like_a_frame(reader: impl Read) -> io::Result<bool> {
    let mut start = Vec::new();
    reader.take(HEADER_LEN as u64).read_to_end(&mut start)?;
    Ok(Header::parse(&start).is_ok())
}

/// A version of the format that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Version {
    One = 1,
    Two = 2,
    Three = 3,
}

impl Version {
    pub const WRITTEN: Self = Self::Three;
    pub const ALL: [Self; 3] = [Self::One, Self::Two, Self::Three];
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub version: Version,
    pub chunk_size: usize,
}

impl Header {
    pub fn to_bytes(self) -> [u8; HEADER_LEN] {
        let shift = (self.chunk_size / MIN_CHUNK_SIZE).ilog2() as u8;
        let [a, b, c, d] = MAGIC;
        // No checksum covers the header, so the last byte holds its value twice.
        [a, b, c, d, self.version as u8, !shift << 4 | shift]
    }

    /// Reads the header that `bytes` start with.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(Error::NotRanza);
        }
        let Some(&[.., number, size]) = bytes.first_chunk::<HEADER_LEN>() else {
            return Err(Error::Truncated);
        };
        let version = Version::ALL.into_iter().find(|&version| version as u8 == number);
        let version =
            version.ok_or(Error::Unsupported { what: "format version", found: number.into() })?;
        let header = Self { version, chunk_size: MIN_CHUNK_SIZE << (size & 15) };
        if header.chunk_size > MAX_CHUNK_SIZE || header.to_bytes()[HEADER_LEN - 1] != size {
            return Err(Error::Corrupt("an invalid chunk size"));
        }
        Ok(header)
    }
}
