//! Reads version 2's chunks that need a base: pieces, and then spans of the base to add to them.

use super::arithmetic::{TILE, add};
use super::source::Source;
use super::{Place, Store};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result};

/// Fills `dst` from what [`unseal`](super::unseal) left. `decode` decodes an ordinary payload.
pub(crate) fn decode_version_2(
    (engine, mut decode): (Engine, impl FnMut(&[u8], &mut [u8]) -> Result<()>),
    (body, place): (&[u8], Place),
    base: &Store,
    dst: &mut [u8],
) -> Result<()> {
    let (mut input, mut free) = (Reader::new(body), &mut *dst);
    while !free.is_empty() {
        let len = input.count(free.len())?;
        if len == 0 {
            return Err(Error::Corrupt("an empty piece"));
        }
        decode(input.with_length(len + 1)?, free.split_off_mut(..len).unwrap_or_default())?;
    }
    let (mut rest, [mut fetched, mut copied]) = (dst, <[Buffer; 2]>::default());
    while !input.rest().is_empty() {
        let gap = input.count(rest.len())?;
        rest = &mut rest[gap..];
        let shape = input.count(4 * rest.len() + 3)?;
        let (width, origin) = (1 << (shape & 3), input.varint()?);
        let span = rest.split_off_mut(..(shape >> 2) * width);
        let span = span.filter(|span| !span.is_empty() && base.has(origin, span.len()));
        let span = span.ok_or(Error::Corrupt("a span lies outside its chunk or the base"))?;
        for (tile, origin) in span.chunks_mut(TILE).zip((origin..).step_by(TILE)) {
            let terms =
                base.fetch(origin, tile.len(), &mut fetched).map_err(|it| place.blame(it))?;
            let differences = scratch(&mut copied, tile.len());
            differences.copy_from_slice(tile);
            add(engine, width, [differences, terms], tile);
        }
    }
    Ok(())
}
