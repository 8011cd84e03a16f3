//! The codec through its public API.

mod backends;
mod bases;
#[path = "../common/checkpoints.rs"]
mod checkpoints;
mod choice;
#[path = "../common/columns.rs"]
mod columns;
mod damage;
#[path = "../common/data.rs"]
mod data;
mod fields;
#[cfg(all(unix, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod floats;
mod flushes;
#[path = "../common/forms.rs"]
mod forms;
mod frames;
#[cfg(unix)]
mod guard_pages;
mod indexed;
mod libm;
mod long;
mod matches;
mod memory;
mod models;
mod offers;
mod options;
mod parity;
mod patches;
mod pinned;
#[path = "../common/records.rs"]
mod records;
#[path = "../common/repeats.rs"]
mod repeats;
mod salvage;
#[cfg(feature = "tokio")]
mod server;
mod size_gate;
mod sizes;
mod small_values;
mod steps;
mod streams;
mod threads;
mod transcript;

use std::io::Write;

use ranza::{Backend, Compressor, Level, Options};

fn level(number: i32) -> Options {
    Options::new().level(Level::new(number).unwrap())
}

fn compress(src: &[u8], options: &Options) -> Vec<u8> {
    Compressor::new(options).unwrap().compress(src).unwrap()
}

/// Compresses, checks the way back and the bound, and returns the frame.
fn round_trip(src: &[u8], options: &Options) -> Vec<u8> {
    let frame = compress(src, options);
    assert!(ranza::decompress(&frame).unwrap() == src, "{options:?}");
    assert!(frame.len() <= options.compress_bound(src.len()), "{options:?}");
    frame
}

/// The backends that this CPU has. The others are named, past the harness's capture.
fn backends() -> Vec<Backend> {
    static REPORT: std::sync::Once = std::sync::Once::new();
    REPORT.call_once(|| {
        for backend in Backend::ALL.iter().filter(|backend| !backend.is_supported()) {
            let line = format!("skipped backend {backend}: this CPU lacks it\n");
            std::io::stderr().write_all(line.as_bytes()).unwrap();
        }
    });
    Backend::supported().collect()
}
