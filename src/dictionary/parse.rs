//! Finds a section's matches, in the dictionary and in the section itself.
//!
//! Where a match comes *from* is counted as if the section followed the dictionary.

use std::hint::select_unpredictable as pick;

use bytemuck::Zeroable;

use super::index::{Index, LONG, SHORT, hash};
use super::symbols::{MIN_LEN, Spelling};
use super::{SLACK, load, store};
use crate::scratch::{Buffer, scratch};
use crate::simd::equal_bits;

/// Candidates are compared this far, and only the best of them further.
const GLANCE: usize = 32;
/// The bytes that the section's own table hashes.
const KEY: usize = 4;
/// With a match of this length at hand, the dictionary seldom repays the wait for its index.
const ENOUGH: usize = 12;
/// About the bits of a literal, a token, a recent source and a place in the dictionary.
const LITERAL: isize = 5;
const TOKEN: isize = 6;
const RECENT: isize = 2;
const PLACE: isize = 15;

#[derive(Clone, Copy, Zeroable)]
struct Match {
    start: u32,
    end: u32,
    distance: u32,
}

/// A section in the symbols of the three alphabets.
#[derive(Clone, Copy)]
pub(super) struct Parsed<'a> {
    pub literals: &'a [u8],
    pub tokens: &'a [Spelling],
    pub sources: &'a [Spelling],
    /// The bytes that come from the dictionary.
    pub borrowed: usize,
}

#[derive(Default)]
pub(super) struct Parser {
    /// The section and its literals, each with [`SLACK`].
    bytes: Buffer,
    heads: Buffer<u16>,
    matches: Buffer<Match>,
    spellings: Buffer<Spelling>,
}

impl Parser {
    /// `dictionary` has its slack, and `section` is not empty.
    #[inline(always)]
    pub fn parse(&mut self, dictionary: &[u8], index: &Index, section: &[u8]) -> Parsed<'_> {
        let (len, split) = (section.len(), dictionary.len() - SLACK);
        let (text, literals) =
            scratch(&mut self.bytes, 2 * (len + SLACK)).split_at_mut(len + SLACK);
        text[..len].copy_from_slice(section);
        store(text, len, [0; SLACK]);
        let heads = scratch(&mut self.heads, len.next_power_of_two().clamp(256, 1 << 14));
        heads.fill(0);
        let matches = scratch(&mut self.matches, len / MIN_LEN + 1);
        let count = Window { dictionary, text }.search(index, heads, matches);

        let spellings = scratch(&mut self.spellings, 2 * matches.len());
        let (tokens, sources) = spellings[..2 * count].split_at_mut(count);
        let (mut anchor, mut written, mut borrowed, mut recent) = (0, 0, 0, [split, 1]);
        for ((found, token), source) in matches.iter().zip(&mut *tokens).zip(&mut *sources) {
            let [start, end, distance] =
                [found.start, found.end, found.distance].map(|number| number as usize);
            store::<32>(literals, written, load(text, anchor));
            if start - anchor > 32 {
                literals[written..][..start - anchor].copy_from_slice(&text[anchor..start]);
            }
            *token = Spelling::token(start - anchor, end - start);
            *source = Spelling::source(split + start - distance, distance, recent, split);
            recent = [distance, pick(distance == recent[0], recent[1], recent[0])];
            borrowed += pick(distance > start, end - start, 0);
            (anchor, written) = (end, written + start - anchor);
        }
        let literals = &mut literals[..written + len - anchor];
        literals[written..].copy_from_slice(&text[anchor..len]);
        Parsed { literals, tokens, sources, borrowed }
    }
}

/// The dictionary and the section, each with its slack.
#[derive(Clone, Copy)]
struct Window<'a> {
    dictionary: &'a [u8],
    text: &'a [u8],
}

/// A match that might be taken. The fields are packed so that the greater one is the better: the bits
/// that it saves, its length up to a glance, whether it starts a byte later, and its distance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate(i64);

impl Candidate {
    #[inline(always)]
    fn new(len: usize, price: isize, is_later: bool, distance: usize) -> Self {
        let gain = LITERAL * len as isize - TOKEN - price - isize::from(is_later);
        Self((gain as i64) << 40 | (len as i64) << 32 | i64::from(is_later) << 31 | distance as i64)
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 >> 32) as u8 as usize
    }

    /// How much later it starts, its length and its distance, if it pays.
    #[inline(always)]
    fn taken(self) -> Option<[usize; 3]> {
        let fields = [self.0 >> 31 & 1, self.0 >> 32 & 0xff, self.0 & 0x7fff_ffff];
        (self.0 >> 40 > 0).then_some(fields.map(|field| field as usize))
    }
}

#[inline(always)]
fn common(a: [u8; GLANCE], b: [u8; GLANCE]) -> usize {
    let [a, b]: [[[u8; 16]; 2]; 2] = bytemuck::cast([a, b]);
    (equal_bits(a[0], b[0]) | equal_bits(a[1], b[1]) << 16).trailing_ones() as usize
}

impl<'a> Window<'a> {
    #[inline(always)]
    fn split(self) -> usize {
        self.dictionary.len() - SLACK
    }

    /// The text and the place that lie `distance` before `at`.
    #[inline(always)]
    fn back(self, at: usize, distance: usize) -> (&'a [u8], usize) {
        let place = at.wrapping_sub(distance);
        let is_far = distance > at;
        (
            pick(is_far, self.dictionary, self.text),
            place.wrapping_add(pick(is_far, self.split(), 0)),
        )
    }

    /// Fills the start of `matches`, and returns their number.
    #[inline(always)]
    fn search(self, index: &Index, heads: &mut [u16], matches: &mut [Match]) -> usize {
        let (text, split) = (self.text, self.split());
        let (len, mask) = (text.len() - SLACK, heads.len() - 1);
        let mut note = |at: usize| {
            let slot = (hash(load(text, at), KEY) >> 48) as usize & mask;
            usize::from(std::mem::replace(&mut heads[slot], at as u16))
        };
        let (mut at, mut anchor, mut count, mut recent) = (0, 0, 0, [split, 1]);
        while at + MIN_LEN <= len {
            let (bytes, own) = (load::<16>(text, at), note(at));
            let (again, place) = self.back(at, recent[0]);
            let starts_alike = |text, place| load::<4>(text, place) == load(&bytes, 0);
            let best = if starts_alike(again, place) {
                Candidate::new(common(load(text, at), load(again, place)), RECENT, false, recent[0])
            } else if starts_alike(text, own) || index.find(bytes, SHORT).0 {
                self.best(index, at, own, recent)
            } else {
                at += 1 + ((at - anchor) >> 5);
                continue;
            };
            let Some([later, glanced, distance]) = best.taken() else {
                at += 1;
                continue;
            };
            let [mut start, end] = self.extent(at + later, glanced, distance, anchor);
            if end < start + MIN_LEN {
                at += 1;
                continue;
            }
            // A row's first fields match any row, and only a later one shows which is most alike.
            while count > 0 && start == anchor {
                let last = matches[count - 1];
                let floor = if count > 1 { matches[count - 2].end as usize } else { 0 };
                let reach = self.reach(start, distance, floor);
                if reach > last.start as usize + 1 {
                    break;
                }
                (start, anchor, count) = (reach, floor, count - 1);
                recent[0] = recent[1];
            }
            matches[count] =
                Match { start: start as u32, end: end as u32, distance: distance as u32 };
            recent = [distance, pick(distance == recent[0], recent[1], recent[0])];
            let noted = at + 1;
            (at, anchor, count) = (end, end, count + 1);
            if end >= noted + 2 {
                note(noted);
                note(end - 2);
                note(end - 1);
            }
        }
        count
    }

    /// The best match at `at`, or one byte later at the last distance. `own` has the same hash.
    #[inline(always)]
    fn best(self, index: &Index, at: usize, own: usize, recent: [usize; 2]) -> Candidate {
        let (here, price) = (load(self.text, at), 3 + ((at - own) | 1).ilog2() as isize);
        let len = pick(own == at, 0, common(here, load(self.text, own)));
        let mut best = Candidate::new(len, price, false, at - own);
        for (later, distance, price) in [(0, recent[1], RECENT + 2), (1, recent[0], RECENT)] {
            let (source, place) = self.back(at + later, distance);
            let len = common(load(self.text, at + later), load(source, place));
            best = best.max(Candidate::new(len, price, later == 1, distance));
        }
        if best.len() < ENOUGH {
            for key in [SHORT, LONG] {
                let (_, place) = index.find(load(self.text, at), key);
                let len = common(here, load(self.dictionary, place));
                best = best.max(Candidate::new(len, PLACE, false, self.split() + at - place));
            }
        }
        best
    }

    /// The start and the end of a match at `at` of which `glanced` bytes are known.
    #[inline(always)]
    fn extent(self, at: usize, glanced: usize, distance: usize, floor: usize) -> [usize; 2] {
        let (source, place) = self.back(at, distance);
        let most = (self.text.len() - at).min(source.len() - place) - SLACK;
        let (mut len, mut step) = (glanced, glanced);
        while step == GLANCE && len < most {
            step = common(load(self.text, at + len), load(source, place + len));
            len += step;
        }
        [self.reach(at, distance, floor), at + len.min(most)]
    }

    /// How far back, to `floor` at most, a match at `at` could start.
    #[inline(always)]
    fn reach(self, at: usize, distance: usize, floor: usize) -> usize {
        let (source, place) = self.back(at, distance);
        let (most, mut len) = (place.min(at - floor), 0);
        while len + 8 <= place.min(at) {
            let word = |text, at: usize| u64::from_le_bytes(load(text, at - len - 8));
            let step = (word(self.text, at) ^ word(source, place)).leading_zeros() as usize / 8;
            len += step;
            if step < 8 || len >= most {
                return at - len.min(most);
            }
        }
        while len < most && self.text[at - len - 1] == source[place - len - 1] {
            len += 1;
        }
        at - len
    }
}
