//! The lines of a log, and values that are made of several parts.
//!
//! The first few words of a line, its *head*, are keyed by their position. After them, a word is a
//! field if it is quoted, has a digit, or follows a word that many different ones follow. It is
//! keyed by the last word before it that is not a field, so an address after "from" joins the same
//! column in every message.

use std::collections::BTreeMap;

use super::{Scanner, Sink, line_break};
use crate::fields::span::{Span, mix};
use crate::simd::Engine;

const MARKS: &[u8] = b" \t\r\n\"\\=,;()[]{}|";
const FINE_MARKS: &[u8] = b" \t\r\n\"\\=,;()[]{}|:/-_&?#@+<>'*";
const MAX_HEAD: usize = 64;
/// A word is a field if at least this many different ones stand in its place.
const VARIED: usize = 12;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::fields) struct Words {
    /// Punctuation parts words even in the head, and quotes mean nothing.
    is_fine: bool,
    head: usize,
    /// The keys at which any word is a field.
    varied: Vec<u32>,
    is_learnt: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Quoted,
    Number,
    Word,
    /// A name and a number in brackets, which is where the message starts in a system's log.
    Tagged,
}

enum Token {
    Word(Span),
    /// The place after it.
    LineEnd(usize),
}

impl Words {
    pub fn fine() -> Self {
        Self { is_fine: true, ..Self::default() }
    }

    pub fn is_fine(&self) -> bool {
        self.is_fine
    }

    pub fn without_head(&self) -> Self {
        Self { head: 0, ..self.clone() }
    }

    pub fn marks(&self) -> &'static [u8] {
        if self.is_fine { FINE_MARKS } else { MARKS }
    }

    pub fn learn(&mut self, engine: Engine, text: &[u8], sample: &[Span]) {
        if std::mem::replace(&mut self.is_learnt, true) {
            return;
        }
        let mut scanner = Scanner::new(engine, text, self.marks());
        self.head = self.head_of(&mut scanner, sample);
        let mut followers = BTreeMap::<u32, Vec<u32>>::new();
        for &span in sample {
            scanner.limit(span);
            self.walk(&mut scanner, span.start(), &mut Nowhere, |key, word| {
                let words = followers.entry(key).or_default();
                if words.len() < VARIED && !words.contains(&word) {
                    words.push(word);
                }
            });
        }
        self.varied = followers.iter().filter(|it| it.1.len() == VARIED).map(|it| *it.0).collect();
    }

    /// The head reaches as far as nearly all lines have the same kinds of word, and ends with one
    /// that is no plain word unless the lines end there too.
    fn head_of(&self, scanner: &mut Scanner, sample: &[Span]) -> usize {
        let (mut kinds, mut lines) = ([[0; 4]; MAX_HEAD + 1], 0);
        for &span in sample {
            scanner.limit(span);
            let (mut at, mut place) = (span.start(), 0);
            while let Some(token) = self.token(scanner, at, true) {
                match token {
                    Token::Word(word) => {
                        kinds[place.min(MAX_HEAD)][kind(word.of(scanner.text())) as usize] += 1;
                        (at, place, lines) = (word.end(), place + 1, lines + u32::from(place == 0));
                    }
                    Token::LineEnd(next) => (at, place) = (next, 0),
                }
            }
        }
        let is_most = |count: u32| 8 * count >= 7 * lines;
        let present =
            kinds[..MAX_HEAD].iter().take_while(|kinds| is_most(kinds.iter().sum())).count();
        if 16 * kinds[present].iter().sum::<u32>() < lines {
            return present;
        }
        let is_field = |[quoted, number, ..]: &[u32; 4]| is_most(*quoted) || is_most(*number);
        let steady = kinds[..present].iter().enumerate().take_while(|&(place, kinds)| {
            // A month or a host may have digits or not, and each has its place all the same.
            let is_tagged = 4 * kinds[Kind::Tagged as usize] > lines;
            !is_tagged && (is_field(kinds) || is_most(kinds[Kind::Word as usize]) || place < 3)
        });
        steady.filter(|(_, kinds)| is_field(kinds)).last().map_or(0, |(place, _)| place + 1)
    }

    pub fn split(&self, scanner: &mut Scanner, start: usize, sink: &mut impl Sink) {
        self.walk(scanner, start, sink, |_, _| {});
    }

    /// `constant` gets the key and the hash of each word that is no field.
    fn walk(
        &self,
        scanner: &mut Scanner,
        mut at: usize,
        sink: &mut impl Sink,
        mut constant: impl FnMut(u32, u32),
    ) {
        let (text, mut place, mut key) = (scanner.text(), 0, MAX_HEAD as u32);
        while let Some(token) = self.token(scanner, at, place < self.head) {
            let word = match token {
                Token::Word(word) => word,
                Token::LineEnd(next) if sink.end_row(next) => {
                    (at, place, key) = (next, 0, MAX_HEAD as u32);
                    continue;
                }
                Token::LineEnd(_) => return,
            };
            (at, place) = (word.end(), place + 1);
            if place <= self.head {
                sink.field(place as u32 - 1, word.start(), at);
                continue;
            }
            let is_value = match text[word.start()] {
                b'"' => text.get(at) != Some(&b':'),
                _ => word.of(text).iter().any(u8::is_ascii_digit),
            };
            if is_value || self.varied.binary_search(&key).is_ok() {
                sink.field(key, word.start(), at);
                key = mix(key.into(), 1 << 32) as u32;
            } else {
                let hash = word.hash(text);
                constant(key, hash);
                key = hash;
            }
        }
    }

    #[inline(always)]
    fn token(&self, scanner: &mut Scanner, mut start: usize, is_head: bool) -> Option<Token> {
        let (text, is_whole) = (scanner.text(), is_head && !self.is_fine);
        let is_blank =
            |at: usize| matches!(text.get(at), None | Some(b' ' | b'\t' | b'\r' | b'\n'));
        loop {
            let mut end = scanner.next(start);
            match *text.get(start)? {
                b'\r' | b'\n' => return Some(Token::LineEnd(start + line_break(text, start))),
                b'"' if !self.is_fine => {
                    end = scanner.string_end(start + 1);
                    end += usize::from(text.get(end) == Some(&b'"'));
                }
                _ => {}
            }
            while is_whole && !is_blank(end) {
                end = scanner.next(end + 1);
            }
            if end > start {
                return Some(Token::Word(Span::new(start, end)));
            }
            start += 1;
        }
    }
}

fn kind(word: &[u8]) -> Kind {
    match word {
        [b'"', ..] => Kind::Quoted,
        [first, .., b']', b':'] if *first != b'[' => Kind::Tagged,
        _ if word == b"-" || word.iter().any(u8::is_ascii_digit) => Kind::Number,
        _ => Kind::Word,
    }
}

struct Nowhere;

impl Sink for Nowhere {
    fn field(&mut self, _: u32, _: usize, _: usize) {}

    fn end_row(&mut self, _: usize) -> bool {
        true
    }
}
