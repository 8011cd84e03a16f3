//! The loops over a tile's rows.
//!
//! Tables are too large for registers, so each row is looked up lane by lane, where the cache
//! misses of independent lanes overlap. The rANS step is then the order-0 kernel's own.
#![allow(unsafe_code)]

use super::lookup::{BySlot, BySymbol, is_escape};
use crate::rans::kernel::lane::{self, RECIPROCALS};
use crate::rans::kernel::{Engine, Kernel, MAX_LANES, Native, Stack, States, scalar};
use crate::wire::Writer;

/// Each lane's state in the automaton of `table`. The field is private, so that it holds no other.
pub(super) struct Walkers<'a, T> {
    table: &'a T,
    states: [u16; MAX_LANES],
    lanes: usize,
}

impl<'a> Walkers<'a, BySymbol> {
    pub fn encoding(table: &'a BySymbol, lanes: usize) -> Self {
        Self { table, states: [table.start; MAX_LANES], lanes }
    }

    /// Follows the rows of `tile` and notes each byte's first slot and frequency.
    #[inline(never)]
    pub fn walk(&mut self, tile: &[u8], slots: &mut [[u8; 2]]) {
        let BySymbol { column, width, ref cells, .. } = *self.table;
        let cells = cells.as_slice();
        for (row, slots) in tile.chunks_exact(self.lanes).zip(slots.chunks_exact_mut(self.lanes)) {
            for ((state, &byte), slots) in self.states.iter_mut().zip(row).zip(slots) {
                let place = usize::from(*state) * width + usize::from(column[usize::from(byte)]);
                // SAFETY: every state came from the table, which has a whole row for each.
                let cell = unsafe { *cells.get_unchecked(place) };
                (*slots, *state) = ((cell as u16).to_le_bytes(), (cell >> 16) as u16);
            }
        }
    }
}

/// Codes a walked tile, from its last row to its first.
pub(super) struct PushRows<'a, 'o, 'e> {
    pub lanes: usize,
    pub states: &'a mut States,
    pub tile: &'a [u8],
    pub slots: &'a [[u8; 2]],
    pub out: &'a mut Writer<'o>,
    pub escapes: &'a mut Writer<'e>,
}

impl PushRows<'_, '_, '_> {
    pub fn on(mut self, engine: Engine) -> Option<()> {
        engine.run(self.lanes, &mut self).unwrap_or_else(|| self.scalar())
    }

    fn scalar(self) -> Option<()> {
        let (mut out, lanes) = (self.out.fork(), self.lanes);
        scalar::with_words(self.states, lanes, |states| {
            for (row, slots) in self.tile.rchunks_exact(lanes).zip(self.slots.rchunks_exact(lanes))
            {
                for ((state, &byte), &[start, frequency]) in states.iter_mut().zip(row).zip(slots) {
                    if is_escape(start, frequency) {
                        self.escapes.byte(byte).ok()?;
                    }
                    *state = scalar::push((*state).into(), start, frequency, &mut out)? as u16;
                }
            }
            Some(())
        })?;
        self.out.len = out.len;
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
        let [highs, lows, last_lows] = &RECIPROCAL_BYTES;
        let (highs, lows, last_lows) = (simd.table(highs), simd.table(lows), simd.table(last_lows));
        let (mut out, mut escapes, lanes) = (self.out.fork(), self.escapes.fork(), self.lanes);
        for (row, slots) in self.tile.rchunks_exact(lanes).zip(self.slots.rchunks_exact(lanes)) {
            let vectors =
                row.chunks_exact(S::WIDTH).zip(slots.as_flattened().chunks_exact(2 * S::WIDTH));
            for (index, (bytes, slots)) in vectors.enumerate() {
                let [start, frequency] =
                    simd.unzip(simd.load(slots), simd.load(&slots[S::WIDTH..]));
                let escaped = simd.equal(simd.add(start, frequency), simd.splat(0));
                lane::put(simd, escaped, simd.load(bytes), &mut escapes)?;

                let is_large = simd.at_least(frequency, simd.splat(128));
                let low_bits = simd.min(frequency, simd.sub(frequency, simd.splat(128)));
                let high = simd.select(is_large, simd.splat(1), simd.lookup::<8>(&highs, low_bits));
                let low = simd.lookup::<8>(&lows, low_bits);
                let low = simd.select(is_large, simd.lookup::<8>(&last_lows, low_bits), low);

                let state = self.states.load(simd, index * S::WIDTH);
                let state = lane::push(simd, state, [start, frequency], [high, low], &mut out)?;
                self.states.store(simd, index * S::WIDTH, state);
            }
        }
        (self.out.len, self.escapes.len) = (out.len, escapes.len);
        Some(())
    }
}

impl<'a> Walkers<'a, BySlot> {
    pub fn decoding(table: &'a BySlot, lanes: usize) -> Self {
        Self { table, states: [table.transitions.start; MAX_LANES], lanes }
    }

    /// Finds the owner of each lane's slot, and moves on to its next state.
    #[inline(always)]
    fn find_owners(&mut self, slots: &[u8; MAX_LANES], fields: &mut [[u8; 4]; MAX_LANES]) {
        let (groups, owners) = (self.table.states.as_slice(), self.table.owners.as_slice());
        for ((state, &slot), fields) in self.states[..self.lanes].iter_mut().zip(slots).zip(fields)
        {
            // SAFETY: every state came from the table, and each of its 256 slots has an owner.
            let owner = unsafe {
                let group = groups.get_unchecked(usize::from(*state)).0[usize::from(slot / 32)];
                owners.get_unchecked(group.owner(slot))
            };
            (*fields, *state) = (owner.fields, owner.next);
        }
    }
}

/// Decodes a tile, from its first row to its last.
pub(super) struct PopRows<'a, 'm, 's> {
    pub walkers: &'a mut Walkers<'m, BySlot>,
    pub states: &'a mut States,
    /// The lanes' bytes and the escaped bytes.
    pub stacks: &'a mut [Stack<'s>; 2],
    pub tile: &'a mut [u8],
}

impl PopRows<'_, '_, '_> {
    pub fn on(mut self, engine: Engine) -> Option<()> {
        engine.run(self.walkers.lanes, &mut self).unwrap_or_else(|| {
            engine.vectorize(
                #[inline(always)]
                || self.scalar(),
            )
        })
    }

    #[inline(always)]
    fn scalar(self) -> Option<()> {
        let Walkers { table, states: contexts, lanes } = self.walkers;
        let [mut stack, mut escapes] = *self.stacks;
        scalar::with_words(
            self.states,
            *lanes,
            #[inline(always)]
            |states| {
                for row in self.tile.chunks_exact_mut(*lanes) {
                    for ((state, context), byte) in
                        states.iter_mut().zip(&mut *contexts).zip(row).rev()
                    {
                        let slot = *state as u8;
                        let owner = table.owner(*context, slot);
                        let [symbol, start, frequency, escaped] = owner.fields;
                        *state = scalar::pop((*state).into(), slot - start, frequency, &mut stack)?
                            as u16;
                        (*byte, *context) = (symbol, owner.next);
                        if escaped == 1 {
                            escapes.len = escapes.len.checked_sub(1)?;
                            *byte = escapes.bytes[escapes.len];
                            *context = table.transitions.next(*context, *byte);
                        }
                    }
                }
                Some(())
            },
        )?;
        *self.stacks = [stack, escapes];
        Some(())
    }
}

impl Kernel for &mut PopRows<'_, '_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Option<()> {
        let [mut stack, mut escapes] = *self.stacks;
        let numbers: [u8; MAX_LANES] = std::array::from_fn(|lane| lane as u8);
        let (mut fields, mut escaped_lanes) = ([[0; 4]; MAX_LANES], [0; 2 * MAX_LANES]);
        for row in self.tile.chunks_exact_mut(self.walkers.lanes) {
            self.walkers.find_owners(&self.states.lo, &mut fields);
            let mut escaped = Writer::new(&mut escaped_lanes);
            for (index, target) in row.chunks_exact_mut(S::WIDTH).enumerate().rev() {
                let first = index * S::WIDTH;
                let fields = fields[first..][..S::WIDTH].as_flattened();
                let a = simd.unzip(simd.load(fields), simd.load(&fields[S::WIDTH..]));
                let b = simd
                    .unzip(simd.load(&fields[2 * S::WIDTH..]), simd.load(&fields[3 * S::WIDTH..]));
                let ([symbol, frequency], [start, flag]) =
                    (simd.unzip(a[0], b[0]), simd.unzip(a[1], b[1]));
                let [hi, slot] = self.states.load(simd, first);
                let state = lane::pop(simd, hi, [simd.sub(slot, start), frequency], &mut stack)?;
                self.states.store(simd, first, state);
                let is_escape = simd.equal(flag, simd.splat(1));
                simd.store(target, escapes.take(simd, is_escape, symbol)?);
                lane::put(simd, is_escape, simd.load(&numbers[first..]), &mut escaped)?;
            }
            for &lane in &escaped.buffer[..escaped.len] {
                let state = &mut self.walkers.states[usize::from(lane)];
                *state = self.walkers.table.transitions.next(*state, row[usize::from(lane)]);
            }
        }
        *self.stacks = [stack, escapes];
        Some(())
    }
}
