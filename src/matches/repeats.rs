//! A census of a text's repeats at any distance, from *anchors*: places that their own bytes pick,
//! and that are therefore the same in both copies of a repeat.

use std::ops::Range;

use super::long::{LongMatches, Match};
use super::parse::{Effort, POSITION, Text};
use crate::memory;
use crate::scratch::Buffer;
use crate::simd::{Engine, low_hash_bits, prefetch_span};

/// A glance reads these blocks of every [`PERIOD`]. Each distance is that of some two of them, so
/// both copies of any repeat that lasts a period are seen in part.
const READ: [usize; 17] = [0, 1, 3, 7, 15, 31, 63, 90, 116, 127, 136, 181, 194, 204, 233, 238, 255];
const PERIOD: usize = 273;
const LINE: usize = 64;
/// The bytes that two anchors must share.
const KEY: usize = 16;
/// In a full reading, one place in this many is an anchor.
const GAP: usize = 256;
/// Shorter repeats are left to a parser.
const LEAST_COPY: usize = 1 << 10;
/// Every parser finds what lies nearer than this.
const FAR: usize = 64 << 10;
/// Copies are cut to a multiple of this, which keeps the numbers after them aligned.
const GRAIN: usize = 48;
/// A repeat gains what its bytes take beyond this many. Less may well be chance.
const CHANCE: f32 = 8.0;
/// Repeats are counted for each cell of this many bytes.
const CELL: usize = 64 << 10;
/// Set in an anchor's entry if it was a repeat itself.
const IS_REPEAT: u32 = 1 << 31;

#[derive(Default)]
pub(crate) struct Repeats {
    pub copies: LongMatches,
    /// For each cell, about how many of its bytes are saved. A repeat counts half at each end.
    saved: Vec<f32>,
    /// For each cell, the bytes saved by repeats of its own, less those saved by its repeats of others.
    lent: Vec<f32>,
    /// The last anchor with each hash, below a tag.
    anchors: Buffer<u32>,
}

impl Repeats {
    /// Takes the census of `text`, whose bytes take `density` bytes each as literals. A glance comes
    /// first. If that shows repeats, and they are for a dear `parser`, all of the text is read.
    pub fn find(&mut self, engine: Engine, text: &[u8], density: f32, parser: Effort) {
        let block = (text.len() >> 14).clamp(LINE, 512) / LINE * LINE;
        if text.len() >= 16 * PERIOD * LINE {
            let starts = (0..text.len()).step_by(PERIOD * block);
            let starts = starts.flat_map(|start| READ.map(|number| start + number * block));
            let reading = Reading { text, density, block, gap: block, odds: PERIOD };
            self.read(engine, reading, starts);
            if parser < Effort::Lazy || self.saved.iter().all(|&saved| saved == 0.0) {
                return;
            }
        }
        let reading = Reading { text, density, block: 256, gap: GAP, odds: 1 };
        self.read(engine, reading, (0..text.len()).step_by(reading.block));
    }

    /// The bytes in copies that a parser may not reach.
    pub fn far(&self) -> usize {
        let far = self.copies.matches().iter().filter(|copy| copy.offset as usize >= FAR);
        far.map(|copy| copy.len as usize).sum()
    }

    /// The share of `range` that repeats should save.
    pub fn share_of(&self, range: Range<usize>) -> f32 {
        let cells = &self.saved[range.start / CELL..range.end.div_ceil(CELL)];
        (cells.iter().sum::<f32>() / range.len() as f32).min(1.0)
    }

    /// About the bytes saved by repeats that a cut at `at` would part.
    pub fn across(&self, at: usize) -> usize {
        self.lent[..at / CELL].iter().sum::<f32>() as usize
    }

    fn read(&mut self, engine: Engine, reading: Reading, starts: impl Iterator<Item = usize>) {
        let Reading { text, block, gap, odds, .. } = reading;
        let read = if odds == 1 { text.len() } else { text.len() / PERIOD * READ.len() };
        self.anchors.zero((3 * read / gap).next_power_of_two());
        self.copies.clear();
        for cells in [&mut self.saved, &mut self.lent] {
            cells.clear();
            memory::resize(cells, text.len().div_ceil(CELL), 0.0);
        }
        let mut done = 1;
        engine.vectorize(
            #[inline(always)]
            || {
                for (number, start) in starts.enumerate() {
                    let Some(bytes) = text.get(start..start + block + LINE) else { break };
                    prefetch_span(bytes, (odds.max(8) * block) as isize, block + LINE + 8);
                    for line in (0..block).step_by(LINE) {
                        if start + line + LINE <= done {
                            continue;
                        }
                        // Padding may have no anchor of its own.
                        let mut places =
                            anchors(&bytes[line..], gap) | u64::from(line == 0 && number % 4 == 0);
                        while places != 0 {
                            let at = start + line + places.trailing_zeros() as usize;
                            places &= places - 1;
                            if at >= done {
                                done = self.visit(reading, at, done);
                            }
                        }
                    }
                }
            },
        );
    }

    /// Notes the anchor `at`, and returns where the last repeat ends, which was at `done`.
    #[inline(always)]
    fn visit(&mut self, reading: Reading, at: usize, done: usize) -> usize {
        let text = Text(reading.text);
        let mix = |word: u64| word.wrapping_mul(0x9e37_79b1_85eb_ca87);
        let hash = mix(mix(text.word(at)).rotate_left(32) ^ text.word(at + 8));
        let (slot, tag) = (
            (hash >> 40) as usize & (self.anchors.len() - 1),
            (hash >> 8) as u32 & !POSITION & !IS_REPEAT,
        );
        let earlier = std::mem::replace(&mut self.anchors[slot], tag | at as u32);
        let from = ((earlier & !IS_REPEAT) ^ tag) as usize;
        let ahead = if (1..=POSITION as usize).contains(&from) { text.common(at, from) } else { 0 };
        if ahead < KEY {
            return done;
        }
        self.anchors[slot] |= IS_REPEAT;
        let back = text.common_before(at, from, done);
        let (start, len, offset) = (at - back, back + ahead, at - from);
        if len >= LEAST_COPY {
            self.copies.push(Match {
                at: start as u32,
                len: (len / GRAIN * GRAIN) as u32,
                offset: offset as u32,
            });
        }
        // A glance sees one pair in `odds`, but of a string that is everywhere, all that it reads.
        let odds =
            if earlier & IS_REPEAT == 0 { reading.odds } else { reading.odds.div_ceil(READ.len()) };
        let gain = (1.0 - CHANCE / (len as f32 * reading.density)).max(0.0);
        let each = gain * len.max(odds * reading.gap) as f32 / len as f32 / 2.0;
        self.lent[from / CELL] += 2.0 * each * len as f32;
        self.lent[at / CELL] -= 2.0 * each * len as f32;
        for start in [start, start - offset] {
            for cell in start / CELL..(start + len).div_ceil(CELL) {
                let within = (start + len).min((cell + 1) * CELL) - start.max(cell * CELL);
                self.saved[cell] += each * within as f32;
            }
        }
        start + len
    }
}

#[derive(Clone, Copy)]
struct Reading<'a> {
    text: &'a [u8],
    density: f32,
    /// Bytes that are read in a row.
    block: usize,
    /// One place in about this many is an anchor.
    gap: usize,
    /// One in this many pairs of places is read.
    odds: usize,
}

/// Has a bit for each anchor among the first [`LINE`] places of `bytes`, which go on for 8 more.
#[inline(always)]
fn anchors(bytes: &[u8], gap: usize) -> u64 {
    let (bytes, most, mut places) = (&bytes[..LINE + 8], ((1 << 16) / gap - 1) as u16, 0);
    for at in (0..LINE).step_by(16) {
        let block = bytes[at..].first_chunk().unwrap_or(&[0; _]);
        places |= u64::from(low_hash_bits(block, most)) << at;
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEN: usize = 4 << 20;

    fn census(text: &[u8], parser: Effort) -> Repeats {
        let mut repeats = Repeats::default();
        repeats.find(Engine::choose(None).unwrap(), text, 1.0, parser);
        repeats
    }

    fn noise() -> Vec<u8> {
        let mut text = vec![0; LEN];
        fastrand::Rng::with_seed(1).fill(&mut text);
        text
    }

    #[test]
    fn every_distance_lies_between_two_blocks() {
        for distance in 0..PERIOD {
            assert!(READ.iter().any(|block| READ.contains(&((block + distance) % PERIOD))));
        }
    }

    #[test]
    fn a_glance_sees_a_repeat_or_padding_of_a_tenth_anywhere() {
        let (noise, len, mut random) = (noise(), LEN / 10, fastrand::Rng::with_seed(2));
        assert_eq!(census(&noise, Effort::Lazy).share_of(0..LEN), 0.0);
        for _ in 0..20 {
            let (mut text, from) = (noise.clone(), random.usize(..LEN / 2 - len));
            let to = random.usize(LEN / 2..LEN - len);
            text.copy_within(from..from + len, to);
            assert!(census(&text, Effort::Fast).far().abs_diff(len) <= GRAIN, "{from} {to}");
            text[to..][..len].fill(0);
            assert!(census(&text, Effort::Fast).share_of(0..LEN) > 0.08, "{to}");
        }
    }

    #[test]
    fn short_repeats_all_over_are_counted() {
        let mut digests = noise()[..LEN / 2].as_chunks::<32>().0.to_vec();
        digests.extend_from_within(..);
        digests[..LEN / 64].sort_unstable();
        for parser in [Effort::Fast, Effort::Lazy] {
            let share = census(digests.as_flattened(), parser).share_of(0..LEN);
            assert!((0.1..0.6).contains(&share), "{share}");
        }
    }
}
