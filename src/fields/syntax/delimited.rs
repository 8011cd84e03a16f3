//! Fields between delimiters, keyed by their position: CSV and its kin, and the tuples of SQL.

use super::{Scanner, Sink, line_break};
use crate::fields::MAX_COLUMNS;
use crate::fields::span::Span;

/// A quote that is open for longer than this was a stray one.
const MAX_QUOTED: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::fields) struct Delimited {
    pub delimiter: u8,
    /// Rows stand in parentheses, and strings have single quotes and backslashes.
    pub is_sql: bool,
    /// Fields from this place on share a column.
    last_column: usize,
}

impl Delimited {
    pub fn new(delimiter: u8, is_sql: bool) -> Self {
        Self { delimiter, is_sql, last_column: MAX_COLUMNS - 1 }
    }

    /// A table with far more columns than rows is a matrix, whose columns are alike and too short to
    /// repay a plan each.
    pub fn learn(&mut self, text: &[u8], sample: &[Span]) {
        const LABELS: usize = 16;
        let Some(bytes) = sample.first().map(|span| span.of(text)) else { return };
        let lines = 1 + memchr::memchr2_iter(b'\n', b'\r', bytes).count();
        let columns = memchr::memchr_iter(self.delimiter, bytes).count() / lines;
        let rows = lines.saturating_mul(text.len() / bytes.len().max(1));
        if !self.is_sql && columns > 500 && columns > 2 * rows {
            self.last_column = LABELS;
        }
    }

    pub fn marks(self) -> Vec<u8> {
        match self.is_sql {
            true => b",\r\n'\\()".to_vec(),
            false => vec![self.delimiter, b'\r', b'\n', b'"'],
        }
    }

    pub fn split(self, scanner: &mut Scanner, mut start: usize, sink: &mut impl Sink) {
        let (text, quote) = (scanner.text(), if self.is_sql { b'\'' } else { b'"' });
        let (mut at, mut column, mut table) = (start, 0, 0);
        loop {
            at = scanner.next(at);
            match text.get(at).copied() {
                Some(byte) if byte == self.delimiter => {
                    sink.field(table ^ column.min(self.last_column) as u32, start, at);
                    (start, column) = (at + 1, column + 1);
                }
                Some(byte) if byte == quote => {
                    if at == start || (at == start + 1 && text[start] == b' ') {
                        at = self.closing(scanner, at, quote).unwrap_or(at);
                    }
                }
                Some(b'(') if column == 0 => {
                    // What comes before the tuple names its table.
                    if at > start + 8 {
                        table = Span::new(start, at).hash(text);
                    }
                    start = at + 1;
                }
                Some(b'(' | b'\\') => {}
                end => {
                    if column > 0 || at > start {
                        sink.field(table ^ column.min(self.last_column) as u32, start, at);
                    }
                    let Some(end) = end else { return };
                    if end == b')' {
                        at += 1 + usize::from(matches!(text.get(at + 1), Some(b',' | b';')));
                    }
                    if matches!(text.get(at), Some(b'\r' | b'\n')) {
                        at += line_break(text, at);
                    }
                    if !sink.end_row(at) {
                        return;
                    }
                    (start, column) = (at, 0);
                    continue;
                }
            }
            at += 1;
        }
    }

    /// The quote that closes the one at `open`, if a field ends there.
    fn closing(self, scanner: &mut Scanner, open: usize, quote: u8) -> Option<usize> {
        let (text, mut at) = (scanner.text(), open + 1);
        while at < open + MAX_QUOTED {
            at = scanner.next(at);
            match (*text.get(at)?, text.get(at + 1).copied()) {
                (b'\\', _) => at += 2,
                (byte, _) if byte != quote => at += 1,
                (_, Some(next)) if next == quote => at += 2,
                (_, None | Some(b'\r' | b'\n' | b')')) => return Some(at),
                (_, next) => return (next == Some(self.delimiter)).then_some(at),
            }
        }
        None
    }
}
