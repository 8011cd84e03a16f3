//! Takes a column's steps, in place, and plans each column that they leave.

use memchr::memchr;

use super::decimal::specialised;
use super::dictionary::Dictionary;
use super::marks::{self, BLOCK, Marks};
use super::plan::{ALL, FOR_ENTRIES, FOR_RANKS, Plan, Planner, Stages};
use super::sample::{Probes, Sample};
use super::shape::{Column, Shape};
use super::step::{Step, write_signed};
use super::window::Window;
use super::{MAX_COLUMNS, MAX_DEPTH, PIECE, Room, vectorized};
use crate::array::word::Word;
use crate::rans::StreamEncoder;
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};

pub(in crate::array) struct ColumnEncoder {
    engine: Engine,
    numbers: Buffer<u64>,
    rooms: [Room; MAX_DEPTH],
    dictionary: Dictionary,
}

impl ColumnEncoder {
    pub fn new(engine: Engine) -> Self {
        let (numbers, rooms, dictionary) = Default::default();
        Self { engine, numbers, rooms, dictionary }
    }

    pub fn encode(
        &mut self,
        src: &[u8],
        column: &Column,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let Self { engine, ref mut dictionary, .. } = *self;
        let shape = Shape { head: column.shape.head.min(src.len()), ..column.shape };
        let body = shape.body(src.len());
        shape.write(out)?;
        out.bytes(&src[..body.start])?;
        out.bytes(&src[body.end..])?;
        let planner = Planner { engine, width: shape.width, lag: column.channels };
        for piece in src[body].chunks(PIECE * shape.width) {
            let numbers = scratch(&mut self.numbers, piece.len() / shape.width);
            shape.load(engine, piece, numbers);
            let mut piece = Piece { engine, streams, dictionary, out, columns: 0 };
            piece.follow(column.plan, planner, numbers, &mut self.rooms)?;
        }
        Ok(())
    }
}

struct Piece<'a, 'b> {
    engine: Engine,
    streams: &'a mut StreamEncoder,
    dictionary: &'a mut Dictionary,
    out: &'a mut Writer<'b>,
    /// How many have been begun.
    columns: usize,
}

impl Piece<'_, '_> {
    fn column(
        &mut self,
        stages: Stages,
        planner: Planner,
        numbers: &mut [u64],
        rooms: &mut [Room],
    ) -> Result<(), Full> {
        if numbers.is_empty() {
            return Ok(());
        }
        let plan = planner.plan(&Sample::of(numbers.len(), planner.lag, |at| numbers[at]), stages);
        self.follow(plan, planner, numbers, rooms)
    }

    fn begin(&mut self, step: Step) -> Result<(), Full> {
        self.columns += 1;
        step.write(self.out)
    }

    fn follow(
        &mut self,
        plan: Plan,
        planner: Planner,
        numbers: &mut [u64],
        rooms: &mut [Room],
    ) -> Result<(), Full> {
        // A step may take two levels, and each open level may still owe two columns.
        let is_last = rooms.len() < 3 || self.columns + 2 * MAX_DEPTH + 4 > MAX_COLUMNS;
        let (room, deeper) = rooms.split_first_mut().ok_or(Full)?;
        let (engine, count) = (self.engine, numbers.len());
        match if is_last { Step::Planes(Window::WHOLE) } else { plan.step } {
            Step::Planes(window) => self.planes(window, planner, numbers, room, deeper),
            Step::Differences(lag) => self.differences(lag, plan, planner, numbers, deeper),
            Step::Runs | Step::Common(_) => self.thin(plan, planner, numbers, room, deeper),
            Step::Dictionary => self.dictionary(plan, planner, numbers, rooms),
            step => {
                let marks = marks::room_for(&mut room.bytes, count);
                let listed = scratch(&mut room.numbers, count);
                let mapping = Mapping { numbers, lag: planner.lag, marks, listed };
                let exceptions = vectorized!(engine, mapping.take(step));
                let mut deeper = deeper;
                if exceptions > 0 {
                    self.begin(Step::Exceptions)?;
                    marks::write(marks, count, self.streams, self.out)?;
                    self.column(ALL, planner.unchannelled(), &mut listed[..exceptions], deeper)?;
                    deeper = &mut deeper[1..];
                }
                self.begin(step)?;
                self.column(plan.rest, planner, numbers, deeper)
            }
        }
    }

    fn planes(
        &mut self,
        window: Window,
        planner: Planner,
        numbers: &[u64],
        room: &mut Room,
        deeper: &mut [Room],
    ) -> Result<(), Full> {
        self.begin(Step::Planes(window))?;
        let count = numbers.len();
        let bytes = scratch(&mut room.bytes, count + 8 * count.div_ceil(BLOCK));
        let (plane, marks) = bytes.split_at_mut(count);
        for index in 0..window.planes - 1 {
            let byte = move |number: u64| number.wrapping_sub(window.base).byte(index);
            vectorized!(self.engine, fill(plane, numbers, byte));
            self.streams.encode(plane, self.out)?;
        }
        vectorized!(self.engine, fill(plane, numbers, move |number| window.top(number)));
        self.streams.encode(plane, self.out)?;
        if window.planes == 8 || memchr(u8::MAX, plane).is_none() {
            return Ok(());
        }
        let (marks, listed) = (marks.as_chunks_mut().0, scratch(&mut room.numbers, count));
        let mut len = 0;
        vectorized!(self.engine, {
            marks::mark_escapes(plane, marks);
            for (&word, block) in marks.iter().zip(numbers.chunks(BLOCK)) {
                len += marks::gather(u64::from_le_bytes(word), block, &mut listed[len..]);
            }
            listed[..len].iter_mut().for_each(|number| *number = window.excess(*number));
        });
        self.column(&[], planner.unchannelled(), &mut listed[..len], deeper)
    }

    fn differences(
        &mut self,
        lag: usize,
        plan: Plan,
        planner: Planner,
        numbers: &mut [u64],
        deeper: &mut [Room],
    ) -> Result<(), Full> {
        if let Some(slope) = steady_slope(numbers).filter(|_| lag == 1) {
            self.begin(Step::Slope(slope))?;
            let mut line = 0u64;
            vectorized!(self.engine, {
                for number in numbers.iter_mut() {
                    (*number, line) = (number.wrapping_sub(line), line.wrapping_add(slope));
                }
            });
            return self.column(plan.rest, planner, numbers, deeper);
        }
        self.begin(Step::Differences(lag))?;
        for channel in 0..lag {
            let mut numbers = numbers.iter_mut().skip(channel).step_by(lag).peekable();
            let mut before = numbers.peek().map_or(0, |first| **first);
            write_signed(before, self.out)?;
            for number in numbers {
                (*number, before) = (number.wrapping_sub(before), *number);
            }
        }
        self.column(plan.rest, planner, numbers, deeper)
    }

    /// Leaves out the numbers that repeat the one before, or the common one.
    fn thin(
        &mut self,
        plan: Plan,
        planner: Planner,
        numbers: &[u64],
        room: &mut Room,
        deeper: &mut [Room],
    ) -> Result<(), Full> {
        let marks = marks::room_for(&mut room.bytes, numbers.len());
        let kept = scratch(&mut room.numbers, numbers.len() + 1);
        let mut len = usize::from(plan.step == Step::Runs);
        kept[0] = numbers[0];
        vectorized!(self.engine, {
            let mut before = numbers[0];
            for (marks, block) in marks.iter_mut().zip(numbers.chunks(BLOCK)) {
                let word = if let Step::Common(common) = plan.step {
                    marks::word(block.iter().map(|&number| number != common))
                } else {
                    let changes = marks::word(block.iter().zip(&block[1..]).map(|(a, b)| a != b));
                    changes << 1 | u64::from(block[0] != before)
                };
                (*marks, before) = (word.to_le_bytes(), block[block.len() - 1]);
                len += marks::gather(word, block, &mut kept[len..]);
            }
        });
        if len == usize::from(plan.step == Step::Runs) {
            return self.begin(Step::Planes(Window { planes: 0, base: numbers[0] }));
        }
        self.begin(plan.step)?;
        marks::write(marks, numbers.len(), self.streams, self.out)?;
        // The few numbers that a sample missed may be of any kind.
        let stages = if len < numbers.len() / 64 { ALL } else { plan.rest };
        self.column(stages, planner.unchannelled(), &mut kept[..len], deeper)
    }

    /// A sample cannot tell how many values are rare, so the choice is made again by the real ones.
    #[inline(never)]
    fn dictionary(
        &mut self,
        plan: Plan,
        planner: Planner,
        numbers: &mut [u64],
        rooms: &mut [Room],
    ) -> Result<(), Full> {
        let (dictionary, count) = (&mut *self.dictionary, numbers.len());
        if !dictionary.collect(numbers) {
            return self.column(plan.rest, planner, numbers, rooms);
        }
        dictionary.sort(planner.width);
        let (room, deeper) = rooms.split_first_mut().ok_or(Full)?;
        let listed = scratch(&mut room.numbers, dictionary.len());
        let mut try_order = |by_count| {
            dictionary.rank(by_count, listed);
            let entries = Sample::of(listed.len(), 1, |at| listed[at]);
            let entries = planner.unchannelled().plan(&entries, FOR_ENTRIES);
            let ranks = Sample::of(count, planner.lag, |at| dictionary.rank_at(at));
            let ranks = planner.plan(&ranks, FOR_RANKS);
            (
                ranks.bits + entries.bits * listed.len() as f32 / count as f32,
                entries,
                ranks,
                listed.len(),
            )
        };
        let mut best = try_order(false);
        let mut is_ranked = true;
        if best.3 > 255 {
            let by_count = try_order(true);
            is_ranked = by_count.0 < best.0;
            best = if is_ranked { by_count } else { best };
        }
        let (bits, entries, ranks, len) = best;
        if bits > plan.rival_bits {
            return self.column(plan.rest, planner, numbers, rooms);
        }
        if !is_ranked {
            dictionary.rank(false, listed);
        }
        numbers.iter_mut().enumerate().for_each(|(at, number)| *number = dictionary.rank_at(at));
        self.begin(Step::Dictionary)?;
        self.out.varint(len as u64)?;
        self.follow(entries, planner.unchannelled(), listed, deeper)?;
        self.follow(ranks, planner, numbers, deeper)
    }
}

#[inline(always)]
fn fill(plane: &mut [u8], numbers: &[u64], byte: impl Fn(u64) -> u8) {
    plane.iter_mut().zip(numbers).for_each(|(to, &number)| *to = byte(number));
}

/// The slope of a line that the numbers stay nearer than they do each other, as a clock's ticks
/// do. Differences would double the variance of the jitter.
#[inline(never)]
fn steady_slope(numbers: &[u64]) -> Option<u64> {
    const PAIRS: usize = 63;
    let reach = numbers.len().checked_sub(PAIRS).filter(|&reach| reach > 4 * PAIRS)?;
    let rises: [_; PAIRS] = std::array::from_fn(|at| numbers[at + reach].wrapping_sub(numbers[at]));
    let rise = Probes::of(&rises).median() as i64;
    let slope = rise.checked_add(reach as i64 / 2)?.div_euclid(reach as i64) as u64;
    let residual = |at: usize| numbers[at].wrapping_sub(slope.wrapping_mul(at as u64));
    let residuals = Sample::of_size(256, numbers.len(), 1, residual);
    let (from_line, apart) = (
        residuals.magnitude(Probes::of(&residuals).median()),
        residuals.differences().magnitude(0),
    );
    (slope != 0 && from_line + 0.1 < apart).then_some(slope)
}

/// Maps each number alone. One that will not come back is listed, and its place gets a copy of
/// the one before in its channel, which disturbs differences least.
struct Mapping<'a> {
    numbers: &'a mut [u64],
    lag: usize,
    marks: &'a mut Marks,
    listed: &'a mut [u64],
}

impl Mapping<'_> {
    /// Returns the number of exceptions.
    #[inline(always)]
    fn take(self, step: Step) -> usize {
        match step {
            Step::Decimal(decimal) => {
                specialised!(decimal => self.take_by(#[inline(always)] |bits| decimal.take(bits)))
            }
            Step::Float(float) => self.take_by(
                #[inline(always)]
                |bits| float.take(bits),
            ),
            Step::Factor(factor) => {
                let divider = factor.divider();
                self.take_by(
                    #[inline(always)]
                    |number| divider.take(number),
                )
            }
            _ => unreachable!("{step:?} is never planned as a mapping"),
        }
    }

    #[inline(always)]
    fn take_by(self, take: impl Fn(u64) -> (u64, bool)) -> usize {
        let Self { numbers, lag, marks, listed } = self;
        let mut len = 0;
        for (marks, start) in marks.iter_mut().zip((0..numbers.len()).step_by(BLOCK)) {
            let end = numbers.len().min(start + BLOCK);
            let (block, mut originals, mut word) = (&mut numbers[start..end], [0; BLOCK], 0);
            for (place, (number, original)) in block.iter_mut().zip(&mut originals).enumerate() {
                let (mapped, fits) = take(*number);
                (*original, *number) = (*number, mapped);
                word |= u64::from(!fits) << place;
            }
            *marks = word.to_le_bytes();
            len += marks::gather(word, &originals, &mut listed[len..]);
            for at in marks::places(word).map(|place| start + place) {
                numbers[at] = at.checked_sub(lag).map_or(0, |before| numbers[before]);
            }
        }
        len
    }
}
