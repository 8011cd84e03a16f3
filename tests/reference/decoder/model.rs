//! Packed models and model files.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::dictionary::Dictionary;
use super::input::{Input, bit_count, hash, require};
use super::phrases::Phrases;
use super::range::{EVEN, RangeDecoder};
use super::rans::{Owner, Table};

const MAGIC: [u8; 4] = [0x8F, 0x52, 0x4E, 0x4D];
const LONGEST_CONTEXT: usize = 64;

pub struct TrainedModel {
    pub fingerprint: u64,
    pub model: Model,
}

impl TrainedModel {
    pub fn read(file: &[u8]) -> Option<Self> {
        let mut input = Input::new(file);
        require(input.bytes(4)? == MAGIC)?;
        let (version, fingerprint) = (input.byte()?, input.number(8)?);
        require(fingerprint == hash(input.rest(), 0))?;
        if version == 1 {
            return Some(Self { fingerprint, model: Model::unpack(&mut input)? });
        }
        require(version == 2)?;
        let counted = |input: &mut Input| {
            let len = input.varint_at_most(file.len())?;
            Model::unpack(&mut Input::new(input.bytes(len)?))
        };
        let mut model = counted(&mut input)?;
        let (phrases, tables) = (Phrases::read(&mut input)?, counted(&mut input)?);
        let dictionary = Dictionary::read(&mut input)?;
        model.parts = Some(Box::new(Parts { fingerprint, phrases, tables, dictionary }));
        input.is_empty().then_some(Self { fingerprint, model })
    }

    pub fn check(&self, bytes: &[u8]) -> u8 {
        ((hash(bytes, 0) ^ self.fingerprint).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as u8
    }
}

/// What a model file of version 2 adds.
pub struct Parts {
    pub fingerprint: u64,
    pub phrases: Phrases,
    pub tables: Model,
    pub dictionary: Dictionary,
}

/// A symbol and its frequency.
type Entry = (u8, usize);

#[derive(Default)]
pub struct Model {
    pub parts: Option<Box<Parts>>,
    contexts: Vec<Vec<u8>>,
    state_of: HashMap<Vec<u8>, usize>,
    entries: Vec<Vec<Entry>>,
    tables: Vec<Table>,
}

impl Model {
    /// Uses up `input`.
    pub fn unpack(input: &mut Input) -> Option<Self> {
        let packed_length = input.rest().len();
        let mut code = Code { decoder: RangeDecoder::start(input)?, flags: HashMap::new() };
        let mut model = Self::default();
        model.add_state(Vec::new())?;
        let mut entry_count = 0;
        while let Some(context) = model.contexts.get(model.tables.len()).cloned() {
            let entries = model.read_state(&mut code, &context)?;
            entry_count += entries.len();
            require(entry_count <= 1 << 21)?;
            model.tables.push(table_of(&entries));
            model.entries.push(entries);
        }
        code.decoder.finish()?;

        let code_length = packed_length - input.rest().len();
        let padding = input.bytes((model.tables.len() / 2).saturating_sub(code_length))?;
        require(padding.iter().all(|&byte| byte == 0) && input.is_empty())?;
        Some(model)
    }

    pub fn states(&self) -> usize {
        self.tables.len()
    }

    /// The table of the longest context that ends `text`.
    pub fn table_after(&self, text: &[u8]) -> &Table {
        let recent = &text[text.len().saturating_sub(LONGEST_CONTEXT)..];
        let mut window = [0; LONGEST_CONTEXT];
        window[LONGEST_CONTEXT - recent.len()..].copy_from_slice(recent);
        self.table_within(&window)
    }

    /// Likewise, with nothing before `text`.
    pub fn table_within(&self, text: &[u8]) -> &Table {
        // Every state's parent is a state, so nothing longer follows the first miss.
        let states = (0..=text.len()).rev().map_while(|i| self.state_of.get(&text[i..]));
        &self.tables[states.copied().last().unwrap_or(0)]
    }

    fn add_state(&mut self, context: Vec<u8>) -> Option<()> {
        require(context.len() <= LONGEST_CONTEXT && self.contexts.len() < 65536)?;
        self.state_of.insert(context.clone(), self.contexts.len());
        self.contexts.push(context);
        Some(())
    }

    fn read_state(&mut self, code: &mut Code, c: &[u8]) -> Option<Vec<Entry>> {
        let offered = match c {
            [] => (0..=255).map(|s| (s, 0)).collect(),
            [_, parent @ ..] => self.entries[self.state_of[parent]].clone(),
        };
        let d = code.number(Number::Ladder)? - 1;
        require(d < 5)?;
        let b = code.number(Number::Breadth(d))? - 1;
        require(b < 4)?;

        let mut entries = Vec::new();
        let mut has_the_rest = None;
        for (s, g) in offered {
            let h = bit_count(g);
            if !code.flag(Flag::Listed(b, h))? {
                continue;
            }
            let (mut f, mut size) = (0, 0);
            if code.flag(Flag::Used(d, h))? {
                if has_the_rest.is_none() && code.flag(Flag::Rest(b, h))? {
                    has_the_rest = Some(entries.len());
                    size = 8;
                } else {
                    f = ladder(d, code.number(Number::Rung(d, h))?)?;
                    size = bit_count(f);
                }
            }
            let extended = [c, &[s]].concat();
            if self.state_of.contains_key(&extended[1..]) && code.flag(Flag::Extends(d, size))? {
                self.add_state(extended)?;
            }
            entries.push((s, f));
        }

        let mut t: usize = entries.iter().map(|&(_, f)| f).sum();
        if let Some(entry) = has_the_rest {
            t += ladder(d, code.number(Number::Escape(d))?)?;
            entries[entry].1 = 256usize.checked_sub(t)?;
        }
        require((1..=255).contains(&t))?;
        Some(entries)
    }
}

fn table_of(entries: &[Entry]) -> Table {
    let mut sorted = entries.to_vec();
    sorted.sort_by_key(|&(s, f)| (Reverse(f), s));
    let escape = (Owner::Escape, 256 - entries.iter().map(|&(_, f)| f).sum::<usize>());
    Table(sorted.into_iter().map(|(s, f)| (Owner::Symbol(s), f)).chain([escape]).collect())
}

fn ladder(d: usize, rung: usize) -> Option<usize> {
    (1..rung).try_fold(1usize, |f, _| Some(f + 1 + (f << (2 * d)).isqrt() / 4).filter(|&f| f < 256))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Number {
    Ladder,
    Breadth(usize),
    Rung(usize, usize),
    Escape(usize),
}

#[derive(PartialEq, Eq, Hash)]
enum Flag {
    Listed(usize, usize),
    Used(usize, usize),
    Rest(usize, usize),
    Extends(usize, usize),
    Longer(Number, usize),
    Second(Number, usize),
}

struct Code<'a, 'b> {
    decoder: RangeDecoder<'a, 'b>,
    /// Each flag's `p` and `uses`.
    flags: HashMap<Flag, (i64, u32)>,
}

impl Code<'_, '_> {
    fn flag(&mut self, flag: Flag) -> Option<bool> {
        let (p, uses) = self.flags.entry(flag).or_insert((EVEN, 0));
        let bit = self.decoder.decode(*p)?;
        let s = (*uses + 2).ilog2();
        *p += if bit { (65536 - *p) >> s } else { -(*p >> s) };
        *uses = (*uses + 1).min(126);
        Some(bit)
    }

    fn number(&mut self, number: Number) -> Option<usize> {
        let mut b = 0;
        while b < 7 && self.flag(Flag::Longer(number, b))? {
            b += 1;
        }
        (0..b).try_fold(1, |v, i| {
            let bit = match i {
                0 => self.flag(Flag::Second(number, b - 1))?,
                _ => self.decoder.decode(EVEN)?,
            };
            Some(2 * v + usize::from(bit))
        })
    }
}
