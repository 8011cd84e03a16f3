//! Parses a text a group at a time, and writes each group's streams.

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
const FEW_LITERALS: usize = 2 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub effort: Effort,
    /// So many bytes at the text's start are not coded, but matches may reach into them.
    pub prefix: usize,
    /// Whether to look closely even where nothing has matched for long.
    pub is_patient: bool,
    /// The most that it may use; 0 is all.
    pub threads: usize,
}

impl Search {
    pub fn new(effort: Effort) -> Self {
        Self { effort, prefix: 0, is_patient: false, threads: 1 }
    }
}

pub(crate) struct MatchEncoder {
    engine: Engine,
    parser: Parser,
    group: Group,
    planes: Buffer,
    sample: Buffer,
}

impl MatchEncoder {
    pub fn new(engine: Engine) -> Self {
        let (parser, planes, sample) = Default::default();
        Self { engine, parser, group: Group::new(), planes, sample }
    }

    /// Codes `text`, and notes its long matches in `long`.
    pub fn encode(
        &mut self,
        text: &[u8],
        Search { effort, prefix: start, is_patient, threads }: Search,
        mut long: Option<&mut LongMatches>,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let (effort, span_len) = effort.on(text.len());
        self.parser.begin(effort, text.len(), is_patient);
        self.note(&text[..start], effort);
        self.begin(text, start);
        let span_of = |engine, start: usize, from: usize| {
            let end = text.len().min(from + span_len);
            (from < text.len()).then(|| Span {
                is_patient,
                threads,
                start,
                ..Span::new(engine, text, from, end)
            })
        };
        let mut next = span_of(self.engine, start, start);
        let mut opening = None;
        while let Some(span) = next {
            interrupt::poll();
            self.parser.parse(self.engine, effort, text, span, &mut self.group);
            let place = self.group.place;
            let end = span.end.max(place.anchor);
            let literals = place.literals + end - place.anchor;
            next = span_of(self.engine, span.end, end);
            let first = *opening.get_or_insert(span);
            let goes_on = next.is_some_and(|next| {
                let changes = next.is_unlike(span) || next.is_unlike(first);
                literals < if changes { FEW_LITERALS } else { GROUP_LITERALS }
            });
            if place.sequences < GROUP_SEQUENCES && goes_on {
                continue;
            }
            if let Some(long) = &mut long {
                long.collect(&self.group);
            }
            opening = None;
            let literals = self.group.close(text, end);
            out.varint(place.sequences as u64)?;
            out.varint(literals.len() as u64)?;
            streams.encode(literals, out)?;
            self.write_sequences(streams, out)?;
        }
        Ok(())
    }

    /// Fills the parser's tables from `prefix`, by a parse whose sequences are dropped.
    fn note(&mut self, prefix: &[u8], effort: Effort) {
        for start in (0..prefix.len()).step_by(SPAN) {
            let span = Span::new(self.engine, prefix, start, prefix.len().min(start + SPAN));
            let anchor = if start == 0 { 0 } else { self.group.place.anchor.max(start) };
            self.begin(prefix, anchor);
            self.parser.parse(self.engine, effort, prefix, span, &mut self.group);
        }
    }

    /// The share of its size at order 0 that a sample takes with matches. The sample has about
    /// `len` bytes from all over `parts`. Its first half is only a prefix, since the start of a text
    /// has little to copy from.
    pub fn glimpse<'a>(
        &mut self,
        parts: impl Iterator<Item = &'a [u8]> + Clone,
        len: usize,
        effort: Effort,
        streams: &mut StreamEncoder,
    ) -> f32 {
        let total: usize = parts.clone().map(<[u8]>::len).sum();
        let (len, mut room) = (len.min(total), std::mem::take(&mut self.sample));
        let (sample, coded) = scratch(&mut room, 2 * len + 1).split_at_mut(len);
        let run_len = (len / 8).clamp(512, 2 << 10);
        let runs = len.div_ceil(run_len);
        for (number, run) in sample.chunks_mut(run_len).enumerate() {
            // Both halves come from all over.
            let place =
                (2 * number + usize::from(2 * number >= runs && runs.is_multiple_of(2))) % runs;
            let skipped = (total - len) / runs * place + (total - len) / runs / 2 + run_len * place;
            let mut skipped = skipped.min(total - run.len());
            let mut run = Writer::new(run);
            for part in parts.clone() {
                let taken = part.get(skipped..).unwrap_or_default();
                _ = run.bytes(&taken[..taken.len().min(run.buffer.len() - run.len)]);
                skipped = skipped.saturating_sub(part.len());
            }
        }
        let start = if len == total { 0 } else { len / 2 };
        let mut out = Writer::new(coded);
        _ = streams.encode(&sample[start..], &mut out);
        let order0 = std::mem::take(&mut out.len);
        let search = Search { prefix: start, ..Search::new(effort.min(Effort::Fast)) };
        let fits = self.encode(sample, search, None, streams, &mut out).is_ok();
        let ratio = if fits { out.len as f32 / order0 as f32 } else { 1.0 };
        self.sample = room;
        ratio
    }

    /// Codes only the matches of `long`, for a decoder that has the bytes between them.
    pub fn encode_around(
        &mut self,
        src: &[u8],
        long: &LongMatches,
        streams: &mut StreamEncoder,
        out: &mut Writer,
    ) -> Result<(), Full> {
        self.begin(src, 0);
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

    fn begin(&mut self, src: &[u8], start: usize) {
        // A parser may go on for a little past its span, but never for another.
        let sequences = GROUP_SEQUENCES + 2 * SPAN / MIN_LEN;
        const { assert!(GROUP_SEQUENCES + 2 * SPAN / MIN_LEN <= MAX_GROUP) };
        let literals = GROUP_LITERALS + 2 * SPAN;
        self.group.begin(start, sequences.min(src.len() / MIN_LEN), literals.min(src.len()));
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
