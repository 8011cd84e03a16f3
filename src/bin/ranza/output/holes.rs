//! Writing a sparse file.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use crate::system;

/// The usual block of a file system, and so the smallest hole.
const BLOCK: usize = 4096;

pub struct Holes {
    /// Where the next byte belongs.
    position: u64,
    /// Where the last byte that was really written ends.
    end: u64,
}

impl Holes {
    /// `None` unless `file` is a regular one and at its end: elsewhere old bytes would show through.
    pub fn at_end_of(mut file: &File) -> Option<Self> {
        let end = system::status(file).ok()?.file()?.len();
        (file.stream_position().ok()? == end).then_some(Self { position: end, end })
    }

    pub fn write_all(&mut self, file: &File, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let (len, is_hole) = self.next_run(bytes);
            if is_hole {
                self.position += len as u64;
            } else {
                self.write_data(file, &bytes[..len])?;
            }
            bytes = &bytes[len..];
        }
        Ok(())
    }

    /// Gives a file that ends in a hole its length.
    pub fn finish(mut self, file: &File) -> io::Result<()> {
        if self.position == self.end {
            return Ok(());
        }
        self.position -= 1;
        self.write_data(file, &[0])
    }

    /// The length of the leading blocks that are alike in being all zeros or not, and which they are.
    fn next_run(&self, bytes: &[u8]) -> (usize, bool) {
        static ZEROS: [u8; BLOCK] = [0; BLOCK];
        let to_boundary = BLOCK - (self.position % BLOCK as u64) as usize;
        let (first, rest) = bytes.split_at(to_boundary.min(bytes.len()));
        let is_hole = ZEROS.starts_with(first);
        let alike = rest.chunks(BLOCK).take_while(|block| ZEROS.starts_with(block) == is_hole);
        (first.len() + alike.map(<[u8]>::len).sum::<usize>(), is_hole)
    }

    fn write_data(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<()> {
        if self.position > self.end {
            file.seek(SeekFrom::Start(self.position))?;
        }
        self.position += bytes.len() as u64;
        self.end = self.position;
        file.write_all(bytes)
    }
}
