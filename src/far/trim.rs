//! Lists the fixes of each copy, and cuts out the parts that would cost more than literals.

use std::ops::Range;

use super::compare::{Comparer, equal_mask};
use super::demands::{Demands, Trust};
use super::search::{Leads, Parser};
use super::source::{BLOCK, Pages, Source, Span, View, gaps};
use crate::memory;
use crate::scratch::Buffer;

pub(super) const FIX_LEN: usize = 4;

/// Costs in bits: of a literal, of going on with a copy after literals, and of a fix whose value
/// was seen lately.
const LITERAL: i64 = 4;
const RESUMING: i64 = 64;
const OLD_FIX: i64 = 8;
const SEEN_BITS: u32 = 10;

#[derive(Clone, Copy)]
pub(super) struct Fix {
    pub at: u32,
    /// The bytes in the source.
    pub old: u32,
}

/// The copies of a chunk that pay, and their fixes.
#[derive(Default)]
pub(super) struct Copies {
    pub spans: Vec<Span>,
    pub fixes: Vec<Fix>,
    /// Recent values of fixes, which will be cheap to name.
    seen: Buffer<u32>,
}

/// The memory for finding them.
#[derive(Default)]
pub(super) struct Copier {
    pages: Pages,
    rough: Vec<(Span, Demands)>,
    pub copies: Copies,
}

impl Copier {
    /// Finds the copies that pay, and keeps those of the `numbers` that copies do not replace.
    /// `None` if the source could not be read.
    pub fn find<'l>(
        &mut self,
        (src, source): (&[u8], &dyn Source),
        leads: Leads<'l>,
        trust: &'l mut Trust,
        numbers: &mut Vec<Span>,
    ) -> Option<()> {
        let Self { pages, rough, copies } = self;
        let is_indexed = leads.index.is_some();
        let mut parser = Parser::new(Comparer { src, view: pages.view(source) }, leads, trust);
        numbers.retain(|span| !(is_indexed && parser.can_copy(span)));
        rough.clear();
        gaps(numbers, src.len()).for_each(|(_, gap)| parser.parse(gap, rough));
        copies.seen.zero(1 << SEEN_BITS);
        copies.spans.clear();
        copies.fixes.clear();
        for (Span { bytes, shift, .. }, demands) in rough.drain(..) {
            copies.add((src, &mut parser.pair.view), bytes, shift, demands);
        }
        (!parser.pair.view.has_failed).then_some(())
    }
}

impl Copies {
    /// Keeps the parts of a copy that meet the `demands`.
    fn add(
        &mut self,
        (src, view): (&[u8], &mut View),
        bytes: Range<usize>,
        shift: i64,
        demands: Demands,
    ) {
        let origin = |at: usize| (at as i64 + shift) as u64;
        let (mut start, mut at, mut gain) = (bytes.start, bytes.start, 0);
        // The fixes before the part. Its best end so far, with the gain and the fixes up to there.
        let mut kept = self.fixes.len();
        let mut best = (start, 0, kept);
        loop {
            let len = common(&src[at..bytes.end], view, origin(at));
            (at, gain) = (at + len, gain + LITERAL * len as i64);
            if gain > best.1 {
                best = (at, gain, self.fixes.len());
            }
            let ours = src[at..bytes.end].first_chunk::<FIX_LEN>();
            if let Some((&new, &old)) = ours.zip(view.from(origin(at)).first_chunk()) {
                let [new, old] = [new, old].map(u32::from_le_bytes);
                memory::push(&mut self.fixes, Fix { at: at as u32, old });
                gain += LITERAL * FIX_LEN as i64 - self.cost(new.wrapping_sub(old), demands);
                at += FIX_LEN;
                if gain >= 0 && gain >= best.1 - RESUMING {
                    continue;
                }
            }
            if best.1 > LITERAL * demands.copy {
                memory::push(&mut self.spans, Span { bytes: start..best.0, shift, width: 0 });
                kept = best.2;
            }
            self.fixes.truncate(kept);
            if ours.is_none() {
                return;
            }
            (start, gain, best) = (at, 0, (at, 0, kept));
        }
    }

    fn cost(&mut self, value: u32, demands: Demands) -> i64 {
        let slot = value.wrapping_mul(0x9e37_79b1) >> (32 - SEEN_BITS);
        if std::mem::replace(&mut self.seen[slot as usize], value) == value {
            return OLD_FIX;
        }
        demands.new_fix + i64::from(((value as i32).unsigned_abs() | 1).ilog2())
    }
}

/// The number of bytes at the start of `ours` that the source has at `origin`.
#[inline(always)]
fn common(ours: &[u8], view: &mut View, origin: u64) -> usize {
    let mut len = 0;
    loop {
        let (ours, theirs) = (&ours[len..], view.from(origin + len as u64));
        if ours.len() < BLOCK {
            return len + ours.iter().zip(theirs).take_while(|(a, b)| a == b).count();
        }
        for (ours, theirs) in ours.as_chunks().0.iter().zip(theirs.as_chunks().0) {
            let mask = equal_mask(ours, theirs);
            if mask != u64::MAX {
                return len + mask.trailing_ones() as usize;
            }
            len += BLOCK;
        }
    }
}
