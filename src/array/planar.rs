//! Numbers as byte planes, piece by piece, to streams and back.

use super::half_floats::HalfFloats;
use super::layout::Layout;
use super::planes::MAX_PLANES;
use super::{differences, planes};
use crate::Result;
use crate::rans::{StreamDecoder, StreamEncoder};
use crate::scratch::{Buffer, scratch};
use crate::simd::{Engine, Warming};
use crate::wire::{Full, Reader, Writer};

/// Differences are taken this many bytes at a time, in the first-level cache.
const TILE: usize = 8 << 10;

pub(super) struct PlanarEncoder {
    engine: Engine,
    tile: Buffer,
    /// A piece's coded planes, end to end.
    coded: Buffer,
    column: Buffer,
}

impl PlanarEncoder {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            tile: Buffer::default(),
            coded: Buffer::default(),
            column: Buffer::default(),
        }
    }

    pub fn encode(
        &mut self,
        src: &[u8],
        layout: Layout,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let layout = Layout { head: layout.head.min(src.len()), ..layout };
        let body = layout.body(src.len());
        layout.write(out)?;
        out.bytes(&src[..body.start])?;
        out.bytes(&src[body.end..])?;
        for piece in src[body].chunks(1 << layout.piece_log) {
            let count = piece.len() / layout.width;
            let stored = out.reserve(count * layout.stored_planes())?;
            let coded = scratch(&mut self.coded, piece.len() - stored.len());
            let mut sources = [coded.chunks_mut(count), stored.chunks_mut(count)];
            let mut planes = std::array::from_fn(|plane| {
                sources[usize::from(layout.is_stored(plane))].next().unwrap_or_default()
            });
            transform(self.engine, &layout, piece, &mut self.tile, &mut planes);
            for plane in coded.chunks(count) {
                encode_plane(plane, layout.columns, &mut self.column, streams, out)?;
            }
        }
        Ok(())
    }
}

fn transform(
    engine: Engine,
    layout: &Layout,
    piece: &[u8],
    tile: &mut Buffer,
    planes: &mut [&mut [u8]; MAX_PLANES],
) {
    if layout.lags.is_empty() && !layout.big_endian {
        return planes::split(engine, layout, piece, planes, 0);
    }
    for start in (0..piece.len()).step_by(TILE) {
        let tile = scratch(tile, TILE.min(piece.len() - start));
        differences::take(engine, layout, piece, start, tile);
        planes::split(engine, layout, tile, planes, start / layout.width);
    }
}

fn encode_plane(
    plane: &[u8],
    columns: usize,
    column: &mut Buffer,
    streams: &mut StreamEncoder,
    out: &mut Writer,
) -> Result<(), Full> {
    if columns == 1 {
        return streams.encode(plane, out);
    }
    for first in 0..columns.min(plane.len()) {
        let column = scratch(column, (plane.len() - first).div_ceil(columns));
        for (index, byte) in column.iter_mut().enumerate() {
            *byte = plane[first + index * columns];
        }
        streams.encode(column, out)?;
    }
    Ok(())
}

pub(super) struct PlanarDecoder {
    engine: Engine,
    /// A piece's coded planes, end to end.
    coded: Buffer,
    column: Buffer,
}

impl PlanarDecoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, coded: Buffer::default(), column: Buffer::default() }
    }

    /// Fills `dst` exactly.
    pub fn decode(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        dst: &mut [u8],
    ) -> Result<()> {
        let layout = Layout::read(input, dst.len())?;
        let body = layout.body(dst.len());
        for ragged in [0..body.start, body.end..dst.len()] {
            let bytes = input.bytes(ragged.len())?;
            dst[ragged].copy_from_slice(bytes);
        }
        for piece in dst[body].chunks_mut(1 << layout.piece_log) {
            let count = piece.len() / layout.width;
            let stored = input.bytes(count * layout.stored_planes())?;
            let coded = scratch(&mut self.coded, piece.len() - stored.len());
            streams.warming = Warming::new([piece, stored], coded.len());
            if let Some(floats) = HalfFloats::new(self.engine, &layout, stored, piece) {
                streams.decode_for(input, coded, floats)?;
            } else {
                for plane in coded.chunks_mut(count) {
                    decode_plane(input, streams, layout.columns, &mut self.column, plane)?;
                }
                let mut sources = [coded.chunks(count), stored.chunks(count)];
                let planes = std::array::from_fn(|plane| {
                    sources[usize::from(layout.is_stored(plane))].next().unwrap_or_default()
                });
                planes::merge(self.engine, &layout, &planes, piece);
            }
            differences::undo(self.engine, &layout, piece);
        }
        Ok(())
    }
}

fn decode_plane(
    input: &mut Reader,
    streams: &mut StreamDecoder,
    columns: usize,
    column: &mut Buffer,
    plane: &mut [u8],
) -> Result<()> {
    if columns == 1 {
        return streams.decode(input, plane);
    }
    for first in 0..columns.min(plane.len()) {
        let column = scratch(column, (plane.len() - first).div_ceil(columns));
        streams.decode(input, column)?;
        for (index, &byte) in column.iter().enumerate() {
            plane[first + index * columns] = byte;
        }
    }
    Ok(())
}
