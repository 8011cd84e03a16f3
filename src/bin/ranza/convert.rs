//! Compressing and decompressing files.

use std::fs;
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ranza::{Compressor, DecodeOptions, Decoder, Decompressor, Encoder, Options, SeekableDecoder};

use crate::arguments::Files;
use crate::input::Input;
use crate::output::Output;
use crate::report::{self, Progress, bits_a_byte, each_file, source_name};
use crate::{inspect, repair};

const SUFFIX: &str = "rnz";

pub fn run(files: &Files) -> Result<bool> {
    let (options, decoding) = files.shared.prepare(0)?;
    if files.list {
        return inspect::list(files);
    }
    if files.test {
        return Ok(each_file(&files.paths, |path| inspect::test(path, files, &decoding)));
    }
    let options = files.encoding.apply(options.level(files.level.0.unwrap_or_default()));
    let mut job = Job { files, compressor: Compressor::new(&options)?, options, decoding };
    Ok(each_file(&files.paths, |path| job.convert(path)))
}

struct Job<'a> {
    files: &'a Files,
    options: Options,
    decoding: DecodeOptions,
    compressor: Compressor,
}

impl Job<'_> {
    fn convert(&mut self, path: Option<&Path>) -> Result<bool> {
        let files = self.files;
        let target = self.target(path)?;
        let mut input = Input::open(path)?;
        let mut output =
            Output::create(target.as_deref(), files.force, &[&input], input.heritage())?;
        if files.decompress {
            input.refuse_terminal(files.force)?;
        } else {
            output.refuse_terminal(files.force)?;
        }
        if files.salvage {
            return repair::salvage(&mut input, output, &self.decoding, &source_name(path));
        }
        let start = Instant::now();
        let (read, written) = self.transfer(&mut input, &mut output).map_err(inspect::advise)?;
        let seconds = start.elapsed().as_secs_f64();
        let doomed = path.filter(|_| files.rm && output.is_file());
        if doomed.is_some() && !files.decompress {
            self.verify(&mut output, read)
                .context("the output does not decode, so the source is kept")?;
        }
        output.commit(doomed.is_some())?;
        if let Some(path) = doomed {
            remove(path, &input, read).context("not deleted")?;
        }
        if files.verbose {
            let (len, coded) = if files.decompress { (written, read) } else { (read, written) };
            let speed =
                format!("{:.0} MB/s, {}", len as f64 / 1e6 / seconds, ranza::Backend::detect()?);
            let ratio = format!(
                "ratio {:.3}, {:.3} bits a byte, ",
                len as f64 / coded as f64,
                bits_a_byte(coded, len)
            );
            match files.range {
                Some(_) => {
                    report::note(format_args!("{}: {written} bytes, {speed}", source_name(path)))
                }
                None => report::note(format_args!(
                    "{}: {read} -> {written} bytes, {ratio}{speed}",
                    source_name(path)
                )),
            }
        }
        Ok(true)
    }

    /// Where the output for `path` goes; `None` is standard output.
    fn target(&self, path: Option<&Path>) -> Result<Option<PathBuf>> {
        let Files { ref output, stdout, force, decompress, range, .. } = *self.files;
        // A part of a file must not pass for the whole under its name.
        let Some(path) = path.filter(|_| output.is_none() && !stdout && range.is_none()) else {
            return Ok(output.as_deref().and_then(report::named).map(Path::to_owned));
        };
        let metadata = fs::metadata(path)?;
        ensure!(!metadata.is_dir(), "is a directory -- ignored");
        ensure!(force || metadata.is_file(), "is not a regular file -- ignored; use -c, -o or -f");
        match (decompress, path.extension().is_some_and(|extension| extension == SUFFIX)) {
            (true, true) => Ok(Some(path.with_extension(""))),
            (true, false) => bail!("does not end in .{SUFFIX} -- ignored; use -o or -c"),
            (false, true) if !force => bail!("already ends in .{SUFFIX} -- ignored; use -f"),
            (false, _) => Ok(Some([path.as_os_str(), SUFFIX.as_ref()].join(".".as_ref()).into())),
        }
    }

    /// Returns the bytes read and written.
    fn transfer(&mut self, input: &mut Input, output: &mut Output) -> Result<(u64, u64)> {
        let is_watched = !self.files.quiet && !output.file.is_terminal();
        let mut progress = Progress::new(input.len(), is_watched);
        let mut writer = Counted::new(output, |_| {});
        let mapping =
            (!self.files.no_mmap && self.files.range.is_none()).then(|| input.map()).flatten();
        let outcome = match (&mapping, self.files.range) {
            (_, Some((start, len))) => self.copy_range(input, start, len, &mut writer).map(|()| 0),
            (Some(mapping), _) => {
                let mut released = 0;
                let progress = |done: u64| {
                    progress.set(done);
                    while done as usize - released >= 16 << 20 {
                        mapping.release(released, 16 << 20);
                        released += 16 << 20;
                    }
                };
                let done = match self.files.decompress {
                    true => Decompressor::new(&self.decoding)?.decompress_to_writer(
                        mapping.bytes(),
                        &mut writer,
                        progress,
                    ),
                    false => {
                        self.compressor.compress_to_writer(mapping.bytes(), &mut writer, progress)
                    }
                };
                done.map(|_| mapping.bytes().len() as u64).map_err(Into::into)
            }
            _ => self.stream(Counted::new(&input.file, |done| progress.set(done)), &mut writer),
        };
        // A change explains whatever else went wrong.
        input.check_unchanged()?;
        let read = outcome?;
        Ok((read, writer.count))
    }

    fn stream(
        &self,
        mut reader: Counted<impl Read, impl FnMut(u64)>,
        writer: impl Write,
    ) -> Result<u64> {
        if self.files.decompress {
            Decoder::new(&mut reader, &self.decoding)?.copy_to(writer)?;
        } else {
            let mut encoder = Encoder::new(writer, &self.options)?;
            encoder.copy_from(&mut reader)?;
            encoder.finish()?;
        }
        Ok(reader.count)
    }

    fn copy_range(
        &self,
        input: &mut Input,
        start: u64,
        len: u64,
        writer: impl Write,
    ) -> Result<()> {
        let mut decoder = SeekableDecoder::new(input.seekable()?, &self.decoding)?;
        let size = decoder.decoded_size();
        ensure!(start <= size, "the range starts at byte {start}, past the end at {size}");
        decoder.copy_range(start, len, writer)?;
        Ok(())
    }

    /// Reads a compressed output back.
    fn verify(&self, output: &mut Output, len: u64) -> Result<()> {
        output.file.sync_all()?;
        output.file.rewind()?;
        let options = self.decoding.clone().max_decoded_size(len);
        let decoded = Decoder::new(&output.file, &options)?.copy_to(io::sink())?;
        if decoded == len { Ok(()) } else { Err(anyhow!("it holds {decoded} bytes of {len}")) }
    }
}

/// Deletes a source, if its name still means the very bytes of which `read` were read.
fn remove(path: &Path, input: &Input, read: u64) -> Result<()> {
    let now = fs::symlink_metadata(path)?;
    ensure!(now.is_file(), "it is not a regular file");
    ensure!(
        input.is(&now) && now.len() == read && input.check_unchanged().is_ok(),
        "it has changed"
    );
    Ok(fs::remove_file(path)?)
}

/// Counts the bytes that pass, and tells `observer` the total.
struct Counted<T, F> {
    inner: T,
    count: u64,
    observer: F,
}

impl<T, F: FnMut(u64)> Counted<T, F> {
    fn new(inner: T, observer: F) -> Self {
        Self { inner, count: 0, observer }
    }

    fn note(&mut self, len: io::Result<usize>) -> io::Result<usize> {
        len.inspect(|&len| {
            self.count += len as u64;
            (self.observer)(self.count);
        })
    }
}

impl<T: Read, F: FnMut(u64)> Read for Counted<T, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(buffer);
        self.note(len)
    }
}

impl<T: Write, F: FnMut(u64)> Write for Counted<T, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.inner.write(bytes);
        self.note(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
