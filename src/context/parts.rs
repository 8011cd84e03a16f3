//! What a trained model has besides its tables for plain bytes.

use super::Model;
use super::records::Walk;
use super::train::sample::{Pieces, Reservoir};
use super::train::{Budget, Doubt, Lesson};
use crate::dictionary::{self, Dictionary};
use crate::phrases::Phrases;
use crate::pool::Lazy;
use crate::rans::histogram::scramble;
use crate::wire::{Full, Reader, Writer};
use crate::{Result, memory};

/// The bytes of samples that pick the phrases and the dictionary.
const PHRASE_SAMPLE: usize = 512 << 10;
const DICTIONARY_SAMPLE: usize = 8 << 20;

pub(crate) struct Parts {
    pub(super) phrases: Phrases,
    /// Context tables for the phrases' tokens.
    tables: Model,
    pub dictionary: Dictionary,
    by_token: Lazy<Box<Walk>>,
    by_slot: Lazy<Box<Walk>>,
}

impl Parts {
    fn new(phrases: Phrases, tables: Model, dictionary: Dictionary) -> Self {
        let (by_token, by_slot) = Default::default();
        Self { phrases, tables, dictionary, by_token, by_slot }
    }

    pub(super) fn by_token(&self) -> &Walk {
        self.by_token.get_or_init(|| Box::new(Walk::by_token(self.tables.automaton())))
    }

    pub(super) fn by_slot(&self) -> &Walk {
        self.by_slot.get_or_init(|| Box::new(Walk::by_slot(self.tables.automaton())))
    }

    pub(super) fn read(input: &mut Reader) -> Result<Self> {
        let (phrases, tables) = (Phrases::read(input)?, Model::from_packed(counted(input)?)?);
        Ok(Self::new(phrases, tables, Dictionary::read(input)?))
    }

    /// The body of a model file that has these parts after the tables `plain`.
    pub(super) fn body(&self, plain: &[u8]) -> Vec<u8> {
        let tables = self.tables.packed();
        let room = plain.len() + Phrases::ROOM + tables.len() + self.dictionary.room() + 32;
        let mut body = memory::filled(0, room);
        let write = |mut out: Writer| -> Result<usize, Full> {
            out.varint(plain.len() as u64)?;
            out.bytes(plain)?;
            self.phrases.write(&mut out)?;
            out.varint(tables.len() as u64)?;
            out.bytes(tables)?;
            self.dictionary.write(&mut out).map(|()| out.len)
        };
        let len = write(Writer::new(&mut body)).expect("each part has its room");
        body.truncate(len);
        body
    }

    pub(super) fn train(sample: &Reservoir, budget: Budget, reuse: f32) -> Result<Self> {
        let runs = sample.runs();
        let texts = memory::collect(runs.iter().map(|run| run.text));
        let mut counts = [0; 256];
        texts.iter().copied().flatten().for_each(|&byte| counts[usize::from(byte)] += 1);
        let phrases = Phrases::learn(&thinned(&texts, PHRASE_SAMPLE), &counts);

        let (mut tokens, mut ends) = (Vec::new(), vec![0]);
        for run in &runs {
            phrases.fold_into(run.text, &mut tokens);
            memory::extend(&mut tokens, run.is_last.then_some(phrases.end).as_slice());
            memory::push(&mut ends, tokens.len());
        }
        let list = memory::collect(ends.windows(2).map(|ends| &tokens[ends[0]..ends[1]]));
        let learn = |list: &[&[u8]], doubt| {
            let pieces = Pieces { list: memory::copied(list), lead: 0 };
            Model::learn(&Lesson::reused(pieces, reuse, doubt), budget, 1)
        };
        // How well the earlier samples foretell the last ones shows whether the data drifts.
        let (earlier, later) = list.split_at(list.len() - list.len() / 4);
        let trial =
            |doubt| learn(earlier, doubt).map(|tables| Walk::bits(tables.automaton(), later));
        let is_steady = !later.is_empty() && trial(Doubt::CHANCE)? < 0.98 * trial(Doubt::DRIFT)?;
        let tables = learn(&list, if is_steady { Doubt::CHANCE } else { Doubt::DRIFT })?;

        Ok(Self::new(phrases, tables, dictionary::train(&thinned(&texts, DICTIONARY_SAMPLE))?))
    }
}

/// The bytes after a varint that counts them.
pub(super) fn counted<'a>(input: &mut Reader<'a>) -> Result<&'a [u8]> {
    let len = input.count(usize::MAX)?;
    input.bytes(len)
}

/// Some of `texts` from all over, with about `room` bytes if they have more. The first is one.
fn thinned<'a>(texts: &[&'a [u8]], room: usize) -> Vec<&'a [u8]> {
    let total = texts.iter().map(|text| text.len() as u64).sum::<u64>().max(1);
    let is_kept = |number: usize| number == 0 || scramble(number) % total < room as u64;
    memory::collect(texts.iter().enumerate().filter(|text| is_kept(text.0)).map(|text| *text.1))
}
