//! Finds the fields of a text. A syntax only suggests where they are, so none can fail.

mod delimited;
mod json;
mod scan;
mod survey;
mod words;

pub(super) use survey::{Region, survey};

use delimited::Delimited;
use json::Json;
use scan::Scanner;
use words::Words;

use super::span::Span;
use crate::simd::Engine;

/// Takes fields in the order of the text.
pub(super) trait Sink {
    /// Fields with the same `key` belong in one column.
    fn field(&mut self, key: u32, start: usize, end: usize);
    /// Returns whether to go on.
    fn end_row(&mut self, end: usize) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    Delimited(Delimited),
    Json(Json),
    Words(Words),
    /// Records of so many lines, the first of which starts with this byte, as in FASTQ.
    Lines(usize, u8),
}

impl Syntax {
    /// For values that are made of several numbers or words.
    pub fn parts() -> Self {
        Self::Words(Words::fine())
    }

    /// For values that are each a run of this syntax's fields.
    pub fn within_rows(&self) -> Self {
        match self {
            Self::Words(words) => Self::Words(words.without_head()),
            other => other.clone(),
        }
    }

    /// Whether a key that comes twice starts a new row. If not, it stands for another column.
    pub fn keys_end_rows(&self) -> bool {
        !matches!(self, Self::Words(_))
    }

    /// Learns from `sample` what the syntax alone does not tell.
    pub fn learn(&mut self, engine: Engine, text: &[u8], sample: &[Span]) {
        match self {
            Self::Json(json) => json.learn(engine, text, sample),
            Self::Words(words) => words.learn(engine, text, sample),
            Self::Delimited(delimited) => delimited.learn(text, sample),
            Self::Lines(..) => {}
        }
    }

    pub fn scanner<'a>(&self, engine: Engine, text: &'a [u8]) -> Scanner<'a> {
        match self {
            Self::Delimited(delimited) => Scanner::new(engine, text, &delimited.marks()),
            Self::Json(_) => Scanner::new(engine, text, json::MARKS),
            Self::Words(words) => Scanner::new(engine, text, words.marks()),
            Self::Lines(..) => Scanner::new(engine, text, b"\n"),
        }
    }

    /// Gives `sink` the fields of `span`, until it has enough. The last row may be left open.
    pub fn split(&self, scanner: &mut Scanner, span: Span, sink: &mut impl Sink) {
        scanner.limit(span);
        match self {
            Self::Delimited(delimited) => delimited.split(scanner, span.start(), sink),
            Self::Json(json) => json.split(scanner, span.start(), sink),
            Self::Words(words) => words.split(scanner, span.start(), sink),
            &Self::Lines(lines, first) => split_lines(lines, first, scanner, span.start(), sink),
        }
    }

    /// The first place in `span` where a row seems to start, or else its end.
    pub fn row_start(&self, text: &[u8], span: Span) -> usize {
        let bytes = span.of(text);
        let after = |needle: &[u8], into| memchr::memmem::find(bytes, needle).map(|at| at + into);
        let line = || memchr::memchr2(b'\n', b'\r', bytes).map(|at| at + line_break(bytes, at));
        let found = match *self {
            Self::Json(_) => json::row_start(bytes),
            Self::Delimited(Delimited { is_sql: true, .. }) => after(b"),(", 2).or_else(line),
            Self::Lines(_, first) => after(&[b'\n', first], 1),
            _ => line(),
        };
        span.start() + found.unwrap_or(bytes.len())
    }
}

/// The length of the line break at `at`.
#[inline(always)]
fn line_break(text: &[u8], at: usize) -> usize {
    1 + usize::from(text[at] == b'\r' && text.get(at + 1) == Some(&b'\n'))
}

fn split_lines(
    lines: usize,
    first: u8,
    scanner: &mut Scanner,
    mut at: usize,
    sink: &mut impl Sink,
) {
    let (text, mut line) = (scanner.text(), 0);
    while at < text.len() {
        let end = scanner.next(at);
        // Until a record starts, lines stay in the glue.
        if line > 0 || text[at] == first {
            sink.field(line as u32, at, end - usize::from(end > at && text[end - 1] == b'\r'));
            line = (line + 1) % lines;
        }
        at = text.len().min(end + 1);
        if line == 0 && !sink.end_row(at) {
            return;
        }
    }
}
