//! `--rm`.

use std::fs;
use std::io::{BufRead, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use ranza::{DecodeOptions, Decoder};

use crate::input::Input;
use crate::needs::Needs;
use crate::output::Output;
use crate::system;

/// Fails if `source` is one of the files that the outputs need.
pub fn refuse_needed(source: &Input, needs: &Needs) -> Result<()> {
    match needs.identities().find(|(file, _)| Some(*file) == source.status().identity) {
        Some((_, name)) => bail!("is {name}, which --rm never deletes -- ignored"),
        None => Ok(()),
    }
}

/// Reads a compressed output back, and checks that it holds the `len` bytes of the source.
///
/// Comparing them also finds a change that left the source's length and time as they were.
pub fn verify(
    input: &mut Input,
    output: &mut Output,
    len: u64,
    options: &DecodeOptions,
    needs: &Needs,
) -> Result<()> {
    const UNSOUND: &str = "the output does not decode, so the source is kept";
    let mut source = input.len().map(|_| input.seekable()).transpose()?;
    let options = needs.reread(options.clone().max_decoded_size(len))?;
    let mut decoder = Decoder::new(output.read_back()?, &options)?;
    let (mut total, mut original) = (0, Vec::new());
    while let decoded @ [_, ..] = decoder.fill_buf().context(UNSOUND)? {
        let decoded = &decoded[..decoded.len().min(1 << 18)];
        let count = decoded.len();
        if let Some(source) = &mut source {
            original.clear();
            source.take(count as u64).read_to_end(&mut original)?;
            ensure!(original == decoded, "the file changed while it was read, so it is kept");
        }
        decoder.consume(count);
        total += count as u64;
    }
    ensure!(total == len, "{UNSOUND}: it holds {total} bytes of {len}");
    Ok(())
}

/// Deletes a source, if its name still means the very bytes of which `read` were read.
pub fn remove(path: &Path, input: &Input, read: u64) -> Result<()> {
    let now = fs::symlink_metadata(path)?;
    ensure!(now.is_file(), "it is not a regular file");
    ensure!(
        input.is(&system::status_at(path)?) && now.len() == read && input.check_unchanged().is_ok(),
        "it has changed"
    );
    Ok(system::despite_read_only(path, || fs::remove_file(path))?)
}
