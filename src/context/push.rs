//! The encoder's loops over a tile's rows: first along the contexts, then back through rANS.
#![allow(unsafe_code)]

use super::MAX_LANES;
use super::lookup::{BySymbol, is_escape};
use crate::rans::kernel::lane::{self, RECIPROCALS};
use crate::rans::kernel::{States, scalar};
use crate::simd::{Engine, Kernel, Native, Simd, Wide, one_by_one};
use crate::wire::Writer;

/// Follows the rows of a tile through the automaton, and notes each byte's slots.
pub(super) struct Walk<'a> {
    pub table: &'a BySymbol,
    pub lanes: usize,
    pub tile: &'a [u8],
    pub starts: &'a mut [u8],
    pub frequencies: &'a mut [u8],
}

impl Walk<'_> {
    pub fn on(mut self, engine: Engine) {
        if engine.run(self.lanes, &mut self).is_some() {
            return;
        }
        let (table, mut states) = (self.table, [self.table.start; MAX_LANES]);
        for (row, starts, frequencies) in self.rows() {
            for (((state, &byte), start), frequency) in
                states.iter_mut().zip(row).zip(starts).zip(frequencies)
            {
                (*start, *frequency, *state) = table.step(*state, byte);
            }
        }
    }

    #[inline(always)]
    fn rows(&mut self) -> impl Iterator<Item = (&[u8], &mut [u8], &mut [u8])> {
        let slots = self
            .starts
            .chunks_exact_mut(self.lanes)
            .zip(self.frequencies.chunks_exact_mut(self.lanes));
        self.tile.chunks_exact(self.lanes).zip(slots).map(|(row, slots)| (row, slots.0, slots.1))
    }
}

impl Kernel for &mut Walk<'_> {
    type Output = ();

    /// The table is too large for registers, so it is read lane by lane, where the cache misses
    /// of independent lanes overlap.
    #[inline(always)]
    fn run<S: Native>(self, simd: S) {
        let (table, lanes) = (self.table, self.lanes);
        let halves = table.column.as_chunks().0;
        let (low, high) = (simd.table(&halves[0]), simd.table(&halves[1]));
        let (mut columns, mut places) = ([0; MAX_LANES], [0u32; MAX_LANES]);
        let mut cells = [u32::from(table.start) << 16; MAX_LANES];
        let (cells, all, width) = (&mut cells[..lanes], &table.cells[..], table.width as u32);
        for (row, starts, frequencies) in self.rows() {
            for (bytes, columns) in
                row.chunks_exact(S::WIDTH).zip(columns.chunks_exact_mut(S::WIDTH))
            {
                simd.store(columns, simd.lookup_any([&low, &high], simd.load(bytes)));
            }
            for ((place, &cell), &column) in places.iter_mut().zip(&*cells).zip(&columns) {
                *place = (cell >> 16) * width + u32::from(column);
            }
            for (cells, places) in
                cells.as_chunks_mut::<16>().0.iter_mut().zip(places.as_chunks::<16>().0)
            {
                for (cell, &place) in cells.iter_mut().zip(places) {
                    // SAFETY: every state came from the table, which has a whole row for each.
                    *cell = unsafe { *all.get_unchecked(one_by_one(place.into()) as usize) };
                }
            }
            let slots =
                starts.chunks_exact_mut(S::WIDTH).zip(frequencies.chunks_exact_mut(S::WIDTH));
            for (cells, (starts, frequencies)) in cells.chunks_exact(S::WIDTH).zip(slots) {
                let [start, frequency, _] = simd.unzip_words(bytemuck::cast_slice(cells));
                simd.store(starts, start);
                simd.store(frequencies, frequency);
            }
        }
    }
}

/// Codes a walked tile, from its last row to its first.
pub(super) struct PushRows<'a, 'o, 'e> {
    pub lanes: usize,
    pub states: &'a mut States,
    /// The tile, and its bytes' first slots and frequencies.
    pub walked: [&'a [u8]; 3],
    pub out: &'a mut Writer<'o>,
    pub escapes: &'a mut Writer<'e>,
}

/// The rows of the three, from the last to the first.
#[inline(always)]
fn rows_back(walked: [&[u8]; 3], lanes: usize) -> impl Iterator<Item = [&[u8]; 3]> {
    (0..walked[0].len() / lanes)
        .rev()
        .map(move |row| walked.map(|bytes| &bytes[row * lanes..][..lanes]))
}

impl PushRows<'_, '_, '_> {
    pub fn on(mut self, engine: Engine) -> Option<()> {
        engine.run(self.lanes, &mut self).unwrap_or_else(|| self.scalar())
    }

    fn scalar(self) -> Option<()> {
        let (mut out, lanes) = (self.out.fork(), self.lanes);
        scalar::with_words(self.states, lanes, |states| {
            for [row, starts, frequencies] in rows_back(self.walked, lanes) {
                for (((state, &byte), &start), &frequency) in
                    states.iter_mut().zip(row).zip(starts).zip(frequencies)
                {
                    if is_escape(start, frequency) {
                        self.escapes.byte(byte).ok()?;
                    }
                    let share = scalar::Share::new(start, frequency);
                    *state = scalar::push((*state).into(), &share, &mut out)? as u16;
                }
            }
            Some(())
        })?;
        self.out.len = out.len;
        Some(())
    }

    #[inline(always)]
    fn vector<S: Simd>(&mut self, simd: S) -> Option<()> {
        let [highs, lows, last_lows] = &RECIPROCAL_BYTES;
        let (highs, lows, last_lows) = (simd.table(highs), simd.table(lows), simd.table(last_lows));
        let (mut out, mut escapes, lanes) = (self.out.fork(), self.escapes.fork(), self.lanes);
        for [row, starts, frequencies] in rows_back(self.walked, lanes) {
            let slots = starts.chunks_exact(S::WIDTH).zip(frequencies.chunks_exact(S::WIDTH));
            for (index, (bytes, (start, frequency))) in
                row.chunks_exact(S::WIDTH).zip(slots).enumerate()
            {
                let (start, frequency) = (simd.load(start), simd.load(frequency));
                let escaped = simd.equal(simd.add(start, frequency), simd.splat(0));
                lane::put(simd, escaped, simd.load(bytes), &mut escapes)?;

                let is_large = simd.at_least(frequency, simd.splat(128));
                let high = simd.lookup::<8>(&highs, simd.min(frequency, simd.splat(127)));
                let high = simd.select(is_large, simd.splat(1), high);
                let low = simd.lookup_any([&lows, &last_lows], frequency);

                let state = self.states.load(simd, index * S::WIDTH);
                let state = lane::push(simd, state, [start, frequency], [high, low], &mut out)?;
                self.states.store(simd, index * S::WIDTH, state);
            }
        }
        (self.out.len, self.escapes.len) = (out.len, escapes.len);
        Some(())
    }
}

/// The high bytes of the first 128 reciprocals, and the low bytes of the first and the last 128.
static RECIPROCAL_BYTES: [[u8; 128]; 3] = {
    let (mut bytes, mut at) = ([[0; 128]; 3], 0);
    while at < 128 {
        [bytes[0][at], bytes[1][at]] = RECIPROCALS[at].to_be_bytes();
        bytes[2][at] = RECIPROCALS[128 + at] as u8;
        at += 1;
    }
    bytes
};

impl Kernel for &mut PushRows<'_, '_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Option<()> {
        if self.lanes > S::WIDTH { self.vector(Wide::<S, 2>(simd)) } else { self.vector(simd) }
    }
}
