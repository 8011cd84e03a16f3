//! A file of which Rust has only the pieces that Python has fetched.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender};

use pyo3::pybacked::PyBackedBytes;

/// What is asked for is rounded out to this, since most reads are for a few bytes of a head.
const BLOCK: u64 = 4 << 10;
/// Listing a frame goes to and fro between its end, its start and its index.
const MOST_ANSWERS: usize = 3;

/// Bytes of the file, after their offset.
pub type Piece = (u64, PyBackedBytes);

pub struct Supply {
    len: u64,
    position: u64,
    /// What was fetched before it was read.
    pub ahead: Option<Piece>,
    /// For asking for other bytes. Without it, reading those is [`io::ErrorKind::WouldBlock`].
    pub line: Option<Line>,
}

pub struct Line {
    pub needs: Sender<Range<u64>>,
    pub answers: Receiver<PyBackedBytes>,
    pub kept: VecDeque<Piece>,
}

impl Supply {
    pub fn new(len: u64, line: Line) -> Self {
        Self { len, position: 0, ahead: None, line: Some(line) }
    }

    fn at_hand(&self) -> &[u8] {
        let mut pieces = self.ahead.iter().chain(self.line.iter().flat_map(|line| &line.kept));
        let rest = pieces.find_map(|(offset, bytes)| {
            let skipped = usize::try_from(self.position.checked_sub(*offset)?).ok()?;
            bytes.get(skipped..).filter(|rest| !rest.is_empty())
        });
        rest.unwrap_or_default()
    }

    fn ask(&mut self, len: usize) -> Option<()> {
        let (line, start) = (self.line.as_mut()?, self.position - self.position % BLOCK);
        let end = (self.position + len as u64).next_multiple_of(BLOCK).min(self.len);
        line.needs.send(start..end).ok()?;
        line.kept.truncate(MOST_ANSWERS - 1);
        line.kept.push_front((start, line.answers.recv().ok()?));
        Some(())
    }
}

impl Read for Supply {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position < self.len && self.at_hand().is_empty() {
            self.ask(buffer.len()).ok_or(io::ErrorKind::WouldBlock)?;
        }
        let len = self.at_hand().read(buffer)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Supply {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.len.saturating_add_signed(step),
        };
        Ok(self.position)
    }
}
