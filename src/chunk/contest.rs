//! Keeps the best of the ways in which one region has been coded.

use std::fmt::{Display, Write};

use super::coders::describe;
use super::draft::Draft;
use crate::wire::Full;

pub(super) struct Contest<'a> {
    /// The best so far is this draft's chunks from number `first` on.
    out: &'a mut Draft,
    first: usize,
    rival: &'a mut Draft,
    len: usize,
    /// The best one's size with its price, or `usize::MAX` before there is one.
    pub to_beat: usize,
    /// Whether the best one has no price.
    pub is_plain: bool,
    log: Option<String>,
}

impl<'a> Contest<'a> {
    /// For a region of `len` bytes, whose chunks follow those in `out`.
    pub fn new(out: &'a mut Draft, rival: &'a mut Draft, len: usize, explains: bool) -> Self {
        let (first, log) = (out.chunks.len(), explains.then(String::new));
        Self { out, first, rival, len, to_beat: usize::MAX, is_plain: false, log }
    }

    /// Codes the region by `code`, and keeps that if it is the smallest after `price`, a share of
    /// its size, has been added for the time that it takes to decode.
    pub fn enter(
        &mut self,
        name: impl Display,
        price: f32,
        code: impl FnOnce(&mut Draft) -> Result<(), Full>,
    ) {
        let is_first = self.to_beat == usize::MAX;
        if !is_first {
            self.rival.begin(self.len);
        }
        let (draft, first) =
            if is_first { (&mut *self.out, self.first) } else { (&mut *self.rival, 0) };
        if code(draft).is_err() {
            draft.chunks.truncate(first);
            return self.note(format_args!("{name} no gain"));
        }
        let size = draft.size_from(first);
        let priced = size + (size as f32 * price) as usize;
        if priced < self.to_beat {
            (self.to_beat, self.is_plain) = (priced, price == 0.0);
            if !is_first {
                self.out.replace(self.first, self.rival);
            }
        }
        self.note(format_args!("{name} {size}"));
    }

    pub fn note(&mut self, remark: impl Display) {
        if let Some(log) = &mut self.log {
            let comma = if log.is_empty() { "" } else { ", " };
            _ = write!(log, "{comma}{remark}");
        }
    }

    pub fn finish(self) {
        let Some(log) = self.log else { return };
        let (len, count) = (self.len, self.out.chunks.len());
        for number in self.first..count {
            let method = describe(self.out.payload(&self.out.chunks[number]));
            self.out.chunks[number].why = match number == self.first {
                true => format!("{method}; tried on {len} bytes: {log}"),
                false => format!("{method}; chosen with the chunk before"),
            };
        }
    }
}
