//! Finds where a text has records, and in what syntax, from short probes at fixed places.

use super::{Delimited, Json, Sink, Syntax, Words};
use crate::fields::span::Span;
use crate::simd::Engine;

/// Probes lie at most this far apart.
const STRIDE: usize = 64 << 10;
const PROBE: usize = 2 << 10;
/// A probe grows to this if its lines are long.
const LONG_PROBE: usize = 8 << 10;
/// Shorter tables do not repay their columns.
const LEAST_REGION: usize = 2 << 10;

pub(in crate::fields) struct Region {
    pub span: Span,
    pub syntax: Syntax,
}

/// What a probe found.
#[derive(Clone, PartialEq, Eq)]
struct Look {
    syntax: Syntax,
    /// Of delimited rows, if nearly all have the same number.
    columns: Option<usize>,
}

impl Look {
    fn agrees(&self, other: &Self) -> bool {
        self.syntax == other.syntax && self.columns.zip(other.columns).is_none_or(|(a, b)| a == b)
    }
}

/// The regions, in order.
pub(in crate::fields) fn survey(engine: Engine, text: &[u8]) -> Vec<Region> {
    if text.len() < LEAST_REGION {
        return Vec::new();
    }
    let count = text.len().div_ceil(STRIDE).max(3.min(text.len() / (4 * PROBE))).max(1);
    let stride = text.len() / count;
    let place = |probe: usize| probe * stride + stride.saturating_sub(PROBE) / 2;
    let looks: Vec<_> = (0..count).map(|probe| look(engine, text, place(probe))).collect();
    let (mut regions, mut first, mut done) = (Vec::new(), 0, 0);
    while first < count {
        let Some(mut found) = looks[first].clone() else {
            first += 1;
            continue;
        };
        // A probe or two may hit a comment or a long value.
        let mut last = first;
        while let Some(next) = (last + 1..count.min(last + 4))
            .find(|&next| looks[next].as_ref().is_some_and(|next| next.agrees(&found)))
        {
            found.columns = found.columns.or(looks[next].as_ref().and_then(|next| next.columns));
            last = next;
        }
        if last > first || count == 1 {
            let edge = Edge { engine, text, look: &found };
            let start = edge.start(first.checked_sub(1).map(place), place(first)).max(done);
            done = edge.end(place(last), Some(last + 1).filter(|&next| next < count).map(place));
            if done >= start + LEAST_REGION {
                regions.push(Region { span: Span::new(start, done), syntax: found.syntax });
            }
        }
        first = last + 1;
    }
    regions
}

/// Finds a region's ends between its outer probes and those beyond. Archives pad with zeros, and
/// other ends are found by halving.
struct Edge<'a> {
    engine: Engine,
    text: &'a [u8],
    look: &'a Look,
}

impl Edge<'_> {
    fn start(&self, outside: Option<usize>, inside: usize) -> usize {
        let zero = memchr::memrchr(0, &self.text[outside.unwrap_or(0)..inside]);
        match (zero, outside) {
            (Some(zero), _) => outside.unwrap_or(0) + zero + 1,
            (None, Some(outside)) => self.halve(inside, outside),
            (None, None) => 0,
        }
    }

    fn end(&self, inside: usize, outside: Option<usize>) -> usize {
        let zero = memchr::memchr(0, &self.text[inside..outside.unwrap_or(self.text.len())]);
        match (zero, outside) {
            (Some(zero), _) => inside + zero,
            (None, Some(outside)) => self.halve(inside, outside),
            (None, None) => self.text.len(),
        }
    }

    fn halve(&self, mut inside: usize, mut outside: usize) -> usize {
        while inside.abs_diff(outside) > PROBE / 2 {
            let middle = inside.midpoint(outside);
            match look(self.engine, self.text, middle).is_some_and(|look| look.agrees(self.look)) {
                true => inside = middle,
                false => outside = middle,
            }
        }
        let near = Span::new(inside, self.text.len().min(inside + LONG_PROBE));
        self.look.syntax.row_start(self.text, near)
    }
}

fn look(engine: Engine, text: &[u8], start: usize) -> Option<Look> {
    let of_len = |len: usize| &text[start..text.len().min(start + len)];
    let is_control = |byte: &&u8| matches!(byte, ..b'\t' | 0x0e..0x1b);
    if of_len(64).iter().filter(is_control).count() > 2 {
        return None;
    }
    let is_short = memchr::memchr2_iter(b'\n', b'\r', of_len(PROBE)).nth(11).is_some();
    let probe = of_len(if is_short { PROBE } else { LONG_PROBE });
    let mut lines: Vec<_> = lines_of(probe).collect();
    lines.pop();
    let lines = lines.get(1..).unwrap_or_default();
    let count = |byte: u8| memchr::memchr_iter(byte, probe).count();
    let most = |test: &dyn Fn(&[u8]) -> bool| {
        lines.len() > 1 && 4 * lines.iter().filter(|line| test(line)).count() >= 3 * lines.len()
    };
    let plain = |syntax| Some(Look { syntax, columns: None });

    let names = memchr::memmem::find_iter(probe, b"\":").count();
    let is_json = |line: &[u8]| {
        matches!(
            line.trim_ascii_start().first(),
            Some(b'{' | b'}' | b'[' | b']' | b'"' | b'-' | b'0'..=b'9' | b',')
        )
    };
    let is_log = most(&starts_with_time);
    if names >= probe.len() / 512 + 2
        && (lines.len() < 2 || (most(&is_json) && !is_log))
        && !has_doubled_quotes(probe)
    {
        return plain(Syntax::Json(Json::default()));
    }
    let is_tuple = |line: &[u8]| matches!(line.trim_ascii(), [b'(' | b'I', .., b')', b',' | b';']);
    if memchr::memmem::find_iter(probe, b"),(").count() > lines.len() + 3 || most(&is_tuple) {
        return plain(Syntax::Delimited(Delimited::new(b',', true)));
    }
    if let Some(syntax) = records_of_lines(lines) {
        return plain(syntax);
    }
    let candidates =
        b"\t;|,".iter().filter(|&&delimiter| 2 * count(delimiter) > lines.len().max(4));
    let span = Span::new(start, start + probe.len());
    let tables = candidates.filter_map(|&delimiter| table(engine, text, span, delimiter));
    // Of equals, the first: a comma may be a decimal one.
    if let Some((fields, look)) = tables.rev().max_by_key(|(fields, look)| {
        (look.columns.is_some() && *fields > 2, look.syntax != comma(), *fields)
    }) && (!is_log || count(b' ') < (fields + 1) * lines.len())
    {
        return Some(look);
    }
    let digits = probe.iter().filter(|byte| byte.is_ascii_digit()).count();
    let is_numeric = 4 * digits > probe.len() && lines.len() > 3 && count(b' ') > lines.len() / 2;
    let is_list = most(&|line| line.len() <= 32 && line.last().is_some_and(u8::is_ascii_digit));
    (is_log || is_numeric || is_list || (12 * digits > probe.len() && is_listing(lines)))
        .then(|| Look { syntax: Syntax::Words(Words::default()), columns: None })
}

fn comma() -> Syntax {
    Syntax::Delimited(Delimited::new(b',', false))
}

/// Those that are not empty.
fn lines_of(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]);
    let lines = ends.map(move |end| &bytes[std::mem::replace(&mut start, end + 1)..end]);
    lines.filter(|line| !line.is_empty())
}

/// As JSON has inside CSV.
fn has_doubled_quotes(probe: &[u8]) -> bool {
    memchr::memmem::find(probe, b"\"{\"\"").is_some()
}

fn starts_with_time(line: &[u8]) -> bool {
    let is_time = |five: &[u8]| matches!(five, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', b':']);
    let digits = line.iter().take(16).filter(|byte| byte.is_ascii_digit()).count();
    let start = &line[..line.len().min(96)];
    !line.trim_ascii_start().starts_with(b"{")
        && line[0] != b' '
        && (digits >= 6
            || memchr::memchr_iter(b':', start)
                .any(|at| at > 0 && start.get(at - 1..at + 4).is_some_and(is_time)))
}

/// Whether most lines have the same number of words, as those of `ls -l` do.
fn is_listing(lines: &[&[u8]]) -> bool {
    let starts =
        |line: &&[u8]| line.windows(2).filter(|two| (two[0] == b' ') & (two[1] != b' ')).count();
    let mut counts: Vec<_> = lines.iter().take(24).map(starts).collect();
    counts.sort_unstable();
    let is_usual = |equals: &[usize]| equals[0] > 3 && 3 * equals.len() >= 2 * counts.len();
    counts.len() > 7 && counts.chunk_by(usize::eq).any(is_usual)
}

/// FASTQ, and FASTA with a line for each sequence.
fn records_of_lines(lines: &[&[u8]]) -> Option<Syntax> {
    [(4, b'@'), (2, b'>')].into_iter().find_map(|(period, first)| {
        let is_record =
            |record: &[&[u8]]| record[0][0] == first && record[1][0].is_ascii_alphabetic();
        let fits = |phase: usize| lines[phase..].chunks_exact(period).all(is_record);
        (lines.len() >= 3 * period && (0..period).any(fits)).then_some(Syntax::Lines(period, first))
    })
}

/// The usual number of fields, if `span` looks like rows with this delimiter.
fn table(engine: Engine, text: &[u8], span: Span, delimiter: u8) -> Option<(usize, Look)> {
    let syntax = Syntax::Delimited(Delimited::new(delimiter, false));
    let mut tally = Tally::default();
    syntax.split(&mut syntax.scanner(engine, text), span, &mut tally);
    let rows = tally.rows.get_mut(1..).unwrap_or_default();
    if rows.len() < 3 {
        return (tally.total >= span.len() / 24)
            .then_some((tally.total, Look { syntax, columns: None }));
    }
    rows.sort_unstable();
    let usual = rows.chunk_by(usize::eq).max_by_key(|equals| equals.len())?;
    let (fields, share) = (usual[0], 8 * usual.len() / rows.len());
    let is_regular = fields > 1 && share >= 6;
    let is_ragged = rows[rows.len() / 8] > 3 && tally.total >= span.len() / 24;
    let columns = (share >= 7 && rows.len() > 5).then_some(fields);
    (is_regular || is_ragged).then_some((fields, Look { syntax, columns }))
}

/// Counts the fields of each row. Code has lines with delimiters around a single one.
#[derive(Default)]
struct Tally {
    rows: Vec<usize>,
    total: usize,
    fields: usize,
    filled: usize,
}

impl Sink for Tally {
    fn field(&mut self, _: u32, start: usize, end: usize) {
        (self.fields, self.total) = (self.fields + 1, self.total + 1);
        self.filled += usize::from(end > start);
    }

    fn end_row(&mut self, _: usize) -> bool {
        if self.filled > 0 {
            self.rows.push(if self.filled > 1 { self.fields } else { 1 });
        }
        (self.fields, self.filled) = (0, 0);
        true
    }
}
