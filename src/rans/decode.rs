//! Reads a stream's segments.

use super::kernel::{self, LEAD_LANES, MAX_LANES, Shape, Stack};
use super::segment::{self, MAX_DEPTH, MAX_LEN, MAX_PAIRED, with_slack};
use super::table::Table;
use crate::scratch::scratch;
use crate::simd::Engine;
use crate::wire::Reader;
use crate::{Error, Result};

/// Reads streams. Once warm, it allocates nothing.
pub(crate) struct StreamDecoder {
    engine: Engine,
    /// Room for the inner streams of a segment, at each depth.
    buffers: [Vec<u8>; MAX_DEPTH],
}

impl StreamDecoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, buffers: Default::default() }
    }

    /// Fills `dst` exactly.
    pub fn decode(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        stream(self.engine, &mut self.buffers, input, dst)
    }
}

const INVALID: Error = Error::Corrupt("an invalid segment");

fn stream(
    engine: Engine,
    buffers: &mut [Vec<u8>],
    input: &mut Reader,
    mut rest: &mut [u8],
) -> Result<()> {
    while !rest.is_empty() {
        let tag = input.byte()?;
        let has_length = tag & segment::HAS_LENGTH != 0;
        let len = if has_length { input.count(rest.len() - 1)? } else { rest.len() };
        let dst = rest.split_off_mut(..len).filter(|dst| !dst.is_empty()).ok_or(INVALID)?;
        match (tag & 7, usize::from(tag >> 4)) {
            (segment::STORED, 0) => dst.copy_from_slice(input.bytes(len)?),
            (segment::CONSTANT, 0) => dst.fill(input.byte()?),
            (segment::RANS, log) => Nested::new(engine, buffers, dst)?.rans(1 << log, input)?,
            (segment::PAIRS, last) => Nested::new(engine, buffers, dst)?.pairs(last + 1, input)?,
            (segment::SPARSE, 0) => Nested::new(engine, buffers, dst)?.sparse(input)?,
            _ => return Err(INVALID),
        }
    }
    Ok(())
}

/// A segment that may hold streams.
struct Nested<'a> {
    engine: Engine,
    buffer: &'a mut Vec<u8>,
    deeper: &'a mut [Vec<u8>],
    dst: &'a mut [u8],
}

impl<'a> Nested<'a> {
    fn new(engine: Engine, buffers: &'a mut [Vec<u8>], dst: &'a mut [u8]) -> Result<Self> {
        let nested = buffers.split_first_mut();
        let (buffer, deeper) = nested.ok_or(Error::Corrupt("streams nest too deep"))?;
        if dst.len() > MAX_LEN {
            return Err(Error::Corrupt("a segment is too long"));
        }
        Ok(Self { engine, buffer, deeper, dst })
    }

    fn rans(self, lanes: usize, input: &mut Reader) -> Result<()> {
        if lanes > MAX_LANES.min(self.dst.len()) {
            return Err(INVALID);
        }
        let table = Table::read(input)?;
        let body = input.with_length(self.dst.len())?;
        let lead_rows = if lanes > LEAD_LANES { input.count(self.dst.len() / lanes)? } else { 0 };
        let count = if table.has_escape() { input.count(self.dst.len())? } else { 0 };
        let escapes = with_slack(self.buffer, count);
        stream(self.engine, self.deeper, input, &mut escapes[..count])?;
        kernel::decode(
            self.engine,
            &table,
            Shape { lanes, lead_rows },
            body,
            Stack::new(escapes, count),
            self.dst,
        )
    }

    fn pairs(self, kinds: usize, input: &mut Reader) -> Result<()> {
        let mut alphabet = [0; MAX_PAIRED];
        alphabet[..kinds].copy_from_slice(input.bytes(kinds)?);
        let len = self.dst.len().div_ceil(2);
        let packed = scratch(self.buffer, len);
        stream(self.engine, self.deeper, input, packed)?;
        kernel::unpack_pairs(self.engine, &alphabet, packed, self.dst);
        Ok(())
    }

    fn sparse(self, input: &mut Reader) -> Result<()> {
        let (common, len) = (input.byte()?, self.dst.len());
        let bitmap_len = len.div_ceil(8);
        let (bitmap, others) = with_slack(self.buffer, bitmap_len + len).split_at_mut(bitmap_len);
        stream(self.engine, self.deeper, input, bitmap)?;
        if len % 8 != 0 && bitmap[bitmap_len - 1] >> (len % 8) != 0 {
            return Err(INVALID);
        }
        let count = kernel::count_ones(self.engine, bitmap);
        stream(self.engine, self.deeper, input, &mut others[..count])?;
        kernel::spread(self.engine, common, bitmap, others, self.dst);
        Ok(())
    }
}
