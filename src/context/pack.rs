//! The stored form of a model: each table is range coded, predicted from its parent's.
//!
//! One routine serves both directions. It passes a [`Draft`]'s values through a [`BitCoder`],
//! which either writes them, or ignores them and gives back what it reads.

use super::automaton::{Automaton, Context, Entry, MAX_DEPTH, MAX_ENTRIES, MAX_STATES, SLOTS};
use super::draft::{Draft, LADDER, LADDERS, REST};
use crate::coder::binary::{BitCoder, BitDecoder, BitEncoder};
use crate::coder::flag::{Flag, Number};
use crate::memory;
use crate::{Error, Result, checksum};

/// The packed form has a byte for this many states, so that its length bounds a reader's work.
const STATES_PER_BYTE: usize = 2;

/// Packs one draft a state, and returns the automaton that a reader will get.
pub(crate) fn pack(drafts: &[Draft]) -> Result<(Vec<u8>, Automaton)> {
    let entries: usize = drafts.iter().map(|draft| draft.listed.len()).sum();
    let mut packed = memory::filled(0, 16 * drafts.len() + 4 * entries + 1024);
    let mut encoder = BitEncoder::new(&mut packed);
    let automaton = Tables::new(usize::MAX, entries).code_all(&mut encoder, Some(drafts))?;
    let len = encoder.finish().map_err(|_| TOO_LONG)?;
    packed.truncate(len.max(drafts.len() / STATES_PER_BYTE));
    packed.shrink_to_fit();
    Ok((packed, automaton))
}

pub(crate) fn unpack(packed: &[u8], most_states: usize) -> Result<Automaton> {
    let mut decoder = BitDecoder::new(packed)?;
    let affordable_states = packed.len().saturating_mul(STATES_PER_BYTE).saturating_add(1);
    let affordable_states = affordable_states.min(most_states);
    let likely_entries = packed.len().saturating_mul(3).min(MAX_ENTRIES);
    let automaton = Tables::new(affordable_states, likely_entries).code_all(&mut decoder, None)?;
    let used = decoder.finish()?;
    let len = used.max(automaton.contexts.len() / STATES_PER_BYTE);
    let has_excess = packed[used..].iter().any(|&byte| byte != 0);
    if !checksum::agree((packed.len(), has_excess), (len, false)) {
        return Err(Error::Corrupt("a model has bytes past its end"));
    }
    Ok(automaton)
}

const TOO_LONG: Error = Error::Corrupt("a model is too irregular to store");
const BAD_TABLE: Error = Error::Corrupt("a model's frequencies do not fill its slots");

/// Classes of frequency: 0, 1, 2..=3, 4..=7 and so on.
const CLASSES: usize = 9;
/// Grades of how much of its parent's list a table keeps.
const BREADTHS: usize = 4;

/// A table, because counting leading zeros is slow without an instruction that not all CPUs have.
static CLASS: [u8; 256] = {
    let (mut classes, mut frequency) = ([0; 256], 1);
    while frequency < classes.len() {
        classes[frequency] = classes[frequency / 2] + 1;
        frequency += 1;
    }
    classes
};

#[inline(always)]
fn class(frequency: u8) -> usize {
    usize::from(CLASS[usize::from(frequency)]).min(CLASSES - 1)
}

/// Codes tables in order of state, and builds the automaton from them.
struct Tables {
    automaton: Automaton,
    affordable_states: usize,
    ladder: Number,
    breadth: [Number; LADDERS],
    listed: [[Flag; CLASSES]; BREADTHS],
    used: [[Flag; CLASSES]; LADDERS],
    rest: [[Flag; CLASSES]; BREADTHS],
    rung: [[Number; CLASSES]; LADDERS],
    extends: [[Flag; CLASSES]; LADDERS],
    escape: [Number; LADDERS],
}

impl Tables {
    fn new(affordable_states: usize, likely_entries: usize) -> Self {
        let (contexts, entries) = (vec![Context::default()], memory::with_capacity(likely_entries));
        Self {
            automaton: Automaton { contexts, entries, tables: Vec::new() },
            affordable_states,
            ladder: Number::NEW,
            breadth: [Number::NEW; LADDERS],
            listed: [[Flag::NEW; CLASSES]; BREADTHS],
            used: [[Flag::NEW; CLASSES]; LADDERS],
            rest: [[Flag::NEW; CLASSES]; BREADTHS],
            rung: [[Number::NEW; CLASSES]; LADDERS],
            extends: [[Flag::NEW; CLASSES]; LADDERS],
            escape: [Number::NEW; LADDERS],
        }
    }

    #[inline(always)]
    fn code_all(
        mut self,
        coder: &mut impl BitCoder,
        drafts: Option<&[Draft]>,
    ) -> Result<Automaton> {
        let blank = Draft::default();
        let mut offered: Vec<Entry> =
            (0..=255).map(|symbol| Entry { symbol, frequency: 0, next: 0 }).collect();
        let mut state = 0;
        while let Some(context) = self.automaton.contexts.get(state) {
            if state > 0 {
                offered.clear();
                offered.extend_from_slice(self.automaton.table(context.parent.into()));
            }
            let draft = drafts.map_or(&blank, |drafts| &drafts[state]);
            let coded = self.code_table(coder, state as u16, &offered, draft);
            if coder.is_exhausted() {
                return Err(if drafts.is_some() { TOO_LONG } else { Error::Truncated });
            }
            coded?;
            within("a model's number of states", self.automaton.contexts.len(), MAX_STATES)?;
            within("a model's number of entries", self.automaton.entries.len(), MAX_ENTRIES)?;
            if self.automaton.contexts.len() > self.affordable_states {
                return Err(Error::Corrupt("a model has too many states for its length"));
            }
            state += 1;
        }
        within("a model's longest context", self.automaton.depth(), MAX_DEPTH)?;
        Ok(self.automaton)
    }

    /// `offered` is the parent's table.
    #[inline(always)]
    fn code_table(
        &mut self,
        coder: &mut impl BitCoder,
        state: u16,
        offered: &[Entry],
        draft: &Draft,
    ) -> Result<()> {
        let Automaton { contexts, tables, entries } = &mut self.automaton;
        let ladder = usize::from(self.ladder.code(coder, draft.ladder + 1)) - 1;
        let frequencies = LADDER.get(ladder).ok_or(BAD_TABLE)?;
        let frequency_of = |rung: u8| match frequencies[usize::from(rung)] {
            0 => Err(BAD_TABLE),
            frequency => Ok(frequency),
        };
        let kept = 16 * draft.listed.len() / offered.len();
        let breadth = 1 + u8::from(kept >= 2) + u8::from(kept >= 5) + u8::from(kept >= 10);
        let breadth = usize::from(self.breadth[ladder].code(coder, breadth)) - 1;
        if breadth >= BREADTHS {
            return Err(BAD_TABLE);
        }

        let parent = contexts[usize::from(state)].parent;
        let first = entries.len();
        let mut rungs = draft.rungs.iter().copied();
        let (mut taken, mut takes_rest) = (0, None);
        for &Entry { symbol, frequency: inherited, mut next } in offered {
            let hint = class(inherited);
            if !self.listed[breadth][hint].code(coder, draft.listed.contains(symbol)) {
                continue;
            }
            let mut frequency = 0;
            let mut size = 0;
            if self.used[ladder][hint].code(coder, draft.used.contains(symbol)) {
                let rung = rungs.next().unwrap_or(REST);
                if takes_rest.is_none() && self.rest[breadth][hint].code(coder, rung == REST) {
                    takes_rest = Some(entries.len());
                    size = CLASSES - 1;
                } else {
                    frequency = frequency_of(self.rung[ladder][hint].code(coder, rung))?;
                    taken += usize::from(frequency);
                    size = class(frequency);
                }
            }
            // A longer context needs its own parent: this state's parent, followed by the symbol.
            let may_extend =
                state == 0 || (next != 0 && contexts[usize::from(next)].prefix == parent);
            if may_extend
                && self.extends[ladder][size].code(coder, draft.extending.contains(symbol))
            {
                memory::push(contexts, Context { parent: next, prefix: state, symbol });
                next = (contexts.len() - 1) as u16;
            }
            memory::push(entries, Entry { symbol, frequency, next });
        }
        if takes_rest.is_some() {
            taken += usize::from(frequency_of(self.escape[ladder].code(coder, draft.escape_rung))?);
        }
        if !(1..SLOTS).contains(&taken) {
            return Err(BAD_TABLE);
        }
        if let Some(entry) = takes_rest {
            entries[entry].frequency = (SLOTS - taken) as u8;
        }
        memory::push(tables, first as u32..entries.len() as u32);
        Ok(())
    }
}

#[inline(always)]
fn within(what: &'static str, found: usize, limit: usize) -> Result<()> {
    match found <= limit {
        true => Ok(()),
        false => Err(Error::LimitExceeded { what, limit: limit as u64, found: found as u64 }),
    }
}
