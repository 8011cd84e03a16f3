//! `compare [SECTION...]`, which `scripts/compare` builds and starts: measures, and rewrites the
//! parts of docs/benchmarks.md that lie between `<!-- SECTION -->` and `<!-- end -->`.

mod bindings;
mod coders;
mod command;
mod contexts;
mod files;
mod labels;
mod machine;
mod order0;
mod page;
mod plot;
mod records;
mod shell;
mod values;

use std::process::ExitCode;
use std::time::Instant;

use page::Page;

type Section = fn(&mut Page);

const SECTIONS: [(&str, Section); 22] = [
    ("machine", machine::describe),
    ("mixed", files::mixed),
    ("system", files::system),
    ("records", records::beside_peers),
    ("small", files::small),
    ("command", command::speed_and_memory),
    ("streams", bindings::streams),
    ("patches", bindings::patches),
    ("signals", order0::signals),
    ("columns", bindings::columns),
    ("weights", bindings::weights),
    ("checkpoints", bindings::checkpoints),
    ("zarr", bindings::zarr),
    ("dask", bindings::dask),
    ("trained", contexts::trained),
    ("values", values::values),
    ("order0", order0::files),
    ("blocks", order0::blocks),
    ("indexed", coders::indexed),
    ("coders", coders::classic),
    ("compressai", bindings::compressai),
    ("javascript", bindings::javascript),
];

fn main() -> ExitCode {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    let names = SECTIONS.map(|section| section.0);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("{unknown} is not one of the sections: {}", names.join(" "));
        return ExitCode::from(2);
    }
    let mut failed = Vec::new();
    for (name, measure) in SECTIONS {
        if !wanted.is_empty() && !wanted.iter().any(|each| each == name) {
            continue;
        }
        let start = Instant::now();
        // A peer that is missing or broken costs only its own section.
        let outcome = std::panic::catch_unwind(|| {
            let mut page = Page::default();
            measure(&mut page);
            page.publish("docs/benchmarks.md", name);
        });
        eprintln!("{name} took {} s\n", start.elapsed().as_secs());
        failed.extend(outcome.err().map(|_| name));
    }
    if failed.is_empty() {
        return ExitCode::SUCCESS;
    }
    eprintln!("These sections failed, and keep their old figures: {}", failed.join(" "));
    ExitCode::FAILURE
}
