//! Training: [`select`] picks the dictionary's text from the samples, and [`cluster`] fits codes to
//! what it makes of the rest of them.

mod cluster;
mod select;

use super::code::Family;
use super::index::Index;
use super::parse::Parser;
use super::symbols::{Alphabet, DISTANCES, PLACES, Spelling};
use super::{Dictionary, padded};
use crate::rans::histogram::scramble;
use crate::{Result, interrupt, memory};

/// More would gain little, and crowd the second cache with its index.
const LEN: usize = 110 << 10;
/// The codes are fitted to about this many bytes.
const CODE_SAMPLE: usize = 2 << 20;

/// The dictionary for values like `samples`, which are not empty and fit a section.
pub(crate) fn train(samples: &[&[u8]]) -> Result<Dictionary> {
    let total: usize = samples.iter().map(|sample| sample.len()).sum();
    // Half is left for the codes to learn from, unless there is too little for that anyway.
    let (text, mut unseen) = select::select(samples, (total / 2).clamp(16 << 10, LEN));
    let (step, mut number) = (total.div_ceil(CODE_SAMPLE) as u64, 0);
    unseen.retain(|_| {
        number += 1;
        scramble(number).is_multiple_of(step)
    });

    let (padded, mut parser) = (padded(&text), Parser::default());
    let (index, mut spelt) = (Index::new(&padded), [const { Vec::new() }; 3]);
    for value in &unseen {
        interrupt::poll();
        let parsed = parser.parse(&padded, &index, value);
        let symbols = |all: &[Spelling]| memory::collect(all.iter().map(|each| each.symbol));
        memory::push(&mut spelt[0], memory::collect(parsed.literals.iter().map(|&b| b.into())));
        memory::push(&mut spelt[1], symbols(parsed.tokens));
        memory::push(&mut spelt[2], symbols(parsed.sources));
    }
    let [literals, tokens, sources] = Alphabet::ALL.map(|alphabet| {
        Family::new(&cluster::codes(&spelt[alphabet as usize], &prior(alphabet, &text))?, alphabet)
    });
    Ok(Dictionary::new(&text, [literals?, tokens?, sources?]))
}

/// What to expect of an alphabet's symbols before any have been seen, as weights.
fn prior(alphabet: Alphabet, text: &[u8]) -> Vec<f32> {
    let len = alphabet.len(text.len());
    match alphabet {
        Alphabet::Literals => {
            let mut weights = vec![1.0 + text.len() as f32 / 2048.0; len];
            text.iter().for_each(|&byte| weights[usize::from(byte)] += 1.0);
            weights
        }
        Alphabet::Tokens => {
            (0..len).map(|token| 1.0 / ((token / 32 + 1) * (token % 32 + 6)) as f32).collect()
        }
        Alphabet::Sources => (0..len)
            .map(|symbol| match symbol {
                ..DISTANCES => 0.1,
                DISTANCES..PLACES => 0.3 / PLACES as f32,
                _ => 0.5 / (len - PLACES) as f32,
            })
            .collect(),
    }
}
