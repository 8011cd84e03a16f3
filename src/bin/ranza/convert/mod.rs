//! Compressing and decompressing files.

mod folders;
mod foreign;
mod removal;
mod transfer;

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use ranza::{DecodeOptions, Options};

use crate::flags::Files;
use crate::input::Input;
use crate::needs::Needs;
use crate::output::{Origin, Output};
use crate::progress::Progress;
use crate::report::{self, bits_a_byte, source_name};
use crate::system::{self, Identity, Rights};
use crate::{advice, names, repair, sources};
use folders::Folders;

pub fn run(files: &Files) -> Result<bool> {
    let (options, decoding, needs) = files.shared.prepare(0)?;
    let mut options = files.encoding.apply(options.level(files.level.last()));
    if files.verbose > 1 {
        options = options.explain(|line| _ = writeln!(std::io::stderr(), "{line}"));
    }
    if files.rm && !files.decompress && !files.stdout {
        needs.sync()?;
    }
    let folders = Folders::new(files.rm || files.synchronous);
    let mut job = Job { files, options, decoding, needs, folders, made: HashMap::new() };
    sources::each(files, |path| job.run(path))
}

struct Job<'a> {
    files: &'a Files,
    options: Options,
    decoding: DecodeOptions,
    needs: Needs,
    folders: Folders,
    /// The outputs so far and their sources, since two sources may lead to one name.
    made: HashMap<Identity, Option<Identity>>,
}

impl Job<'_> {
    fn run(&mut self, path: Option<&Path>) -> Result<bool> {
        let Files { output_dir_flat, output_dir_mirror, rm, recursive, .. } = self.files;
        let target = names::target(path, self.files)?;
        let input = Input::open(path)?;
        let mut origin = Origin::converted(&input, &self.needs);
        let Some(target) = target.as_deref() else { return self.convert(input, None, origin) };
        if *rm {
            removal::refuse_needed(&input, &self.needs)?;
        }
        let identity = || system::status_at(target).ok()?.identity;
        let (before, source, name) = (identity(), input.status().identity, report::name(target));
        ensure!(
            before.and_then(|file| self.made.get(&file)).is_none_or(|&earlier| earlier == source),
            "{name} is already the output of another source -- ignored"
        );
        if let Some(root) = output_dir_flat.as_ref().or(output_dir_mirror.as_ref()) {
            let mirrored = path.filter(|_| output_dir_mirror.is_some());
            let mut is_shielded = self.folders.make(root, mirrored).context(name.clone())?;
            // A walk takes files out of private folders that the user may not have in mind.
            if let Some(path) = path.filter(|_| *recursive && mirrored.is_none()) {
                is_shielded = folders::shields_as_well(root, path).context(name)?;
            }
            if !is_shielded {
                origin.limit(Rights::private());
            }
        }
        let outcome = self.convert(input, Some(target), origin);
        self.made.extend(identity().filter(|&now| Some(now) != before).map(|now| (now, source)));
        outcome
    }

    fn convert(&self, mut input: Input, target: Option<&Path>, origin: Origin) -> Result<bool> {
        let files = self.files;
        let mut output = Output::create(target, files.force, origin)?;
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
        let (start, base_uses) = (Instant::now(), self.needs.base_uses());
        let outcome = self.transfer(&mut input, &mut output, target.is_none());
        // A change explains whatever else went wrong.
        input.check_unchanged()?;
        self.check_needs()?;
        let read = outcome.map_err(|error| match error.downcast() {
            Ok(error) => advice::advise(error, &input),
            Err(error) => error,
        })?;
        let (written, seconds) = (output.written(), start.elapsed().as_secs_f64());
        let is_doomed = files.rm && input.path().is_some() && output.is_file();
        if is_doomed && !files.decompress {
            removal::verify(&mut input, &mut output, read, &self.decoding, &self.needs)?;
        }
        output.commit(is_doomed || files.synchronous)?;
        if let Some(path) = input.path().filter(|_| is_doomed) {
            let removal = self.check_needs().and_then(|()| removal::remove(path, &input, read));
            removal.context("not deleted")?;
        }
        let is_base_idle = base_uses.is_some() && base_uses == self.needs.base_uses();
        if is_base_idle && !files.decompress && !files.quiet {
            let name = source_name(input.path());
            report::note(format!(
                "ranza: {name}: the base did not help, so decompressing does not need it"
            ));
        }
        if files.verbose > 0 {
            self.summarise(&source_name(input.path()), read, written, seconds)?;
        }
        Ok(true)
    }

    /// What was decoded has passed its checksums, and needs nothing more.
    fn check_needs(&self) -> Result<()> {
        if self.files.decompress { Ok(()) } else { self.needs.check_unchanged() }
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
        } else if files.passes_through(is_to_stdout) && foreign::is_foreign(input, files)? {
            foreign::copy(input, output, progress)?;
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
