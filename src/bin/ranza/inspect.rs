//! Testing and listing compressed files.

use std::io::{self, Seek};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use ranza::{DecodeOptions, Decoder, Error, FrameInfo};

use crate::arguments::Files;
use crate::input::Input;
use crate::report::{self, bits_a_byte, each_file, source_name};

/// Adds what to do next to an error from decoding.
pub fn advise(error: anyhow::Error) -> anyhow::Error {
    const REMEDIES: &str = "`ranza repair FILE -o OUT` (with parity) or `ranza -d --salvage FILE`";
    match error.downcast_ref() {
        Some(Error::MissingModel { .. }) => anyhow!("{error}; name it with --model"),
        Some(Error::NotRanza) => anyhow!("{error}; if its start is damaged, try {REMEDIES}"),
        Some(cause) if cause.is_damage() => anyhow!("{error}; try {REMEDIES}"),
        _ => error,
    }
}

fn open(path: Option<&Path>, files: &Files) -> Result<Input> {
    let input = Input::open(path)?;
    input.refuse_terminal(files.force)?;
    Ok(input)
}

pub fn test(path: Option<&Path>, files: &Files, options: &DecodeOptions) -> Result<bool> {
    let (mut input, name) = (open(path, files)?, source_name(path));
    let can_reread = input.metadata.is_file() && input.file.stream_position()? == 0;
    let fault = match Decoder::new(&input.file, options)?.copy_to(io::sink()) {
        Ok(_) if files.quiet => return Ok(true),
        Ok(len) => {
            return report::print(format_args!("{name}: intact, {len} bytes")).map(|()| true);
        }
        // A damaged header may read as a newer version's.
        Err(fault) if fault.is_damage() || matches!(fault, Error::Unsupported { .. }) => fault,
        Err(error) => return Err(advise(error.into())),
    };
    ensure!(can_reread, "{fault}; test it as a file to learn whether it can be repaired");
    let verdict = match ranza::repair(&input.file, io::sink(), options) {
        Ok(_) => "repairable: run `ranza repair FILE -o OUT`",
        Err(Error::TrailingData { .. }) => {
            "followed by garbage or a lost frame: `ranza -d --salvage FILE` saves all before that"
        }
        Err(Error::NotRanza) => "lost, or never a Ranza file",
        Err(error) if error.is_damage() => "lost: `ranza -d --salvage FILE` saves what is left",
        Err(error) => return Err(advise(error.into())),
    };
    report::note(format_args!("ranza: {name}: {fault}"));
    report::print(format_args!("{name}: {verdict}")).map(|()| false)
}

pub fn list(files: &Files) -> Result<bool> {
    report::print("  compressed uncompressed   ratio bits/byte frames chunks parity name")?;
    Ok(each_file(&files.paths, |path| {
        let frames = ranza::frame_info(open(path, files)?.seekable()?)
            .map_err(|error| advise(error.into()))?;
        let sum = |field: fn(&FrameInfo) -> u64| frames.iter().map(field).sum::<u64>();
        let (coded, len) = (sum(|frame| frame.compressed_size), sum(|frame| frame.decoded_size));
        let parity = frames.iter().map(|frame| frame.parity).min().unwrap_or(0);
        report::print(format_args!(
            "{coded:12} {len:12} {:7.3} {:9.3} {:6} {:6} {parity:5}% {}",
            len as f64 / coded as f64,
            bits_a_byte(coded, len),
            frames.len(),
            sum(|frame| frame.chunks),
            source_name(path),
        ))?;
        for frame in frames.iter().filter(|_| files.verbose) {
            let FrameInfo { offset, chunk_size, embedded_models, model_fingerprint, .. } = frame;
            let needs = model_fingerprint
                .map(|model| format!(", needs model {model:016x}"))
                .unwrap_or_default();
            report::print(format_args!(
                "  frame at {offset}: chunks of {chunk_size} bytes, {embedded_models} stored models{needs}"
            ))?;
        }
        Ok(true)
    }))
}
