//! Compressing and decompressing files.

mod removal;
mod transfer;

use std::collections::HashSet;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use ranza::{DecodeOptions, Options};

use crate::flags::Files;
use crate::input::Input;
use crate::output::Output;
use crate::progress::Progress;
use crate::report::{self, bits_a_byte, source_name};
use crate::system::{self, Identity};
use crate::{advice, base, names, repair, sources};

pub fn run(files: &Files) -> Result<bool> {
    let (options, decoding) = files.shared.prepare(0)?;
    let mut options = files.encoding.apply(options.level(files.level.0.unwrap_or_default()));
    if files.verbose > 1 {
        options = options.explain(|line| _ = writeln!(std::io::stderr(), "{line}"));
    }
    let base = base::Guard::new(files.shared.base.as_deref())?;
    let mut job = Job { files, options, decoding, base, gathered: HashSet::new() };
    sources::each(files, |path| job.run(path))
}

struct Job<'a> {
    files: &'a Files,
    options: Options,
    decoding: DecodeOptions,
    base: base::Guard,
    /// The outputs in an output folder, where two sources may lead to one name.
    gathered: HashSet<Identity>,
}

impl Job<'_> {
    fn run(&mut self, path: Option<&Path>) -> Result<bool> {
        let Files { output_dir_flat, output_dir_mirror, .. } = self.files;
        let target = names::target(path, self.files)?;
        let is_gathered = output_dir_flat.is_some() || output_dir_mirror.is_some();
        let Some(target) = target.as_deref().filter(|_| is_gathered) else {
            return self.convert(path, target.as_deref());
        };
        let (identity, name) = (|| system::status_at(target).ok()?.identity, report::name(target));
        let before = identity();
        ensure!(
            !before.is_some_and(|earlier| self.gathered.contains(&earlier)),
            "{name} is already the output of another source -- ignored"
        );
        target.parent().map_or(Ok(()), fs::create_dir_all).context(name)?;
        let outcome = self.convert(path, Some(target));
        self.gathered.extend(identity().filter(|&now| Some(now) != before));
        outcome
    }

    fn convert(&self, path: Option<&Path>, target: Option<&Path>) -> Result<bool> {
        let files = self.files;
        let mut input = Input::open(path)?;
        self.base.refuse_output(target)?;
        if files.rm && target.is_some() {
            self.base.refuse_removal(&input)?;
        }
        let mut output = Output::create(target, files.force, Some(&input), input.heritage())?;
        if files.decompress {
            input.refuse_terminal(files.force)?;
            input.peek(advice::TELLING)?;
            if files.sparse().unwrap_or(output.is_file()) {
                output.leave_holes();
            }
        } else {
            output.refuse_terminal(files.force)?;
        }
        if files.salvage {
            return repair::salvage(&mut input, output, &self.decoding, files.synchronous);
        }
        let start = Instant::now();
        let outcome = self.transfer(&mut input, &mut output, target.is_none());
        // A change explains whatever else went wrong.
        input.check_unchanged()?;
        self.base.check_unchanged()?;
        let read = outcome.map_err(|error| match error.downcast() {
            Ok(error) => advice::advise(error, &input),
            Err(error) => error,
        })?;
        let (written, seconds) = (output.written(), start.elapsed().as_secs_f64());
        let doomed = path.filter(|_| files.rm && output.is_file());
        if doomed.is_some() && !files.decompress {
            removal::verify(&mut input, &mut output, read, &self.decoding)?;
        }
        output.commit(doomed.is_some() || files.synchronous)?;
        if let Some(path) = doomed {
            removal::remove(path, &input, read).context("not deleted")?;
        }
        if files.verbose > 0 {
            self.summarise(&source_name(path), read, written, seconds)?;
        }
        Ok(true)
    }

    /// Returns the bytes read, or 0 for a range.
    fn transfer(&self, input: &mut Input, output: &mut Output, is_to_stdout: bool) -> Result<u64> {
        let files = self.files;
        if let Some((start, len)) = files.range {
            return transfer::range(input, output, start, len, &self.decoding).map(|()| 0);
        }
        let is_unwatched = files.quiet || output.is_terminal();
        let progress =
            &mut Progress::new(input.len(), files.progress().or(is_unwatched.then_some(false)));
        if !files.decompress {
            transfer::compress(input, output, &self.options, progress)?;
        } else if files.passes_through(is_to_stdout) && !advice::is_ranza(input.head()) {
            transfer::copy(input, output, progress)?;
        } else {
            transfer::decompress(input, output, &self.decoding, progress)?;
        }
        Ok(progress.done())
    }

    fn summarise(&self, name: &str, read: u64, written: u64, seconds: f64) -> Result<()> {
        let (len, coded) = if self.files.decompress { (written, read) } else { (read, written) };
        let speed =
            format!("{:.0} MB/s, {}", len as f64 / 1e6 / seconds, ranza::Backend::detect()?);
        let (ratio, bits) = (len as f64 / coded as f64, bits_a_byte(coded, len));
        report::note(match self.files.range {
            Some(_) => format!("{name}: {written} bytes, {speed}"),
            None => format!(
                "{name}: {read} -> {written} bytes, ratio {ratio:.3}, {bits:.3} bits a byte, {speed}"
            ),
        });
        Ok(())
    }
}
