//! Lists of numbers, with any patterns, guesses, notation and terms.

use ranza_reference::decoder::input::varint;

use super::{Draft, Link};
use crate::made::dice::{stored, zigzag};

impl Draft<'_, '_> {
    pub(super) fn numbers(&mut self, len: usize, links: Option<&[Link]>) {
        let blanks = self.patterns();
        let filled = Vec::from_iter((0..blanks.len()).filter(|&pattern| !blanks[pattern]));
        let guesses = if self.dice.one_in(2) { self.dice.size(578) } else { 0 };
        let mut spare = 578 - guesses;
        self.number(guesses);
        for _ in 0..guesses {
            let (skipped, pattern) = (self.dice.size(spare), self.dice.pick(&filled));
            [skipped, pattern].into_iter().for_each(|number| self.number(number));
            spare -= skipped;
        }
        let notation = match self.dice.below(6) {
            0 | 1 => 0,
            kind @ 2..5 => 16 * (kind - 2) + self.dice.below(12),
            _ => self.dice.pick(&[0x41, 0x61]),
        };
        self.tag(notation);
        let (chance, mut count) = (self.dice.byte().saturating_sub(128), len);
        self.tag((chance > 0).into());
        if chance > 0 {
            let miss =
                |_| usize::from(self.rng.u8(..127) < chance) * self.rng.usize(..=blanks.len());
            let misses = Vec::from_iter((0..len).map(miss));
            count -= misses.iter().filter(|&&miss| miss > 0 && blanks[miss - 1]).count();
            self.symbols(&misses);
        }
        // The least integer that would need 17 digits.
        let limit = [100, 60, 36].get(notation / 16).unwrap_or(&100) * 10i64.pow(14);
        self.rests(count, limit);
        let terms = Self::linked(links, |link| link.has_integers);
        let count = if terms.is_empty() { 0 } else { self.dice.below(3) };
        self.number(count);
        for _ in 0..count {
            let term = 2 * self.dice.pick(&terms) + self.dice.below(2);
            self.number(term);
        }
    }

    /// Returns which are blank.
    fn patterns(&mut self) -> Vec<bool> {
        let (count, mut text) = (1 + self.dice.size(300) / 4, Vec::new());
        self.number(count);
        let blanks = Vec::from_iter((0..count).map(|pattern| {
            let is_blank = pattern > 0 && self.dice.one_in(4);
            let len = if is_blank { self.dice.size(200) } else { 1 + self.dice.below(32) };
            let (mut places, mut mask, mut hidden) = (Vec::from_iter(0..len), 0, 0);
            if !is_blank {
                let slots = 1 + self.dice.below(len.min(16));
                match self.dice.below(3) {
                    0 => places.rotate_left(self.dice.below(len - slots + 1)),
                    _ => self.rng.shuffle(&mut places),
                }
                mask = places[..slots].iter().map(|place| 1 << place).sum();
                hidden = if self.dice.one_in(4) { self.dice.below(17 - slots) } else { 0 };
            }
            [len, 16 * mask + hidden].into_iter().for_each(|number| self.number(number));
            text.extend(self.noise(len));
            is_blank
        }));
        self.text(&text);
        blanks
    }

    fn rests(&mut self, count: usize, limit: i64) {
        let (bound, zeros) =
            (10i64.pow(self.dice.below(24).min(16) as u32).min(limit), self.dice.below(8) as u32);
        let least = if self.dice.one_in(3) { 1 - bound } else { 0 };
        let mut rests = Vec::from_iter((0..count).map(|_| {
            let unit = 10i64.pow(self.rng.u32(..=zeros));
            self.rng.i64(least..bound) / unit * unit
        }));
        if let Some(rest) = rests.get_mut(self.dice.below(count)) {
            let edge = self.dice.pick(&[*rest, bound - 1, least]);
            *rest = self.dice.told(edge as usize) as i64;
        }
        if count > 48 {
            let bytes = Vec::from_iter(rests.iter().flat_map(|rest| rest.to_le_bytes()));
            return self.out.sides.extend(stored(&bytes));
        }
        for (rest, before) in rests.iter().zip([0].iter().chain(&rests)) {
            self.out.head.extend(varint(zigzag(rest.wrapping_sub(*before)) as u64));
        }
    }
}
