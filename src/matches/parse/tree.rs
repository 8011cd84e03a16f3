//! A binary tree of the positions that share a hash, sorted by the bytes that follow them.
//!
//! Each new position becomes the root, so the way down meets the nearest match of every length.

use std::hint::select_unpredictable as pick;

use super::offers::Offers;
use super::text::{Text, hash};
use crate::simd::prefetch;

pub(super) struct Tree<'a> {
    /// A power of two of them. Position 0 is in no tree, and stands for none.
    pub roots: &'a mut [u32],
    /// Two for each position: the tree that sorts before it, and the one after.
    pub children: &'a mut [u32],
    /// The most nodes that one search meets. What lies deeper is dropped.
    pub depth: usize,
}

impl Tree<'_> {
    #[inline(always)]
    fn slot(&self, text: Text, at: usize) -> usize {
        (hash(text.word(at), 4) >> 40) as usize & (self.roots.len() - 1)
    }

    /// Asks for what a search at `at`, a few positions on, will read.
    #[inline(always)]
    pub fn prefetch(&self, text: Text, at: usize) {
        prefetch(&self.roots[self.slot(text, at)]);
        let root = self.roots[self.slot(text, at - 2)] as usize;
        prefetch(&self.children[2 * root]);
        prefetch(&text.0[root]);
    }

    /// Notes `at`, and offers its matches, the nearest first.
    #[inline(always)]
    pub fn search(&mut self, text: Text, at: usize, offers: &mut Offers) {
        let mut node = std::mem::replace(&mut self.roots[self.slot(text, at)], at as u32);
        let (mut before, mut after, mut rest) = (2 * at, 2 * at + 1, [0; 2]);
        let most = offers.enough.min(text.0.len() - at);
        for _ in 0..self.depth {
            let from = node as usize;
            if from == 0 {
                break;
            }
            let below = [self.children[2 * from], self.children[2 * from + 1]];
            for next in below {
                prefetch(self.children.as_ptr().wrapping_add(2 * next as usize));
                prefetch(text.0.as_ptr().wrapping_add(next as usize));
            }
            let len = text.common_up_to(at, from, most);
            offers.offer(len, at - from);
            if len >= most {
                // The two sort alike, so the new one takes the old one's place.
                rest = below;
                break;
            }
            let sorts_before = text.0[from + len] < text.0[at + len];
            self.children[pick(sorts_before, before, after)] = node;
            before = pick(sorts_before, 2 * from + 1, before);
            after = pick(sorts_before, after, 2 * from);
            node = pick(sorts_before, below[1], below[0]);
        }
        [self.children[before], self.children[after]] = rest;
    }
}
