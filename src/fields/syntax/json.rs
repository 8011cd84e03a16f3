//! The values of JSON, keyed by their path. The text may start and end anywhere.
//!
//! A row is an outermost object, or an element of an array whose length varies. A name that the
//! sample has but once is data itself, as in a map of ids or a wrapper around all the records, and
//! the path starts afresh below it.

use std::collections::BTreeMap;

use super::{Scanner, Sink};
use crate::fields::span::{Span, mix};
use crate::simd::Engine;

pub(super) const MARKS: &[u8] = b"\"\\,{}[]\n";
const ROOT: u32 = 0;
/// Deeper values count as being this deep.
const MAX_NESTING: usize = 64;
/// Each element of an array that always has one length, up to this, has columns of its own.
const MAX_FIXED: u32 = 24;
/// An array of scalars whose length varies is one value, if it has at most this many bytes.
const MAX_WHOLE: usize = 256;
const NAME_BITS: u32 = 13;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::fields) struct Json {
    /// By the hash of a name: how often the sample has it. Empty until it is learnt.
    names: Vec<u8>,
    /// The paths of arrays whose length is fixed.
    fixed: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Container {
    path: u32,
    is_array: bool,
    is_fixed: bool,
    /// Commas so far.
    index: u32,
}

/// What learning looks at, besides the fields.
trait Observer: Sink {
    fn name(&mut self, _slot: usize) {}
    fn array(&mut self, _path: u32, _len: u32) {}
}

struct Fields<'a, S>(&'a mut S);

impl<S: Sink> Observer for Fields<'_, S> {}

impl<S: Sink> Sink for Fields<'_, S> {
    #[inline(always)]
    fn field(&mut self, key: u32, start: usize, end: usize) {
        self.0.field(key, start, end);
    }

    #[inline(always)]
    fn end_row(&mut self, end: usize) -> bool {
        self.0.end_row(end)
    }
}

struct Census {
    names: Vec<u8>,
    /// By path: the length that every array had, and how many there were.
    arrays: BTreeMap<u32, (Option<u32>, u32)>,
}

impl Sink for Census {
    fn field(&mut self, _: u32, _: usize, _: usize) {}

    fn end_row(&mut self, _: usize) -> bool {
        true
    }
}

impl Observer for Census {
    fn name(&mut self, slot: usize) {
        self.names[slot] = self.names[slot].saturating_add(1);
    }

    fn array(&mut self, name: u32, len: u32) {
        let (common, count) = self.arrays.entry(name).or_insert((Some(len), 0));
        (*common, *count) = (common.filter(|&common| common == len), *count + 1);
    }
}

impl Json {
    pub fn learn(&mut self, engine: Engine, text: &[u8], sample: &[Span]) {
        if !self.names.is_empty() {
            return;
        }
        let mut census = Census { names: vec![0; 1 << NAME_BITS], arrays: BTreeMap::new() };
        let mut scanner = Scanner::new(engine, text, MARKS);
        for &span in sample {
            scanner.limit(span);
            self.walk(&mut scanner, span.start(), &mut census);
        }
        let is_fixed = |&(len, count): &(Option<u32>, u32)| {
            count > 2 && len.is_some_and(|len| len <= MAX_FIXED)
        };
        self.fixed =
            census.arrays.iter().filter(|array| is_fixed(array.1)).map(|array| *array.0).collect();
        self.names = census.names;
    }

    pub fn split(&self, scanner: &mut Scanner, start: usize, sink: &mut impl Sink) {
        self.walk(scanner, start, &mut Fields(sink));
    }

    fn walk(&self, scanner: &mut Scanner, mut at: usize, sink: &mut impl Observer) {
        let text = scanner.text();
        let root = Container { path: ROOT, is_array: true, is_fixed: false, index: 0 };
        // Each container is kept with the name that it stands under.
        let (mut outer, mut here) = (Vec::<(Container, u32)>::new(), root);
        let (mut key, mut name) = (ROOT, 0);
        while let Some(&byte) = text.get(at) {
            match byte {
                b'"' => {
                    let close = scanner.string_end(at + 1);
                    let end = close + usize::from(text.get(close) == Some(&b'"'));
                    let colon = end + usize::from(text.get(end) == Some(&b' '));
                    if text.get(colon) != Some(&b':') {
                        sink.field(key, at, end);
                        at = end;
                        continue;
                    }
                    name = Span::new(at, end).hash(text);
                    let slot = (name >> (32 - NAME_BITS)) as usize;
                    sink.name(slot);
                    key = child(here.path, name);
                    if self.names.get(slot).is_some_and(|&count| count < 3) {
                        sink.field(child(here.path, 1), at, end);
                        key = here.path;
                    }
                    at = colon;
                }
                b'{' | b'[' => {
                    let is_array = byte == b'[';
                    let is_fixed = is_array && self.fixed.binary_search(&name).is_ok();
                    let may_be_whole =
                        is_array && !is_fixed && !self.names.is_empty() && !here.is_array;
                    if let Some(end) = may_be_whole.then(|| flat_end(scanner, at)).flatten() {
                        sink.field(key, at, end);
                        at = end;
                        continue;
                    }
                    if outer.len() < MAX_NESTING {
                        outer.push((here, name));
                    }
                    here = Container { path: key, is_array, is_fixed, index: 0 };
                    // An array in an array has no name of its own.
                    name = child(name, 2);
                    key = if is_fixed { child(key, 0) } else { key };
                }
                b'}' | b']' => {
                    let inner = here;
                    (here, name) = outer.pop().unwrap_or((root, 0));
                    if byte == b']' && inner.is_array {
                        sink.array(name, inner.index + 1);
                    }
                    key = here.path;
                }
                b',' if here.is_array => {
                    here.index += 1;
                    let is_indexed = here.is_fixed && here.index < MAX_FIXED;
                    key = if is_indexed { child(here.path, here.index) } else { here.path };
                    // Outside any container, only a comma after an object parts two records.
                    let is_between = !outer.is_empty() || text[..at].ends_with(b"}");
                    if !is_indexed && is_between && !sink.end_row(at + 1) {
                        return;
                    }
                }
                b'\n' if outer.is_empty() && text[..at].trim_ascii_end().ends_with(b"}") => {
                    if !sink.end_row(at + 1) {
                        return;
                    }
                    at +=
                        text[at + 1..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
                }
                b',' | b':' | b' ' | b'\t' | b'\r' | b'\n' => {
                    at +=
                        text[at + 1..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
                }
                _ => {
                    let end = scanner.next(at + 1);
                    sink.field(key, at, at + text[at..end].trim_ascii_end().len());
                    at = end;
                    continue;
                }
            }
            at += 1;
        }
    }
}

#[inline(always)]
fn child(path: u32, name: u32) -> u32 {
    mix(u64::from(path) << 32 | 1 << 31, name.into()) as u32
}

/// The end of the array at `open`, if it is short and holds no container.
fn flat_end(scanner: &mut Scanner, open: usize) -> Option<usize> {
    let (text, mut at) = (scanner.text(), open);
    while at < open + MAX_WHOLE {
        at = scanner.next(at + 1);
        match text.get(at)? {
            b'"' => at = scanner.string_end(at + 1),
            b']' => return Some(at + 1),
            b'[' | b'{' | b'}' => return None,
            _ => {}
        }
    }
    None
}

/// The start of the object that is least deep, of those that start a line or follow a comma.
pub(super) fn row_start(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut best) = (0, None);
    for at in memchr::memchr2_iter(b'{', b'}', bytes) {
        if bytes[at] == b'}' {
            depth -= 1;
            continue;
        }
        if bytes[..at].ends_with(b"\n") {
            return Some(at);
        }
        let is_element = matches!(bytes[..at].trim_ascii_end().last(), Some(b',' | b'['));
        let rank = (depth, !is_element);
        if best.is_none_or(|(least, _)| rank < least) {
            best = Some((rank, at));
        }
        depth += 1;
    }
    let after_comma = || memchr::memchr(b',', bytes).map(|at| at + 1);
    best.map(|(_, at)| at).or_else(after_comma)
}
