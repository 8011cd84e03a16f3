//! Where a frame's bytes go: into the caller's memory while they fit, and else into a queue.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;

use crate::memory;
use crate::scratch::Buffer;

/// A buffer, and where the finished records in it belong. The next job to use the buffer copies
/// them out first, which spreads the copying over all threads.
#[derive(Default)]
pub(super) struct Parcel<'d> {
    pub buffer: Buffer,
    address: Option<(usize, &'d mut [u8])>,
}

impl Parcel<'_> {
    pub fn deliver(&mut self) {
        if let Some((start, address)) = self.address.take() {
            address.copy_from_slice(&self.buffer[start..][..address.len()]);
        }
    }
}

enum Held {
    Bytes(Vec<u8>),
    Records(Buffer),
}

#[derive(Default)]
pub(super) struct Outlet<'d> {
    /// The rest of the caller's memory.
    free: &'d mut [u8],
    /// What did not fit, each with the part of it that has not been taken.
    held: VecDeque<(Held, Range<usize>)>,
    undelivered: Option<Parcel<'d>>,
}

impl<'d> Outlet<'d> {
    pub fn new(free: &'d mut [u8]) -> Self {
        Self { free, ..Self::default() }
    }

    pub fn holds_nothing(&self) -> bool {
        self.held.is_empty()
    }

    /// The memory that the next `len` bytes will occupy, if they can be made in place.
    pub fn vacancy(&mut self, len: usize) -> Option<&mut [u8]> {
        self.free.get_mut(..len).filter(|_| self.held.is_empty())
    }

    /// Counts that memory as written, and gives it away.
    pub fn reserve(&mut self, len: usize) -> Option<&'d mut [u8]> {
        self.vacancy(len)?;
        self.free.split_off_mut(..len)
    }

    /// Takes all of `bytes`.
    pub fn put(&mut self, bytes: &mut Vec<u8>) {
        match self.reserve(bytes.len()) {
            Some(place) => place.copy_from_slice(bytes),
            None if bytes.is_empty() => {}
            None => self.held.push_back((Held::Bytes(memory::copied(bytes)), 0..bytes.len())),
        }
        bytes.clear();
    }

    /// Takes that `range` of `buffer`. A buffer that it is done with goes to `spare`.
    pub fn put_records(&mut self, buffer: Buffer, range: Range<usize>, spare: &mut Vec<Buffer>) {
        self.deliver(spare);
        match self.reserve(range.len()) {
            Some(place) => {
                self.undelivered = Some(Parcel { buffer, address: Some((range.start, place)) })
            }
            None if range.is_empty() => spare.push(buffer),
            None => self.held.push_back((Held::Records(buffer), range)),
        }
    }

    /// For the next job to deliver, and then to fill.
    pub fn parcel(&mut self, spare: impl FnOnce() -> Buffer) -> Parcel<'d> {
        let empty = || Parcel { buffer: spare(), address: None };
        self.undelivered.take().unwrap_or_else(empty)
    }

    /// Does the copying that no job has taken on.
    pub fn deliver(&mut self, spare: &mut Vec<Buffer>) {
        if let Some(mut parcel) = self.undelivered.take() {
            parcel.deliver();
            spare.push(parcel.buffer);
        }
    }

    /// The next bytes of those that it holds.
    pub fn front(&self) -> &[u8] {
        self.held.front().map_or(&[], |(held, range)| match held {
            Held::Bytes(bytes) => &bytes[range.clone()],
            Held::Records(buffer) => &buffer[range.clone()],
        })
    }

    /// Drops up to `len` bytes of the front.
    pub fn consume(&mut self, len: usize, spare: &mut Vec<Buffer>) {
        let Some((_, range)) = self.held.front_mut() else { return };
        range.start += len.min(range.len());
        if range.start == range.end
            && let Some((Held::Records(buffer), _)) = self.held.pop_front()
        {
            spare.push(buffer);
        }
    }

    /// Passes on all that it holds.
    pub fn empty_into(
        &mut self,
        writer: &mut impl Write,
        spare: &mut Vec<Buffer>,
    ) -> io::Result<()> {
        while !self.holds_nothing() {
            self.consume(write_some(writer, self.front())?, spare);
        }
        Ok(())
    }
}

/// Writes at least one of `bytes`, and returns how many.
pub(super) fn write_some(writer: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
    loop {
        match writer.write(bytes) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            taken => return taken,
        }
    }
}
