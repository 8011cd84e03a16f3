//! Bounded samples, spread evenly over the data.

/// Longer data is cut into pieces of this length, which are then sampled.
pub(crate) const PIECE_LEN: usize = 4096;

/// A piece is kept if its rank is under a bound. Multiples of the golden ratio spread the kept
/// pieces evenly for any bound, yet with no period that the data could share.
fn rank(index: u64) -> u64 {
    index.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// As many of `pieces` as fit in `room`, where each takes `padding` more than its length.
/// Keeps the first piece in any case.
pub(crate) fn thin<'a>(pieces: &[&'a [u8]], room: usize, padding: usize) -> Vec<&'a [u8]> {
    let total: usize = pieces.iter().map(|piece| piece.len() + padding).sum();
    let bound = ((room as u128) << 64) / total.max(1) as u128;
    let mut used = 0;
    let ranked = (0..).zip(pieces).filter(|&(index, _)| u128::from(rank(index)) <= bound);
    let fitting = ranked.take_while(|&(index, piece)| {
        used += piece.len() + padding;
        index == 0 || used <= room
    });
    fitting.map(|(_, &piece)| piece).collect()
}

/// A sample of a stream of any length, in bounded memory.
#[derive(Clone)]
pub(crate) struct Reservoir {
    room: usize,
    padding: usize,
    bytes: Vec<u8>,
    /// The rank and length of each piece in `bytes`.
    pieces: Vec<(u64, usize)>,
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
        for piece in data.chunks(PIECE_LEN) {
            let rank = rank(self.pieces_seen);
            self.pieces_seen += 1;
            if rank <= self.bound {
                self.bytes.extend_from_slice(piece);
                self.pieces.push((rank, piece.len()));
                while self.bytes.len() + self.pieces.len() * self.padding > self.room {
                    self.shrink();
                }
            }
        }
    }

    pub fn pieces(&self) -> Vec<&[u8]> {
        let mut rest = &self.bytes[..];
        self.pieces.iter().filter_map(|&(_, len)| rest.split_off(..len)).collect()
    }

    /// Drops about an eighth of the pieces.
    fn shrink(&mut self) {
        self.bound -= self.bound / 8;
        let (mut from, mut to) = (0, 0);
        self.pieces.retain(|&(rank, len)| {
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
