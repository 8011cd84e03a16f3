//! Finds a better shift for a place where a copy has many changes.

use std::ops::Range;

use super::compare::Comparer;
use super::demands::Trust;
use super::index::{Anchor, Index, WAYS};
use super::source::{BLOCK, Span};

/// After so many bytes that do not fit, a copy is given up.
pub(super) const DEAD: usize = 1 << 10;
/// After so many, half of the anchors are looked up. A copy that is found late still reaches back.
const ASTRAY: usize = 4 << 10;
/// A wary parser wants only long copies, and looks up one anchor in two to this power.
const WARY_SPARSENESS: u32 = 2;
/// Shifts are judged on this many blocks.
pub(super) const AHEAD: usize = 4;
/// The gain, in literals, after which the index is not asked.
const AMPLE_GAIN: i32 = 120;
/// What a new shift must gain in text, by [`TEXT_WORTH`].
const TEXT_GAIN: i32 = 32;
const RECENT: usize = 4;
/// Where no copy fits, the known shifts are tried on one block in so many.
const REVISIT: usize = 32;
/// The most anchors of a block that are looked up.
const MAX_ANCHORS: usize = 12;

/// Where the parser finds shifts to try.
pub(super) struct Leads<'a> {
    /// Called only once it is needed, because it may have to build the index.
    pub index: Option<&'a dyn Fn() -> &'a Index>,
    /// No position in the index reaches this.
    pub end: u64,
    /// Places in the chunk, in order, with a shift that fits there.
    pub hints: &'a [(usize, i64)],
    /// The first shift to try.
    pub shift: i64,
}

pub(super) struct Parser<'a, 'l> {
    pub pair: Comparer<'a>,
    leads: Leads<'l>,
    pub trust: &'l mut Trust,
    /// The part of the chunk that is being parsed.
    pub bytes: Range<usize>,
    /// The shifts of the last copies, the newest first.
    recent: [i64; RECENT],
}

/// A track, and the bytes on which it beats the open copy.
pub(super) type Found = (Span, Range<usize>);

impl<'a, 'l> Parser<'a, 'l> {
    pub fn new(pair: Comparer<'a>, leads: Leads<'l>, trust: &'l mut Trust) -> Self {
        Self { pair, bytes: 0..0, recent: [leads.shift; RECENT], leads, trust }
    }

    /// How sparse the anchors are that are looked up after `lost` bytes.
    fn sparseness(&self, index: &Index, lost: usize) -> u32 {
        let is_idle = self.trust.is_wary() && lost >= DEAD;
        index.sparseness + if is_idle { WARY_SPARSENESS } else { u32::from(lost >= ASTRAY) }
    }

    /// The first block from `at` on that is worth a search, when no copy has fitted for long.
    pub fn next_lead(&self, at: usize, lost: usize) -> usize {
        let end = self.bytes.end.min((at / BLOCK).next_multiple_of(REVISIT) * BLOCK);
        match self.leads.index.map(|index| index()) {
            Some(index) => index.next_lead(self.pair.src, at..end, self.sparseness(index, lost)),
            None => at,
        }
    }

    pub fn last_shift(&self) -> i64 {
        self.recent[0]
    }

    pub fn remember(&mut self, shift: i64) {
        let age = self.recent.iter().position(|&it| it == shift).unwrap_or(RECENT - 1);
        self.recent.copy_within(..age, 1);
        self.recent[0] = shift;
    }

    pub fn track(&self, at: usize, shift: i64) -> Span {
        Span::around(self.pair.view.source, at, shift, &self.bytes)
    }

    /// The shift that gains most on `open` from the block at `at` on. No copy has fitted the last
    /// `lost` bytes.
    pub fn search(&mut self, open: &Span, at: usize, lost: usize) -> Option<Found> {
        let is_text = !self.trust.is_wary() && self.pair.is_text(at);
        let (worth, gain) =
            if is_text { (&TEXT_WORTH, TEXT_GAIN) } else { (&WORTH, self.trust.demands().shift) };
        let mut contest = Contest { at, lost, worth, rival: None, best: None, gain };
        let mut shifts = Shifts::default();
        if lost < DEAD || (at / BLOCK).is_multiple_of(REVISIT) {
            self.add_known(at, &mut shifts);
        }
        let known = shifts.len;
        shifts.list[..known].iter().for_each(|&shift| self.judge(shift, open, &mut contest));
        if contest.best.is_none() || contest.gain < AMPLE_GAIN {
            self.add_indexed(at, lost, &mut shifts);
        }
        shifts.list[known..shifts.len].iter().for_each(|&it| self.judge(it, open, &mut contest));
        contest.best
    }

    /// A shift that has a small part of the changes that `open` has in the kilobyte from `at` on.
    pub fn audit(&mut self, open: &Span, at: usize) -> Option<Found> {
        let (fit, mut shifts) = (at..at + 16 * BLOCK, Shifts::default());
        let changes = |this: &mut Self, track: &Span, most: u32| {
            fit.clone().step_by(BLOCK).try_fold(0, |sum, at| {
                Some(sum + this.pair.mask(track, at).count_zeros()).filter(|&sum| sum <= most)
            })
        };
        let most = changes(self, open, u32::MAX).filter(|&sum| sum >= 8)?.min(32) / 8;
        self.add_known(at, &mut shifts);
        self.add_indexed(at, 0, &mut shifts);
        shifts.list[..shifts.len].iter().find_map(|&shift| {
            let track = self.track(at, shift);
            changes(self, &track, most)?;
            let end = fit.end.min(track.bytes.end);
            Some((track, at..end))
        })
    }

    fn add_known(&self, at: usize, shifts: &mut Shifts) {
        let next = self.leads.hints.partition_point(|hint| hint.0 <= at);
        let hints = self.leads.hints[next.saturating_sub(1)..].iter().take(2);
        hints.map(|hint| hint.1).chain(self.recent).for_each(|shift| shifts.add(shift));
    }

    fn add_indexed(&mut self, at: usize, lost: usize, shifts: &mut Shifts) {
        let Some(index) = self.leads.index.map(|index| index()) else { return };
        let sparseness = self.sparseness(index, lost);
        let Comparer { src, view } = &mut self.pair;
        let mut anchors = [Anchor::default(); MAX_ANCHORS];
        if (1..DEAD).contains(&lost) {
            // This only fetches buckets, in time for a later block.
            index.gather(src, at + 3 * BLOCK, sparseness, &mut anchors);
        }
        let count = index.gather(src, at, sparseness, &mut anchors);
        for &anchor in &anchors[..count] {
            index.find((src, anchor), (view, self.leads.end), |origin| {
                shifts.add(origin as i64 - anchor.at as i64);
            });
        }
    }

    fn judge(&mut self, shift: i64, open: &Span, contest: &mut Contest) {
        let Contest { at, lost, worth, .. } = *contest;
        if shift == open.shift && lost == 0 && at + BLOCK <= open.bytes.end {
            return;
        }
        let mut track = self.track(at + BLOCK - 1, shift);
        if track.bytes.is_empty() {
            track = self.track(at, shift);
        }
        let first = self.pair.mask(&track, at);
        let in_twos = first & first >> 1;
        if in_twos & in_twos >> 2 == 0 && first >> 63 == 0 {
            return;
        }
        let rival = contest.rival.get_or_insert_with(|| {
            std::array::from_fn(|block| {
                let mask = if lost < DEAD { self.pair.mask(open, at + block * BLOCK) } else { 0 };
                mask.to_le_bytes().map(|mask| worth[usize::from(mask)].max(0))
            })
        });
        let (mut gain, mut start, mut best) = (0, at, (0, at..at));
        'blocks: for (block, rival) in rival.iter().enumerate() {
            let masks = self.pair.mask(&track, at + block * BLOCK).to_le_bytes();
            for (word, (mask, &rival)) in masks.into_iter().zip(rival).enumerate() {
                let end = at + block * BLOCK + 8 * word + 8;
                gain += i32::from(worth[usize::from(mask)] - rival);
                match gain {
                    ..=0 if block > 0 => break 'blocks,
                    ..=0 => (gain, start) = (0, end),
                    _ if gain > best.0 => best = (gain, start..end),
                    _ => {}
                }
            }
        }
        // Near shifts are cheaper to name.
        let step = if self.recent.contains(&shift) { 0 } else { shift.abs_diff(self.recent[0]) };
        let gain = best.0 + 6 - (step | 1).ilog2() as i32 / 4;
        if gain > contest.gain {
            let fit = best.1.start.max(track.bytes.start)..best.1.end.min(track.bytes.end);
            (contest.gain, contest.best) = (gain, Some((track, fit)));
        }
    }
}

/// What it saves to copy eight bytes, by the mask of those that are equal. A literal costs 1.
static WORTH: [i8; 256] = by_changes([8, 5, 4, 2, 0, -3, -5, -7, -8]);
/// Text has no addresses, so its fixes seldom repeat and each costs about as much as a copy.
static TEXT_WORTH: [i8; 256] = by_changes([8, 0, -1, -2, -3, -4, -6, -7, -8]);

const fn by_changes(values: [i8; 9]) -> [i8; 256] {
    let (mut worth, mut mask) = ([0; 256], 0);
    while mask < 256 {
        worth[mask] = values[(mask as u8).count_zeros() as usize];
        mask += 1;
    }
    worth
}

struct Contest {
    at: usize,
    lost: usize,
    worth: &'static [i8; 256],
    /// What the open copy would save on each word.
    rival: Option<[[i8; 8]; AHEAD]>,
    best: Option<Found>,
    /// The gain to beat.
    gain: i32,
}

/// Distinct shifts.
struct Shifts {
    list: [i64; Self::MOST],
    len: usize,
}

impl Default for Shifts {
    fn default() -> Self {
        Self { list: [0; Self::MOST], len: 0 }
    }
}

impl Shifts {
    const MOST: usize = 2 + RECENT + WAYS * MAX_ANCHORS;

    fn add(&mut self, shift: i64) {
        if !self.list[..self.len].contains(&shift) {
            self.list[self.len] = shift;
            self.len += 1;
        }
    }
}
