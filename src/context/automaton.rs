//! A model's contexts and their tables, as the format defines them.
//!
//! The contexts are closed under substrings. So the longest one that ends a text, together with
//! the next byte, gives the longest one that ends the longer text: they are an automaton's states.

use std::cmp::Reverse;
use std::ops::Range;

use crate::memory;

/// The most states that a model may have.
pub(crate) const MAX_STATES: usize = 1 << 16;
/// The most entries that a model's tables may list in all.
pub(crate) const MAX_ENTRIES: usize = 1 << 21;
/// The most bytes in a context.
pub(crate) const MAX_DEPTH: usize = 64;
/// What the frequencies of a table sum to.
pub(crate) const SLOTS: usize = 256;

/// A state's context, told through shorter ones. State 0 is the empty context.
///
/// States are numbered in order of `(prefix, symbol)`, and so by length first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Context {
    /// The state without the oldest byte: this one's parent in the context tree.
    pub parent: u16,
    /// The state without the newest byte.
    pub prefix: u16,
    /// The newest byte.
    pub symbol: u8,
}

/// A symbol that a table lists. A table lists only symbols that its parent's does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub symbol: u8,
    /// Zero where the symbol is listed only for the sake of longer contexts.
    pub frequency: u8,
    /// The state that follows.
    pub next: u16,
}

/// The slots of one symbol, or of the escape.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    pub start: u8,
    pub frequency: u8,
    /// `None` for the escape.
    pub entry: Option<Entry>,
}

/// Contexts with their tables.
#[derive(Default)]
pub(crate) struct Automaton {
    pub contexts: Vec<Context>,
    /// Each state's part of `entries`, in order of symbol. Their frequencies sum to 1..=255, and
    /// the escape has the other slots.
    pub tables: Vec<Range<u32>>,
    pub entries: Vec<Entry>,
}

impl Automaton {
    pub fn table(&self, state: usize) -> &[Entry] {
        let table = &self.tables[state];
        &self.entries[table.start as usize..table.end as usize]
    }

    /// Lays out a state's slots: the most frequent symbol first, the escape last.
    pub fn runs(&self, state: usize, runs: &mut Vec<Run>) {
        let run = |&entry: &Entry| Run { start: 0, frequency: entry.frequency, entry: Some(entry) };
        runs.clear();
        runs.extend(self.table(state).iter().filter(|entry| entry.frequency > 0).map(run));
        runs.sort_by_key(|run| Reverse(run.frequency));
        let mut start = 0;
        for run in runs.iter_mut() {
            run.start = start;
            start += run.frequency;
        }
        runs.push(Run { start, frequency: start.wrapping_neg(), entry: None });
    }

    /// The length of the longest context, which is the last.
    pub fn depth(&self) -> usize {
        let prefix = |&state: &usize| (state > 0).then(|| self.contexts[state].prefix.into());
        std::iter::successors(Some(self.contexts.len() - 1), prefix).count() - 1
    }

    /// The state at the start of a text, whose history is all zeros.
    pub fn start(&self) -> u16 {
        let longer = |start: u16, (state, context): (usize, &Context)| {
            if context.prefix == start && context.symbol == 0 { state as u16 } else { start }
        };
        self.contexts.iter().enumerate().fold(0, longer)
    }

    /// The symbols that any table lists, roughly the commonest first.
    pub fn alphabet(&self) -> Vec<u8> {
        let mut slots = [0u32; 256];
        for entry in &self.entries {
            slots[usize::from(entry.symbol)] += u32::from(entry.frequency);
        }
        let mut alphabet: Vec<u8> = self.table(0).iter().map(|entry| entry.symbol).collect();
        alphabet.sort_by_key(|&symbol| Reverse(slots[usize::from(symbol)]));
        alphabet
    }
}

/// The state that follows each state and byte.
pub(crate) struct Transitions {
    /// Each byte's place in a row. The bytes outside the alphabet share the last.
    pub column: [u8; 256],
    /// Columns in a row; more than any value in `column`.
    pub width: usize,
    /// One row a state; every value is a state.
    pub cells: Vec<u16>,
    /// The state at the start of a text, whose history is all zeros.
    pub start: u16,
}

impl Transitions {
    /// `alphabet` must hold every byte of every context.
    pub fn new(contexts: &[Context], alphabet: &[u8]) -> Self {
        let width = (alphabet.len() + 1).min(256);
        let mut column = [(width - 1) as u8; 256];
        for (place, &symbol) in alphabet.iter().enumerate() {
            column[usize::from(symbol)] = place as u8;
        }
        let mut cells = memory::with_capacity(contexts.len() * width);
        cells.resize(width, 0);
        let mut longer = contexts.iter().enumerate().skip(1).peekable();
        let mut start = 0;
        for (state, context) in contexts.iter().enumerate() {
            if state > 0 {
                let parent = usize::from(context.parent) * width;
                cells.extend_from_within(parent..parent + width);
            }
            while let Some((next, context)) = longer.next_if(|c| usize::from(c.1.prefix) == state) {
                let place = usize::from(column[usize::from(context.symbol)]);
                cells[state * width + place] = next as u16;
                if context.prefix == start && context.symbol == 0 {
                    start = next as u16;
                }
            }
        }
        Self { column, width, cells, start }
    }

    /// Where `byte` is in the row of `state`, in `cells` and in any table of the same shape.
    #[inline(always)]
    pub fn cell(&self, state: u16, byte: u8) -> usize {
        usize::from(state) * self.width + usize::from(self.column[usize::from(byte)])
    }

    #[inline(always)]
    pub fn next(&self, state: u16, byte: u8) -> u16 {
        self.cells[self.cell(state, byte)]
    }
}
