//! A chunk coded with context tables: each lane takes one slice of it.

use super::pop::{Followers, PopRows};
use super::push::{PushRows, Walk};
use super::transpose::Tile;
use super::{MAX_LANES, Model};
use crate::rans::kernel::lane::UNBALANCED;
use crate::rans::kernel::{Stack, States};
use crate::rans::segment::with_slack;
use crate::rans::{StreamDecoder, StreamEncoder};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

/// Rows walked at once. Contexts run forwards and rANS backwards, so each tile is walked from a
/// little before its start, and then coded while it is still in the cache.
const WALK_ROWS: usize = 256;
/// Enough that most cache lines of the output are written in one visit.
const DECODE_ROWS: usize = 256;

pub(crate) struct ContextEncoder {
    engine: Engine,
    tile: Buffer,
    band: Buffer,
    slots: Buffer,
    escapes: Buffer,
}

impl ContextEncoder {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            tile: Buffer::default(),
            band: Buffer::default(),
            slots: Buffer::default(),
            escapes: Buffer::default(),
        }
    }

    /// `src` must not be empty.
    pub fn encode(
        &mut self,
        model: &Model,
        src: &[u8],
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let lanes = lanes_for(src.len());
        let slice_len = src.len() / lanes;
        let states = &mut States::holding(&[]);
        let escapes = &mut Writer::new(with_slack(&mut self.escapes, src.len()));
        out.byte(lanes.ilog2() as u8)?;
        let field = out.open_length(src.len())?;
        for start in (0..slice_len).step_by(WALK_ROWS).rev() {
            let (lead, rows) = (start.min(model.depth()), WALK_ROWS.min(slice_len - start));
            // More rows than needed are gathered, because only whole vectors of them move fast.
            let spare = start.min(lead.next_multiple_of(64)) - lead;
            let shape = Tile {
                lanes,
                slice_len,
                first_row: start - lead - spare,
                rows: spare + lead + rows,
            };
            let tile = scratch(&mut self.tile, shape.rows * lanes);
            shape.gather(self.engine, src, &mut self.band, tile);
            let tile = &tile[spare * lanes..];
            let slots = scratch(&mut self.slots, 2 * tile.len());
            let (starts, frequencies) = slots.split_at_mut(tile.len());
            Walk { table: model.by_symbol(), lanes, tile, starts, frequencies }.on(self.engine);
            let walked = [tile, starts, frequencies].map(|rows| &rows[lead * lanes..]);
            PushRows { lanes, states, walked, out, escapes }.on(self.engine).ok_or(Full)?;
        }
        states.write(lanes, out)?;
        out.close_length(field);
        out.varint(escapes.len as u64)?;
        escapes.bytes(&src[lanes * slice_len..])?;
        streams.encode(&escapes.buffer[..escapes.len], out)
    }
}

/// A lane costs about two bytes: its state, and starting without a context.
fn lanes_for(len: usize) -> usize {
    match len {
        ..16_384 => 1 << (len / 1024).max(1).ilog2(),
        16_384..65_536 => 32,
        65_536..262_144 => 64,
        262_144..786_432 => 128,
        _ => MAX_LANES,
    }
}

pub(crate) struct ContextDecoder {
    engine: Engine,
    tile: Buffer,
    band: Buffer,
    escapes: Buffer,
}

impl ContextDecoder {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            tile: Buffer::default(),
            band: Buffer::default(),
            escapes: Buffer::default(),
        }
    }

    /// Fills `dst` exactly.
    pub fn decode(
        &mut self,
        model: &Model,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        dst: &mut [u8],
    ) -> Result<()> {
        let lanes = 1 << input.byte()?.min(15);
        if lanes > MAX_LANES.min(dst.len()) {
            return Err(Error::Corrupt("an invalid lane count"));
        }
        let (mut states, stack) = States::read(input.with_length(dst.len())?, lanes)?;
        let slice_len = dst.len() / lanes;
        let (text, tail) = dst.split_at_mut(lanes * slice_len);
        let count = input.count(text.len())?;
        let escapes = with_slack(&mut self.escapes, count + tail.len());
        streams.decode(input, &mut escapes[..count + tail.len()])?;
        tail.copy_from_slice(&escapes[count..][..tail.len()]);

        let (states, stacks) = (&mut states, &mut [stack, Stack::new(escapes, count)]);
        let followers = &mut Followers::new(model.by_slot(), lanes);
        for first_row in (0..slice_len).step_by(DECODE_ROWS) {
            let rows = DECODE_ROWS.min(slice_len - first_row);
            let tile = scratch(&mut self.tile, rows * lanes);
            PopRows { followers, states, stacks, tile }.on(self.engine).ok_or(UNBALANCED)?;
            Tile { lanes, slice_len, first_row, rows }.scatter(
                self.engine,
                tile,
                &mut self.band,
                text,
            );
        }
        let held = &mut [0; MAX_LANES][..lanes];
        states.release(0, held)?;
        let is_spent = stacks.iter().all(|stack| stack.len == 0) && held.iter().all(|&lo| lo == 0);
        if is_spent { Ok(()) } else { Err(UNBALANCED) }
    }
}
