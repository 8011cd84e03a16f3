//! A walk over a sample, which counts how often each byte follows each state.

use super::share::share;
use crate::context::automaton::Transitions;
use crate::memory;
use crate::simd::prefetch_span;

/// Walks at once, to overlap their cache misses.
const WALKS: usize = 32;
/// Bytes that a walk copies at once. Pieces lie a power of two apart, and would compete for one
/// set of the cache.
const BLOCK: usize = 64;

/// How often each cell of `transitions` is used in coding `pieces`, as tables to be added up.
pub(super) fn count_visits(
    transitions: &Transitions,
    pieces: &[&[u8]],
    threads: usize,
) -> Vec<Vec<u32>> {
    // A thread's own table must be repaid by its share of the walk.
    let len: usize = pieces.iter().map(|piece| piece.len()).sum();
    let tables = (len / (transitions.cells.len() + (64 << 10))).clamp(1, threads.max(1));
    let shares: Vec<_> = pieces.chunks(pieces.len().div_ceil(tables)).collect();
    share(threads, &shares, || (), |(), pieces| Counter::new(transitions).count(pieces))
}

struct Counter<'t> {
    transitions: &'t Transitions,
    /// The next state, under the low half of the count: one cache line serves a step.
    cells: Vec<u32>,
    /// A cell is here for each time that its count has wrapped around.
    carries: Vec<usize>,
}

impl<'t> Counter<'t> {
    const ONE: u32 = 1 << 16;

    fn new(transitions: &'t Transitions) -> Self {
        let cells = memory::collect(transitions.cells.iter().map(|&next| next.into()));
        Self { transitions, cells, carries: Vec::new() }
    }

    fn count(mut self, pieces: &[&[u8]]) -> Vec<u32> {
        self.walk(pieces);
        self.cells.iter_mut().for_each(|cell| *cell /= Self::ONE);
        self.carries.iter().for_each(|&cell| self.cells[cell] += Self::ONE);
        self.cells
    }

    fn walk(&mut self, pieces: &[&[u8]]) {
        let Self { cells, carries, transitions } = self;
        let (cells, width) = (&mut cells[..], transitions.width as u32);
        let place = |state: u16, byte: u8| {
            u32::from(state) * width + u32::from(transitions.column[usize::from(byte)])
        };
        let mut visit = |place: u32| {
            let (counted, wrapped) = cells[place as usize].overflowing_add(Self::ONE);
            cells[place as usize] = counted;
            if wrapped {
                carry(carries, place);
            }
            counted as u16
        };
        let (mut waiting, mut rests) = (pieces.iter(), [&[][..]; WALKS]);
        let (mut states, mut columns) = ([0; WALKS], [[0; WALKS]; BLOCK]);
        loop {
            for (rest, state) in rests.iter_mut().zip(&mut states) {
                while rest.len() < BLOCK
                    && let Some(piece) = waiting.next()
                {
                    rest.iter().fold(*state, |state, &byte| visit(place(state, byte)));
                    (*rest, *state) = (piece, transitions.start);
                }
            }
            if rests.iter().any(|rest| rest.len() < BLOCK) {
                break;
            }
            for (walk, rest) in rests.iter_mut().enumerate() {
                for (row, &byte) in columns.iter_mut().zip(&rest[..BLOCK]) {
                    row[walk] = transitions.column[usize::from(byte)];
                }
                *rest = &rest[BLOCK..];
                prefetch_span(rest, BLOCK as isize, BLOCK);
            }
            for row in &columns {
                // No load waits for the address of a store, if all are known beforehand.
                let places: [u32; WALKS] = std::array::from_fn(|walk| {
                    u32::from(states[walk]) * width + u32::from(row[walk])
                });
                let batches = states.as_chunks_mut::<8>().0.iter_mut();
                for (states, places) in batches.zip(places.as_chunks::<8>().0) {
                    for walk in 0..8 {
                        states[walk] = visit(places[walk]);
                    }
                }
            }
        }
        let mut ends: Vec<_> =
            rests.into_iter().zip(states).filter(|end| !end.0.is_empty()).collect();
        for at in 0..ends.iter().map(|end| end.0.len()).max().unwrap_or(0) {
            for (rest, state) in &mut ends {
                if let Some(&byte) = rest.get(at) {
                    *state = visit(place(*state, byte));
                }
            }
        }
    }
}

#[cold]
#[inline(never)]
fn carry(carries: &mut Vec<usize>, cell: u32) {
    carries.push(cell as usize);
}
