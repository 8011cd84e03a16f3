//! Decodes a chunk's pieces and adds the base to them.

use std::io;

use super::arithmetic::add;
use super::payload::Span;
use super::store::Base;
use crate::scratch::Buffer;
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result, checksum};

/// A file is read this much at a time, so that it is added while in the cache.
const TILE: usize = 64 << 10;

/// All that a chunk needs to be decoded against the base, if the caller gave one.
pub(crate) struct Restorer {
    pub engine: Engine,
    pub base: Option<Base>,
}

impl Restorer {
    /// Fills `dst`, the chunk at `offset` in the decoded data. `decode_piece` decodes an ordinary
    /// payload.
    ///
    /// The payload has a checksum of its own. If `dst` is wrong although this succeeds, the fault is
    /// therefore the base's.
    pub fn decode(
        &self,
        payload: &[u8],
        offset: u64,
        dst: &mut [u8],
        mut decode_piece: impl FnMut(&[u8], &mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let (body, &sum) = payload.split_last_chunk().ok_or(Error::Truncated)?;
        if !checksum::agree(u32::from_le_bytes(sum), checksum::of(body, 0)) {
            return Err(Error::Corrupt("a chunk's payload fails its checksum"));
        }
        let (&fingerprint, body) = body.split_first_chunk().ok_or(Error::Truncated)?;
        let expected = u64::from_le_bytes(fingerprint);
        let base = self.base.as_ref().ok_or(Error::MissingBase { expected })?;
        if !checksum::agree(expected, base.fingerprint()) {
            return Err(Error::WrongBase { expected, found: base.fingerprint() });
        }

        let (mut input, mut done) = (Reader::new(body), 0);
        while done < dst.len() {
            let len = input.count(dst.len() - done)?;
            if len == 0 {
                return Err(Error::Corrupt("an empty piece"));
            }
            decode_piece(input.with_length(len + 1)?, &mut dst[done..][..len])?;
            done += len;
        }

        let (mut done, mut buffer) = (0, Buffer::default());
        while !input.rest().is_empty() {
            let span = Span::read(&mut input, done..dst.len(), base.len())?;
            done = span.bytes.end;
            for (number, tile) in dst[span.bytes].chunks_mut(TILE).enumerate() {
                match base.read(span.base_start + (number * TILE) as u64, tile.len(), &mut buffer) {
                    Ok(terms) => add(self.engine, span.width, tile, terms),
                    Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                        return Err(Error::ChangedBase { offset });
                    }
                    Err(error) => {
                        let why = format!("cannot read the base: {error}");
                        return Err(Error::Io(io::Error::new(error.kind(), why)));
                    }
                }
            }
        }
        Ok(())
    }
}
