//! Moves one input's bytes through the library.

use std::io::{self, Read, Write};

use anyhow::{Result, ensure};
use ranza::{DecodeOptions, Decoder, Encoder, Options, SeekableDecoder};

use crate::input::Input;
use crate::progress::Progress;

/// Bytes between reports of progress.
const STEP: u64 = 1 << 20;

pub fn compress(
    input: &Input,
    output: impl Write,
    options: &Options,
    progress: &mut Progress,
) -> Result<()> {
    let (mut encoder, mut reader) = (Encoder::new(output, options)?, input.reader());
    // Not through `Watched`: a reader of our own would have each buffer zeroed before it is filled.
    loop {
        let len = encoder.copy_from(reader.by_ref().take(STEP))?;
        progress.add(len);
        if len < STEP {
            return Ok(encoder.finish().map(drop)?);
        }
    }
}

pub fn decompress(
    input: &Input,
    output: impl Write,
    options: &DecodeOptions,
    progress: &mut Progress,
) -> Result<()> {
    Decoder::new(Watched(input.reader(), progress), options)?.copy_to(output)?;
    Ok(())
}

pub fn range(
    input: &mut Input,
    output: impl Write,
    start: u64,
    len: u64,
    options: &DecodeOptions,
) -> Result<()> {
    let mut decoder = SeekableDecoder::new(input.seekable()?, options)?;
    let size = decoder.decoded_size();
    ensure!(start <= size, "the range starts at byte {start}, past the end at {size}");
    decoder.copy_range(start, len, output)?;
    Ok(())
}

/// A reader that reports its progress.
pub struct Watched<'a, R>(pub R, pub &'a mut Progress);

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1.add(len as u64))
    }
}
