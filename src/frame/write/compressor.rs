//! Compression of input that is all in memory.

use std::{fmt, io::Write};

use super::output::Flight;
use super::packer::Packer;
use super::sink::{Memory, Sink, Stream};
use crate::Result;
use crate::frame::{Options, zeroed};
use crate::memory;
use crate::pool;

/// A reusable context that turns slices into frames.
///
/// It keeps its tables and buffers between calls. Once warm, on one thread, it allocates nothing
/// at levels 1 to 3.
///
/// ```
/// use ranza::{Compressor, Level, Options};
///
/// let mut compressor = Compressor::new(&Options::new().level(Level::FAST))?;
/// let mut buffer = vec![0; compressor.compress_bound(1000)];
/// for message in [[1; 1000], [2; 1000]] {
///     let len = compressor.compress_into(&message, &mut buffer)?;
///     assert_eq!(ranza::decompress(&buffer[..len])?, message);
/// }
/// # Ok::<(), ranza::Error>(())
/// ```
pub struct Compressor {
    packer: Packer,
}

impl Compressor {
    /// Fails if an option is out of range or this CPU lacks the backend.
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self { packer: Packer::new(options)? })
    }

    /// A buffer length that is always enough for `len` bytes of input.
    pub fn compress_bound(&self, len: usize) -> usize {
        self.packer.options.compress_bound(len)
    }

    /// Compresses `src` into a new vector.
    pub fn compress(&mut self, src: &[u8]) -> Result<Vec<u8>> {
        let mut frame = zeroed(self.compress_bound(src.len()) as u64)?;
        let len = self.compress_into(src, &mut frame)?;
        frame.truncate(len);
        frame.shrink_to_fit();
        Ok(frame)
    }

    /// Compresses `src` into the start of `dst` and returns the frame's length. The rest of `dst`
    /// may be overwritten too.
    ///
    /// Any `dst` that the frame fits in will do; otherwise the error is
    /// [`BufferTooSmall`](crate::Error::BufferTooSmall).
    pub fn compress_into(&mut self, src: &[u8], dst: &mut [u8]) -> Result<usize> {
        let sink = Memory::new(dst, self.compress_bound(src.len()));
        Ok(self.run(src, sink, |_| {})? as usize)
    }

    /// Compresses `src`, such as a mapped file, into `writer` and returns the frame's length.
    ///
    /// About once a chunk, `progress` gets the number of bytes of `src` that are done with.
    pub fn compress_to_writer(
        &mut self,
        src: &[u8],
        writer: impl Write,
        progress: impl FnMut(u64),
    ) -> Result<u64> {
        self.run(src, Stream(writer), progress)
    }

    fn run<'d>(
        &mut self,
        src: &[u8],
        sink: impl Sink<'d>,
        progress: impl FnMut(u64),
    ) -> Result<u64> {
        let outcome = memory::fallibly(|| self.pack(src, sink, progress));
        self.packer.output.crew.recover(outcome)
    }

    fn pack<'d>(
        &mut self,
        src: &[u8],
        mut sink: impl Sink<'d>,
        mut progress: impl FnMut(u64),
    ) -> Result<u64> {
        let packer = &mut self.packer;
        let threads = if packer.is_divisible(src.len()) { packer.options.threads } else { 1 };
        packer.begin(&mut sink)?;
        pool::scope(|spawner| {
            let mut flight = Flight::new();
            flight.widen(threads);
            for window in src.chunks(packer.window_len()) {
                packer.pack(window, false, &mut flight, spawner, &mut sink, &mut progress)?;
            }
            packer.output.commit_all(&mut flight, &mut sink, &mut progress)
        })?;
        packer.output.writer.finish(&mut sink)?;
        packer.options.check_base()?;
        Ok(packer.output.writer.position)
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compressor").field("options", &self.packer.options).finish_non_exhaustive()
    }
}
