//! The sequences that a parser has found and that are not yet coded.

use super::parse::Text;
use super::sequence::{FIRST_OFFSETS, MIN_LEN, OVERFLOW, RECENT, Recent, SLACK};
use crate::memory;
use crate::scratch::{Buffer, scratch};

/// How far a parse has come.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Where the literals start that belong to no sequence yet.
    pub anchor: usize,
    /// The last two offsets that differ, the newer first.
    pub last: [u32; 2],
    pub sequences: usize,
    pub literals: usize,
}

impl Place {
    const START: Self = Self { anchor: 0, last: [1; 2], sequences: 0, literals: 0 };
}

pub(super) struct Group {
    pub place: Place,
    /// Where the group starts in its text.
    pub start: usize,
    /// The recent offsets at the group's start, then each sequence's.
    offsets: Buffer<u32>,
    /// Each sequence's literal count and length, up to [`OVERFLOW`].
    lengths: Buffer<[u8; 2]>,
    literals: Buffer,
    /// What counts and lengths have beyond that, as varints.
    pub overflow: Vec<u8>,
}

impl Group {
    pub fn new() -> Self {
        let (offsets, lengths, literals, overflow) = Default::default();
        Self { place: Place::START, start: 0, offsets, lengths, literals, overflow }
    }

    /// Starts a text after a prefix that ends at `start`, with room for groups of that many sequences and literals.
    pub fn begin(&mut self, start: usize, sequences: usize, literals: usize) {
        if self.lengths.len() < sequences + SLACK {
            let room = sequences.next_power_of_two() + SLACK;
            self.offsets.renew(RECENT + room);
            self.lengths.renew(room);
        }
        scratch(&mut self.literals, literals + SLACK);
        self.offsets[..RECENT].copy_from_slice(&FIRST_OFFSETS);
        self.place = Place { anchor: start, ..Place::START };
        self.clear();
    }

    /// Starts the next group.
    pub fn clear(&mut self) {
        self.offsets.copy_within(self.place.sequences..self.place.sequences + RECENT, 0);
        (self.place.sequences, self.place.literals, self.start) = (0, 0, self.place.anchor);
        self.overflow.clear();
    }

    /// Lends the group out in a form that a loop can keep in registers.
    #[inline(always)]
    pub fn write(&mut self, src: &[u8], parse: impl FnOnce(&mut Pen)) {
        let Self { place, offsets, lengths, literals, overflow, .. } = self;
        let offsets = &mut offsets[..RECENT + lengths.len()];
        let mut pen = Pen { src, place: *place, offsets, lengths, literals, overflow };
        parse(&mut pen);
        *place = pen.place;
    }

    /// Ends the group at `end` or after its last match, and returns all its literals.
    pub fn close<'a>(&'a mut self, src: &'a [u8], end: usize) -> &'a [u8] {
        let Place { anchor, sequences, literals, .. } = self.place;
        let trailing = &src[anchor..end.max(anchor)];
        self.place.anchor += trailing.len();
        self.place.literals += trailing.len();
        if sequences == 0 {
            return trailing;
        }
        self.literals[literals..self.place.literals].copy_from_slice(trailing);
        &self.literals[..self.place.literals]
    }

    /// Each sequence's offset, and its literal count and length.
    pub fn sequences(&self) -> impl Iterator<Item = (&u32, &[u8; 2])> {
        self.offsets[RECENT..].iter().zip(&self.lengths[..self.place.sequences])
    }

    /// The offsets, recent ones first, and the lengths, filled up to whole vectors with sequences
    /// that add to no further stream.
    pub fn padded(&mut self) -> (&[u32], &[[u8; 2]]) {
        let (total, padded) = (self.place.sequences, self.place.sequences.next_multiple_of(SLACK));
        self.offsets[RECENT..][total..padded].fill(1);
        self.lengths[total..padded].fill([0, MIN_LEN as u8]);
        (&self.offsets[..RECENT + padded], &self.lengths[..padded])
    }
}

pub(super) struct Pen<'a> {
    src: &'a [u8],
    pub place: Place,
    offsets: &'a mut [u32],
    lengths: &'a mut [[u8; 2]],
    literals: &'a mut [u8],
    overflow: &'a mut Vec<u8>,
}

impl Pen<'_> {
    pub fn recent(&self) -> Recent {
        std::array::from_fn(|at| self.offsets[self.place.sequences + at])
    }

    /// Drops the last sequence if its match is also one at `offset`, and returns where that starts.
    #[inline(always)]
    pub fn take_back(&mut self, offset: usize) -> Option<usize> {
        let lengths = self.lengths[self.place.sequences.checked_sub(1)?];
        let ([count, len], end) = (lengths.map(usize::from), self.place.anchor);
        let from = (end - len).checked_sub(offset).filter(|_| !lengths.contains(&OVERFLOW))?;
        if Text(self.src).common_up_to(end - len, from, len) < len {
            return None;
        }
        self.place.sequences -= 1;
        (self.place.literals, self.place.anchor) = (self.place.literals - count, end - len - count);
        Some(end - len)
    }

    /// Adds the literals up to `at`, and the match there.
    #[inline(always)]
    pub fn push(&mut self, at: usize, len: usize, offset: usize) {
        let (anchor, held) =
            (self.place.anchor as u32 as usize, self.place.literals as u32 as usize);
        let count = at - anchor;
        match self.src.get(anchor..anchor + 32) {
            Some(ahead) if count <= 32 => self.literals[held..held + 32].copy_from_slice(ahead),
            _ => self.literals[held..][..count].copy_from_slice(&self.src[anchor..at]),
        }
        self.place.literals += count;
        self.push_without_literals(at, len, offset);
    }

    #[inline(always)]
    pub fn push_without_literals(&mut self, at: usize, len: usize, offset: usize) {
        // Either would be written as some other sequence.
        assert!(offset != 0 && len >= MIN_LEN);
        debug_assert!(self.src[at..][..len] == self.src[at - offset..][..len]);
        let mut lengths = [at - self.place.anchor, len];
        if lengths[0] | lengths[1] >= OVERFLOW.into() {
            lengths = spill(lengths[0], lengths[1], self.overflow);
        }
        let [last, before] = self.place.last;
        let offset = offset as u32;
        self.place.last = [offset, std::hint::select_unpredictable(offset == last, before, last)];
        self.lengths[self.place.sequences] = [lengths[0] as u8, lengths[1] as u8];
        self.offsets[RECENT + self.place.sequences] = offset;
        self.place.sequences += 1;
        self.place.anchor = at + len;
    }
}

#[cold]
fn spill(count: usize, len: usize, overflow: &mut Vec<u8>) -> [usize; 2] {
    [count, len].map(|length| {
        if let Some(mut rest) = length.checked_sub(OVERFLOW.into()) {
            memory::reserve(overflow, 5);
            while rest >= 0x80 {
                overflow.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            overflow.push(rest as u8);
        }
        length.min(OVERFLOW.into())
    })
}
