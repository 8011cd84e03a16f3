//! Testing and listing compressed files.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ranza::{DecodeOptions, Decoder, Error, FrameInfo};
use serde_json::{Value, json};

use crate::advice::{self, advise};
use crate::flags::Files;
use crate::input::Input;
use crate::report::{self, bits_a_byte, source_name};
use crate::sources;

fn open(path: Option<&Path>, files: &Files) -> Result<Input> {
    let mut input = Input::open(path)?;
    input.refuse_terminal(files.force)?;
    input.peek(advice::TELLING)?;
    Ok(input)
}

pub fn test(files: &Files) -> Result<bool> {
    let (_, options, _) = files.shared.prepare(0)?;
    sources::each(files, |path| test_one(&open(path, files)?, files.quiet, &options))
}

fn test_one(input: &Input, is_quiet: bool, options: &DecodeOptions) -> Result<bool> {
    let name = source_name(input.path());
    let fault = match Decoder::new(input.reader(), options)?.copy_to(io::sink()) {
        Ok(_) if is_quiet => return Ok(true),
        Ok(len) => {
            return report::print(format_args!("{name}: intact, {len} bytes")).map(|()| true);
        }
        // A damaged header may read as a newer version's.
        Err(fault) if fault.is_damage() || matches!(fault, Error::Unsupported { .. }) => fault,
        Err(error) => return Err(advise(error, input)),
    };
    let content = advice::other_content(input.head());
    if input.len().is_none() {
        ensure!(
            content.is_some(),
            "{fault}; test it as a file to learn whether it can be repaired"
        );
        return Err(advise(fault, input));
    }
    let (repair, salvage) = (advice::repair(input.path()), advice::salvage(input.path()));
    let verdict = match ranza::repair(&input.file, io::sink(), options) {
        Ok(_) => format!("repairable: run {repair}"),
        Err(Error::TrailingData { .. }) => {
            format!("followed by garbage or a lost frame: {salvage} saves all before that")
        }
        Err(Error::NotRanza) => {
            let content = content.map(|content| format!(": {content}")).unwrap_or_default();
            format!("lost, or never a Ranza file{content}")
        }
        Err(error) if error.is_damage() => format!("lost: {salvage} saves what is left"),
        Err(error) => return Err(advise(error, input)),
    };
    report::note(format_args!("ranza: {name}: {fault}"));
    report::print(format_args!("{name}: {verdict}")).map(|()| false)
}

pub fn list(files: &Files) -> Result<bool> {
    if !files.json {
        report::print("  compressed uncompressed   ratio bits/byte frames chunks parity name")?;
    }
    let (mut count, mut totals) = (0, Sums::default());
    let is_well = sources::each(files, |path| {
        let (mut input, name) = (open(path, files)?, source_name(path));
        let (file, mut sums, mut frames) = (input.seekable()?, Sums::default(), Vec::new());
        let outcome = if files.json || files.verbose > 0 {
            ranza::frame_info(file).map(|all| frames = all)
        } else {
            ranza::visit_frames(file, |frame| sums.add(&Sums::of(&frame)))
        };
        outcome.map_err(|error| advise(error, &input))?;
        frames.iter().for_each(|frame| sums.add(&Sums::of(frame)));
        totals.add(&sums);
        count += 1;
        if files.json {
            write_json(count == 1, &name, &sums, &frames).context("standard output")?;
        } else {
            sums.print(&name)?;
            frames.iter().try_for_each(print_frame)?;
        }
        Ok(true)
    })?;
    if files.json {
        let start = if count == 0 { JSON_START } else { "" };
        report::print(format_args!(r#"{start}],"totals":{}}}"#, totals.to_json()))?;
    } else if count > 1 && !files.quiet {
        totals.print("(totals)")?;
    }
    Ok(is_well)
}

const JSON_START: &str = r#"{"files":["#;

/// Writes one file's entry frame by frame: as one value, it would take a kilobyte for each.
fn write_json(is_first: bool, name: &str, sums: &Sums, frames: &[FrameInfo]) -> io::Result<()> {
    let (mut out, mut entry) = (BufWriter::new(io::stdout().lock()), sums.to_json());
    entry["file"] = json!(name);
    let (before, entry) = (if is_first { JSON_START } else { "," }, entry.to_string());
    write!(out, r#"{before}{},"frame_details":["#, entry.trim_end_matches('}'))?;
    for (number, frame) in frames.iter().enumerate() {
        write!(out, "{}{}", if number == 0 { "" } else { "," }, frame_to_json(frame))?;
    }
    write!(out, "]}}").and_then(|()| out.flush())
}

/// What some frames come to.
#[derive(Default)]
struct Sums {
    coded: u64,
    len: u64,
    frames: u64,
    chunks: u64,
    /// The least of any frame.
    parity: Option<u32>,
}

impl Sums {
    fn of(frame: &FrameInfo) -> Self {
        let FrameInfo { compressed_size: coded, decoded_size: len, chunks, parity, .. } = *frame;
        Self { coded, len, frames: 1, chunks, parity: Some(parity) }
    }

    fn add(&mut self, other: &Self) {
        self.coded += other.coded;
        self.len = self.len.saturating_add(other.len);
        self.frames += other.frames;
        self.chunks += other.chunks;
        self.parity = self.parity.into_iter().chain(other.parity).min();
    }

    fn ratio(&self) -> f64 {
        self.len as f64 / self.coded.max(1) as f64
    }

    fn print(&self, name: &str) -> Result<()> {
        let Self { coded, len, frames, chunks, parity } = *self;
        let (ratio, bits, parity) = (self.ratio(), bits_a_byte(coded, len), parity.unwrap_or(0));
        report::print(format_args!(
            "{coded:12} {len:12} {ratio:7.3} {bits:9.3} {frames:6} {chunks:6} {parity:5}% {name}"
        ))
    }

    fn to_json(&self) -> Value {
        json!({
            "compressed": self.coded, "bytes": self.len, "ratio": self.ratio(),
            "bits_per_byte": bits_a_byte(self.coded, self.len), "frames": self.frames,
            "chunks": self.chunks, "parity": self.parity.unwrap_or(0),
        })
    }
}

fn needed_model(frame: &FrameInfo) -> Option<String> {
    frame.model_fingerprint.map(|model| format!("{model:016x}"))
}

fn needed_base(frame: &FrameInfo) -> Option<String> {
    frame.base_fingerprint.map(|base| format!("{base:016x}"))
}

fn print_frame(frame: &FrameInfo) -> Result<()> {
    let FrameInfo { offset, chunk_size, embedded_models, .. } = frame;
    let model = needed_model(frame).map(|model| format!(", needs model {model}"));
    let base = needed_base(frame).map(|base| format!(", needs base {base}"));
    let needs: String = model.into_iter().chain(base).collect();
    report::print(format_args!(
        "  frame at {offset}: chunks of {chunk_size} bytes, {embedded_models} stored models{needs}"
    ))
}

fn frame_to_json(frame: &FrameInfo) -> Value {
    json!({
        "offset": frame.offset, "compressed": frame.compressed_size, "bytes": frame.decoded_size,
        "chunk_size": frame.chunk_size, "chunks": frame.chunks, "parity": frame.parity,
        "stored_models": frame.embedded_models, "needs_model": needed_model(frame),
        "needs_base": needed_base(frame),
    })
}
