//! Per-symbol tables: arbitrary banks, symbols and messages, on every backend.

use std::sync::LazyLock;

use ranza::Backend;
use ranza::indexed::{Bank, Decoder, Table};

use crate::data::Random;
use crate::shapes::{damage, parse};

#[derive(arbitrary::Arbitrary)]
enum Recipe {
    Gaussian(f64, u8),
    Laplace(i32, f32),
    Cdf(Vec<u16>, i32),
    Weights(Vec<f64>, i32),
    /// One common value and many rare ones, which call for tiers.
    Spike(u16, u16),
}

/// Too many tables for the decoder to map their slots.
static CROWDED: LazyLock<Bank> = LazyLock::new(|| Bank::gaussian(&[0.4; 4097]).unwrap());

fn table(recipe: &Recipe) -> Option<Table> {
    let running_sum = |steps: &[u16]| {
        steps.iter().fold(vec![0], |sums, &step| {
            [&sums[..], &[sums[sums.len() - 1] + u32::from(step)]].concat()
        })
    };
    let table = match *recipe {
        Recipe::Gaussian(mean, scale) => Table::gaussian(mean, f64::from(scale) / 8.0),
        Recipe::Laplace(mean, scale) => Table::laplace(mean.into(), scale.into()),
        Recipe::Cdf(ref steps, offset) => Table::from_cdf(&running_sum(steps), offset),
        Recipe::Weights(ref weights, offset) => Table::from_probabilities(weights, offset),
        Recipe::Spike(height, width) => {
            let weights = [vec![f64::from(height) * 16.0], vec![1.0; usize::from(width / 8)]];
            Table::from_probabilities(&weights.concat(), -9)
        }
    };
    table.ok()
}

pub fn check(input: &[u8]) {
    crate::ignore_checksums(true);
    let Some((len, spread, hits, wild, recipes)) =
        parse::<(u16, u8, [(u16, u8); 2], [i32; 3], Vec<Recipe>)>(input)
    else {
        return;
    };
    let Ok(bank) =
        Bank::from_bytes(input).or_else(|_| Bank::new(recipes.iter().take(4).filter_map(table)))
    else {
        return;
    };
    assert_eq!(Bank::from_bytes(&bank.to_bytes()).unwrap(), bank);
    let bank = if spread == 255 { CROWDED.clone() } else { bank };
    let mut random = Random(len.into());
    let symbol = |_| {
        *wild
            .get(random.below(200))
            .unwrap_or(&(random.below(1 + usize::from(spread)) as i32 - i32::from(spread / 2)))
    };
    let symbols: Vec<_> = (0..len / 4).map(symbol).collect();
    let indices: Vec<_> = symbols.iter().map(|_| random.below(bank.table_count()) as u32).collect();
    let message = bank.encode(&symbols, &indices).unwrap();
    let mut damaged = message.clone();
    damage(&mut damaged, &hits);
    let mut astray = indices.clone();
    if let Some(index) = astray.get_mut(usize::from(hits[0].0)) {
        *index = (wild[0] as u32).max(bank.table_count() as u32);
    }
    let mut outcomes = Backend::supported().map(|backend| {
        let bank = bank.clone().with_backend(backend).unwrap();
        assert!(bank.encode(&symbols, &indices).unwrap() == message);
        let (mut decoder, mut decoded, step) = (
            Decoder::new(&bank, &message).unwrap(),
            vec![0; symbols.len()],
            1 + 3 * usize::from(spread),
        );
        indices
            .chunks(step)
            .zip(decoded.chunks_mut(step))
            .for_each(|(indices, slice)| decoder.decode(indices, slice).unwrap());
        assert!(decoder.finish().is_ok() && decoded == symbols);
        if astray != indices {
            assert!(bank.encode(&symbols, &astray).is_err());
            let mut decoder = Decoder::new(&bank, &message).unwrap();
            decoder.switch_to(&bank);
            assert!(decoder.decode(&astray, &mut decoded).is_err() && decoder.finish().is_err());
        }
        [&damaged[..], input].map(|bytes| bank.decode(bytes, &indices).ok())
    });
    let first = outcomes.next().unwrap();
    assert!(outcomes.all(|other| other == first));
}
