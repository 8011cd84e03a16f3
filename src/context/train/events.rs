//! A sample's bytes with their contexts, in the form in which they are sorted and counted.

use std::ops::Range;

use bytemuck::Zeroable;

use super::alphabet::Alphabet;
use super::radix::{Tally, scatter};
use super::share::share;
use crate::memory;

/// The most that a sample may hold, counting the longest context's length more for each piece.
pub(crate) const MAX_SAMPLE: usize = (1 << 24) - 1;
/// The sample is sorted in parts of about this length, which stay in the cache.
const PART_LEN: usize = 64 << 10;

/// One byte of the sample: from the top, its position, four bytes of its context, and its rank.
/// Carrying the context along spares a cache miss for each byte at each depth.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Event(u64);

impl Event {
    pub const CARRIED: usize = 4;

    /// Carries the bytes that come before the context of `depth`.
    #[inline(always)]
    fn new(text: &[u8], position: usize, depth: usize, rank: u8) -> Self {
        let older = &text[position - depth..][..Self::CARRIED];
        let older = u32::from_be_bytes(older.try_into().expect("four bytes"));
        Self((position as u64) << 40 | u64::from(older) << 8 | u64::from(rank))
    }

    #[inline(always)]
    pub fn rank(self) -> u8 {
        self.0 as u8
    }

    /// The carried byte with this number, the newest first.
    #[inline(always)]
    pub fn older(self, number: usize) -> u8 {
        (self.0 >> (8 + 8 * number)) as u8
    }

    /// How many of the carried bytes, from the one with the number `first` on, all events share.
    pub fn shared(events: &[Self], first: usize) -> usize {
        let mut differences = 0;
        for block in events.chunks(16) {
            differences |= block.iter().fold(0, |sum, event| sum | (event.0 ^ events[0].0));
            if Self(differences).older(first) != 0 {
                return 0;
            }
        }
        (first..Self::CARRIED).take_while(|&number| Self(differences).older(number) == 0).count()
    }
}

/// A sample, sorted by the byte before each byte.
pub(super) struct Sample {
    pub alphabet: Alphabet,
    /// The pieces, each after its history. The byte at a position is [`Event::CARRIED`] further on.
    text: Vec<u8>,
    parts: Vec<Part>,
}

struct Part {
    positions: Vec<u32>,
    /// Where the positions that follow each byte start, and where the last ones end.
    starts: [u32; 257],
    counts: [u32; 256],
}

impl Sample {
    /// Each piece's history is `depth` zeros and then its first `lead` bytes, which are not counted.
    /// The pieces must fit [`MAX_SAMPLE`].
    pub fn new(pieces: &[&[u8]], depth: usize, lead: usize, threads: usize) -> Self {
        let len: usize = pieces.iter().map(|piece| piece.len() + depth).sum();
        let mut text = memory::with_capacity(Event::CARRIED + len);
        text.resize(Event::CARRIED, 0);
        let (mut parts, mut filled) = (vec![Vec::new()], 0);
        for piece in pieces {
            if filled >= PART_LEN {
                parts.push(Vec::new());
                filled = 0;
            }
            text.resize(text.len() + depth, 0);
            let start = text.len() - Event::CARRIED;
            memory::push(parts.last_mut().expect("never empty"), start + lead..start + piece.len());
            text.extend_from_slice(piece);
            filled += piece.len();
        }
        let parts = share(threads, &parts, || (), |(), pieces| Part::new(&text, pieces));
        let counts = std::array::from_fn(|byte| parts.iter().map(|part| part.counts[byte]).sum());
        Self { alphabet: Alphabet::new(&counts), text, parts }
    }

    fn positions(&self, before: u8) -> impl Iterator<Item = &[u32]> {
        let before = usize::from(before);
        self.parts.iter().map(move |Part { positions, starts, .. }| {
            &positions[starts[before] as usize..starts[before + 1] as usize]
        })
    }

    /// How many bytes follow `before`.
    pub fn followers(&self, before: u8) -> usize {
        self.positions(before).map(<[u32]>::len).sum()
    }

    /// Fills `events` with the bytes that follow `before`.
    pub fn gather(&self, before: u8, events: &mut Vec<Event>) {
        let (text, ranks) = (&self.text[..], &self.alphabet.ranks);
        events.clear();
        memory::reserve(events, self.followers(before));
        for positions in self.positions(before) {
            events.extend(positions.iter().map(|&at| {
                let rank = ranks[usize::from(text[at as usize + Event::CARRIED])];
                Event::new(text, at as usize, 1, rank)
            }));
        }
    }

    /// Makes `events` carry the bytes that come before their contexts of `depth`.
    pub fn reload(&self, events: &mut [Event], depth: usize) {
        for event in events {
            *event = Event::new(&self.text, (event.0 >> 40) as usize, depth, event.rank());
        }
    }
}

impl Part {
    fn new(text: &[u8], pieces: &[Range<usize>]) -> Self {
        let shifted = |piece: &Range<usize>, by: usize| &text[piece.start + by..piece.end + by];
        let (mut tally, mut counts) = (Tally::zeroed(), [0u32; 256]);
        for piece in pieces.iter().filter(|piece| !piece.is_empty()) {
            tally.add(shifted(piece, Event::CARRIED - 1), |byte| byte);
            // The piece's bytes are those counted, but for its last in place of the one before it.
            let [before, last] =
                [piece.start, piece.end].map(|at| usize::from(text[at + Event::CARRIED - 1]));
            counts[before] = counts[before].wrapping_sub(1);
            counts[last] = counts[last].wrapping_add(1);
        }
        tally.finish(256);
        let (mut starts, [firsts, ends, ..]) = ([0; 257], &mut tally.times);
        for byte in 0..256 {
            counts[byte] = counts[byte].wrapping_add(firsts[byte]);
            starts[byte + 1] = starts[byte] + firsts[byte];
            (firsts[byte], ends[byte]) = (starts[byte], starts[byte + 1]);
        }
        let mut positions = memory::filled(0, starts[256] as usize);
        for piece in pieces {
            let put = |place: usize, at: usize, _| positions[place] = (piece.start + at) as u32;
            scatter(shifted(piece, Event::CARRIED - 1), |byte| byte, [firsts, ends], put);
        }
        Self { positions, starts, counts }
    }
}
