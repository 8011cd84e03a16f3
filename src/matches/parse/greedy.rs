//! The fastest parsers, which take the first match that they find.

use std::hint::select_unpredictable as pick;

use super::span::{Span, onward};
use super::text::{Heads, Text, hash, is_position};
use crate::matches::group::Pen;

/// These parsers read this far past a position.
const MARGIN: usize = 10 + RESUMES;
/// The last offset is tried again this many bytes into a match.
pub(super) const RESUMES: usize = 4;
/// The bytes that the second of two hashes takes.
const SHORT_KEY: u32 = 5;

/// Where to go on in a span, and where to stop. Its first position may be in the tables already,
/// noted by the span before or as an empty entry's 0, and must not find itself.
#[inline(always)]
fn bounds(text: Text, span: Span, pen: &Pen) -> [usize; 2] {
    [(span.start + 1).max(pen.place.anchor), span.end.min(text.0.len().saturating_sub(MARGIN))]
}

/// Whether the four bytes at `at` are the same as those at the last offset.
#[inline(always)]
fn repeats(text: Text, at: usize, bytes: u32, pen: &Pen) -> Option<usize> {
    let from = at - pen.place.last[0] as usize;
    (text.half(from) == bytes).then_some(from)
}

/// Grows the match at `at` backwards, adds it, and returns its end.
#[inline(always)]
pub(super) fn take(text: Text, at: usize, from: usize, len: usize, pen: &mut Pen) -> usize {
    let back = text.common_before(at, from, pen.place.anchor);
    pen.push(at - back, len + back, at - from);
    at + len
}

/// Likewise, but it also takes the place of the matches before it that it covers. In records, a
/// parser first matches a field's name, and only then sees the record that has its value too.
#[inline(always)]
pub(super) fn take_over(text: Text, at: usize, from: usize, len: usize, pen: &mut Pen) -> usize {
    let (at, from, len) = or_resumed(text, at, from, len, pen);
    let (offset, mut start) = (at - from, at - text.common_before(at, from, pen.place.anchor));
    while start >= offset + 8 && text.word(start - 8) == text.word(start - offset - 8) {
        let Some(earlier) = pen.take_back(offset) else { break };
        start = earlier - text.common_before(earlier, earlier - offset, pen.place.anchor);
    }
    pen.push(start, at + len - start, offset);
    at + len
}

/// That match, or else one at the last offset that starts a few bytes later and is cheaper. After a
/// changed number, a record goes on as before, but its new digits can be found somewhere too.
#[inline(always)]
fn or_resumed(text: Text, at: usize, from: usize, len: usize, pen: &Pen) -> (usize, usize, usize) {
    let (later, last) = (at + RESUMES, pen.place.last[0] as usize);
    if text.half(later) != text.half(later - last) || at - from == last {
        return (at, from, len);
    }
    let start = later - text.common_before(later, later - last, at);
    let resumed = later - start + text.common(later, later - last);
    let is_cheaper = 4 * resumed + (at - from).ilog2() as usize > 4 * len;
    if is_cheaper { (start, start - last, resumed) } else { (at, from, len) }
}

/// Looks at two positions in every three, for long matches only, and notes nothing inside them.
#[inline(always)]
pub(super) fn sparse(text: Text, mut heads: Heads, span: Span, pen: &mut Pen) {
    const KEY: usize = 15;
    let [mut at, end] = bounds(text, span, pen);
    let end = end.min(text.0.len().saturating_sub(KEY + 1));
    let key = |at: usize| hash(text.word(at) ^ hash(text.word(at + KEY - 8), 8).rotate_left(32), 8);
    while at < end {
        let (first, second) = (heads.swap(key(at), at), heads.swap(key(at + 1), at + 1));
        if is_position(first.min(second)) {
            let (start, from) = pick(is_position(first), (at, first), (at + 1, second));
            let len = text.common(start, from);
            if len >= span.least {
                at = take(text, start, from, len, pen);
                continue;
            }
        }
        at = onward(text, at + 3, pen.place.anchor, 5);
    }
}

/// One hash, of `KEY` bytes, and the last offset. It looks at two positions a turn.
#[inline(always)]
pub(super) fn one_hash<const KEY: u32>(text: Text, mut heads: Heads, span: Span, pen: &mut Pen) {
    let [mut at, end] = bounds(text, span, pen);
    while at < end {
        let words = [text.word(at), text.word(at + 1)];
        let first = heads.swap(hash(words[0], KEY), at);
        let second = heads.swap(hash(words[1], KEY), at + 1);
        let (start, from) = if let Some(from) = repeats(text, at + 2, (words[0] >> 16) as u32, pen)
        {
            (at + 2, from)
        } else if is_position(first.min(second)) {
            let is_first = is_position(first);
            (at + usize::from(!is_first), pick(is_first, first, second))
        } else {
            at = onward(text, at + 2, pen.place.anchor, 7);
            continue;
        };
        let len = text.common(start, from);
        if len < span.least {
            at = onward(text, at + 2, pen.place.anchor, 7);
            continue;
        }
        at = take(text, start, from, len, pen);
        if at < end {
            heads.swap(hash(text.word(start + 2), KEY), start + 2);
            heads.swap(hash(text.word(at - 2), KEY), at - 2);
            at = take_second_last(text, at, pen).unwrap_or(at);
        }
    }
}

/// A hash of eight bytes, one of five, and the last offset. Once one of them has something, it
/// takes the best of all three.
#[inline(always)]
pub(super) fn two_hashes(text: Text, [mut long, mut short]: [Heads; 2], span: Span, pen: &mut Pen) {
    let [mut at, end] = bounds(text, span, pen);
    while at < end {
        let word = text.word(at);
        let (far, near) = (long.swap(hash(word, 8), at), short.swap(hash(word, SHORT_KEY), at));
        let last = at + 1 - pen.place.last[0] as usize;
        if !(is_position(far.min(near)) | (text.half(last) == (word >> 8) as u32)) {
            at = onward(text, at + 1, pen.place.anchor, 8);
            continue;
        }
        let next = long.swap(hash(text.word(at + 1), 8), at + 1);
        // Any position will do where there is none, and the first is in the cache.
        let here = pick(is_position(far), far, pick(is_position(near), near, 0));
        let next = pick(is_position(next) & (next != here + 1), next, 0);
        let (start, from, len) = best_of_three(text, at, (here, text.common(at, here)), next, pen);
        if len < span.least {
            // Past the position that has just been noted, which must not find itself.
            at = onward(text, at + 2, pen.place.anchor, 8);
            continue;
        }
        at = take(text, start, from, len, pen);
        if at < end {
            let word = text.word(start + 2);
            long.swap(hash(word, 8), start + 2);
            short.swap(hash(word, SHORT_KEY), start + 2);
            long.swap(hash(text.word(at - 2), 8), at - 2);
            let word = text.word(at - 1);
            long.swap(hash(word, 8), at - 1);
            short.swap(hash(word, SHORT_KEY), at - 1);
            if let Some(after) = take_second_last(text, at, pen) {
                let word = text.word(at);
                long.swap(hash(word, 8), at);
                short.swap(hash(word, SHORT_KEY), at);
                at = after;
            }
        }
    }
}

/// [`two_hashes`] for records, whose matches are long. There the first match will do, since a later
/// one can take it over, and few positions need noting.
#[inline(always)]
pub(super) fn records(text: Text, [mut long, mut short]: [Heads; 2], span: Span, pen: &mut Pen) {
    let [mut at, end] = bounds(text, span, pen);
    while at < end {
        let word = text.word(at);
        let (far, near) = (long.swap(hash(word, 8), at), short.swap(hash(word, SHORT_KEY), at));
        let (start, from, len) = if let Some(from) = repeats(text, at + 1, (word >> 8) as u32, pen)
        {
            (at + 1, from, text.common(at + 1, from))
        } else if is_position(far) {
            (at, far, text.common(at, far))
        } else if is_position(near) {
            let next = long.swap(hash(text.word(at + 1), 8), at + 1);
            let (start, from) = pick(is_position(next), (at + 1, next), (at, near));
            (start, from, text.common(start, from))
        } else {
            at = onward(text, at + 1, pen.place.anchor, 8);
            continue;
        };
        if len < span.least {
            at = onward(text, at + 2, pen.place.anchor, 8);
            continue;
        }
        at = take_over(text, start, from, len, pen);
        if at < end {
            long.swap(hash(text.word(start + 2), 8), start + 2);
            long.swap(hash(text.word(at - 2), 8), at - 2);
            short.swap(hash(text.word(at - 1), SHORT_KEY), at - 1);
            at = take_second_last(text, at, pen).unwrap_or(at);
        }
    }
}

/// The start, source and length of the best of a match at `at`, whose source and length are given,
/// one a byte later from `next`, and one there at the last offset.
#[inline(always)]
pub(super) fn best_of_three(
    text: Text,
    at: usize,
    (here, len): (usize, usize),
    next: usize,
    pen: &Pen,
) -> (usize, usize, usize) {
    let last = at + 1 - pen.place.last[0] as usize;
    let lens = [len, text.common(at + 1, next), text.common(at + 1, last)];
    // In quarters of a byte, and offset so as not to be negative.
    let gain =
        |len: usize, from: usize| 4 * len + ((at + 1 - from) as u32).leading_zeros() as usize;
    let gains =
        [gain(lens[0], here) + 2, gain(lens[1], next), pick(lens[2] < 4, 0, 4 * lens[2] + 32)];
    let (is_next, is_last) = (gains[1] > gains[0], gains[2] >= gains[0].max(gains[1]));
    let from = pick(is_last, last, pick(is_next, next, here));
    let len = pick(is_last, lens[2], pick(is_next, lens[1], lens[0]));
    (at + usize::from(is_next | is_last), from, len)
}

/// Right after a match, records often go on as at the offset before it.
#[inline(always)]
fn take_second_last(text: Text, at: usize, pen: &mut Pen) -> Option<usize> {
    let from = at.saturating_sub(pen.place.last[1] as usize);
    if text.half(from) != text.half(at) {
        return None;
    }
    let len = text.common(at, from);
    pen.push_without_literals(at, len, at - from);
    Some(at + len)
}
