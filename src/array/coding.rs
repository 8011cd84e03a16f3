//! An array's payload: one method for the whole chunk, or parts with a method each.

use super::choice::Method;
use super::column::{ColumnDecoder, ColumnEncoder};
use super::guess::Guess;
use super::layout::Form;
use super::planar::{PlanarDecoder, PlanarEncoder};
use crate::rans::{StreamDecoder, StreamEncoder};
use crate::simd::{Engine, Warming};
use crate::wire::{Full, Reader, Writer};
use crate::{Error, Result};

/// Bounds the work that short parts with long headers could ask for.
const MAX_PARTS: usize = 4096;
const PARTS_HEADER: [u8; 2] = [0, Form::Parts.bits()];

pub(crate) struct ArrayEncoder {
    planar: PlanarEncoder,
    columns: ColumnEncoder,
}

impl ArrayEncoder {
    pub fn new(engine: Engine) -> Self {
        Self { planar: PlanarEncoder::new(engine), columns: ColumnEncoder::new(engine) }
    }

    pub fn encode(
        &mut self,
        src: &[u8],
        guess: &Guess,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let is_whole = guess.parts().len() == 1;
        if !is_whole {
            out.bytes(&PARTS_HEADER)?;
        }
        for (part, method) in guess.deal(src) {
            if !is_whole {
                out.varint(2 * part.len() as u64 + u64::from(method != Method::Bytes))?;
            }
            match method {
                Method::Bytes => streams.encode(part, out)?,
                Method::Planes(layout) => self.planar.encode(part, layout, streams, out)?,
                Method::Columns(column) => self.columns.encode(part, &column, streams, out)?,
            }
        }
        Ok(())
    }
}

pub(crate) struct ArrayDecoder {
    planar: PlanarDecoder,
    columns: ColumnDecoder,
}

impl ArrayDecoder {
    pub fn new(engine: Engine) -> Self {
        Self { planar: PlanarDecoder::new(engine), columns: ColumnDecoder::new(engine) }
    }

    /// Fills `dst` exactly.
    pub fn decode(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        mut dst: &mut [u8],
    ) -> Result<()> {
        if !input.rest().starts_with(&PARTS_HEADER) {
            return self.decode_whole(input, streams, dst);
        }
        input.bytes(PARTS_HEADER.len())?;
        for _ in 0..MAX_PARTS {
            let field = input.count(2 * dst.len() + 1)?;
            let part = dst.split_off_mut(..field / 2).filter(|part| !part.is_empty());
            let part = part.ok_or(Error::Corrupt("an array has an empty part"))?;
            match field % 2 {
                0 => streams.decode(input, part)?,
                _ => self.decode_whole(input, streams, part)?,
            }
            if dst.is_empty() {
                return Ok(());
            }
        }
        Err(Error::Corrupt("an array has too many parts"))
    }

    fn decode_whole(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        dst: &mut [u8],
    ) -> Result<()> {
        let outcome = match Form::peek(input)? {
            Form::Planes => self.planar.decode(input, streams, dst),
            Form::Columns => self.columns.decode(input, streams, dst),
            Form::Parts => Err(Error::Corrupt("an impossible array layout")),
        };
        streams.warming = Warming::default();
        outcome
    }
}
