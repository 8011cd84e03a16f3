//! An automaton laid out in memory for speed. None of this is part of the format.
//!
//! Slots are listed outright up to 256 states. Larger lists would miss the cache, so above that a
//! slot's owner is found by counting bits.

use bytemuck::{Pod, Zeroable};

use super::automaton::{Automaton, SLOTS, Transitions};
use crate::memory;

/// Slots in a group.
const GROUP: usize = 32;
/// Up to here, a place for every slot is cached well enough to beat counting bits.
const SMALL_STATES: usize = 256;

/// A row for each state and a column for each byte, the commonest first, so that a state's likely
/// cells share a cache line.
pub(super) struct BySymbol {
    pub column: [u8; 256],
    /// More than any value in `column`.
    pub width: usize,
    /// From the low byte up: the first slot, the frequency, and the next state, which has a row.
    pub cells: Vec<u32>,
    pub start: u16,
}

/// The escape owns a table's last slots, and no symbol does.
#[inline(always)]
pub(super) fn is_escape(start: u8, frequency: u8) -> bool {
    start.wrapping_add(frequency) == 0
}

impl BySymbol {
    pub fn new(automaton: &Automaton) -> Self {
        let Transitions { column, width, cells: next, start } =
            Transitions::new(&automaton.contexts, &automaton.alphabet());
        let (mut cells, mut runs) = (memory::with_capacity(next.len()), Vec::new());
        for (state, next) in next.chunks(width).enumerate() {
            automaton.runs(state, &mut runs);
            // The escape comes last and stands for every byte, so it is laid down first.
            for run in runs.iter().rev() {
                let slots = u32::from(run.start) | u32::from(run.frequency) << 8;
                let Some(entry) = run.entry else {
                    cells.extend(next.iter().map(|&next| slots | u32::from(next) << 16));
                    continue;
                };
                let place = usize::from(column[usize::from(entry.symbol)]);
                cells[state * width + place] = slots | u32::from(next[place]) << 16;
            }
        }
        Self { column, width, cells, start }
    }

    /// The first slot and the frequency of `byte` or its escape, and the next state.
    #[inline(always)]
    pub fn step(&self, state: u16, byte: u8) -> (u8, u8, u16) {
        let column = usize::from(self.column[usize::from(byte)]);
        let cell = self.cells[usize::from(state) * self.width + column];
        (cell as u8, (cell >> 8) as u8, (cell >> 16) as u16)
    }
}

/// Finds a slot's owner with one cache line a state and one population count.
pub(super) struct BySlot {
    lines: Vec<Line>,
    /// Each state's, from its last slot to its first.
    pub owners: Vec<Owner>,
    /// In a small model, the place of each [`Key`]'s owner; otherwise empty.
    pub places: Vec<u16>,
    /// For the state after an escaped byte.
    transitions: Transitions,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([Group; SLOTS / GROUP]);

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Group {
    /// A bit for each slot that is its owner's last.
    ends: u32,
    /// One less than the place of the first owner that ends in or before the group.
    before: u32,
}

impl Group {
    /// The place of the owner of the slot that `key` names in this group.
    #[inline(always)]
    pub fn place(self, key: Key) -> usize {
        self.before.wrapping_add(self.ends.wrapping_shr(key.0).count_ones()) as usize
    }
}

/// A state and a slot.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Key(u32);

impl Key {
    /// With slot 0.
    #[inline(always)]
    pub fn new(state: u16) -> Self {
        Self(u32::from(state) << 8)
    }

    #[inline(always)]
    pub fn at(self, slot: u8) -> Self {
        Self(self.0 | u32::from(slot))
    }

    #[inline(always)]
    pub fn state(self) -> u16 {
        (self.0 >> 8) as u16
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub fn group(self) -> usize {
        self.index() / GROUP
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(8))]
pub(super) struct Owner {
    /// The symbol, its first slot, its frequency, and a spare byte.
    pub fields: [u8; 4],
    /// The next state; for the escape, the present one.
    pub next: Key,
}

impl BySlot {
    pub fn new(automaton: &Automaton) -> Self {
        let mut lines = memory::filled(Line::default(), automaton.contexts.len());
        let mut owners = memory::with_capacity(automaton.entries.len() + lines.len());
        let mut runs = Vec::new();
        for (state, Line(groups)) in lines.iter_mut().enumerate() {
            let mut before = (owners.len() as u32).wrapping_sub(1);
            automaton.runs(state, &mut runs);
            for run in runs.iter().rev() {
                let last = usize::from(run.start) + usize::from(run.frequency) - 1;
                groups[last / GROUP].ends |= 1 << (last % GROUP);
                let (symbol, next) = run.entry.map_or((0, state as u16), |e| (e.symbol, e.next));
                owners.push(Owner {
                    fields: [symbol, run.start, run.frequency, 0],
                    next: Key::new(next),
                });
            }
            for group in groups.iter_mut().rev() {
                group.before = before;
                before = before.wrapping_add(group.ends.count_ones());
            }
        }
        let transitions = Transitions::new(&automaton.contexts, &automaton.alphabet());
        let groups: &[Group] = bytemuck::cast_slice(&lines);
        // No state has more owners than slots, so these places fit.
        let keys = if lines.len() <= SMALL_STATES { lines.len() * SLOTS } else { 0 };
        let place = |key: Key| groups[key.group()].place(key) as u16;
        let places = memory::collect((0..keys as u32).map(Key).map(place));
        Self { lines, owners, places, transitions }
    }

    #[inline(always)]
    pub fn groups(&self) -> &[Group] {
        bytemuck::cast_slice(&self.lines)
    }

    #[inline(always)]
    pub fn owner(&self, key: Key) -> Owner {
        self.owners[self.groups()[key.group()].place(key)]
    }

    /// The state that `byte` leads to, if `key`'s has no slots for it.
    #[inline(always)]
    pub fn after_escape(&self, key: Key, byte: u8) -> Key {
        Key::new(self.transitions.next(key.state(), byte))
    }

    pub fn start(&self) -> Key {
        Key::new(self.transitions.start)
    }
}
