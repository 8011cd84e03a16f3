//! Where a frame's bytes go: the caller's buffer or a writer.

use std::io::Write;

use crate::{Error, Result};

pub(super) trait Sink<'d> {
    fn write(&mut self, bytes: &[u8]) -> Result<()>;

    /// The memory that the next bytes will occupy, if they can be made in place.
    fn spare(&mut self) -> &mut [u8] {
        &mut []
    }

    /// Counts `len` bytes of [`Self::spare`] as written and gives them away, so that another
    /// thread can fill them.
    fn reserve(&mut self, _len: usize) -> Option<&'d mut [u8]> {
        None
    }
}

/// The part of the caller's buffer that is still free.
pub(super) struct Memory<'d> {
    free: &'d mut [u8],
    capacity: usize,
    bound: usize,
}

impl<'d> Memory<'d> {
    /// `bound` is the length to recommend if `buffer` proves too short.
    pub fn new(buffer: &'d mut [u8], bound: usize) -> Self {
        Self { capacity: buffer.len(), free: buffer, bound }
    }
}

impl<'d> Sink<'d> for Memory<'d> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let (needed, available) = (self.bound as u64, self.capacity as u64);
        let place = self.reserve(bytes.len()).ok_or(Error::BufferTooSmall { needed, available })?;
        place.copy_from_slice(bytes);
        Ok(())
    }

    fn spare(&mut self) -> &mut [u8] {
        self.free
    }

    fn reserve(&mut self, len: usize) -> Option<&'d mut [u8]> {
        (len <= self.free.len()).then(|| self.free.split_off_mut(..len))?
    }
}

pub(super) struct Stream<W>(pub W);

impl<W: Write> Sink<'_> for Stream<W> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).map_err(Error::Io)
    }
}
