//! The loops over a tile's rows.
//!
//! Tables are too large for registers, so each row is looked up lane by lane, where the cache
//! misses of independent lanes overlap. The rANS step is then the order-0 kernel's own.
#![allow(unsafe_code)]

use super::lookup::{BySlot, BySymbol, group_place, is_escape, owner_place};
use crate::rans::kernel::lane::{self, RECIPROCALS};
use crate::rans::kernel::{Engine, Kernel, Native, Stack, States, prefetch_span, scalar};
use crate::wire::Writer;

/// Half of order 0's limit: these lanes cost more, and a byte can number them.
pub(super) const MAX_LANES: usize = 256;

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
    pub fn walk(&mut self, engine: Engine, tile: &[u8], slots: &mut [[u8; 2]]) {
        if engine.run(self.lanes, Walk(self, tile, slots)).is_some() {
            return;
        }
        for (row, slots) in tile.chunks_exact(self.lanes).zip(slots.chunks_exact_mut(self.lanes)) {
            for ((state, &byte), slots) in self.states.iter_mut().zip(row).zip(slots) {
                (slots[0], slots[1], *state) = self.table.step(*state, byte);
            }
        }
    }
}

/// Copies the entries of `table` at `places` to `found`. It stays out of the vector code, where
/// the compiler would use gather instructions, which many CPUs run slower than plain loads.
///
/// # Safety
///
/// Every place must be in `table`.
#[inline(never)]
unsafe fn fetch<T: Copy>(table: &[T], places: &[u32], found: &mut [T]) {
    for (found, places) in found.as_chunks_mut::<16>().0.iter_mut().zip(places.as_chunks::<16>().0)
    {
        for (found, &place) in found.iter_mut().zip(places) {
            // SAFETY: the caller's promise.
            *found = unsafe { *table.get_unchecked(place as usize) };
        }
    }
}

struct Walk<'a, 'm>(&'a mut Walkers<'m, BySymbol>, &'a [u8], &'a mut [[u8; 2]]);

impl Kernel for Walk<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Native>(self, simd: S) {
        let Self(Walkers { table, states, lanes }, tile, slots) = self;
        let halves = table.column.as_chunks().0;
        let (low, high, width) =
            (simd.table(&halves[0]), simd.table(&halves[1]), table.width as u16);
        let (mut columns, mut places, mut cells) = ([0; MAX_LANES], [0; MAX_LANES], [0; MAX_LANES]);
        let (states, places) = (&mut states[..*lanes], &mut places[..*lanes]);
        for (row, slots) in tile.chunks_exact(*lanes).zip(slots.chunks_exact_mut(*lanes)) {
            for (bytes, columns) in
                row.chunks_exact(S::WIDTH).zip(columns.chunks_exact_mut(S::WIDTH))
            {
                simd.store(columns, simd.lookup_any([&low, &high], simd.load(bytes)));
            }
            for ((place, &state), &column) in places.iter_mut().zip(&*states).zip(&columns) {
                *place = u32::from(state) * u32::from(width) + u32::from(column);
            }
            // SAFETY: every state came from the table, which has a whole row for each.
            unsafe { fetch(&table.cells, places, &mut cells) };
            for ((state, slots), &cell) in states.iter_mut().zip(slots).zip(&cells) {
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
                    *state = scalar::push(
                        (*state).into(),
                        &scalar::Share::new(start, frequency),
                        &mut out,
                    )? as u16;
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

impl<'a> Walkers<'a, BySlot> {
    pub fn decoding(table: &'a BySlot, lanes: usize) -> Self {
        Self { table, states: [table.transitions.start; MAX_LANES], lanes }
    }

    /// Finds the owner of each lane's slot, and moves on to its next state. The arithmetic has
    /// loops of its own, which become vector code.
    #[inline(always)]
    fn find_owners(&mut self, slots: &[u8], room: &mut Room) {
        let (states, places) = (&mut self.states[..self.lanes], &mut room.places[..self.lanes]);
        for ((place, &state), &slot) in places.iter_mut().zip(&*states).zip(slots) {
            *place = group_place(state, slot);
        }
        // SAFETY: every state came from the table, which has groups for all its slots.
        unsafe { fetch(self.table.groups(), places, &mut room.found) };
        for ((place, &group), &slot) in places.iter_mut().zip(&room.found).zip(slots) {
            *place = owner_place(group, slot);
        }
        // SAFETY: each slot of each state has an owner.
        unsafe { fetch(&self.table.owners, places, &mut room.found) };
        for ((state, fields), &owner) in states.iter_mut().zip(&mut room.fields).zip(&room.found) {
            (*fields, *state) = ((owner as u32).to_le(), (owner >> 32) as u16);
        }
    }
}

/// The steps of one row's lookups.
#[repr(align(64))]
struct Room {
    places: [u32; MAX_LANES],
    found: [u64; MAX_LANES],
    fields: [u32; MAX_LANES],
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
                            *byte = escapes.take_byte()?;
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
        let mut room =
            Room { places: [0; MAX_LANES], found: [0; MAX_LANES], fields: [0; MAX_LANES] };
        let mut escaped_lanes = [0; 2 * MAX_LANES];
        for row in self.tile.chunks_exact_mut(self.walkers.lanes) {
            prefetch_span(stack.bytes, stack.len as isize - 1024, 128);
            self.walkers.find_owners(&self.states.lo, &mut room);
            let mut escaped = Writer::new(&mut escaped_lanes);
            for (index, target) in row.chunks_exact_mut(S::WIDTH).enumerate().rev() {
                let first = index * S::WIDTH;
                let fields = bytemuck::cast_slice(&room.fields[first..][..S::WIDTH]);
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
