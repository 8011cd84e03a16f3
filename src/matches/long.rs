//! The long matches of a parse, for a method that codes the bytes between them better than
//! order 0 does, and so has no use for short ones.

use super::group::Group;
use super::sequence::OVERFLOW;
use crate::memory;
use crate::scratch::{Buffer, scratch};
use crate::wire::Reader;

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub at: u32,
    pub len: u32,
    pub offset: u32,
}

#[derive(Clone, Default)]
pub(crate) struct LongMatches(Vec<Match>);

impl LongMatches {
    /// No shorter match is noted.
    const LEAST: usize = 12;

    pub(super) fn matches(&self) -> &[Match] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn covered(&self) -> usize {
        self.0.iter().map(|found| found.len as usize).sum()
    }

    pub(super) fn push(&mut self, found: Match) {
        memory::push(&mut self.0, found);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub(super) fn collect(&mut self, group: &Group) {
        let mut at = group.start as u32;
        let mut overflow = Reader::new(&group.overflow);
        for (&offset, lengths) in group.sequences() {
            let [count, len] = lengths.map(|length| match length {
                OVERFLOW => u32::from(length) + overflow.varint().unwrap_or_default() as u32,
                _ => length.into(),
            });
            if len as usize >= Self::LEAST {
                memory::push(&mut self.0, Match { at: at + count, len, offset });
            }
            at += count + len;
        }
    }

    /// The matches of at least `least` bytes, each grown back over the ones that are dropped.
    pub fn at_least(&self, least: usize, src: &[u8]) -> Self {
        let (mut kept, mut anchor) = (Vec::new(), 0);
        for &Match { mut at, len, offset } in
            self.0.iter().filter(|m| 4 * m.len as usize >= 3 * least)
        {
            let end = at + len;
            while at > anchor.max(offset) && src[at as usize - 1] == src[(at - offset) as usize - 1]
            {
                at -= 1;
            }
            if (end - at) as usize >= least {
                memory::push(&mut kept, Match { at, len: end - at, offset });
                anchor = end;
            }
        }
        Self(kept)
    }

    /// The bytes of `src` that no match covers, gathered in `room`.
    pub fn rest<'a>(&self, src: &[u8], room: &'a mut Buffer) -> &'a [u8] {
        const BLOCK: usize = 64;
        let (rest, mut len, mut start) = (scratch(room, src.len() + BLOCK), 0, 0);
        let last = Match { at: src.len() as u32, len: 0, offset: 0 };
        for next in self.0.iter().chain([&last]) {
            let gap = next.at as usize - start;
            match src[start..].first_chunk::<BLOCK>() {
                Some(block) if gap <= BLOCK => rest[len..len + BLOCK].copy_from_slice(block),
                _ => rest[len..len + gap].copy_from_slice(&src[start..start + gap]),
            }
            (len, start) = (len + gap, (next.at + next.len) as usize);
        }
        &rest[..len]
    }
}
