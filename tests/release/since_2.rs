//! What the second version added: matches, columns, bases and banks with tiers.

#[path = "../common/checkpoints.rs"]
#[allow(dead_code)]
mod checkpoints;
#[path = "../common/columns.rs"]
mod columns;
#[path = "../common/repeats.rs"]
mod repeats;

use ranza::indexed::Bank;
use ranza::{Base, Compressor, DecodeOptions, Level, Method, Options, Result};

use crate::{Store, check_frame, data, samples};

pub fn all(store: &mut Store) -> Result<()> {
    let sources = [repeats::mixture(60_000, 1), repeats::program(30_000, 2)];
    for (number, src) in sources.iter().enumerate() {
        for level in [2, 4, 8] {
            let options = Options::new().level(Level::new(level)?).method(Method::Matches);
            store.frame(&format!("matches-{number}-{level}"), src, &options)?;
        }
    }
    for (number, (_, src)) in columns::columns(5000).into_iter().enumerate() {
        store.frame(&format!("column-{number}"), &src, &Options::new().level(Level::FAST))?;
    }
    let (scales, build) = ([5000.0], || Ok(Bank::gaussian(&[5000.0])?.to_bytes()));
    let bank = Bank::from_bytes(&store.item("tiers.bank", build)?)?;
    let (symbols, indices) = samples(&scales, 3000);
    let message = store.item("tiers.symbols", || bank.encode(&symbols, &indices))?;
    assert!(bank.decode(&message, &indices)? == symbols, "tiers");

    let (old, new) = checkpoints::pair(2000);
    let (base, src) = (Base::new(checkpoints::safetensors(&old)), checkpoints::safetensors(&new));
    let options = Options::new().level(Level::FAST).base(base.clone());
    let frame = store.item("based.rnz", || Compressor::new(&options)?.compress(&src))?;
    check_frame("based", &frame, &src, &DecodeOptions::new().base(base))
}
