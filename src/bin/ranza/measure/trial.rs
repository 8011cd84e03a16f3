//! Checked round trips in memory, of values that are each coded alone.

use std::hint::black_box;
use std::io;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use ranza::block::{self, BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{Compressor, DecodeOptions, Decompressor, Options};

/// Speeds are MB/s in the best run.
pub struct Trial {
    pub coded: usize,
    pub compress: f64,
    pub decompress: f64,
    pub memcpy: f64,
}

impl Trial {
    pub fn of_frames(
        values: &[&[u8]],
        (options, decoding): &(Options, DecodeOptions),
        turn: Duration,
    ) -> Result<Self> {
        let (mut encoder, mut decoder) = (Compressor::new(options)?, Decompressor::new(decoding)?);
        Self::of(
            values,
            values.iter().map(|value| encoder.compress_bound(value.len())).sum(),
            |value, dst| encoder.compress_into(value, dst),
            |frame, dst| decoder.decompress_into(frame, dst).map(drop),
            turn,
        )
    }

    pub fn of_blocks(values: &[&[u8]], options: &BlockOptions, turn: Duration) -> Result<Self> {
        let (mut encoder, mut decoder) = (BlockEncoder::new(options)?, BlockDecoder::new(options)?);
        Self::of(
            values,
            values.iter().map(|value| block::bound(value.len())).sum(),
            |value, dst| encoder.encode(value, dst),
            |block, dst| decoder.decode(block, dst),
            turn,
        )
    }

    fn of(
        values: &[&[u8]],
        room: usize,
        mut encode: impl FnMut(&[u8], &mut [u8]) -> ranza::Result<usize>,
        mut decode: impl FnMut(&[u8], &mut [u8]) -> ranza::Result<()>,
        turn: Duration,
    ) -> Result<Self> {
        let len = values.iter().map(|value| value.len()).sum();
        let (mut coded, mut ends) = (zeros::<u8>(room)?, zeros::<usize>(values.len() + 1)?);
        let mut decoded = zeros::<u8>(len)?;
        let compress = speed(len, turn, || {
            for (number, value) in values.iter().enumerate() {
                ends[number + 1] = ends[number] + encode(value, &mut coded[ends[number]..])?;
            }
            Ok(())
        })?;
        let decompress = speed(len, turn, || {
            let mut places = places(values, &mut decoded).zip(ends.windows(2));
            places.try_for_each(|((_, dst), ends)| decode(&coded[ends[0]..ends[1]], dst))
        })?;
        let is_intact = places(values, &mut decoded).all(|(value, decoded)| value == decoded);
        ensure!(is_intact, "the round trip changed the data");
        let memcpy = memcpy(values, &mut decoded, turn)?;
        Ok(Self { coded: ends[values.len()], compress, decompress, memcpy })
    }
}

fn zeros<T: bytemuck::Zeroable>(len: usize) -> io::Result<Vec<T>> {
    bytemuck::try_zeroed_vec(len).or(Err(io::ErrorKind::OutOfMemory.into()))
}

/// Each value, with its place in `all`.
fn places<'a>(
    values: &'a [&[u8]],
    mut all: &'a mut [u8],
) -> impl Iterator<Item = (&'a [u8], &'a mut [u8])> {
    values.iter().map_while(move |&value| Some((value, all.split_off_mut(..value.len())?)))
}

pub fn memcpy(values: &[&[u8]], room: &mut [u8], turn: Duration) -> Result<f64> {
    speed(room.len(), turn / 8, || {
        places(values, room).for_each(|(value, dst)| black_box(dst).copy_from_slice(value));
        Ok(())
    })
}

/// MB/s of `work` on `len` bytes, in the best of the runs that fit `turn`. The first has cold
/// buffers, so there is a second unless it is too long for that to matter.
pub fn speed(
    len: usize,
    turn: Duration,
    mut work: impl FnMut() -> ranza::Result<()>,
) -> Result<f64> {
    let (began, mut best, mut limit) = (Instant::now(), Duration::MAX, 10 * turn);
    loop {
        let start = Instant::now();
        work()?;
        best = best.min(start.elapsed().max(Duration::from_nanos(1)));
        if began.elapsed() >= std::mem::replace(&mut limit, turn) {
            return Ok(len as f64 / 1e6 / best.as_secs_f64());
        }
    }
}
