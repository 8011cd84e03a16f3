//! Reads a stream's segments.

use super::kernel::{self, DecodeRows, Follower, MAX_LANES, NARROW_LANES, Stack};
use super::seeded::{self, LEAD_LANES};
use super::segment::{self, LANES, MAX_DEPTH, MAX_LEN, MAX_PAIRED, with_slack};
use super::table::Table;
use super::weights::Weights;
use crate::scratch::{Buffer, scratch};
use crate::simd::{Engine, Warming};
use crate::wire::Reader;
use crate::{Error, Result};

/// Reads streams. Once warm, it allocates nothing.
pub(crate) struct StreamDecoder {
    engine: Engine,
    /// Room for the inner streams of a segment, at each depth.
    buffers: [Buffer; MAX_DEPTH],
    /// What the caller will need once its streams are decoded. A unit of work is a symbol.
    pub warming: Warming,
}

impl StreamDecoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, buffers: Default::default(), warming: Warming::default() }
    }

    /// Fills `dst` exactly.
    pub fn decode(&mut self, input: &mut Reader, dst: &mut [u8]) -> Result<()> {
        stream(self.engine, &mut self.buffers, &mut self.warming, input, dst)
    }

    /// Hands a stream as long as `room` to `follower`, and leaves rubbish in `room`.
    pub fn decode_for(
        &mut self,
        input: &mut Reader,
        mut room: &mut [u8],
        mut follower: impl Follower,
    ) -> Result<()> {
        let (engine, buffers, warming) = (self.engine, &mut self.buffers, &mut self.warming);
        while !room.is_empty() {
            let (tag, dst) = next_segment(input, &mut room)?;
            let mut follower = follower.split_off(dst.len());
            if let (segment::RANS, place @ 1..) = tag {
                // A segment too short for its first two rows is refused below.
                let lanes = LANES[place - 1];
                let opening = follower.split_off(dst.len().min(2 * lanes));
                let segment = Nested::new(engine, buffers, warming, dst)?;
                segment.rans(lanes, input, &mut |rows| rows.followed(engine, &mut follower))?;
                opening.follow(&dst[..2 * lanes]);
            } else {
                fill_segment(engine, buffers, warming, input, tag, dst)?;
                follower.follow(dst);
            }
        }
        Ok(())
    }
}

const INVALID: Error = Error::Corrupt("an invalid segment");

fn stream(
    engine: Engine,
    buffers: &mut [Buffer],
    warming: &mut Warming,
    input: &mut Reader,
    mut rest: &mut [u8],
) -> Result<()> {
    while !rest.is_empty() {
        let (tag, dst) = next_segment(input, &mut rest)?;
        fill_segment(engine, buffers, warming, input, tag, dst)?;
    }
    Ok(())
}

/// Reads a segment's tag, as its kind and its number, and takes its place from `rest`.
#[inline]
fn next_segment<'a>(
    input: &mut Reader,
    rest: &mut &'a mut [u8],
) -> Result<((u8, usize), &'a mut [u8])> {
    let tag = input.byte()?;
    let has_length = tag & segment::HAS_LENGTH != 0;
    let len = if has_length { input.count(rest.len() - 1)? } else { rest.len() };
    let dst = rest.split_off_mut(..len).filter(|dst| !dst.is_empty()).ok_or(INVALID)?;
    Ok(((tag & 7, usize::from(tag >> 4)), dst))
}

fn fill_segment(
    engine: Engine,
    buffers: &mut [Buffer],
    warming: &mut Warming,
    input: &mut Reader,
    tag: (u8, usize),
    dst: &mut [u8],
) -> Result<()> {
    match tag {
        (segment::STORED, 0) => dst.copy_from_slice(input.bytes(dst.len())?),
        (segment::CONSTANT, 0) => dst.fill(input.byte()?),
        (segment::SEEDED, log) => {
            Nested::new(engine, buffers, warming, dst)?.seeded(1 << log, input)?
        }
        (segment::PAIRS, last) => {
            Nested::new(engine, buffers, warming, dst)?.pairs(last + 1, input)?
        }
        (segment::SPARSE, 0) => Nested::new(engine, buffers, warming, dst)?.sparse(input)?,
        (segment::RANS, place) => {
            let segment = Nested::new(engine, buffers, warming, dst)?;
            segment.rans(LANES[place - 1], input, &mut |rows| rows.on(engine))?
        }
        _ => return Err(INVALID),
    }
    Ok(())
}

fn escape_count(table: &Table, input: &mut Reader, most: usize) -> Result<usize> {
    if table.has_escape() { input.count(most) } else { Ok(0) }
}

/// A segment that may hold streams.
struct Nested<'a> {
    engine: Engine,
    buffer: &'a mut Buffer,
    deeper: &'a mut [Buffer],
    warming: &'a mut Warming,
    dst: &'a mut [u8],
}

impl<'a> Nested<'a> {
    fn new(
        engine: Engine,
        buffers: &'a mut [Buffer],
        warming: &'a mut Warming,
        dst: &'a mut [u8],
    ) -> Result<Self> {
        let nested = buffers.split_first_mut();
        let (buffer, deeper) = nested.ok_or(Error::Corrupt("streams nest too deep"))?;
        if dst.len() > MAX_LEN {
            return Err(Error::Corrupt("a segment is too long"));
        }
        Ok(Self { engine, buffer, deeper, warming, dst })
    }

    fn rans(
        self,
        lanes: usize,
        input: &mut Reader,
        decode_rows: &mut dyn FnMut(DecodeRows) -> Option<()>,
    ) -> Result<()> {
        let Self { engine, buffer, deeper, warming, dst } = self;
        let table = &engine.vectorize(
            #[inline(always)]
            || Ok::<_, Error>(Weights::read(input)?.table()),
        )?;
        let body = input.with_length(dst.len())?;
        if body.len().max(2 * lanes) > dst.len() {
            return Err(INVALID);
        }
        let count = escape_count(table, input, dst.len())?;
        let copied = if lanes > NARROW_LANES { 0 } else { body.len() };
        let room = with_slack(buffer, count + copied);
        stream(engine, deeper, warming, input, &mut room[..count])?;
        room[count..][..copied].copy_from_slice(&body[..copied]);
        let body = Stack::new(if copied > 0 { &room[count..] } else { body }, body.len());
        let stacks = [body, Stack::new(room, count)];
        kernel::decode(engine, table, lanes, stacks, dst, warming, decode_rows)
    }

    fn seeded(self, lanes: usize, input: &mut Reader) -> Result<()> {
        let Self { engine, buffer, deeper, warming, dst } = self;
        if lanes > MAX_LANES.min(dst.len()) {
            return Err(INVALID);
        }
        let table = &seeded::read_table(input)?;
        let body = input.with_length(dst.len())?;
        let lead_rows = if lanes > LEAD_LANES { input.count(dst.len() / lanes)? } else { 0 };
        let count = escape_count(table, input, dst.len())?;
        let escapes = with_slack(buffer, count);
        stream(engine, deeper, warming, input, &mut escapes[..count])?;
        seeded::decode(engine, table, [lanes, lead_rows], body, Stack::new(escapes, count), dst)
    }

    fn pairs(self, kinds: usize, input: &mut Reader) -> Result<()> {
        let mut alphabet = [0; MAX_PAIRED];
        alphabet[..kinds].copy_from_slice(input.bytes(kinds)?);
        let len = self.dst.len().div_ceil(2);
        let packed = scratch(self.buffer, len);
        stream(self.engine, self.deeper, self.warming, input, packed)?;
        kernel::unpack_pairs(self.engine, &alphabet, packed, self.dst);
        Ok(())
    }

    fn sparse(self, input: &mut Reader) -> Result<()> {
        let (common, len) = (input.byte()?, self.dst.len());
        let bitmap_len = len.div_ceil(8);
        let (bitmap, others) = with_slack(self.buffer, bitmap_len + len).split_at_mut(bitmap_len);
        stream(self.engine, self.deeper, self.warming, input, bitmap)?;
        if len % 8 != 0 && bitmap[bitmap_len - 1] >> (len % 8) != 0 {
            return Err(INVALID);
        }
        let count = kernel::count_ones(self.engine, bitmap);
        stream(self.engine, self.deeper, self.warming, input, &mut others[..count])?;
        kernel::spread(self.engine, common, bitmap, others, self.dst);
        Ok(())
    }
}
