//! The stored form of a model: each table is range coded, predicted from its parent's.
//!
//! One routine serves both directions. It passes a [`Draft`]'s values through a [`BitCoder`],
//! which either writes them, or ignores them and gives back what it reads.

use super::automaton::{Automaton, Context, Entry, MAX_DEPTH, MAX_ENTRIES, MAX_STATES, SLOTS};
use crate::coder::binary::{BitDecoder, BitEncoder};
use crate::wire::{Reader, Writer};
use crate::{Error, Result};

/// How many ladders there are; the higher, the coarser.
pub(crate) const LADDERS: usize = 5;
/// The packed form has a byte for this many states, so that its length bounds a reader's work.
const STATES_PER_BYTE: usize = 2;

/// The frequencies that a table may use, by rung. Past its top rung a ladder holds zeros.
///
/// The steps grow as the square root, because an error in a frequency then costs the same on
/// every rung. A state that is seldom used takes a coarse ladder, which is cheaper to store.
pub(crate) const LADDER: [[u8; 256]; LADDERS] = {
    let mut ladders = [[0; 256]; LADDERS];
    let mut ladder = 0;
    while ladder < LADDERS {
        let (mut rung, mut frequency) = (1, 1usize);
        while frequency < SLOTS {
            ladders[ladder][rung] = frequency as u8;
            frequency += 1 + (frequency << (2 * ladder)).isqrt() / 4;
            rung += 1;
        }
        ladder += 1;
    }
    ladders
};

/// How a listed symbol gets its slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Share {
    #[default]
    None,
    Rung(u8),
    /// All that the others leave. One symbol of a table has this, or else the escape does.
    Rest,
}

/// A table as the trainer wants it stored.
#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub ladder: u8,
    pub escape_rung: u8,
    /// In order of symbol, and only symbols that the parent lists.
    pub listed: Vec<Listed>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Listed {
    pub symbol: u8,
    pub share: Share,
    /// Whether the context followed by this symbol is a state too.
    pub extends: bool,
}

/// Packs one draft a state, and returns the automaton that a reader will get.
pub(crate) fn pack(drafts: &[Draft]) -> Result<(Vec<u8>, Automaton)> {
    let room = drafts.iter().map(|draft| 16 + 4 * draft.listed.len()).sum::<usize>() + 1024;
    let mut packed = vec![0; room];
    let mut out = Writer::new(&mut packed);
    let mut encoder = BitEncoder::new(&mut out);
    let automaton = Tables::new(&mut encoder).code_all(drafts)?;
    encoder.finish().map_err(|_| TOO_LONG)?;
    let len = out.len.max(drafts.len() / STATES_PER_BYTE);
    packed.truncate(len);
    packed.shrink_to_fit();
    Ok((packed, automaton))
}

pub(crate) fn unpack(packed: &[u8]) -> Result<Automaton> {
    let mut input = Reader::new(packed);
    let mut decoder = BitDecoder::new(&mut input)?;
    let mut tables = Tables::new(&mut decoder);
    tables.affordable_states = packed.len().saturating_mul(STATES_PER_BYTE).saturating_add(1);
    let automaton = tables.code_all(&[])?;
    decoder.finish()?;
    let len = input.position.max(automaton.contexts.len() / STATES_PER_BYTE);
    if packed.len() != len || input.rest().iter().any(|&byte| byte != 0) {
        return Err(Error::Corrupt("a model has bytes past its end"));
    }
    Ok(automaton)
}

const TOO_LONG: Error = Error::Corrupt("a model is too irregular to store");
const BAD_TABLE: Error = Error::Corrupt("a model's frequencies do not fill its slots");

trait BitCoder {
    fn code(&mut self, bit: bool, p_one: u16) -> Result<bool>;
}

impl BitCoder for BitEncoder<'_, '_> {
    #[inline(always)]
    fn code(&mut self, bit: bool, p_one: u16) -> Result<bool> {
        self.encode(bit, p_one).map(|()| bit).map_err(|_| TOO_LONG)
    }
}

impl BitCoder for BitDecoder<'_, '_> {
    #[inline(always)]
    fn code(&mut self, _: bool, p_one: u16) -> Result<bool> {
        self.decode(p_one)
    }
}

/// A probability that adapts, quickly at first.
#[derive(Clone, Copy)]
struct Flag {
    /// In 1..=65535.
    p_one: u16,
    uses: u8,
}

impl Flag {
    const NEW: Self = Self { p_one: 1 << 15, uses: 0 };

    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> Result<bool> {
        let bit = coder.code(bit, self.p_one)?;
        let shift = (self.uses + 2).ilog2();
        let up = self.p_one + (self.p_one.wrapping_neg() >> shift);
        self.p_one = if bit { up } else { self.p_one - (self.p_one >> shift) };
        self.uses += u8::from(self.uses < 126);
        Ok(bit)
    }
}

/// An adaptive Elias gamma code for 1..=255.
#[derive(Clone, Copy)]
struct Number {
    longer: [Flag; 7],
    /// The bit below the leading one, by length. The lower bits are left unpredicted.
    second: [Flag; 7],
}

impl Number {
    const NEW: Self = Self { longer: [Flag::NEW; 7], second: [Flag::NEW; 7] };

    #[inline(always)]
    fn code(&mut self, coder: &mut impl BitCoder, value: u8) -> Result<u8> {
        let mut bits = 0;
        while bits < 7 && self.longer[bits].code(coder, value >> bits > 1)? {
            bits += 1;
        }
        let mut coded = 1;
        for place in (0..bits).rev() {
            let bit = value >> place & 1 != 0;
            let bit = match coded {
                1 => self.second[place].code(coder, bit)?,
                _ => coder.code(bit, 1 << 15)?,
            };
            coded = 2 * coded + u8::from(bit);
        }
        Ok(coded)
    }
}

/// Classes of frequency: 0, 1, 2..=3, 4..=7 and so on.
const CLASSES: usize = 9;
/// Grades of how much of its parent's list a table keeps.
const BREADTHS: usize = 4;

fn class(frequency: u8) -> usize {
    (u8::BITS - frequency.leading_zeros()) as usize
}

/// Codes tables in order of state, and builds the automaton from them.
struct Tables<'c, C> {
    coder: &'c mut C,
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

impl<'c, C: BitCoder> Tables<'c, C> {
    fn new(coder: &'c mut C) -> Self {
        Self {
            coder,
            automaton: Automaton { contexts: vec![Context::default()], ..Automaton::default() },
            affordable_states: usize::MAX,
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

    fn code_all(mut self, drafts: &[Draft]) -> Result<Automaton> {
        let blank = Draft::default();
        let mut offered: Vec<Entry> =
            (0..=255).map(|symbol| Entry { symbol, frequency: 0, next: 0 }).collect();
        let mut state = 0;
        while let Some(context) = self.automaton.contexts.get(state) {
            if state > 0 {
                offered.clear();
                offered.extend_from_slice(self.automaton.table(context.parent.into()));
            }
            self.code_table(state as u16, &offered, drafts.get(state).unwrap_or(&blank))?;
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
    fn code_table(&mut self, state: u16, offered: &[Entry], draft: &Draft) -> Result<()> {
        let Self { coder, automaton: Automaton { contexts, tables, entries }, .. } = self;
        let coder = &mut **coder;
        let ladder = usize::from(self.ladder.code(coder, draft.ladder + 1)?) - 1;
        let frequencies = LADDER.get(ladder).ok_or(BAD_TABLE)?;
        let frequency_of = |rung: u8| match frequencies[usize::from(rung)] {
            0 => Err(BAD_TABLE),
            frequency => Ok(frequency),
        };
        let kept = 16 * draft.listed.len() / offered.len();
        let breadth = 1 + u8::from(kept >= 2) + u8::from(kept >= 5) + u8::from(kept >= 10);
        let breadth = usize::from(self.breadth[ladder].code(coder, breadth)?) - 1;
        if breadth >= BREADTHS {
            return Err(BAD_TABLE);
        }

        let parent = contexts[usize::from(state)].parent;
        let first = entries.len();
        let mut wanted = draft.listed.iter().copied().peekable();
        let (mut taken, mut takes_rest) = (0, None);
        for &Entry { symbol, frequency: inherited, mut next } in offered {
            let hint = class(inherited);
            let listed = wanted.next_if(|listed| listed.symbol == symbol);
            if !self.listed[breadth][hint].code(coder, listed.is_some())? {
                continue;
            }
            let Listed { share, extends, .. } = listed.unwrap_or_default();
            let mut frequency = 0;
            let mut size = 0;
            if self.used[ladder][hint].code(coder, share != Share::None)? {
                if takes_rest.is_none()
                    && self.rest[breadth][hint].code(coder, share == Share::Rest)?
                {
                    takes_rest = Some(entries.len());
                    size = CLASSES - 1;
                } else {
                    let rung = if let Share::Rung(rung) = share { rung } else { 0 };
                    frequency = frequency_of(self.rung[ladder][hint].code(coder, rung)?)?;
                    taken += usize::from(frequency);
                    size = class(frequency);
                }
            }
            // A longer context needs its own parent: this state's parent, followed by the symbol.
            let may_extend =
                state == 0 || (next != 0 && contexts[usize::from(next)].prefix == parent);
            if may_extend && self.extends[ladder][size].code(coder, extends)? {
                contexts.push(Context { parent: next, prefix: state, symbol });
                next = (contexts.len() - 1) as u16;
            }
            entries.push(Entry { symbol, frequency, next });
        }
        if takes_rest.is_some() {
            taken +=
                usize::from(frequency_of(self.escape[ladder].code(coder, draft.escape_rung)?)?);
        }
        if !(1..SLOTS).contains(&taken) {
            return Err(BAD_TABLE);
        }
        if let Some(entry) = takes_rest {
            entries[entry].frequency = (SLOTS - taken) as u8;
        }
        tables.push(first as u32..entries.len() as u32);
        Ok(())
    }
}

fn within(what: &'static str, found: usize, limit: usize) -> Result<()> {
    match found <= limit {
        true => Ok(()),
        false => Err(Error::LimitExceeded { what, limit: limit as u64, found: found as u64 }),
    }
}
