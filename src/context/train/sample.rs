//! Bounded samples, spread evenly over the data.

use crate::memory;
use crate::rans::histogram::scramble;

/// Longer data is cut into pieces of this length, which are then sampled.
pub(crate) const PIECE_LEN: usize = 4096;
const MAX_RUN: usize = 4 * PIECE_LEN;

/// Parts of some data. Each has a history of zeros.
#[derive(Clone)]
pub(crate) struct Pieces<'a> {
    pub list: Vec<&'a [u8]>,
    /// So many bytes at the start of each serve only as contexts.
    pub lead: usize,
}

impl<'a> Pieces<'a> {
    /// All of `chunks` if `room` holds them, and otherwise pieces of `piece_len` from all over them,
    /// each after a `lead`. Many short pieces stand for the data better than a few long ones, in
    /// which local habits pass for rules.
    pub fn spread(chunks: &[&'a [u8]], room: usize, piece_len: usize, lead: usize) -> Self {
        let len: usize = chunks.iter().map(|chunk| chunk.len()).sum();
        if len <= room {
            let list = memory::collect(chunks.iter().flat_map(|chunk| chunk.chunks(PIECE_LEN)));
            return Self { list, lead: 0 };
        }
        let piece_len = piece_len.min(room).max(1);
        let count = room.max(1) / piece_len;
        let (mut list, mut rest, mut passed) = (memory::with_capacity(count), chunks, 0);
        for index in 0..count {
            let part = (index as u64 * len as u64 / count as u64) as usize;
            let start = part + scramble(index) as usize % (len / count - piece_len + 1);
            while start - passed >= rest[0].len() {
                (passed, rest) = (passed + rest[0].len(), &rest[1..]);
            }
            let start = (start - passed).saturating_sub(lead);
            list.push(&rest[0][start..rest[0].len().min(start + lead + piece_len)]);
        }
        let lead = list.iter().map(|piece| piece.len() - 1).fold(lead, usize::min);
        Self { list, lead }
    }

    /// The bytes that count.
    pub fn len(&self) -> usize {
        self.list.iter().map(|piece| piece.len() - self.lead).sum()
    }

    /// The first pieces that fit in `room`, where each takes `padding` more than its length.
    pub fn within(&self, room: usize, padding: usize) -> &[&'a [u8]] {
        let mut used = 0;
        let fits = |piece: &&&[u8]| {
            used += piece.len() + padding;
            used <= room
        };
        &self.list[..self.list.iter().take_while(fits).count()]
    }
}

/// A piece is kept if its rank is under a bound. Multiples of the golden ratio spread the kept
/// pieces evenly for any bound, yet with no period that the data could share.
fn rank(index: u64) -> u64 {
    index.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[derive(Clone, Copy)]
struct Piece {
    number: u64,
    len: u32,
    /// Whether it ends what was added.
    is_last: bool,
}

/// Pieces that followed each other in what was added.
pub(crate) struct Run<'a> {
    pub text: &'a [u8],
    /// Whether that ended with them.
    pub is_last: bool,
}

/// A sample of a stream of any length, in bounded memory.
#[derive(Clone)]
pub(crate) struct Reservoir {
    room: usize,
    padding: usize,
    bytes: Vec<u8>,
    /// Those in `bytes`.
    pieces: Vec<Piece>,
    /// The highest rank still kept.
    bound: u64,
    pieces_seen: u64,
    pub bytes_seen: u64,
}

impl Reservoir {
    /// `room` must hold a piece and its padding.
    pub fn new(room: usize, padding: usize) -> Self {
        let (bytes, pieces) = (Vec::new(), Vec::new());
        Self { room, padding, bytes, pieces, bound: u64::MAX, pieces_seen: 0, bytes_seen: 0 }
    }

    pub fn add(&mut self, data: &[u8]) {
        self.bytes_seen += data.len() as u64;
        let mut pieces = data.chunks(PIECE_LEN);
        while let Some(piece) = pieces.next() {
            let (number, len, is_last) = (self.pieces_seen, piece.len() as u32, pieces.len() == 0);
            self.pieces_seen += 1;
            if rank(number) <= self.bound {
                memory::extend(&mut self.bytes, piece);
                memory::push(&mut self.pieces, Piece { number, len, is_last });
                while self.bytes.len() + self.pieces.len() * self.padding > self.room {
                    self.shrink();
                }
            }
        }
    }

    pub fn pieces(&self) -> Vec<&[u8]> {
        let mut rest = &self.bytes[..];
        memory::collect(self.pieces.iter().filter_map(|piece| rest.split_off(..piece.len as usize)))
    }

    /// The pieces, joined again into runs of up to `MAX_RUN` bytes.
    pub fn runs(&self) -> Vec<Run<'_>> {
        let mut rest = &self.bytes[..];
        let joined = self.pieces.chunk_by(|a, b| !a.is_last && a.number + 1 == b.number);
        memory::collect(joined.flat_map(|run| run.chunks(MAX_RUN / PIECE_LEN)).filter_map(|run| {
            let text = rest.split_off(..run.iter().map(|piece| piece.len as usize).sum())?;
            Some(Run { text, is_last: run.last()?.is_last })
        }))
    }

    /// Drops about an eighth of the pieces.
    fn shrink(&mut self) {
        self.bound -= self.bound / 8;
        let (mut from, mut to) = (0, 0);
        self.pieces.retain(|piece| {
            let (rank, len) = (rank(piece.number), piece.len as usize);
            if rank <= self.bound {
                self.bytes.copy_within(from..from + len, to);
                to += len;
            }
            from += len;
            rank <= self.bound
        });
        self.bytes.truncate(to);
    }
}
