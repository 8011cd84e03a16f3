//! Finds the optimal parser's matches a batch ahead. They depend on the text alone, so another
//! thread can find the next batch while this one is weighed.

use super::offers::Offers;
use super::text::{Heads, Text, hash, is_position};
use super::tree::Tree;
use crate::memory;

/// Positions in a batch.
pub(super) const BATCH: usize = 16 << 10;
/// How many positions early a tree's root is asked for.
const AHEAD: usize = 4;
/// Of a match that is long enough, only so many positions at each end are searched.
const END: usize = 64;

/// The matches at some positions in a row.
#[derive(Default)]
pub(super) struct Found {
    start: usize,
    /// Where each position's matches start, and where the last one's end.
    bounds: Vec<u32>,
    /// Length and offset.
    matches: Vec<[u32; 2]>,
}

impl Found {
    /// Where the next batch starts. No position before a text's second has a match.
    pub fn end(&self) -> usize {
        (self.start + self.bounds.len()).max(2) - 1
    }

    pub fn clear(&mut self) {
        self.start = 0;
        self.bounds.clear();
        self.matches.clear();
    }

    /// Each is longer than the one before.
    #[inline(always)]
    pub fn at(&self, at: usize) -> &[[u32; 2]] {
        let bounds = &self.bounds[at - self.start..][..2];
        &self.matches[bounds[0] as usize..bounds[1] as usize]
    }
}

/// The last match that was long enough.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    start: usize,
    end: usize,
    offset: u32,
}

pub(super) struct Finder<'a> {
    pub text: Text<'a>,
    /// For matches of three bytes, which the tree does not hash.
    pub tiny: Heads<'a>,
    pub tree: Tree<'a>,
    pub enough: u8,
    pub run: &'a mut Run,
}

impl Finder<'_> {
    /// No position from here on is searched.
    pub fn last(text: Text) -> usize {
        text.0.len().saturating_sub(8 + AHEAD)
    }

    #[inline(always)]
    pub fn fill(&mut self, start: usize, found: &mut Found) {
        let (text, mut offers) = (self.text, Offers::new(self.enough));
        found.clear();
        found.start = start;
        memory::reserve(&mut found.bounds, BATCH.min(text.0.len()) + 1);
        found.bounds.push(0);
        for at in start..Self::last(text).min(start + BATCH) {
            let Run { start, end, offset } = *self.run;
            offers.clear();
            if at > start + END && at + END < end {
                offers.offer(end - at, offset as usize);
            } else {
                self.search(at, &mut offers);
            }
            if offers.longest == offers.enough
                && at >= end
                && let Some(&[_, offset]) = offers.list().last()
            {
                *self.run =
                    Run { start: at, end: at + text.common(at, at - offset as usize), offset };
            }
            memory::reserve(&mut found.matches, offers.list().len());
            offers.list().iter().for_each(|&offer| found.matches.push(offer));
            found.bounds.push(found.matches.len() as u32);
        }
    }

    #[inline(always)]
    fn search(&mut self, at: usize, offers: &mut Offers) {
        let text = self.text;
        self.tree.prefetch(text, at + AHEAD);
        let tiny = self.tiny.swap(hash(text.word(at), 3), at);
        if is_position(tiny) {
            offers.offer(text.common_up_to(at, tiny, offers.enough), at - tiny);
        }
        self.tree.search(text, at, offers);
    }
}
