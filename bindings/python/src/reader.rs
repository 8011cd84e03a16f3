//! Decoding from the front, in steps to which Python brings the bytes.

use std::io::Read;

use numpy::PyReadwriteArray1;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use ranza::{Error, Halt, StepDecoder};

use crate::frame::Decompression;
use crate::runtime::{Bytes, Rooted, detached, raise};
use crate::{bytes, memory};

/// A decoder that Ctrl-C stops in the middle of a chunk does not come back.
struct Decoder(Rooted<Option<Box<StepDecoder>>>);

impl Decoder {
    fn new(settings: &Decompression) -> PyResult<Self> {
        let decoder = StepDecoder::new(&settings.options).map_err(raise)?;
        Ok(Self(Rooted::new(Some(Box::new(decoder)))))
    }

    fn run<T: Send>(
        &mut self,
        py: Python,
        work: impl FnOnce(&mut StepDecoder) -> ranza::Result<T> + Send,
    ) -> PyResult<T> {
        let place = self.0.get()?;
        let interrupted = || PyOSError::new_err("an earlier read was interrupted");
        let mut decoder = place.take().ok_or_else(interrupted)?;
        let (outcome, decoder) = detached(py, move || Ok((work(&mut decoder), decoder)))?;
        *place = Some(decoder);
        outcome.map_err(raise)
    }
}

/// Decodes one frame, for `decompressobj`.
#[pyclass]
pub struct FrameReader(Decoder);

#[pymethods]
impl FrameReader {
    #[new]
    fn new(settings: &Decompression) -> PyResult<Self> {
        Decoder::new(settings).map(Self)
    }

    /// Up to `limit` decoded bytes, the input that is used, whether more bytes are waiting, and
    /// whether the frame has ended.
    fn decode<'py>(
        &mut self,
        py: Python<'py>,
        input: Bytes,
        limit: usize,
    ) -> PyResult<(Bound<'py, PyBytes>, usize, bool, bool)> {
        let (input, mut used, mut output) = (input.as_slice()?, 0, Vec::new());
        let halt = self.0.run(py, |decoder| {
            loop {
                let progress = decoder.decode(&input[used..], &mut [])?;
                used += progress.used;
                if progress.halt != Halt::NeedsRoom || output.len() == limit {
                    return Ok(progress.halt);
                }
                let len = decoder.held().len().min(limit - output.len());
                memory::reserve(&mut output, len)?;
                output.extend_from_slice(&decoder.held()[..len]);
                decoder.consume(len);
            }
        })?;
        Ok((bytes::copied(py, &output)?, used, halt == Halt::NeedsRoom, halt == Halt::FrameEnd))
    }
}

/// Decodes any number of frames, and so reads pipes and unfinished files too.
#[pyclass]
pub struct StreamReader {
    decoder: Decoder,
    input: Option<PyBackedBytes>,
    used: usize,
    /// The compressed bytes that it has been given.
    #[pyo3(get)]
    fed: u64,
    /// Where the last read began.
    #[pyo3(get)]
    position: u64,
}

#[pymethods]
impl StreamReader {
    #[new]
    fn new(settings: &Decompression) -> PyResult<Self> {
        Ok(Self { decoder: Decoder::new(settings)?, input: None, used: 0, fed: 0, position: 0 })
    }

    /// For when `read_at` has asked for more.
    fn feed(&mut self, input: PyBackedBytes) {
        self.fed += input.len() as u64;
        (self.input, self.used) = (Some(input), 0);
    }

    /// Skips forwards to `position` and copies the next bytes, or returns nothing if it needs input.
    /// The bytes stay, so that a caller whom Ctrl-C stops can ask again.
    ///
    /// Unless it `drains`, chunks may be with other threads when it asks for input.
    fn read_at(
        &mut self,
        py: Python,
        position: u64,
        mut buffer: PyReadwriteArray1<u8>,
        drains: bool,
    ) -> PyResult<Option<usize>> {
        let Self { decoder, input, used, position: at, .. } = self;
        let (input, buffer) = (input.as_deref().unwrap_or_default(), buffer.as_slice_mut()?);
        let step = if drains { StepDecoder::decode } else { StepDecoder::decode_ahead };
        decoder.run(py, |decoder| {
            loop {
                let skipped = (position - *at).min(decoder.held().len() as u64);
                decoder.consume(skipped as usize);
                *at += skipped;
                if *at == position && (buffer.is_empty() || !decoder.held().is_empty()) {
                    return Ok(Some(decoder.held().read(buffer)?));
                }
                let progress = step(decoder, &input[*used..], &mut [])?;
                *used += progress.used;
                if progress.halt == Halt::NeedsInput {
                    return Ok(None);
                }
            }
        })
    }

    /// Raises unless the input may end here. As for gzip, an empty file is no fault.
    fn check_end(&mut self, py: Python) -> PyResult<()> {
        let is_empty = self.fed == 0;
        self.decoder.run(py, |decoder| {
            if is_empty || decoder.is_complete() { Ok(()) } else { Err(Error::Truncated) }
        })
    }
}
