//! Every fuzz target, in one program for libFuzzer. docs/fuzzing.md describes them.
//!
//! `RANZA_FUZZ` names the target. `RANZA_FUZZ_SEEDS` instead names a folder, in which the program
//! makes a folder of seeds for each target, and prints the backends that this CPU has.
#![no_main]

mod backends;
mod base;
mod block;
mod c_handles;
mod c_interface;
#[path = "../../tests/common/checkpoints.rs"]
mod checkpoints;
mod coders;
#[path = "../../tests/common/columns.rs"]
mod columns;
mod damaged;
#[path = "../../tests/common/data.rs"]
mod data;
#[path = "../../bindings/c/src/lib.rs"]
mod ffi;
mod frame;
#[path = "../../tests/common/records.rs"]
mod generated;
mod grow;
mod grown;
mod indexed;
mod made;
mod matches;
mod model;
mod pace;
mod parity;
mod parsers;
mod readers;
mod records;
#[path = "../../tests/common/repeats.rs"]
mod repeats;
mod round_trip;
mod seeds;
mod sequences;
mod shapes;
mod steps;
mod stream;
mod tables;
mod versions;

use std::sync::LazyLock;
use std::{env, process};

struct Target {
    name: &'static str,
    check: fn(&[u8]),
    /// Whether most of its paths can be reached by quick inputs, which slow ones would crowd out.
    is_paced: bool,
}

static TARGETS: [Target; 26] = [
    Target { name: "backends", check: backends::check, is_paced: false },
    Target { name: "base", check: base::check, is_paced: false },
    Target { name: "block", check: block::check, is_paced: true },
    Target { name: "c_interface", check: c_interface::check, is_paced: false },
    Target { name: "coders", check: coders::check, is_paced: true },
    Target { name: "damaged", check: damaged::check, is_paced: false },
    Target { name: "dictionary", check: made::dictionary::check, is_paced: true },
    Target { name: "extensions", check: made::extensions::check, is_paced: true },
    Target { name: "far", check: made::far::check, is_paced: true },
    Target { name: "fields", check: made::fields::check, is_paced: true },
    Target { name: "frame", check: frame::check, is_paced: true },
    Target { name: "grown", check: grown::check, is_paced: false },
    Target { name: "indexed", check: indexed::check, is_paced: false },
    Target { name: "matches", check: matches::check, is_paced: true },
    Target { name: "model", check: model::check, is_paced: true },
    Target { name: "nested", check: made::nested::check, is_paced: true },
    Target { name: "parity", check: parity::check, is_paced: false },
    Target { name: "parsers", check: parsers::check, is_paced: true },
    Target { name: "phrases", check: made::phrases::check, is_paced: true },
    Target { name: "readers", check: readers::check, is_paced: true },
    Target { name: "round_trip", check: round_trip::check, is_paced: false },
    Target { name: "sequences", check: sequences::check, is_paced: true },
    Target { name: "steps", check: steps::check, is_paced: false },
    Target { name: "stream", check: stream::check, is_paced: false },
    Target { name: "tables", check: tables::check, is_paced: false },
    Target { name: "versions", check: versions::check, is_paced: false },
];

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("RANZA_FUZZ").unwrap_or_default();
    TARGETS.iter().find(|target| target.name == name).unwrap_or_else(|| {
        let names = TARGETS.each_ref().map(|target| target.name).join(", ");
        eprintln!("ERROR: RANZA_FUZZ is '{name}', and must be one of {names}");
        process::exit(2)
    })
});

fn start() {
    if let Some(folder) = env::var_os("RANZA_FUZZ_SEEDS") {
        seeds::write(folder.as_ref()).unwrap();
        let backends: Vec<_> = ranza::Backend::supported().map(|one| one.to_string()).collect();
        println!("{}", backends.join(", "));
        process::exit(0);
    }
    LazyLock::force(&TARGET);
}

libfuzzer_sys::fuzz_target!(init: start(), |input: &[u8]| {
    ignore_checksums(false);
    pace::time(TARGET.check, input);
});

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], len: usize, max_len: usize, seed: u32| {
    let len = if TARGET.is_paced { pace::choose(buffer, len, seed) } else { len };
    libfuzzer_sys::fuzzer_mutate(buffer, len, max_len)
});

/// Lets mutated input past every checksum and seal, to reach the code behind them.
fn ignore_checksums(_ignore: bool) {
    #[cfg(fuzzing)]
    ranza::ignore_checksums(_ignore);
}
