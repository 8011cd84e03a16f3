//! Compression of input that is all in memory.

use std::{fmt, io::Write};

use super::outlet::Outlet;
use super::step::Step;
use crate::frame::pipeline::Crew;
use crate::frame::{Options, zeroed};
use crate::memory;
use crate::pool;
use crate::scratch::Buffer;
use crate::simd::Engine;
use crate::{Error, Result};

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
    step: Step,
}

impl Compressor {
    /// Fails if an option is out of range or this CPU lacks the backend.
    pub fn new(options: &Options) -> Result<Self> {
        options.validate()?;
        Ok(Self { step: Step::new(options, Crew::new(Engine::choose(options.backend)?)) })
    }

    /// A buffer length that is always enough for `len` bytes of input.
    pub fn compress_bound(&self, len: usize) -> usize {
        self.step.options.compress_bound(len)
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
        let (needed, available) = (self.compress_bound(src.len()) as u64, dst.len() as u64);
        let fits = |outlet: &mut Outlet, _: &mut Vec<Buffer>, _| match outlet.holds_nothing() {
            true => Ok(()),
            false => Err(Error::BufferTooSmall { needed, available }),
        };
        Ok(self.run(src, dst, fits)? as usize)
    }

    /// Compresses `src`, such as a mapped file, into `writer` and returns the frame's length.
    ///
    /// About once a chunk, `progress` gets the number of bytes of `src` that are done with.
    pub fn compress_to_writer(
        &mut self,
        src: &[u8],
        mut writer: impl Write,
        mut progress: impl FnMut(u64),
    ) -> Result<u64> {
        self.run(src, &mut [], |outlet, spare, done| {
            outlet.empty_into(&mut writer, spare).map_err(Error::Io)?;
            progress(done);
            Ok(())
        })
    }

    /// After each step, `take` gets what `dst` had no room for, and the input that is done with.
    fn run(
        &mut self,
        src: &[u8],
        dst: &mut [u8],
        mut take: impl FnMut(&mut Outlet, &mut Vec<Buffer>, u64) -> Result<()>,
    ) -> Result<u64> {
        let step = &mut self.step;
        let mut take = |step: &mut Step, outlet: &mut Outlet| {
            take(outlet, &mut step.crew.buffers, step.writer.ledger.decoded_size)
        };
        let outcome = memory::fallibly(|| {
            pool::scope(|spawner| {
                let mut flight = step.begin(dst);
                flight.pipeline.widen(if src.len() > step.batch_len() {
                    step.options.threads
                } else {
                    1
                });
                for window in src.chunks(step.window_len()) {
                    step.push(window, false, &mut flight, spawner);
                    take(step, &mut flight.outlet)?;
                }
                while step.pull(&mut flight) {
                    take(step, &mut flight.outlet)?;
                }
                step.finish(&mut flight);
                take(step, &mut flight.outlet)
            })
        });
        step.crew.recover(outcome)?;
        step.options.check_base()?;
        Ok(step.writer.position)
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compressor").field("options", &self.step.options).finish_non_exhaustive()
    }
}
