//! The decoder's loops over a tile's rows.
//!
//! Tables are too large for registers, so each row is looked up lane by lane, where the cache
//! misses of independent lanes overlap. The rANS step is then the order-0 kernel's own.
//!
//! Gather instructions are no faster than these plain loads.
#![allow(unsafe_code)]

use super::MAX_LANES;
use super::lookup::{BySlot, Key, Owner, is_escape};
use crate::rans::kernel::{Stack, States, lane, scalar};
use crate::simd::{Engine, Kernel, Native, Simd, Wide, one_by_one, prefetch_span};

/// Lanes whose places fit in registers.
const BATCH: usize = 8;
/// Tables of up to this many bytes stay in the second-level cache.
const CACHED: usize = 512 << 10;

/// Where each lane is in the automaton of `table`. The fields are private, so that `owners` name
/// no other's states.
pub(super) struct Followers<'a> {
    table: &'a BySlot,
    /// Of each lane's last slot.
    owners: [Owner; MAX_LANES],
    lanes: usize,
}

impl<'a> Followers<'a> {
    pub fn new(table: &'a BySlot, lanes: usize) -> Self {
        Self { table, owners: [Owner { fields: [0; 4], next: table.start() }; MAX_LANES], lanes }
    }

    /// Finds the owner of each lane's slot. The fewer places are found ahead of their use, the
    /// less work it is; the more, the more cache misses overlap.
    #[inline(always)]
    fn advance(&mut self, slots: &[u8], room: &mut [u32; MAX_LANES]) {
        let (groups, places, all) =
            (self.table.groups(), &self.table.places[..], &self.table.owners[..]);
        // SAFETY: every state came from the table, which has groups for all its slots.
        let counted = |key: Key| unsafe { groups.get_unchecked(key.group()) }.place(key);
        // SAFETY: likewise for places, and this is not called if there are none.
        let listed = |key: Key| usize::from(unsafe { *places.get_unchecked(key.index()) });
        // SAFETY: all places come from those two, and each slot of each state has an owner.
        let owner = |place: usize| unsafe { *all.get_unchecked(one_by_one(place as u64) as usize) };

        let batches = self.owners[..self.lanes].as_chunks_mut::<BATCH>().0;
        let slots = slots.as_chunks::<BATCH>().0;
        if !places.is_empty() {
            for (owners, slots) in batches.iter_mut().zip(slots) {
                *owners = places_of(owners, slots, listed).map(owner);
            }
        } else if size_of_val(groups) + size_of_val(all) <= CACHED {
            for (owners, slots) in batches.iter_mut().zip(slots) {
                *owners = places_of(owners, slots, counted).map(owner);
            }
        } else {
            let room = room.as_chunks_mut::<BATCH>().0;
            for ((places, owners), slots) in room.iter_mut().zip(&*batches).zip(slots) {
                *places = places_of(owners, slots, counted).map(|place| place as u32);
            }
            for (owners, places) in batches.iter_mut().zip(&*room) {
                *owners = places.map(|place| owner(place as usize));
            }
        }
    }
}

#[inline(always)]
fn places_of(
    owners: &[Owner; BATCH],
    slots: &[u8; BATCH],
    place: impl Fn(Key) -> usize,
) -> [usize; BATCH] {
    let mut places = [0; BATCH];
    for lane in 0..BATCH {
        places[lane] = one_by_one(place(owners[lane].next.at(slots[lane])) as u64) as usize;
    }
    places
}

/// Decodes a tile, from its first row to its last.
pub(super) struct PopRows<'a, 'm, 's> {
    pub followers: &'a mut Followers<'m>,
    pub states: &'a mut States,
    /// The lanes' bytes and the escaped bytes.
    pub stacks: &'a mut [Stack<'s>; 2],
    pub tile: &'a mut [u8],
}

impl PopRows<'_, '_, '_> {
    pub fn on(mut self, engine: Engine) -> Option<()> {
        engine.run(self.followers.lanes, &mut self).unwrap_or_else(|| {
            engine.vectorize(
                #[inline(always)]
                || self.scalar(),
            )
        })
    }

    #[inline(always)]
    fn scalar(self) -> Option<()> {
        let Followers { table, owners, lanes } = self.followers;
        let [mut stack, mut escapes] = *self.stacks;
        scalar::with_words(
            self.states,
            *lanes,
            #[inline(always)]
            |states| {
                for row in self.tile.chunks_exact_mut(*lanes) {
                    for ((state, owner), byte) in states.iter_mut().zip(&mut *owners).zip(row).rev()
                    {
                        let slot = *state as u8;
                        *owner = table.owner(owner.next.at(slot));
                        let [symbol, start, frequency, _] = owner.fields;
                        *state = scalar::pop((*state).into(), slot - start, frequency, &mut stack)?
                            as u16;
                        *byte = symbol;
                        if is_escape(start, frequency) {
                            *byte = escapes.take_byte()?;
                            owner.next = table.after_escape(owner.next, *byte);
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
        let (mut room, mut slots) = ([0; MAX_LANES], Slots::EMPTY);
        let mut escaped = [0; MAX_LANES + 4];
        for row in self.tile.chunks_exact_mut(self.followers.lanes) {
            prefetch_span(stack.bytes, stack.len as isize - 1024, 128);
            self.followers.advance(&self.states.lo, &mut room);
            let Followers { table, owners, lanes } = self.followers;
            slots.fill(simd, owners, row);
            if *lanes > S::WIDTH {
                slots.pop(Wide::<S, 2>(simd), *lanes, self.states, &mut stack)?;
            } else {
                slots.pop(simd, *lanes, self.states, &mut stack)?;
            }
            let count = list_ones(&slots.escaped, &mut escaped);
            escapes.len = escapes.len.checked_sub(count)?;
            for (&lane, &byte) in escaped[..count].iter().zip(&escapes.bytes[escapes.len..]) {
                let next = &mut owners[usize::from(lane)].next;
                (*next, row[usize::from(lane)]) = (table.after_escape(*next, byte), byte);
            }
        }
        *self.stacks = [stack, escapes];
        Some(())
    }
}

/// The slots that one row's symbols own.
#[repr(align(64))]
struct Slots {
    starts: [u8; MAX_LANES],
    frequencies: [u8; MAX_LANES],
    /// A bit for each lane.
    escaped: [u8; MAX_LANES / 8],
}

impl Slots {
    const EMPTY: Self =
        Self { starts: [0; MAX_LANES], frequencies: [0; MAX_LANES], escaped: [0; MAX_LANES / 8] };

    /// Takes the fields of `owners` apart. Their symbols go to `row`.
    #[inline(always)]
    fn fill<S: Native>(&mut self, simd: S, owners: &[Owner; MAX_LANES], row: &mut [u8]) {
        for (index, target) in row.chunks_exact_mut(S::WIDTH).enumerate() {
            let first = (index * S::WIDTH) & (MAX_LANES - S::WIDTH);
            let [symbol, start, frequency] =
                simd.unzip_long_words(bytemuck::cast_slice(&owners[first..]));
            simd.store(target, symbol);
            simd.store(&mut self.starts[first..], start);
            simd.store(&mut self.frequencies[first..], frequency);
            let bits = simd.mask_bits(simd.equal(simd.add(start, frequency), simd.splat(0)));
            self.escaped[first / 8..][..S::WIDTH / 8]
                .copy_from_slice(&bits.to_le_bytes()[..S::WIDTH / 8]);
        }
    }

    #[inline(always)]
    fn pop<S: Simd>(
        &self,
        simd: S,
        lanes: usize,
        states: &mut States,
        stack: &mut Stack,
    ) -> Option<()> {
        for index in (0..lanes / S::WIDTH).rev() {
            let first = (index * S::WIDTH) & (MAX_LANES - S::WIDTH);
            let [hi, slot] = states.load(simd, first);
            let bias = simd.sub(slot, simd.load(&self.starts[first..]));
            let frequency = simd.load(&self.frequencies[first..]);
            states.store(simd, first, lane::pop(simd, hi, [bias, frequency], stack)?);
        }
        Some(())
    }
}

/// Lists the places of the set bits, and returns how many there are. It goes in fours and leaves
/// rubbish after them, so that a few bits more or less cost no mispredicted branch.
#[inline(always)]
fn list_ones(bits: &[u8; MAX_LANES / 8], places: &mut [u8; MAX_LANES + 4]) -> usize {
    let mut count = 0;
    for (index, &bytes) in bits.as_chunks().0.iter().enumerate() {
        let (mut word, mut at) = (u64::from_le_bytes(bytes), count);
        count += word.count_ones() as usize;
        loop {
            for place in &mut places[at % MAX_LANES..][..4] {
                *place = (64 * index as u32 + word.trailing_zeros()) as u8;
                word &= word.wrapping_sub(1);
            }
            at += 4;
            if word == 0 {
                break;
            }
        }
    }
    count
}
