//! An automaton laid out in memory for speed. None of this is part of the format.

use super::automaton::{Automaton, Transitions};

/// Slots in a group.
const GROUP: usize = 32;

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
        let (mut cells, mut runs) = (Vec::with_capacity(next.len()), Vec::new());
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
    /// Each as an [`Owner`] packs into a word.
    pub owners: Vec<u64>,
    /// For the state after an escaped byte.
    pub transitions: Transitions,
}

/// A state's groups of slots. In each, the low half has a bit for each slot that is its owner's
/// last, and the high half is the place after the last owner that ends in or before the group.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([u64; 256 / GROUP]);

#[inline(always)]
pub(super) fn group_place(state: u16, slot: u8) -> u32 {
    u32::from(state) * (256 / GROUP) as u32 + u32::from(slot) / GROUP as u32
}

#[inline(always)]
pub(super) fn owner_place(group: u64, slot: u8) -> u32 {
    ((group >> 32) as u32).wrapping_sub((group as u32).wrapping_shr(slot.into()).count_ones())
}

#[derive(Clone, Copy)]
pub(super) struct Owner {
    /// The symbol, its first slot, its frequency, and 1 for the escape.
    pub fields: [u8; 4],
    /// The next state; for the escape, the present one.
    pub next: u16,
}

impl BySlot {
    pub fn new(automaton: &Automaton) -> Self {
        let mut lines = vec![Line::default(); automaton.contexts.len()];
        let mut owners = Vec::with_capacity(automaton.entries.len() + lines.len());
        let mut runs = Vec::new();
        for (state, Line(groups)) in lines.iter_mut().enumerate() {
            let mut after = owners.len() as u64;
            automaton.runs(state, &mut runs);
            for run in &runs {
                let last = usize::from(run.start) + usize::from(run.frequency) - 1;
                groups[last / GROUP] |= 1 << (last % GROUP);
                let (symbol, next) = run.entry.map_or((0, state as u16), |e| (e.symbol, e.next));
                let fields = [symbol, run.start, run.frequency, run.entry.is_none().into()];
                owners.push(u64::from(u32::from_le_bytes(fields)) | u64::from(next) << 32);
            }
            for group in groups {
                after += u64::from(group.count_ones());
                *group |= after << 32;
            }
        }
        let transitions = Transitions::new(&automaton.contexts, &automaton.alphabet());
        Self { lines, owners, transitions }
    }

    #[inline(always)]
    pub fn groups(&self) -> &[u64] {
        bytemuck::cast_slice(&self.lines)
    }

    #[inline(always)]
    pub fn owner(&self, state: u16, slot: u8) -> Owner {
        let group = self.groups()[group_place(state, slot) as usize];
        let owner = self.owners[owner_place(group, slot) as usize];
        Owner { fields: (owner as u32).to_le_bytes(), next: (owner >> 32) as u16 }
    }
}
