//! Parses a text a group at a time, and writes each group's streams.

use std::convert::Infallible;

use super::golomb;
use super::group::Group;
use super::long::LongMatches;
use super::parse::{Effort, Parser, SPAN, Span};
use super::sequence::{MAX_GROUP, MIN_LEN, SLACK};
use super::split::Split;
use crate::interrupt;
use crate::rans::{StreamEncoder, segment};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};

/// A group ends with the span in which it passes either of these. Smaller ones would follow the
/// data more closely, but pay more for tables and lanes.
const GROUP_SEQUENCES: usize = 12 << 10;
const GROUP_LITERALS: usize = 96 << 10;
/// With this many it also ends where the content changes, which a short stream would not notice.
const FEW_LITERALS: usize = 4 << 10;

#[derive(Default)]
pub(crate) struct Census {
    sequences: usize,
    pub literals: usize,
}

impl Census {
    /// About what a good parse would take, where a literal takes `per_literal` bytes.
    pub fn size(&self, per_literal: f32) -> usize {
        (self.literals as f32 * per_literal) as usize + 2 * self.sequences
    }
}

pub(crate) struct MatchEncoder {
    engine: Engine,
    parser: Parser,
    group: Group,
    planes: Buffer,
}

impl MatchEncoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, parser: Parser::default(), group: Group::new(), planes: Buffer::default() }
    }

    /// Codes `src`, and notes its long matches in `long`.
    pub fn encode(
        &mut self,
        src: &[u8],
        effort: Effort,
        mut long: Option<&mut LongMatches>,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        self.parse(src, effort, |this, end| {
            if let Some(long) = &mut long {
                long.collect(&this.group);
            }
            let sequences = this.group.place.sequences;
            let literals = this.group.close(src, end);
            out.varint(sequences as u64)?;
            out.varint(literals.len() as u64)?;
            streams.encode(literals, out)?;
            this.write_sequences(streams, out)
        })
    }

    /// What the fastest parser finds in `src`. Where that is little, it takes next to no time.
    pub fn scout(&mut self, src: &[u8]) -> Census {
        let mut census = Census::default();
        let Ok(()) = self.parse::<Infallible>(src, Effort::Fastest, |this, end| {
            let place = &mut this.group.place;
            census.sequences += place.sequences;
            census.literals += place.literals + end - place.anchor;
            place.anchor = end;
            this.group.clear();
            Ok(())
        });
        census
    }

    /// Hands `take` each group, and the place in `src` where it ends.
    fn parse<E>(
        &mut self,
        src: &[u8],
        effort: Effort,
        mut take: impl FnMut(&mut Self, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        self.parser.begin(effort, src.len());
        self.begin(src);
        let span_of = |engine, start: usize, from: usize| {
            (from < src.len()).then(|| Span::new(engine, src, start, src.len().min(from + SPAN)))
        };
        let mut next = span_of(self.engine, 0, 0);
        while let Some(span) = next {
            interrupt::poll();
            self.parser.parse(self.engine, effort, src, span, &mut self.group);
            let place = self.group.place;
            let end = span.end.max(place.anchor);
            let literals = place.literals + end - place.anchor;
            next = span_of(self.engine, span.end, end);
            let goes_on = next.is_some_and(|next| {
                literals < if next.is_unlike(span) { FEW_LITERALS } else { GROUP_LITERALS }
            });
            if place.sequences >= GROUP_SEQUENCES || !goes_on {
                take(self, end)?;
            }
        }
        Ok(())
    }

    /// Codes only the matches of `long`, for a decoder that has the bytes between them.
    pub fn encode_around(
        &mut self,
        src: &[u8],
        long: &LongMatches,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        self.begin(src);
        let mut groups = long.matches().chunks(GROUP_SEQUENCES).peekable();
        while let Some(matches) = groups.next() {
            self.group.write(src, |pen| {
                for found in matches {
                    let [at, len, offset] = [found.at, found.len, found.offset].map(|n| n as usize);
                    pen.push_without_literals(at, len, offset);
                }
            });
            let end = if groups.peek().is_some() { self.group.place.anchor } else { src.len() };
            let matched: usize = matches.iter().map(|found| found.len as usize).sum();
            out.varint(matches.len() as u64)?;
            out.varint((end - self.group.start - matched) as u64)?;
            self.write_sequences(streams, out)?;
        }
        Ok(())
    }

    fn begin(&mut self, src: &[u8]) {
        // A parser may go on for a little past its span, but never for another.
        let sequences = GROUP_SEQUENCES + 2 * SPAN / MIN_LEN;
        const { assert!(GROUP_SEQUENCES + 2 * SPAN / MIN_LEN <= MAX_GROUP) };
        let literals = GROUP_LITERALS + 2 * SPAN;
        self.group.begin(sequences.min(src.len() / MIN_LEN), literals.min(src.len()));
    }

    fn write_sequences(
        &mut self,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let total = self.group.place.sequences;
        let (offsets, lengths) = self.group.padded();
        let room = lengths.len() + SLACK;
        let mut planes = scratch(&mut self.planes, 7 * room).chunks_exact_mut(room);
        let mut plane = || planes.next().unwrap_or_default();
        let (tokens, codes) = (plane(), plane());
        let mut extras = std::array::from_fn(|_| Writer::new(plane()));
        Split { offsets, lengths, tokens, codes, extras: &mut extras }.on(self.engine);
        streams.encode(&tokens[..total], out)?;
        streams.encode(&codes[..total], out)?;

        let [counts, lens, lows, middles, nibbles] = extras;
        let pairs = &mut tokens[..nibbles.len.div_ceil(2)];
        nibbles.buffer[nibbles.len] = 0;
        for (pair, &[first, second]) in pairs.iter_mut().zip(nibbles.buffer.as_chunks().0) {
            *pair = first | second << 4;
        }
        let [counts, lens, lows, middles] = [counts, lens, lows, middles].map(Writer::into_written);
        for (stream, order) in [counts, lens].into_iter().zip(golomb::ORDERS) {
            match stream.len() < golomb::FEW {
                true => golomb::write(stream, order, out)?,
                false => streams.encode(stream, out)?,
            }
        }
        // Each has its length under which a table seldom repays its bytes and its time.
        for (stream, least) in [(lows, 512), (middles, 2048), (pairs, 2048)] {
            if (1..least).contains(&stream.len()) {
                out.byte(segment::STORED)?;
                out.bytes(stream)?;
            } else {
                streams.encode(stream, out)?;
            }
        }
        if !self.group.overflow.is_empty() {
            out.varint(self.group.overflow.len() as u64)?;
            streams.encode(&self.group.overflow, out)?;
        }
        self.group.clear();
        Ok(())
    }
}
