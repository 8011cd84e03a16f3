//! Undoes a column's steps. Each passes its numbers on a tile at a time, so that all of them work
//! in the first-level cache and the output is written once.

use memchr::memchr;

use super::decimal::specialised;
use super::marks::{self, BLOCK, Dealer, Marks};
use super::shape::Shape;
use super::step::{INVALID, Step, read_signed};
use super::window::Window;
use super::{MAX_COLUMNS, MAX_DEPTH, PIECE, Room, vectorized};
use crate::rans::StreamDecoder;
use crate::rans::kernel::count_ones;
use crate::scratch::{Buffer, scratch};
use crate::simd::{Engine, Warming, one_by_one};
use crate::wire::Reader;
use crate::{Error, Result};

/// Every tile but a column's last has this many numbers: whole blocks, and at least any lag.
const TILE: usize = 512;

type Sink<'a> = &'a mut dyn FnMut(&mut [u64]);

pub(in crate::array) struct ColumnDecoder {
    engine: Engine,
    rooms: [Room; MAX_DEPTH],
}

impl ColumnDecoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, rooms: Default::default() }
    }

    /// Fills `dst` exactly.
    pub fn decode(
        &mut self,
        input: &mut Reader,
        streams: &mut StreamDecoder,
        dst: &mut [u8],
    ) -> Result<()> {
        let (engine, shape) = (self.engine, Shape::read(input, dst.len())?);
        let body = shape.body(dst.len());
        for ragged in [0..body.start, body.end..dst.len()] {
            let bytes = input.bytes(ragged.len())?;
            dst[ragged].copy_from_slice(bytes);
        }
        for bytes in dst[body].chunks_mut(PIECE * shape.width) {
            let count = bytes.len() / shape.width;
            streams.warming = Warming::new([bytes, &[]], count);
            let mut targets = bytes.chunks_mut(TILE * shape.width);
            let mut store = |tile: &mut [u64]| {
                let target = targets.next().unwrap_or_default();
                shape.store(engine, tile, target);
            };
            Piece { engine, streams, input, columns: 0 }.column(
                count,
                &mut self.rooms,
                &mut store,
            )?;
        }
        Ok(())
    }
}

struct Piece<'a, 'b> {
    engine: Engine,
    streams: &'a mut StreamDecoder,
    input: &'a mut Reader<'b>,
    /// How many have been begun.
    columns: usize,
}

impl Piece<'_, '_> {
    fn column(&mut self, count: usize, rooms: &mut [Room], sink: Sink) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        self.columns += 1;
        let room = rooms.split_first_mut().filter(|_| self.columns <= MAX_COLUMNS);
        let (room, deeper) = room.ok_or(Error::Corrupt("too many nested columns"))?;
        let engine = self.engine;
        // Decodes the inner column, and passes each `$tile` on after `$work`.
        macro_rules! after {
            ($tile:ident => $work:expr) => {
                self.column(count, deeper, &mut |$tile| {
                    vectorized!(engine, $work);
                    sink($tile);
                })
            };
        }
        match Step::read(self.input)? {
            Step::Planes(window) => self.planes(window, count, room, deeper, sink),
            Step::Differences(lag) => {
                let before = scratch(&mut room.numbers, lag);
                for number in before.iter_mut() {
                    *number = read_signed(self.input)?;
                }
                after!(tile => sum(before, tile))
            }
            Step::Slope(slope) => {
                let mut line = 0;
                after!(tile => line = add_line(tile, line, slope))
            }
            Step::Factor(factor) => after!(tile => map(tile, move |number| factor.undo(number))),
            Step::Float(float) => after!(tile => map(tile, move |number| float.undo(number))),
            Step::Decimal(decimal) => {
                after!(tile => specialised!(decimal => map(tile, move |number| decimal.undo(number))))
            }
            Step::Dictionary => {
                let len = self.input.count(count)?;
                if len == 0 {
                    return Err(INVALID);
                }
                let entries = self.list(len, &mut room.numbers, deeper)?;
                after!(tile => look_up(tile, entries))
            }
            Step::Runs => {
                let (marks, marked) = self.marks(count, &mut room.bytes)?;
                if marks[0][0] & 1 == 1 {
                    return Err(INVALID);
                }
                let mut values = self.list(marked + 1, &mut room.numbers, deeper)?;
                let mut marks = marks.iter();
                produce(count, sink, |tile| {
                    vectorized!(engine, values = repeat(values, &mut marks, tile))
                })
            }
            Step::Common(common) => {
                let mut others = self.dealer(count, room, deeper)?;
                produce(count, sink, |tile| {
                    vectorized!(engine, {
                        tile.fill(common);
                        others.deal(tile, |number, other| *number = other);
                    })
                })
            }
            Step::Exceptions => {
                let mut exceptions = self.dealer(count, room, deeper)?;
                after!(tile => exceptions.deal(tile, |number, exception| *number = exception))
            }
        }
    }

    /// Decodes a whole column into `room`.
    fn list<'r>(
        &mut self,
        count: usize,
        room: &'r mut Buffer<u64>,
        deeper: &mut [Room],
    ) -> Result<&'r [u64]> {
        let listed = scratch(room, count);
        let mut at = 0;
        self.column(count, deeper, &mut |tile| {
            listed[at..][..tile.len()].copy_from_slice(tile);
            at += tile.len();
        })?;
        Ok(listed)
    }

    /// Reads marks, and counts them.
    fn marks<'r>(&mut self, count: usize, room: &'r mut Buffer) -> Result<(&'r Marks, usize)> {
        let marks = marks::read(room, count, self.streams, self.input)?;
        Ok((marks, count_ones(self.engine, marks.as_flattened())))
    }

    /// Reads marks, and a number for each.
    fn dealer<'r>(
        &mut self,
        count: usize,
        room: &'r mut Room,
        deeper: &mut [Room],
    ) -> Result<Dealer<'r>> {
        let (marks, marked) = self.marks(count, &mut room.bytes)?;
        Ok(Dealer { marks: marks.iter(), listed: self.list(marked, &mut room.numbers, deeper)? })
    }

    fn planes(
        &mut self,
        window: Window,
        count: usize,
        room: &mut Room,
        deeper: &mut [Room],
        sink: Sink,
    ) -> Result<()> {
        let (engine, len) = (self.engine, count * window.planes);
        let bytes = scratch(&mut room.bytes, len + 8 * count.div_ceil(BLOCK));
        let (planes, marks) = bytes.split_at_mut(len);
        for plane in planes.chunks_mut(count) {
            self.streams.decode(self.input, plane)?;
        }
        let mut escapes = Dealer { marks: [].iter(), listed: &[] };
        if (1..8).contains(&window.planes) && memchr(u8::MAX, &planes[len - count..]).is_some() {
            vectorized!(
                engine,
                marks::mark_escapes(&planes[len - count..], marks.as_chunks_mut().0)
            );
            let listed = self.list(count_ones(engine, marks), &mut room.numbers, deeper)?;
            escapes = Dealer { marks: marks.as_chunks().0.iter(), listed };
        }
        let mut start = 0;
        produce(count, sink, |tile| {
            vectorized!(engine, {
                join(window.base, planes, count, start, tile);
                escapes.deal(tile, |number, excess| {
                    *number = number.wrapping_add(window.correction(excess))
                });
            });
            start += tile.len();
        })
    }
}

/// Passes on `count` numbers, each tile of which `fill` makes.
// Out of line, so that only the innermost column has a tile on the stack.
#[inline(never)]
fn produce(count: usize, sink: Sink, mut fill: impl FnMut(&mut [u64])) -> Result<()> {
    #[repr(align(64))]
    struct Tile([u64; TILE]);
    let mut tile = Tile([0; TILE]);
    for start in (0..count).step_by(TILE) {
        let tile = &mut tile.0[..TILE.min(count - start)];
        fill(tile);
        sink(tile);
    }
    Ok(())
}

/// Adds up the bytes from `start` on of `planes`, which have `count` each.
#[inline(always)]
fn join(base: u64, planes: &[u8], count: usize, start: usize, tile: &mut [u64]) {
    let mut planes = planes.chunks(count).map(|plane| &plane[start..]);
    let Some(lowest) = planes.next() else { return tile.fill(base) };
    for (number, &byte) in tile.iter_mut().zip(lowest) {
        *number = base.wrapping_add(byte.into());
    }
    for (index, plane) in planes.enumerate() {
        for (number, &byte) in tile.iter_mut().zip(plane) {
            *number = number.wrapping_add(u64::from(byte) << (8 * (index + 1)));
        }
    }
}

#[inline(always)]
fn map(tile: &mut [u64], undo: impl Fn(u64) -> u64) {
    for number in tile {
        *number = undo(*number);
    }
}

#[inline(always)]
fn look_up(tile: &mut [u64], entries: &[u64]) {
    let Some(last) = entries.len().checked_sub(1) else { return };
    let entry = |rank: u64| entries[one_by_one(rank).min(last as u64) as usize];
    let (groups, rest) = tile.as_chunks_mut::<8>();
    for group in groups {
        map(group, entry);
    }
    map(rest, entry);
}

/// Returns where the line goes on.
#[inline(always)]
fn add_line(tile: &mut [u64], mut line: u64, slope: u64) -> u64 {
    for number in tile {
        (*number, line) = (number.wrapping_add(line), line.wrapping_add(slope));
    }
    line
}

/// Running sums in each channel, which go on from `before` and leave it for the next tile.
#[inline(always)]
fn sum(before: &mut [u64], tile: &mut [u64]) {
    let lag = before.len();
    if let [before] = before {
        let mut sum = *before;
        for number in tile {
            sum = sum.wrapping_add(*number);
            *number = sum;
        }
        *before = sum;
        return;
    }
    for (channel, sum) in before.iter_mut().enumerate() {
        for number in tile.iter_mut().skip(channel).step_by(lag) {
            *sum = sum.wrapping_add(*number);
            *number = *sum;
        }
    }
    before.rotate_left(tile.len() % lag);
}

/// Fills `tile` with the first of `values`, and moves to the next at each mark. Returns what is left.
#[inline(always)]
fn repeat<'a>(
    mut values: &'a [u64],
    marks: &mut std::slice::Iter<[u8; 8]>,
    tile: &mut [u64],
) -> &'a [u64] {
    for (block, &word) in tile.chunks_mut(BLOCK).zip(marks) {
        let (mut word, mut at) = (u64::from_le_bytes(word), 0);
        if word == 0 {
            block.fill(values[0]);
            continue;
        }
        for number in block {
            (at, word) = (at + (word & 1) as usize, word >> 1);
            *number = values[at];
        }
        values = &values[at..];
    }
    values
}
